//! A ROS 1 client and bag reader.
//!
#![doc = include_str!("../README.md")]

mod bag;
mod error;
mod fields;
pub mod msgs;
mod names;
mod net;
mod node;
mod options;
mod rpc;
mod time;
mod wire;

pub use bag::{Bag, BagError, Connection, Entry};
pub use error::Error;
pub use node::{Node, Publisher};
pub use options::Options;
pub use time::Time;
pub use wire::{DecodeError, Message, Wire};
