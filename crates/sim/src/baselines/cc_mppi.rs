//! Covariance-controlled MPPI on the car: `[cc_mppi]`.

use serde::{Deserialize, Serialize};
use shield_mppi_baselines::{CcMppi, CcMppiSettings, Lqr};
use shield_mppi_racing::index::LATERAL;
use shield_mppi_racing::{InvalidSetting, Planner, Race, State};
use shield_mppi_sampling::Fault;

use super::{FedBack, by_state, mppi, task, within};
use crate::Settings;

/// The settings of `cc-mppi`, beyond those of MPPI.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct CcMppiSection {
    /// The share of the samples that get the feedback.
    pub share: f64,
    /// The states that the feedback gains act on.
    pub feedback: Vec<FedBack>,
    /// The weights of the samples' variances of forward speed, sideways speed, yaw rate, heading and
    /// lateral position, at each step.
    pub running: [f64; 5],
    /// Those at the end of the horizon.
    pub terminal: [f64; 5],
    /// The weights of the feedback on steering and throttle.
    pub control: [f64; 2],
    /// The greatest standard deviation of the samples' final lateral position, in metres. It may be
    /// infinite.
    pub spread: f64,
    /// The cost of each metre by which that bound gives way.
    pub slack_cost: f64,
}

impl Default for CcMppiSection {
    fn default() -> Self {
        Self {
            share: 1.0,
            feedback: vec![FedBack::Heading, FedBack::Lateral],
            running: [0.0, 0.0, 0.0, 0.0, 1.0],
            terminal: [0.0; 5],
            control: [1.0, 1.0],
            spread: 1.0,
            slack_cost: 1e4,
        }
    }
}

impl CcMppiSection {
    fn generic(&self) -> CcMppiSettings {
        let mut generic = CcMppiSettings::default();
        generic.share = self.share;
        generic.slack_cost = self.slack_cost;
        generic
    }

    pub(super) fn validate(&self) -> Result<(), InvalidSetting> {
        for (key, weights) in [("running", self.running), ("terminal", self.terminal)] {
            for weight in weights {
                InvalidSetting::within(key, weight, 0.0, 1e9)?;
            }
        }
        for weight in self.control {
            InvalidSetting::within("control", weight, 1e-6, 1e9)?;
        }
        if self.spread != f64::INFINITY {
            InvalidSetting::non_negative("spread", self.spread)?;
        }
        self.generic().validate()
    }
}

pub(crate) struct CcMppiPlanner {
    controller: CcMppi<9, 2>,
    is_guided: bool,
}

impl CcMppiPlanner {
    pub fn new(settings: &Settings, race: &Race, seed: u64) -> Result<Self, InvalidSetting> {
        let own = &settings.cc_mppi;
        let weights = Lqr::new(by_state(own.running), own.control, by_state(own.terminal))?;
        let mut bounds = [f64::INFINITY; 9];
        bounds[LATERAL] = own.spread;
        let mppi = mppi(&settings.pilot.controller, race, seed)?;
        Ok(Self {
            controller: CcMppi::new(mppi, &own.generic(), weights)
                .map_err(within("controller"))?
                .with_feedback(FedBack::marks(&own.feedback))
                .with_bounds(bounds)?,
            is_guided: settings.pilot.controller.guide,
        })
    }
}

impl Planner for CcMppiPlanner {
    fn plan(&mut self, race: &Race, state: &State, elapsed: f64) -> Result<&[[f64; 2]], Fault> {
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
