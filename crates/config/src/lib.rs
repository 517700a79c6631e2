#![doc = include_str!("../README.md")]

mod assignment;
mod config;
mod decode;
mod error;
mod includes;
mod key;
mod reference;
mod sections;
mod seed;
mod source;
mod sweep;
mod template;
mod track;

pub use config::{Config, Overrides};
pub use error::{Error, Place};
pub use sections::LogSettings;
pub use sweep::{SweepOverrides, load_sweep};
pub use template::template;
pub use track::track_key;
