#![doc = include_str!("../README.md")]

mod bag;
mod error;
pub mod msgs;
#[cfg(feature = "node")]
mod node;
mod options;
mod parameters;

pub use bag::{Bag, BagError, Entry};
pub use error::Error;
pub use msgs::{DecodeError, Message};
#[cfg(feature = "node")]
pub use node::{Delivery, Node, Publisher};
pub use options::Options;
