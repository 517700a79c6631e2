//! Tube-MPPI on the car: `[tube_mppi]`.

use serde::{Deserialize, Serialize};
use shield_mppi_baselines::TubeMppi;
use shield_mppi_racing::{InvalidSetting, Planner, Race, State};
use shield_mppi_sampling::Fault;

use super::twin::{Origin, regulator};
use super::{mppi, task};
use crate::Settings;

/// The settings of `tube-mppi`, beyond those of MPPI.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct TubeMppiSection {
    /// The nominal car moves to the real one unless the best sample from there costs at least this
    /// much more.
    pub threshold: f64,
    /// Whether the nominal plan is smoothed.
    pub smooth: bool,
    /// The tracker's weights of the errors of forward speed, sideways speed, yaw rate, heading and
    /// lateral position.
    pub tracking: [f64; 5],
    /// Its weights of steering and throttle.
    pub control: [f64; 2],
}

impl Default for TubeMppiSection {
    fn default() -> Self {
        Self {
            threshold: 20.0,
            smooth: false,
            tracking: [3.0, 1.0, 0.0, 10.0, 100.0],
            control: [10.0, 10.0],
        }
    }
}

impl TubeMppiSection {
    fn generic(&self) -> shield_mppi_baselines::TubeMppiSettings {
        let mut generic = shield_mppi_baselines::TubeMppiSettings::default();
        generic.threshold = self.threshold;
        generic.smooth = self.smooth;
        generic
    }

    pub(super) fn validate(&self) -> Result<(), InvalidSetting> {
        regulator(self.tracking, 0.0, self.control)?;
        self.generic().validate()
    }
}

pub(crate) struct TubeMppiPlanner {
    controller: TubeMppi<9, 2>,
    is_guided: bool,
    origin: Origin,
}

impl TubeMppiPlanner {
    pub fn new(settings: &Settings, race: &Race, seed: u64) -> Result<Self, InvalidSetting> {
        let own = &settings.tube_mppi;
        let regulator = regulator(own.tracking, 0.0, own.control)?;
        let mppi = mppi(&settings.pilot.controller, race, seed)?;
        Ok(Self {
            controller: TubeMppi::new(mppi, &own.generic(), regulator)?,
            is_guided: settings.pilot.controller.guide,
            origin: Origin::of(race),
        })
    }
}

impl Planner for TubeMppiPlanner {
    fn plan(&mut self, race: &Race, state: &State, elapsed: f64) -> Result<&[[f64; 2]], Fault> {
        let twin = self.controller.nominal_mut();
        if self.origin.follow(race, twin, state, elapsed).is_some() {
            self.controller.reset();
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
