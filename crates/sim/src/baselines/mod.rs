//! The baselines as planners of the car, each with its section of a config.

mod cc_mppi;
mod cs_smpc;
mod ra_mppi;
mod robust_mppi;
mod tube_mppi;
mod twin;

use shield_mppi_racing::index::{HEADING, LATERAL, PROGRESS, VX, VY, YAW_RATE};
use shield_mppi_racing::{ControllerSettings, InvalidSetting, Race, State};
use shield_mppi_sampling::{Covariance, Mppi, Task};

use crate::Settings;
use crate::plant::{NOISE, NOISE_TIME};
pub(crate) use cc_mppi::CcMppiPlanner;
pub use cc_mppi::CcMppiSection;
pub(crate) use cs_smpc::CsSmpcPlanner;
pub use cs_smpc::{CsSmpcSection, FedBack};
pub(crate) use ra_mppi::RaMppiPlanner;
pub use ra_mppi::RaMppiSection;
pub(crate) use robust_mppi::RobustMppiPlanner;
pub use robust_mppi::RobustMppiSection;
pub(crate) use tube_mppi::TubeMppiPlanner;
pub use tube_mppi::TubeMppiSection;

/// Refuses the first impossible value in the baselines' sections, by its full key.
pub(crate) fn validate(settings: &Settings) -> Result<(), InvalidSetting> {
    let verdicts = [
        ("ra_mppi", settings.ra_mppi.validate()),
        ("tube_mppi", settings.tube_mppi.validate()),
        ("cs_smpc", settings.cs_smpc.validate()),
        ("robust_mppi", settings.robust_mppi.validate()),
        ("cc_mppi", settings.cc_mppi.validate()),
    ];
    verdicts
        .into_iter()
        .try_for_each(|(section, verdict)| verdict.map_err(within(section)))
}

fn within(section: &str) -> impl Fn(InvalidSetting) -> InvalidSetting {
    move |error| {
        let key = format!("{section}.{}", error.name);
        error.renamed(key)
    }
}

/// The sampler that plain MPPI would have.
fn mppi(
    controller: &ControllerSettings,
    race: &Race,
    seed: u64,
) -> Result<Mppi<2>, InvalidSetting> {
    let covariance = controller.covariance()?;
    Mppi::new(&controller.mppi(), covariance, race.limits(), seed)
}

/// One type of task, guided or not, so that its rollouts are compiled once.
fn task(race: &Race, is_guided: bool) -> Task<'_, Race, Race, Race> {
    Task::new(race, race).guided(is_guided.then_some(race))
}

/// What the plant's disturbance adds in one step of a plan, at the `assumed` scale or else at its
/// true one. It is the same in all directions of the plane, so also along and across the track.
fn disturbance(settings: &Settings, assumed: Option<f64>) -> Result<Covariance<9>, InvalidSetting> {
    let steps = settings.pilot.controller.dt / NOISE_TIME;
    let scale = assumed.unwrap_or(settings.plant.disturbance) * steps.sqrt();
    let mut deviations = State::default();
    deviations[..=PROGRESS].copy_from_slice(&NOISE.map(|deviation| scale * deviation));
    Covariance::from_deviations(deviations)
}

fn validate_disturbance(assumed: Option<f64>) -> Result<(), InvalidSetting> {
    InvalidSetting::within("disturbance", assumed.unwrap_or(0.0), 0.0, 100.0)
}

/// Weights in the order of `cost.terminal`, as a weight for each state.
fn by_state(weights: [f64; 5]) -> State {
    let mut state = State::default();
    for (i, weight) in [VX, VY, YAW_RATE, HEADING, LATERAL]
        .into_iter()
        .zip(weights)
    {
        state[i] = weight;
    }
    state
}
