//! Risk-aware MPPI on the car: `[ra_mppi]`.

use std::f64::consts::FRAC_1_PI;

use serde::{Deserialize, Serialize};
use shield_mppi_baselines::{RaMppi, Risk};
use shield_mppi_dynamics::Real;
use shield_mppi_racing::{InvalidSetting, Planner, Race, State};
use shield_mppi_sampling::Fault;

use super::{disturbance, mppi, task, validate_disturbance, within};
use crate::Settings;

/// The settings of `ra-mppi`, beyond those of MPPI.
///
/// At a distance `d` from the nearest edge or obstacle, a step's risk is
/// `1/2 + atan(sharpness (clearance − d)) / π`, and 1 more in collision.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct RaMppiSection {
    /// Disturbed rollouts of each sample.
    pub rollouts: usize,
    /// `α`: the CVaR is the mean risk of the worst share `1 − α` of them.
    pub confidence: f64,
    /// The cost of each unit of CVaR.
    pub weight: f64,
    /// A lower CVaR costs nothing.
    pub threshold: f64,
    /// Stretches the rollouts' risks about their mean.
    pub spread: f64,
    /// The distance at which the risk is one half, in metres.
    pub clearance: f64,
    /// How fast the risk rises there, per metre.
    pub sharpness: f64,
    /// The disturbance to plan for, on the scale of `plant.disturbance`. Default: that one.
    pub disturbance: Option<f64>,
}

impl Default for RaMppiSection {
    fn default() -> Self {
        Self {
            rollouts: 64,
            confidence: 0.5,
            weight: 300.0,
            threshold: 0.5,
            spread: 1.0,
            clearance: 0.3,
            sharpness: 10.0,
            disturbance: None,
        }
    }
}

impl RaMppiSection {
    fn generic(&self) -> shield_mppi_baselines::RaMppiSettings {
        let mut generic = shield_mppi_baselines::RaMppiSettings::default();
        generic.rollouts = self.rollouts;
        generic.confidence = self.confidence;
        generic.weight = self.weight;
        generic.threshold = self.threshold;
        generic.spread = self.spread;
        generic
    }

    pub(super) fn validate(&self) -> Result<(), InvalidSetting> {
        self.generic().validate()?;
        InvalidSetting::within("clearance", self.clearance, 0.0, 1e3)?;
        InvalidSetting::within("sharpness", self.sharpness, 1e-3, 1e6)?;
        validate_disturbance(self.disturbance)
    }
}

struct Proximity<'a> {
    race: &'a Race,
    settings: &'a RaMppiSection,
}

impl Risk<9> for Proximity<'_> {
    #[inline(always)]
    fn risk<R: Real>(&self, x: &[R; 9]) -> R {
        self.risk_at(x, 0.0)
    }

    #[inline(always)]
    fn risk_at<R: Real>(&self, x: &[R; 9], t: f64) -> R {
        let distance = self.race.distance_at(x, t);
        let nearness = ((-distance + self.settings.clearance) * self.settings.sharpness).atan();
        let [zero, outside, inside] = distance.constants(&[0.0, 1.5, 0.5]);
        nearness * FRAC_1_PI + distance.if_less(zero, outside, inside)
    }
}

pub(crate) struct RaMppiPlanner {
    controller: RaMppi<9, 2>,
    settings: RaMppiSection,
    is_guided: bool,
}

impl RaMppiPlanner {
    pub fn new(settings: &Settings, race: &Race, seed: u64) -> Result<Self, InvalidSetting> {
        let own = &settings.ra_mppi;
        let mppi = mppi(&settings.pilot.controller, race, seed)?;
        let disturbance = disturbance(settings, own.disturbance)?;
        Ok(Self {
            controller: RaMppi::new(mppi, &own.generic(), &disturbance, seed)
                .map_err(within("ra_mppi"))?,
            settings: own.clone(),
            is_guided: settings.pilot.controller.guide,
        })
    }
}

impl Planner for RaMppiPlanner {
    fn plan(&mut self, race: &Race, state: &State, elapsed: f64) -> Result<&[[f64; 2]], Fault> {
        let (task, settings) = (task(race, self.is_guided), &self.settings);
        self.controller
            .step(&task, &Proximity { race, settings }, state, elapsed)?;
        Ok(self.controller.plan())
    }

    fn reset(&mut self) {
        self.controller.reset();
    }

    fn set_sent(&mut self, command: [f64; 2]) {
        self.controller.set_sent(command);
    }
}
