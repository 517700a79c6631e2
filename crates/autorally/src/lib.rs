//! The AutoRally car: its ROS driver and its bags.
//!
#![doc = include_str!("../README.md")]

mod bag;
mod driver;
mod msgs;
mod recorder;
mod sensors;
mod settings;
mod supervisor;

pub use bag::{BagError, BagLog};
pub use driver::{DriveError, Driver, Summary};
pub use settings::Settings;
