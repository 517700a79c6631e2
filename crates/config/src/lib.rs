#![doc = include_str!("../README.md")]

mod assignment;
mod config;
mod decode;
mod error;
mod includes;
mod reference;
mod sections;
mod seed;
mod source;
mod sweep;
mod track;

pub use config::{Config, Overrides};
pub use error::{Error, Place};
pub use reference::template;
pub use sweep::{SweepOverrides, load_sweep};
