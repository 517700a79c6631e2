//! The car's topics, and what its sources of odometry mean, for the live node and for bags alike.

use shield_mppi_racing::{Frame, Pose, Settings};
use shield_mppi_ros2::msgs::Odometry;

/// The usual sources, best first: ForzaETH's estimator, the particle filter, the gym, and the motor
/// controller's dead reckoning.
pub(crate) const SOURCES: [&str; 4] = ["car_state/odom", PARTICLE_FILTER, "ego_racecar/odom", ODOM];
pub(crate) const PARTICLE_FILTER: &str = "pf/pose/odom";
pub(crate) const ODOM: &str = "odom";
/// The multiplexer's inputs.
pub(crate) const DRIVE: &str = "drive";
pub(crate) const JOYSTICK: &str = "teleop";
/// Metres from the rear axle forward to the laser, whose pose the particle filter gives.
const LASER: f64 = 0.27;
/// A car this fast, in m/s, cannot be in the same place twice.
const MOVING: f64 = 0.1;

/// Turns the messages of one source into poses of the centre of mass.
#[derive(Clone, Debug)]
pub(crate) struct Source {
    frame: Frame,
    /// Metres from the centre of mass forward to the point that the messages describe.
    offset: f64,
    is_reckoned: bool,
    last: Option<Pose>,
}

/// What a message of odometry holds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Fix {
    New(Pose),
    /// The one before, under a new stamp. The gym publishes more often than it simulates.
    Repeat,
    Invalid,
}

impl Source {
    /// The source on `topic`, whose twist is in `frame`. Dead reckoning follows the rear axle, and
    /// makes its yaw rate up from the command.
    pub fn new(topic: &str, is_reckoned: bool, frame: Frame, pilot: &Settings) -> Self {
        let rear_axle = -pilot.vehicle.rear_length;
        let offset = if pilot.sensors.is_some_and(|sensors| sensors.offset != 0.0) {
            // The user has said where the poses are, and the pilot allows for it.
            0.0
        } else if is_reckoned {
            rear_axle
        } else if is_named(topic, PARTICLE_FILTER) {
            rear_axle + LASER
        } else {
            0.0
        };
        Self {
            frame,
            offset,
            is_reckoned,
            last: None,
        }
    }

    /// The pose of `odometry`. A `vy` or a yaw rate that was not measured is exactly 0.
    pub fn read(&mut self, odometry: &Odometry) -> Fix {
        let Some(pose) = pose(odometry, self.frame) else {
            return Fix::Invalid;
        };
        let last = self.last.replace(pose);
        if pose.vx.abs() > MOVING && last.is_some_and(|last| pose == Pose { t: pose.t, ..last }) {
            return Fix::Repeat;
        }
        let (sin, cos) = pose.yaw.sin_cos();
        Fix::New(Pose {
            x: pose.x - self.offset * cos,
            y: pose.y - self.offset * sin,
            vy: if pose.vy == 0.0 {
                0.0
            } else {
                pose.vy - self.offset * pose.yaw_rate
            },
            yaw_rate: if self.is_reckoned { 0.0 } else { pose.yaw_rate },
            ..pose
        })
    }
}

/// The pose in `odometry` as it stands, whose twist is in `frame`, if a car can have it.
pub(crate) fn pose(odometry: &Odometry, frame: Frame) -> Option<Pose> {
    let (position, yaw) = (&odometry.pose.position, odometry.pose.yaw()?);
    let [vx, vy] = frame.to_body([odometry.linear.x, odometry.linear.y], yaw);
    let pose = Pose {
        t: odometry.header.stamp.seconds(),
        x: position.x,
        y: position.y,
        yaw,
        vx,
        vy,
        yaw_rate: odometry.angular.z,
        ..Pose::default()
    };
    pose.validate().is_ok().then_some(pose)
}

/// Whether `topic` is `name`, under any namespace.
pub(crate) fn is_named(topic: &str, name: &str) -> bool {
    let namespace = topic.strip_suffix(name.trim_start_matches('/'));
    namespace.is_some_and(|namespace| namespace.is_empty() || namespace.ends_with('/'))
}

/// The `frame_id` of `odometry`, without the slash that ROS 1 allowed.
pub(crate) fn frame_id(odometry: &Odometry) -> &str {
    odometry.header.frame_id.trim_start_matches('/')
}
