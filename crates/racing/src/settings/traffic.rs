//! The `[traffic]` section.

use serde::{Deserialize, Serialize};
use shield_mppi_dynamics::InvalidSetting;

/// What is assumed of the obstacles that come with each pose, and how well they are seen.
///
/// Their speeds and accelerations are those of their coordinates along and across the track's centre
/// line. One that is seen beyond a bound of speed is assumed to go no further beyond it.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct TrafficSettings {
    /// Their greatest speed along the track. If `None`, `cost.target_speed`.
    pub top_speed: Option<f64>,
    /// Their greatest speed against its direction.
    pub reverse_speed: f64,
    /// Their greatest speed across it. If `None`, it follows from the car's size.
    pub side_speed: Option<f64>,
    /// Their greatest acceleration and braking, both along and across it.
    pub acceleration: f64,
    /// Whether one that is wholly behind the car keeps out of its way.
    pub yields: bool,
    /// Nothing drives into a car that rolls slower than this with no throttle. If `None`, it follows
    /// from the car's size.
    pub rest_speed: Option<f64>,
    /// The seconds for which one that is no longer seen is remembered.
    pub memory: f64,
    /// The standard deviation of each coordinate of their positions. If `None`, `sensors.position`.
    pub position_noise: Option<f64>,
    /// That of their velocities. If `None`, five times that a second.
    pub speed_noise: Option<f64>,
}

impl Default for TrafficSettings {
    fn default() -> Self {
        Self {
            top_speed: None,
            reverse_speed: 0.0,
            side_speed: None,
            acceleration: 5.0,
            yields: true,
            rest_speed: None,
            memory: 0.5,
            position_noise: None,
            speed_noise: None,
        }
    }
}

impl TrafficSettings {
    pub(super) fn validate(&self) -> Result<(), InvalidSetting> {
        let ranges = [
            ("top_speed", self.top_speed, 0.0, 200.0),
            ("reverse_speed", Some(self.reverse_speed), 0.0, 200.0),
            ("side_speed", self.side_speed, 0.0, 200.0),
            ("acceleration", Some(self.acceleration), 0.01, 100.0),
            ("rest_speed", self.rest_speed, 0.01, 10.0),
            ("memory", Some(self.memory), 0.0, 60.0),
            ("position_noise", self.position_noise, 0.0, 10.0),
            ("speed_noise", self.speed_noise, 0.0, 100.0),
        ];
        for (key, value, low, high) in ranges {
            InvalidSetting::within(key, value.unwrap_or(low), low, high)?;
        }
        Ok(())
    }
}
