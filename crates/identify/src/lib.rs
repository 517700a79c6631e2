#![doc = include_str!("../README.md")]

mod audit;
mod csv;
mod error;
mod fit;
mod log;
mod model;
mod record;
mod replay;
mod row;
mod timeline;
mod velocities;
mod window;

pub use error::Error;
pub use fit::{Fit, Outcome, Parameter, identify};
pub use log::Log;
pub use replay::{Score, predictions, replay};
pub use row::Row;
