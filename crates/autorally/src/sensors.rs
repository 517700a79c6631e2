//! From AutoRally's messages to poses and applied commands, for the live driver and for bags alike.

use shield_mppi_racing::{Command, Pose};
use shield_mppi_ros::msgs::Odometry;

use crate::msgs::{ChassisState, WheelSpeeds};

/// Seconds for which wheel speeds and the chassis's state describe the car. Both come at 50 Hz or more.
const READING_LIFE: f64 = 0.2;
/// Below this forward speed, m/s, the unsigned wheel speeds count as backwards.
const BACKWARDS: f64 = -0.3;

/// The values of the three actuators.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Actuators {
    pub steering: f64,
    pub throttle: f64,
    pub front_brake: f64,
}

impl Actuators {
    /// `command`, with the front brake off, as the model assumes.
    pub fn of(command: Command) -> Self {
        Self {
            steering: command.steering,
            throttle: command.throttle,
            front_brake: 0.0,
        }
    }

    pub fn command(self) -> Command {
        Command {
            steering: self.steering,
            throttle: self.throttle,
        }
    }

    /// False for NaN too.
    pub fn in_range(self) -> bool {
        self.steering.abs() <= 1.0
            && self.throttle.abs() <= 1.0
            && (0.0..=1.0).contains(&self.front_brake)
    }
}

/// The pose in `odometry`, dated `t` and without wheel speeds, if a car can have it.
///
/// Against the ROS convention, AutoRally gives the linear twist in the world frame.
pub(crate) fn pose(odometry: &Odometry, t: f64) -> Option<Pose> {
    let (position, velocity) = (odometry.pose.position, odometry.linear);
    let yaw = odometry.pose.orientation.yaw()?;
    let (sin, cos) = yaw.sin_cos();
    let pose = Pose {
        t,
        x: position.x,
        y: position.y,
        yaw,
        vx: cos * velocity.x + sin * velocity.y,
        vy: cos * velocity.y - sin * velocity.x,
        yaw_rate: odometry.angular.z,
        wheel_front: None,
        wheel_rear: None,
    };
    pose.validate().is_ok().then_some(pose)
}

/// What matters of one `chassisState`, without its text, so that a bag's worth is small.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Report {
    relay_closed: bool,
    autonomous: bool,
    motion_enabled: bool,
    names_transmitter: bool,
    actuators: Actuators,
}

impl Report {
    pub fn of(state: &ChassisState) -> Self {
        Self {
            relay_closed: state.throttle_relay_enabled,
            autonomous: state.autonomous_enabled,
            motion_enabled: state.runstop_motion_enabled,
            names_transmitter: state.steering_commander.contains("manual"),
            actuators: Actuators {
                steering: state.steering,
                throttle: state.throttle,
                // Under manual control the chassis reports -5, for "nobody's".
                front_brake: state.front_brake.max(0.0),
            },
        }
    }
}

/// What the chassis last reported. Switches keep their state through silence; readings expire.
#[derive(Debug, Default)]
pub(crate) struct Chassis {
    /// Front and rear rim speeds in m/s, and their time.
    rims: Option<([f64; 2], f64)>,
    applied: Option<(Actuators, f64)>,
    /// Gazebo has neither switch and reports both as off, so each counts once it is known to exist.
    has_relay: bool,
    has_transmitter: bool,
    pub manual: bool,
    pub throttle_cut: bool,
}

impl Chassis {
    pub fn observe_wheels(&mut self, speeds: &WheelSpeeds, t: f64) {
        let rims =
            [speeds.front, speeds.rear].map(|[left, right]| (left.abs() + right.abs()) / 2.0);
        self.rims = rims.iter().all(|rim| rim.is_finite()).then_some((rims, t));
    }

    pub fn observe_state(&mut self, report: Report, t: f64) {
        self.has_relay |= report.relay_closed;
        self.has_transmitter |= self.has_relay || report.autonomous || report.names_transmitter;
        self.manual = self.has_transmitter && !report.autonomous;
        let relay_open = self.has_relay && !report.relay_closed;
        self.throttle_cut = relay_open || !report.motion_enabled;
        let mut applied = report.actuators;
        if relay_open {
            // The relay sits after the value that is reported.
            applied.throttle = 0.0;
        }
        self.applied = applied.in_range().then_some((applied, t));
    }

    /// What the chassis applies at `t`, if it has said so lately.
    pub fn applied(&self, t: f64) -> Option<Actuators> {
        recent(self.applied, t)
    }

    /// The rear wheels' unsigned rim speed at `t`, m/s, if it was reported lately.
    pub fn rear_rim(&self, t: f64) -> Option<f64> {
        recent(self.rims, t).map(|[_, rear]| rear)
    }

    /// `pose` with the recent wheel speeds in rad/s, for a chassis set to `wheel_diameter`.
    pub fn with_wheels(&self, pose: Pose, wheel_diameter: f64) -> Pose {
        let sign = if pose.vx < BACKWARDS { -1.0 } else { 1.0 };
        let speed = |axle: usize| {
            recent(self.rims, pose.t).map(|rims| sign * 2.0 * rims[axle] / wheel_diameter)
        };
        Pose {
            wheel_front: speed(0),
            wheel_rear: speed(1),
            ..pose
        }
    }
}

fn recent<T>(reading: Option<(T, f64)>, t: f64) -> Option<T> {
    reading
        .filter(|(_, then)| (t - then).abs() < READING_LIFE)
        .map(|(value, _)| value)
}
