//! The `[shield]` section.

use serde::{Deserialize, Serialize};
use shield_mppi_dynamics::InvalidSetting;
use shield_mppi_shield::RepairMethod;

use super::ControllerKind;

/// The form of the barrier.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum BarrierKind {
    /// The paper's `w² − e_y²`, in m².
    Position,
    /// The least distance to an edge or obstacle, now and after `look_ahead` seconds at the
    /// present velocity, in metres.
    #[default]
    LookAhead,
}

/// The safety layers.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct ShieldSection {
    /// Whether the repair, the guard and the recovery, as set here, act round every
    /// [`ControllerKind`], and not only in `shield-mppi`. A planner's own cost stays as it is.
    pub any_controller: bool,
    /// The form of the barrier.
    pub barrier: BarrierKind,
    /// Seconds that the look-ahead barrier looks ahead.
    pub look_ahead: f64,
    /// Metres that the barrier always keeps from edges and obstacles.
    pub margin: f64,
    /// The margin grows by this multiple of the estimated disturbance.
    pub margin_gain: f64,
    /// `α` in `h(xₖ₊₁) ≥ α h(xₖ)`.
    pub alpha: f64,
    /// `C`, the weight of the barrier cost.
    pub weight: f64,
    /// How plans are repaired.
    pub repair: RepairMethod,
    /// How many leading controls are repaired.
    pub repair_horizon: usize,
    /// The most gradients in one repair.
    pub repair_iterations: usize,
    /// The step of the gradient repair.
    pub step_size: f64,
    /// Whether a command passes only if the car can come to rest on the track after it.
    pub guard: bool,
    /// The most seconds that coming to rest may take. 0 for as long as the vehicle needs.
    pub stopping_time: f64,
    /// Whether grip is estimated while driving.
    pub estimate_grip: bool,
    /// Whether the delay is estimated while driving, starting from `controller.delay`.
    pub estimate_delay: bool,
    /// Whether a car that is stuck or faces the wrong way manoeuvres out.
    pub recovery: bool,
    /// Metres of drivable ground beyond the edge, which a car that is outside may use to come back.
    pub run_off: f64,
    /// Whether a stuck car that is on the track may use the run-off too, if nothing else frees it.
    /// That voids the guarantee.
    pub leave_track: bool,
}

impl Default for ShieldSection {
    fn default() -> Self {
        Self {
            any_controller: false,
            barrier: BarrierKind::LookAhead,
            look_ahead: 0.5,
            margin: 0.2,
            margin_gain: 4.0,
            alpha: 0.7,
            weight: 5000.0,
            repair: RepairMethod::Bfgs,
            repair_horizon: 5,
            repair_iterations: 4,
            step_size: 0.1,
            guard: true,
            stopping_time: 0.0,
            estimate_grip: true,
            estimate_delay: true,
            recovery: true,
            run_off: 0.6,
            leave_track: false,
        }
    }
}

impl ShieldSection {
    /// These settings with the layers that `kind` lacks switched off.
    pub(crate) fn for_kind(&self, kind: ControllerKind) -> Self {
        let mut settings = self.clone();
        if kind != ControllerKind::ShieldMppi && !self.any_controller {
            settings.repair = RepairMethod::Off;
            settings.guard = false;
            settings.recovery = false;
        }
        if !matches!(kind, ControllerKind::ShieldMppi | ControllerKind::CbfMppi) {
            settings.weight = 0.0;
        }
        settings
    }

    /// These settings for the generic shield, whose steps last `dt`, and a car that needs at most
    /// `ample_time` seconds to stop.
    pub(crate) fn layers(&self, dt: f64, ample_time: f64) -> shield_mppi_shield::ShieldSettings {
        let mut layers = shield_mppi_shield::ShieldSettings::default();
        layers.alpha = self.alpha;
        layers.weight = self.weight;
        layers.repair = self.repair;
        layers.repair_horizon = self.repair_horizon;
        layers.repair_iterations = self.repair_iterations;
        layers.step_size = self.step_size;
        let time = match self.stopping_time {
            0.0 => ample_time,
            time => time,
        };
        layers.backup_steps = ((time / dt).ceil() as usize).clamp(1, 10_000);
        layers
    }

    pub(super) fn validate(&self) -> Result<(), InvalidSetting> {
        InvalidSetting::within("look_ahead", self.look_ahead, 0.0, 10.0)?;
        InvalidSetting::non_negative("margin", self.margin)?;
        InvalidSetting::non_negative("margin_gain", self.margin_gain)?;
        InvalidSetting::within("weight", self.weight, 0.0, 1e15)?;
        let time = self.stopping_time;
        let holds = time == 0.0 || (0.1..=100.0).contains(&time);
        let requirement = "from 0.1 to 100, or 0 for as long as the vehicle needs";
        InvalidSetting::require("stopping_time", time, holds, requirement)?;
        InvalidSetting::non_negative("run_off", self.run_off)?;
        self.layers(1.0, 1.0).validate()
    }
}
