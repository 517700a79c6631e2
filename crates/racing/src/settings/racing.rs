//! The `[racing]` section.

use serde::{Deserialize, Serialize};
use shield_mppi_dynamics::InvalidSetting;

/// Makes lap time the aim. The guide follows a racing line and a speed profile that are computed for
/// the vehicle, or the track's own [raceline](shield_mppi_track::Track::raceline).
///
/// A [`State`](crate::State) is then measured from that line, and `cost.target_speed` only caps the
/// profile.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct RacingSettings {
    /// The share of the profile's speed to drive at, from 0.1 to 1.
    pub pace: f64,
    /// The share of the tyres' lateral grip that the profile plans on.
    pub grip: f64,
    /// The share of the car's braking that it plans on.
    pub braking: f64,
    /// Metres that the line keeps from everything, beyond `shield.margin`.
    pub berth: f64,
}

impl Default for RacingSettings {
    fn default() -> Self {
        Self {
            pace: 1.0,
            grip: 0.8,
            braking: 0.7,
            berth: 0.1,
        }
    }
}

impl RacingSettings {
    pub(super) fn validate(&self) -> Result<(), InvalidSetting> {
        InvalidSetting::within("pace", self.pace, 0.1, 1.0)?;
        InvalidSetting::within("grip", self.grip, 0.05, 1.5)?;
        InvalidSetting::within("braking", self.braking, 0.05, 1.5)?;
        InvalidSetting::within("berth", self.berth, 0.0, 100.0)
    }
}
