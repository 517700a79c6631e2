#![doc = include_str!("../README.md")]
#![expect(dead_code, reason = "the lap and sweep reports come next")]

mod draw;
mod figure;
mod page;
mod text;

pub use figure::{Figure, Panel, Series};
