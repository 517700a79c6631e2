//! Robust MPPI on the car: `[robust_mppi]`.

use serde::{Deserialize, Serialize};
use shield_mppi_baselines::{RobustMppi, RobustMppiSettings};
use shield_mppi_racing::{InvalidSetting, Planner, Race, State};
use shield_mppi_sampling::Fault;

use super::twin::{Origin, regulator};
use super::{mppi, task};
use crate::Settings;

/// The settings of `robust-mppi`, beyond those of MPPI.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct RobustMppiSection {
    /// `α`: the nominal car is put as near to the real one as leaves its free energy at most this.
    /// If no place does, it is put where that is least.
    pub threshold: f64,
    /// How many nominal states are tried.
    pub candidates: usize,
    /// The samples that estimate the free energy of each.
    pub candidate_samples: usize,
    /// The tracker's weights of the errors of forward speed, sideways speed, yaw rate, heading and
    /// lateral position.
    pub tracking: [f64; 5],
    /// Its weight of the error along the track.
    pub progress: f64,
    /// Its weights of steering and throttle.
    pub control: [f64; 2],
}

impl Default for RobustMppiSection {
    fn default() -> Self {
        Self {
            threshold: 0.0,
            candidates: 9,
            candidate_samples: 64,
            tracking: [3.0, 1.0, 0.0, 10.0, 100.0],
            progress: 10.0,
            control: [1.0, 1.0],
        }
    }
}

impl RobustMppiSection {
    fn generic(&self) -> RobustMppiSettings {
        let mut generic = RobustMppiSettings::default();
        generic.threshold = self.threshold;
        generic.candidates = self.candidates;
        generic.candidate_samples = self.candidate_samples;
        generic
    }

    pub(super) fn validate(&self) -> Result<(), InvalidSetting> {
        regulator(self.tracking, self.progress, self.control)?;
        self.generic().validate()
    }
}

pub(crate) struct RobustMppiPlanner {
    controller: RobustMppi<9, 2>,
    is_guided: bool,
    origin: Origin,
}

impl RobustMppiPlanner {
    pub fn new(settings: &Settings, race: &Race, seed: u64) -> Result<Self, InvalidSetting> {
        let own = &settings.robust_mppi;
        let regulator = regulator(own.tracking, own.progress, own.control)?;
        let mppi = mppi(&settings.pilot.controller, race, seed)?;
        Ok(Self {
            controller: RobustMppi::new(mppi, &own.generic(), regulator, seed)?,
            is_guided: settings.pilot.controller.guide,
            origin: Origin::of(race),
        })
    }
}

impl Planner for RobustMppiPlanner {
    fn plan(&mut self, race: &Race, state: &State, elapsed: f64) -> Result<&[[f64; 2]], Fault> {
        let twin = self.controller.nominal_mut();
        if let Some(lost) = self.origin.follow(race, twin, state, elapsed) {
            *lost = *state;
        }
        self.controller
            .step(&task(race, self.is_guided), state, elapsed)?;
        Ok(self.controller.plan())
    }

    fn reset(&mut self) {
        self.controller.reset();
    }

    fn set_sent(&mut self, command: [f64; 2]) {
        self.controller.set_sent(command);
    }
}
