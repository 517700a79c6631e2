#![doc = include_str!("../README.md")]

mod bag;
#[cfg(feature = "node")]
mod driver;
#[cfg(feature = "node")]
mod inputs;
#[cfg(any(feature = "node", test))]
mod localiser;
mod sources;
#[cfg(feature = "node")]
mod topics;

pub use bag::{BagError, BagLog};
#[cfg(feature = "node")]
pub use driver::Driver;
#[cfg(feature = "node")]
pub use topics::DriveError;

/// The node's name, unless it is remapped.
pub const NODE: &str = "shield_mppi";
