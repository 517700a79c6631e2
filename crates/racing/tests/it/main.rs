//! The car's guarantee, and how it drives.

mod agreement;
mod allocation;
mod driving;
mod estimation;
mod geometry;
mod guarantee;
mod leaps;
mod model;
mod recovery;
mod refusals;
mod rig;
mod scenes;
mod settling;
mod sizes;
mod small_car;
