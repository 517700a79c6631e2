//! The AutoRally car: its ROS driver and its bags.
//!
#![doc = include_str!("../README.md")]

mod bag;
mod driver;
mod inputs;
mod msgs;
mod sensors;
mod topics;

pub use bag::{BagError, BagLog};
pub use driver::Driver;
pub use shield_mppi_driver::{Settings, Summary};
pub use topics::DriveError;
