//! Tube-MPPI on the car: `[tube_mppi]`.

use serde::{Deserialize, Serialize};
use shield_mppi_baselines::{Lqr, TubeMppi};
use shield_mppi_racing::index::PROGRESS;
use shield_mppi_racing::{InvalidSetting, Planner, Race, State};
use shield_mppi_sampling::Fault;

use super::{by_state, mppi, task};
use crate::Settings;

/// A twin that is more seconds of driving than this from the car is no guide to it.
const LONGEST_LEAD: f64 = 1.0;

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
        for weight in self.tracking {
            InvalidSetting::within("tracking", weight, 0.0, 1e9)?;
        }
        for weight in self.control {
            InvalidSetting::within("control", weight, 1e-6, 1e9)?;
        }
        self.generic().validate()
    }
}

pub(crate) struct TubeMppiPlanner {
    controller: TubeMppi<9, 2>,
    is_guided: bool,
    /// The origin that the nominal state's progress counts from.
    origin: f64,
}

impl TubeMppiPlanner {
    pub fn new(settings: &Settings, race: &Race, seed: u64) -> Result<Self, InvalidSetting> {
        let own = &settings.tube_mppi;
        let weights = by_state(own.tracking);
        let regulator = Lqr::new(weights, own.control, weights)?;
        let mppi = mppi(&settings.pilot.controller, race, seed)?;
        Ok(Self {
            controller: TubeMppi::new(mppi, &own.generic(), regulator)?,
            is_guided: settings.pilot.controller.guide,
            origin: race.origin(),
        })
    }
}

impl Planner for TubeMppiPlanner {
    fn plan(&mut self, race: &Race, state: &State, elapsed: f64) -> Result<&[[f64; 2]], Fault> {
        let moved = race.origin() - std::mem::replace(&mut self.origin, race.origin());
        if let Some(nominal) = self.controller.nominal_mut() {
            nominal[PROGRESS] -= moved;
            let reach = (LONGEST_LEAD + elapsed) * race.weights().target_speed.max(1.0);
            if (nominal[PROGRESS] - state[PROGRESS]).abs() > reach {
                self.controller.reset();
            }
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
