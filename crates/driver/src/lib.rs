#![doc = include_str!("../README.md")]

mod chassis;
mod control;
mod driver;
mod gearing;
mod outputs;
mod platform;
mod recorder;
mod settings;
mod supervisor;

pub use chassis::{Actuators, Chassis, Report};
pub use control::Summary;
pub use driver::Driver;
pub use gearing::Gearing;
pub use platform::{Input, Platform, View};
pub use settings::Settings;
