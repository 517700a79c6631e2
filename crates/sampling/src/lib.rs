#![doc = include_str!("../README.md")]

mod batch;
mod cost;
mod covariance;
mod draw;
mod mppi;
mod noise;
mod rollout;
mod settings;
mod variant;
mod warm_start;
mod weights;

pub use cost::{Cost, Quadratic};
pub use covariance::Covariance;
pub use mppi::{Fault, Mppi, Update};
pub use noise::GaussianLanes;
pub use rollout::{Task, Unguided};
pub use settings::{MppiSettings, Temperature};
pub use variant::{Draws, Variant};
pub use warm_start::shift_plan;
