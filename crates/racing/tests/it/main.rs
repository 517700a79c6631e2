//! The car's guarantee, and how it drives.

mod driving;
mod guarantee;
mod model;
mod recovery;
mod refusals;
mod rig;
