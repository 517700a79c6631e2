//! The settings of MPPI.

use shield_mppi_dynamics::InvalidSetting;

/// How sharply cheap samples are preferred: each weighs `exp(−(S − min S) / λ)`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "kebab-case"))]
#[non_exhaustive]
pub enum Temperature {
    /// `λ` itself, in the units of the cost.
    Fixed(f64),
    /// `λ` as a multiple of `median S − min S`, so that the cost's scale does not matter.
    Relative(f64),
    /// `λ` as a multiple of the spread among the best `√M` samples. Unlike the median, that is not
    /// swamped when most samples pay a large fine.
    Leading(f64),
}

/// The settings of [`Mppi`](crate::Mppi). The defaults are the textbook algorithm.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(default, deny_unknown_fields))]
#[non_exhaustive]
pub struct MppiSettings {
    /// `M`, the plans tried at each step. Default 256.
    pub samples: usize,
    /// `K`, the steps in a plan. Default 20.
    pub horizon: usize,
    /// Seconds in each step of a plan. Default 0.1.
    pub dt: f64,
    /// Default `Fixed(1.0)`.
    pub temperature: Temperature,
    /// `γ`, the weight of the term `vₖᵀ Σ⁻¹ uₖ`, which pulls the plan toward zero. Default 0.
    pub control_cost: f64,
    /// The correlation of the noise from one step of a plan to the next, below 1. Default 0.
    pub correlation: f64,
    /// Whether the first sample is the plan without noise. Default false.
    pub keep_plan: bool,
    /// The plan moves by the share `min(1, elapsed / smoothing)` of each update, so that fast
    /// control loops average their noise away. Seconds; default 0, for none.
    pub smoothing: f64,
    /// Rollouts use rayon's pool when `samples × horizon` is above this. Default 6000.
    pub parallel_above: usize,
}

impl Default for MppiSettings {
    fn default() -> Self {
        Self {
            samples: 256,
            horizon: 20,
            dt: 0.1,
            temperature: Temperature::Fixed(1.0),
            control_cost: 0.0,
            correlation: 0.0,
            keep_plan: false,
            smoothing: 0.0,
            parallel_above: 6000,
        }
    }
}

impl MppiSettings {
    /// Refuses the first setting that is out of range. `horizon` is at most 10⁴, `samples` at most
    /// 10⁶, and their product at most 5·10⁷, which takes 200 MB for each control.
    pub fn validate(&self) -> Result<(), InvalidSetting> {
        let (samples, horizon) = (self.samples as f64, self.horizon as f64);
        InvalidSetting::within("horizon", horizon, 1.0, 1e4)?;
        InvalidSetting::within("samples", samples, 1.0, 1e6)?;
        let fits = samples * horizon <= 5e7;
        let requirement = "small enough that samples × horizon is at most 50,000,000";
        InvalidSetting::require("samples", samples, fits, requirement)?;
        InvalidSetting::positive("dt", self.dt)?;
        let (Temperature::Fixed(lambda)
        | Temperature::Relative(lambda)
        | Temperature::Leading(lambda)) = self.temperature;
        InvalidSetting::positive("temperature", lambda)?;
        InvalidSetting::non_negative("control_cost", self.control_cost)?;
        let holds = (0.0..1.0).contains(&self.correlation);
        InvalidSetting::require(
            "correlation",
            self.correlation,
            holds,
            "at least 0 and below 1",
        )?;
        InvalidSetting::non_negative("smoothing", self.smoothing)
    }
}
