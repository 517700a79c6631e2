//! The `[cost]` section.

use serde::{Deserialize, Serialize};
use shield_mppi_dynamics::InvalidSetting;

/// The cost of each step is half the weighted squared error of the state, plus `collision` while
/// the car is off the track or in an obstacle.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct CostSettings {
    /// The forward speed to aim for, in m/s.
    pub target_speed: f64,
    /// The lateral position to aim for, in metres left of the centre line.
    pub target_lateral: f64,
    /// The weight of the forward speed's error.
    pub speed: f64,
    /// The weight of the sideways speed.
    pub side_speed: f64,
    /// The weight of the yaw rate.
    pub yaw_rate: f64,
    /// The weight of the heading error.
    pub heading: f64,
    /// The weight of the lateral position's error.
    pub lateral: f64,
    /// The cost of each step in collision.
    pub collision: f64,
    /// The reward for each metre by which a plan advances along the track more than it drives.
    /// It buys a racing line, and leaves the speed on a straight at the target.
    pub progress: f64,
    /// The final state's weights of `speed`, `side_speed`, `yaw_rate`, `heading` and `lateral`.
    pub terminal: [f64; 5],
}

impl Default for CostSettings {
    fn default() -> Self {
        Self {
            target_speed: 8.0,
            target_lateral: 0.0,
            speed: 50.0,
            side_speed: 1.0,
            yaw_rate: 0.1,
            heading: 0.0,
            lateral: 30.0,
            collision: 1000.0,
            progress: 400.0,
            terminal: [50.0, 1.0, 0.0, 0.0, 30.0],
        }
    }
}

impl CostSettings {
    /// The running weights, in the order of `terminal`.
    pub fn running(&self) -> [f64; 5] {
        [
            self.speed,
            self.side_speed,
            self.yaw_rate,
            self.heading,
            self.lateral,
        ]
    }

    pub(super) fn validate(&self) -> Result<(), InvalidSetting> {
        InvalidSetting::within("target_speed", self.target_speed, 0.0, 200.0)?;
        InvalidSetting::within("target_lateral", self.target_lateral, -1e3, 1e3)?;
        let running = ["speed", "side_speed", "yaw_rate", "heading", "lateral"]
            .into_iter()
            .zip(self.running());
        let others = [("collision", self.collision), ("progress", self.progress)];
        let terminal = self.terminal.map(|weight| ("terminal", weight));
        // Rollouts sum these in f32.
        running
            .chain(others)
            .chain(terminal)
            .try_for_each(|(key, weight)| InvalidSetting::within(key, weight, 0.0, 1e15))
    }
}
