//! From the path that a car drove to the track that it drove on.

mod laps;
mod passes;
mod stops;

pub(crate) use laps::one_lap;
pub(crate) use stops::without_stops;
