#![doc = include_str!("../README.md")]

mod cc_mppi;
mod cs_smpc;
mod lqr;
mod ra_mppi;
mod robust_mppi;
mod steering;
mod tracker;
mod trajectory;
mod tube_mppi;

pub use cc_mppi::{CcMppi, CcMppiSettings};
pub use cs_smpc::{CsSmpc, CsSmpcSettings, Feasibility, Slab};
pub use lqr::Lqr;
pub use ra_mppi::{RaMppi, RaMppiSettings, Risk};
pub use robust_mppi::{RobustMppi, RobustMppiSettings};
pub use tube_mppi::{TubeMppi, TubeMppiSettings};
