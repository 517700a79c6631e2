#![doc = include_str!("../README.md")]

mod dual;
mod error;
mod grid;
mod integrator;
mod limits;
mod linearise;
mod model;
pub mod models;
mod real;
mod routine;
mod scalar;
pub mod simd;
mod table;

pub use dual::Dual;
pub use error::InvalidSetting;
pub use grid::{Axis, Grid};
pub use integrator::{Integrated, Integrator, Method, Ode};
pub use limits::{Limits, Previous};
pub use linearise::{Linearisation, linearise};
pub use model::{BlackBox, Model, Policy};
pub use real::Real;
pub use routine::{Block, Formula, Outlined, Routine, Slopes};
pub use table::Table;
