#![doc = include_str!("../README.md")]

mod csv;
mod error;
mod fit;
mod log;
mod replay;
mod row;
mod window;

pub use error::Error;
pub use fit::{Fit, Outcome, Parameter, identify};
pub use log::Log;
pub use replay::{Score, predictions, replay};
pub use row::Row;
