//! The settings of the shield's layers.

use shield_mppi_barriers::Decay;
use shield_mppi_dynamics::InvalidSetting;

/// How a plan that breaks the barrier inequality is repaired.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "kebab-case"))]
#[non_exhaustive]
pub enum RepairMethod {
    /// The plan is checked, but not changed.
    Off,
    /// Gradient steps of a fixed size: Algorithm 1 of the paper.
    Gradient,
    /// BFGS with a backtracking line search, which needs no step size.
    #[default]
    Bfgs,
}

/// The settings of a [`Shield`](crate::Shield). The defaults are those of the paper's authors.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(default, deny_unknown_fields))]
#[non_exhaustive]
pub struct ShieldSettings {
    /// `α` in `h(xₖ₊₁) ≥ α h(xₖ)`, at least 0 and below 1. Default 0.9.
    pub alpha: f64,
    /// `C`, the cost of each unit by which a sample misses the inequality; 0 switches that layer
    /// off. Default 1000.
    pub weight: f64,
    /// Default `Bfgs`.
    pub repair: RepairMethod,
    /// How many leading controls are repaired and checked, at most 64. Default 4.
    pub repair_horizon: usize,
    /// The most gradients in one repair, at most 1000. Default 4.
    pub repair_iterations: usize,
    /// `δ`, the step of [`RepairMethod::Gradient`]. Default 0.1.
    pub step_size: f64,
    /// The most steps that a [`Backup`](crate::Backup) gets to settle, at most 10⁴. Default 100.
    pub backup_steps: usize,
}

impl Default for ShieldSettings {
    fn default() -> Self {
        Self {
            alpha: 0.9,
            weight: 1000.0,
            repair: RepairMethod::Bfgs,
            repair_horizon: 4,
            repair_iterations: 4,
            step_size: 0.1,
            backup_steps: 100,
        }
    }
}

impl ShieldSettings {
    /// Refuses the first setting that is out of range.
    pub fn validate(&self) -> Result<(), InvalidSetting> {
        Decay::new(self.alpha)?;
        InvalidSetting::non_negative("weight", self.weight)?;
        InvalidSetting::within("repair_horizon", self.repair_horizon as f64, 1.0, 64.0)?;
        InvalidSetting::within("repair_iterations", self.repair_iterations as f64, 0.0, 1e3)?;
        InvalidSetting::positive("step_size", self.step_size)?;
        InvalidSetting::within("backup_steps", self.backup_steps as f64, 1.0, 1e4)
    }
}
