//! The settings of Robust MPPI.

use shield_mppi_dynamics::InvalidSetting;

/// The settings of [`RobustMppi`](super::RobustMppi).
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(default, deny_unknown_fields))]
#[non_exhaustive]
pub struct RobustMppiSettings {
    /// `α`, the greatest free energy that the nominal state may have. In the units of the cost;
    /// default 1000.
    pub threshold: f64,
    /// How many nominal states are tried: an odd number from 3 to 99. Default 9.
    pub candidates: usize,
    /// The samples that estimate the free energy of each. Default 64.
    pub candidate_samples: usize,
}

impl Default for RobustMppiSettings {
    fn default() -> Self {
        Self {
            threshold: 1000.0,
            candidates: 9,
            candidate_samples: 64,
        }
    }
}

impl RobustMppiSettings {
    /// Refuses the first setting that is out of range.
    pub fn validate(&self) -> Result<(), InvalidSetting> {
        InvalidSetting::within("threshold", self.threshold, -1e15, 1e15)?;
        let count = self.candidates;
        let holds = count % 2 == 1 && (3..=99).contains(&count);
        let requirement = "an odd number from 3 to 99";
        InvalidSetting::require("candidates", count as f64, holds, requirement)?;
        InvalidSetting::within("candidate_samples", self.candidate_samples as f64, 1.0, 5e3)
    }
}
