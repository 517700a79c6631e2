#![doc = include_str!("../README.md")]

mod builtin;
mod description;
mod error;
mod find;
mod map;
mod pixels;

pub use error::{Error, Problem};
pub use find::Search;
pub use map::Map;
