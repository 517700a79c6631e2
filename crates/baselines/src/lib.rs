#![doc = include_str!("../README.md")]

mod cs_smpc;
mod lqr;
mod ra_mppi;
mod tracker;
mod trajectory;
mod tube_mppi;

pub use cs_smpc::{CsSmpc, CsSmpcSettings, Feasibility, Slab};
pub use lqr::Lqr;
pub use ra_mppi::{RaMppi, RaMppiSettings, Risk};
pub use tube_mppi::{TubeMppi, TubeMppiSettings};
