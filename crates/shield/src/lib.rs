#![doc = include_str!("../README.md")]

mod barrier_cost;
mod controller;
mod estimate;
mod filter;
mod guard;
mod in_flight;
mod outcome;
mod repair;
mod safety;
mod settings;
#[cfg(feature = "verify")]
pub mod verify;

pub use barrier_cost::BarrierCost;
pub use controller::ShieldMppi;
pub use estimate::{DisturbanceEstimate, ParameterEstimate};
pub use filter::Shield;
pub use guard::{Backup, NoBackup};
pub use in_flight::InFlight;
pub use outcome::{Outcome, RepairReport, RepairStop, Source, Status};
pub use safety::Safety;
pub use settings::{RepairMethod, ShieldSettings};

pub use shield_mppi_barriers as barriers;
pub use shield_mppi_dynamics as dynamics;
pub use shield_mppi_sampling as sampling;
