//! MPPI against closed forms, and its failure modes.

mod noise;
mod optimum;
mod planner;

use shield_mppi_dynamics::Limits;
use shield_mppi_sampling::{Covariance, Mppi, MppiSettings, Quadratic};

const DT: f64 = 0.25;
const TO_ORIGIN: Quadratic<2, 1> = Quadratic {
    target: [0.0; 2],
    state: [1.0, 0.3],
    control: [0.1],
    terminal: [2.0, 0.5],
};

fn settings(samples: usize, horizon: usize) -> MppiSettings {
    let mut settings = MppiSettings::default();
    (settings.samples, settings.horizon, settings.dt) = (samples, horizon, DT);
    settings
}

fn unbounded<const NU: usize>() -> Limits<NU> {
    Limits::new([f64::NEG_INFINITY; NU], [f64::INFINITY; NU]).unwrap()
}

fn planner(settings: &MppiSettings, limits: Limits<1>, seed: u64) -> Mppi<1> {
    Mppi::new(
        settings,
        Covariance::from_deviations([1.0]).unwrap(),
        limits,
        seed,
    )
    .unwrap()
}
