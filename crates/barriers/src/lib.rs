#![doc = include_str!("../README.md")]

mod compose;
mod dcbf;
mod stock;

pub use compose::{LookAhead, Shrunk, Union};
pub use dcbf::{Barrier, Decay};
pub use stock::{HalfSpace, InsideBall, OutsideBall};
