#![doc = include_str!("../README.md")]

mod draw;
mod figure;
mod map;
mod metric;
mod page;
mod run;
mod sweep;
mod text;
mod track;

pub use figure::{Figure, Panel, Series};
pub use run::{lap_picture, run_page};
pub use sweep::sweep_page;
pub use track::track_picture;
