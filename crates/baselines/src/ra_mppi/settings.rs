//! The settings of risk-aware MPPI, and the penalty that they define.

use shield_mppi_dynamics::InvalidSetting;

/// The settings of [`RaMppi`](crate::RaMppi).
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(default, deny_unknown_fields))]
#[non_exhaustive]
pub struct RaMppiSettings {
    /// `n`, the disturbed rollouts of each sample, at most 10,000. Default 96.
    pub rollouts: usize,
    /// `α`: the CVaR is the mean of the worst share `1 − α` of them, and of at least one.
    /// Default 0.5.
    pub confidence: f64,
    /// `A`, the cost of each unit of CVaR. Default 10.
    pub weight: f64,
    /// `C`: a lower CVaR costs nothing. Default 0.5.
    pub threshold: f64,
    /// `b`, which stretches the losses about their mean. Default 1.
    pub spread: f64,
}

impl Default for RaMppiSettings {
    fn default() -> Self {
        Self {
            rollouts: 96,
            confidence: 0.5,
            weight: 10.0,
            threshold: 0.5,
            spread: 1.0,
        }
    }
}

impl RaMppiSettings {
    /// Refuses the first setting that is out of range.
    pub fn validate(&self) -> Result<(), InvalidSetting> {
        InvalidSetting::within("rollouts", self.rollouts as f64, 1.0, 1e4)?;
        InvalidSetting::within("confidence", self.confidence, 0.0, 1.0)?;
        InvalidSetting::within("weight", self.weight, 0.0, 1e15)?;
        InvalidSetting::non_negative("threshold", self.threshold)?;
        InvalidSetting::within("spread", self.spread, 0.0, 1e6)
    }

    /// What a sample with these `losses` pays: never less than zero, and NaN if a loss is not
    /// finite. Reorders them.
    pub(super) fn penalty(&self, losses: &mut [f32]) -> f64 {
        let expected = mean(losses);
        // Rounded, since truncating (1 − 0.9) × 100 would leave 9.
        let worst = ((1.0 - self.confidence) * losses.len() as f64).round() as usize;
        let worst = worst.max(1);
        losses.select_nth_unstable_by(worst - 1, |a, b| b.total_cmp(a));
        let cvar = expected + self.spread * (mean(&losses[..worst]) - expected);
        if cvar < self.threshold {
            0.0
        } else {
            self.weight * cvar
        }
    }
}

fn mean(values: &[f32]) -> f64 {
    values.iter().copied().map(f64::from).sum::<f64>() / values.len() as f64
}

#[cfg(test)]
mod tests {
    use super::*;

    fn penalty(confidence: f64, threshold: f64, spread: f64) -> f64 {
        let settings = RaMppiSettings {
            confidence,
            threshold,
            spread,
            weight: 2.0,
            rollouts: 100,
        };
        let mut losses: Vec<_> = (0..100).map(|i| (i * 37 % 100) as f32).collect();
        settings.penalty(&mut losses)
    }

    #[test]
    fn the_penalty_is_the_weighted_mean_of_the_worst_losses() {
        assert_eq!(penalty(0.9, 0.0, 1.0), 2.0 * 94.5);
        assert_eq!(penalty(0.0, 0.0, 1.0), 2.0 * 49.5);
        assert_eq!(penalty(1.0, 0.0, 1.0), 2.0 * 99.0);
        assert_eq!(penalty(0.9, 0.0, 2.0), 2.0 * (49.5 + 2.0 * 45.0));
        assert_eq!(penalty(0.9, 94.5, 1.0), 2.0 * 94.5);
        assert_eq!(penalty(0.9, 94.6, 1.0), 0.0);
    }

    #[test]
    fn a_broken_rollout_is_never_free() {
        for broken in [f32::NAN, -f32::NAN, f32::INFINITY, f32::NEG_INFINITY] {
            let penalty = RaMppiSettings::default().penalty(&mut [0.0, broken, 0.0, 0.0]);
            assert!(penalty.is_nan(), "{broken} gave {penalty}");
        }
    }
}
