#![doc = include_str!("../README.md")]

mod activation;
mod error;
mod lanes;
mod layer;
mod network;
mod read;
mod roles;

pub use activation::Activation;
pub use error::Error;
pub use layer::Layer;
pub use network::Network;
pub use read::{Layout, Tensor};
pub use roles::{LearnedBarrier, LearnedCost, NextState, Rates, Residual};
