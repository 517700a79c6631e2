#![doc = include_str!("../README.md")]

mod audit;
mod cliffs;
mod error;
mod game;
mod memory;
mod problem;
mod set;
mod solve;
mod store;
mod unrest;

pub use error::Error;
pub use problem::{Problem, Progress};
pub use set::{SafeSamples, SafeSet};
