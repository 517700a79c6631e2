//! The `[drive]` section of a configuration.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};
use shield_mppi_racing::{Frame, InvalidSetting};

/// Seconds for which a chassis obeys a command, and so the oldest that a pose may be.
const COMMAND_LIFE: f64 = 0.2;

/// How the driver runs and stops the car.
///
/// The speed cap and the throttle's range are settings of the pilot, so that its safety check sees
/// them and a simulation rehearses them.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Settings {
    /// Plans and commands per second, from 10 to 1000. Default 50.
    pub rate: f64,
    /// The age at which a pose is stale, s: over one period, and at most the 0.2 s for which the
    /// chassis obeys a command. Default 0.1.
    pub pose_timeout: f64,
    /// How far a pose may lie from where the one before leads, m. Default 1.
    pub max_jump: f64,
    /// How long a pose fault or a controller fault must be gone before the car drives on, s.
    /// Default 0.2.
    pub resume_after: f64,
    /// How far beyond the track's edge the car may be, m. Default 5.
    pub max_off_track: f64,
    /// The throttle of a stop while the car is known to roll forward, from -1 to 0. Set it to 0 if
    /// the speed controller has no brake. Default -0.6.
    pub stop_throttle: f64,
    /// The front brake during a stop, from 0 to 1. Default 0.5.
    pub front_brake: f64,
    /// The chassis's `wheelDiameter`, m, with which wheel speeds return to rad/s. Default 0.19.
    pub wheel_diameter: f64,
    /// The odometry topic. By default the best of the platform's usual ones that is published.
    pub pose_topic: Option<String>,
    /// The frame of the odometry's linear twist. By default the platform's: `world` on an AutoRally,
    /// and `body` elsewhere.
    pub twist_frame: Option<Frame>,
    /// Over ROS 2, the topic of the commands, live and in bags. Default `drive`.
    pub command_topic: Option<String>,
    /// Over ROS 2, the `frame_id` of the track. Default `map`.
    pub map_frame: Option<String>,
    /// Over ROS 2, for dead reckoning: the `[x, y, heading]` on the track at which the car's centre
    /// of mass stands when the first pose comes.
    pub anchor: Option<[f64; 3]>,
    /// Over ROS 2, the radius of the disc that stands for the opponent, m. By default, that of the
    /// circle round the car's own body.
    pub opponent_radius: Option<f64>,
    /// Default `/wheelSpeeds`.
    pub wheel_speeds_topic: String,
    /// Default `/chassisState`.
    pub chassis_state_topic: String,
    /// Default `/runstop`.
    pub runstop_topic: String,
    /// Whether each drive is logged. Default true.
    pub record: bool,
    /// Where the logs go. Default `drive-logs`.
    pub log_folder: PathBuf,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            rate: 50.0,
            pose_timeout: 0.1,
            max_jump: 1.0,
            resume_after: 0.2,
            max_off_track: 5.0,
            stop_throttle: -0.6,
            front_brake: 0.5,
            wheel_diameter: 0.19,
            pose_topic: None,
            twist_frame: None,
            command_topic: None,
            map_frame: None,
            anchor: None,
            opponent_radius: None,
            wheel_speeds_topic: "/wheelSpeeds".to_owned(),
            chassis_state_topic: "/chassisState".to_owned(),
            runstop_topic: "/runstop".to_owned(),
            record: true,
            log_folder: PathBuf::from("drive-logs"),
        }
    }
}

impl Settings {
    /// Checks every number, and names the first that is out of range as `drive.KEY`.
    pub fn validate(&self) -> Result<(), InvalidSetting> {
        InvalidSetting::within("drive.rate", self.rate, 10.0, 1000.0)?;
        let (timeout, period) = (self.pose_timeout, self.period());
        let range = format!("over {period} (one period of drive.rate) and at most {COMMAND_LIFE}");
        InvalidSetting::require(
            "drive.pose_timeout",
            timeout,
            timeout > period && timeout <= COMMAND_LIFE,
            &range,
        )?;
        InvalidSetting::positive("drive.max_jump", self.max_jump)?;
        InvalidSetting::within("drive.resume_after", self.resume_after, 0.05, 3600.0)?;
        InvalidSetting::non_negative("drive.max_off_track", self.max_off_track)?;
        InvalidSetting::within("drive.stop_throttle", self.stop_throttle, -1.0, 0.0)?;
        InvalidSetting::within("drive.front_brake", self.front_brake, 0.0, 1.0)?;
        for value in self.anchor.into_iter().flatten() {
            InvalidSetting::within("drive.anchor", value, -1e7, 1e7)?;
        }
        if let Some(radius) = self.opponent_radius {
            InvalidSetting::within("drive.opponent_radius", radius, 0.0, 10.0)?;
        }
        InvalidSetting::within("drive.wheel_diameter", self.wheel_diameter, 0.01, 2.0)
    }

    /// Seconds between commands.
    pub(crate) fn period(&self) -> f64 {
        self.rate.recip()
    }
}
