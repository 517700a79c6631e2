//! The settings of CC-MPPI.

use shield_mppi_dynamics::InvalidSetting;

/// The settings of [`CcMppi`](super::CcMppi).
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(default, deny_unknown_fields))]
#[non_exhaustive]
pub struct CcMppiSettings {
    /// The share of the samples that get the feedback. The rest are MPPI's own. Default 1.
    pub share: f64,
    /// The cost of each unit by which a final standard deviation is above its bound. Default 10⁴.
    pub slack_cost: f64,
}

impl Default for CcMppiSettings {
    fn default() -> Self {
        Self {
            share: 1.0,
            slack_cost: 1e4,
        }
    }
}

impl CcMppiSettings {
    /// Refuses the first setting that is out of range.
    pub fn validate(&self) -> Result<(), InvalidSetting> {
        InvalidSetting::within("share", self.share, 0.0, 1.0)?;
        InvalidSetting::within("slack_cost", self.slack_cost, 1e-6, 1e9)
    }
}
