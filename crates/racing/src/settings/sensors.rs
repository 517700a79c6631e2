//! The `[sensors]` section.

use serde::{Deserialize, Serialize};
use shield_mppi_dynamics::InvalidSetting;

/// How poses are measured. With these the pilot estimates the state by its model.
///
/// Each noise is a standard deviation: 0, the default, for a value that is exact, and infinite for a
/// velocity that is not measured, whatever the pose says.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct SensorSettings {
    /// Metres from the centre of mass forward to the point that poses describe.
    pub offset: f64,
    /// Of each coordinate, in metres.
    pub position: f64,
    /// Of the yaw, in radians.
    pub heading: f64,
    /// Of `vx`, in m/s.
    pub speed: f64,
    /// Of `vy`, in m/s.
    pub side_speed: f64,
    /// Of the yaw rate, in rad/s.
    pub yaw_rate: f64,
}

impl SensorSettings {
    pub(super) fn validate(&self) -> Result<(), InvalidSetting> {
        InvalidSetting::within("offset", self.offset, -10.0, 10.0)?;
        InvalidSetting::within("position", self.position, 0.0, 10.0)?;
        InvalidSetting::within("heading", self.heading, 0.0, 1.0)?;
        for (key, noise) in [
            ("speed", self.speed),
            ("side_speed", self.side_speed),
            ("yaw_rate", self.yaw_rate),
        ] {
            if noise != f64::INFINITY {
                let requirement = "from 0 to 10, or `inf` if it is not measured";
                InvalidSetting::require(key, noise, (0.0..=10.0).contains(&noise), requirement)?;
            }
        }
        Ok(())
    }
}
