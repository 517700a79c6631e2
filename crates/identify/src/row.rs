//! One row of a drive log, as a reader hands it over.

use shield_mppi_racing::{Command, Pose, Sample};

/// Commands run from −1 to 1, but a radio that is out of trim reports a little more.
const LARGEST_COMMAND: f64 = 1.5;
/// No wheel turns further, in rad, and no car is sent more, in m/s.
const LARGEST_ANGLE: f64 = 1.6;
const LARGEST_SPEED: f64 = 200.0;

/// A pose, and the command that holds from its time until the next row's.
///
/// A command that was sent between two poses can have a row of its own, which repeats the last
/// pose with the command's time. All rows of a log must share a form of the command.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Row {
    /// What was measured, with velocities in the body frame. A yaw rate that is 0 in every row
    /// counts as not measured.
    pub pose: Pose,
    /// Whether the pose's `vy` was measured, which is the default.
    pub has_vy: bool,
    /// The steering and the throttle, from −1 to 1.
    pub command: Option<Command>,
    /// The `steering_angle` that was sent, in rad to the left, and the `speed`, in m/s. A vehicle
    /// with a speed loop takes these before `command`.
    pub angle_and_speed: Option<[f64; 2]>,
    /// Seconds from the pose's time until `angle_and_speed` was sent, at most 1. Default 0.
    pub age: f64,
    /// Above 0, no prediction spans the row, as the model has no front brake. Default 0.
    pub front_brake: f64,
}

impl From<Sample> for Row {
    fn from(Sample { pose, command }: Sample) -> Self {
        Self {
            pose,
            has_vy: true,
            command: Some(command),
            angle_and_speed: None,
            age: 0.0,
            front_brake: 0.0,
        }
    }
}

impl Row {
    /// The row of a car that is sent `steering_angle`, in rad to the left, and `speed`, in m/s.
    pub fn with_angle_and_speed(pose: Pose, steering_angle: f64, speed: f64) -> Self {
        Self {
            pose,
            has_vy: true,
            command: None,
            angle_and_speed: Some([steering_angle, speed]),
            age: 0.0,
            front_brake: 0.0,
        }
    }

    /// Refuses a row that no car can give, with the reason.
    pub(crate) fn check(&self) -> Result<(), String> {
        (self.pose.validate()).map_err(|fault| format!("{fault}; check its unit"))?;
        let Command { steering, throttle } = self.command.unwrap_or_default();
        let [angle, speed] = self.angle_and_speed.unwrap_or_default();
        let scale = "scale the commands to run from -1 to 1";
        for (name, value, largest, mend) in [
            ("steering", steering, LARGEST_COMMAND, scale),
            ("throttle", throttle, LARGEST_COMMAND, scale),
            ("steering_angle", angle, LARGEST_ANGLE, "give it in radians"),
            ("speed", speed, LARGEST_SPEED, "give it in m/s"),
            ("pose_age", self.age, 1.0, "give it in seconds"),
        ] {
            if !(-largest..=largest).contains(&value) {
                return Err(format!("`{name}` is {value}; {mend}"));
            }
        }
        Ok(())
    }
}
