//! The settings of covariance-steering stochastic MPC.

use std::f64::consts::SQRT_2;

use shield_mppi_dynamics::InvalidSetting;

/// The settings of [`CsSmpc`](crate::CsSmpc).
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(default, deny_unknown_fields))]
#[non_exhaustive]
pub struct CsSmpcSettings {
    /// `N`, the steps in a plan, at most 100: the work grows faster than its cube. Default 10.
    pub horizon: usize,
    /// Seconds in each step of a plan. Default 0.1.
    pub dt: f64,
    /// `p`, with which each bound must hold at each step: at least 0.5, and below 1. Default 0.95.
    pub probability: f64,
    /// How many leading steps have chance constraints. At later ones the bounds hold for the mean.
    /// Default 100, which is all.
    pub chance_steps: usize,
    /// The weight of `Σₖ |vₖ − vₖ₋₁|²`, counted from the last command. Default 0.
    pub change_cost: f64,
    /// The weight of the squared distance from the plan that was linearised about. It keeps a
    /// nonlinear model's new plan where the linearisation holds. Default 0.
    pub trust_cost: f64,
    /// The cost of each unit by which a bound gives way when they cannot all hold. Default 10,000.
    pub slack_cost: f64,
}

impl Default for CsSmpcSettings {
    fn default() -> Self {
        Self {
            horizon: 10,
            dt: 0.1,
            probability: 0.95,
            chance_steps: 100,
            change_cost: 0.0,
            trust_cost: 0.0,
            slack_cost: 1e4,
        }
    }
}

impl CsSmpcSettings {
    /// Refuses the first setting that is out of range.
    pub fn validate(&self) -> Result<(), InvalidSetting> {
        InvalidSetting::within("horizon", self.horizon as f64, 1.0, 100.0)?;
        InvalidSetting::positive("dt", self.dt)?;
        let (p, requirement) = (self.probability, "at least 0.5 and below 1");
        InvalidSetting::require("probability", p, (0.5..1.0).contains(&p), requirement)?;
        InvalidSetting::non_negative("change_cost", self.change_cost)?;
        InvalidSetting::non_negative("trust_cost", self.trust_cost)?;
        InvalidSetting::positive("slack_cost", self.slack_cost)
    }

    /// `z`, below which a standard normal number lies with the `probability`. By bisection.
    pub(super) fn quantile(&self) -> f64 {
        let (mut low, mut high) = (0.0, 10.0);
        for _ in 0..50 {
            let z = 0.5 * (low + high);
            if 0.5 * libm::erfc(z / SQRT_2) > 1.0 - self.probability {
                low = z;
            } else {
                high = z;
            }
        }
        low
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn quantiles_match_the_tables() {
        for (probability, z) in [(0.5, 0.0), (0.8, 0.841_621), (0.999, 3.090_232)] {
            let settings = CsSmpcSettings {
                probability,
                ..Default::default()
            };
            assert!((settings.quantile() - z).abs() < 1e-6);
        }
    }
}
