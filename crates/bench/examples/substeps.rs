//! Two model steps of 256 samples, each of the seconds given, for `cargo xtask portability --count`.

use anyhow::{Context, Result};
use shield_mppi_racing::{Race, Settings};
use shield_mppi_shield::BarrierCost;
use shield_mppi_shield::barriers::Decay;
use shield_mppi_shield::sampling::{Mppi, Task};
use shield_mppi_track::{Layout, Options, Segment, Track};

fn main() -> Result<()> {
    // Tyres of the benchmark's shape, on a short road that is quick to emulate.
    let mut settings = Settings::default();
    (
        settings.vehicle.front_tyre.shape,
        settings.vehicle.rear_tyre.shape,
    ) = (1.113, 1.113);
    let bend = Segment {
        length: 6.0,
        curvature: 0.05,
    };
    let track = Track::from_segments(&Layout::new([0.0; 3], 1.5, vec![bend]), &Options::default())?;
    let race = Race::new(&settings, &track)?;
    let mut sampling = settings.controller.mppi();
    (sampling.samples, sampling.horizon) = (256, 2);
    sampling.dt = std::env::args()
        .nth(1)
        .context("give the seconds of a step")?
        .parse()?;
    let mut mppi = Mppi::new(
        &sampling,
        settings.controller.covariance()?,
        race.limits(),
        0,
    )?;
    let cost = BarrierCost::new(&race, &race, Decay::new(0.9)?, 1000.0);
    let state = [5.0, 0.0, 0.0, 52.0, 55.0, 0.0, 0.0, 1.0, 0.0];
    Ok(mppi.sample(&Task::new(&race, &cost), &state, 0.0)?)
}
