//! AutoRally's topics, as the driver's platform.

use std::io;
use std::sync::mpsc::Receiver;

use shield_mppi_driver::{Actuators, Input, Platform, Settings, View};
use shield_mppi_ros::msgs::{Header, Odometry, Path, Pose, PoseStamped, Quaternion, Vector3};
use shield_mppi_ros::{Node, Options, Publisher};

use crate::inputs::{self, Arrival};
use crate::msgs::{ChassisCommand, NODE, PathIntegralStatus};
use crate::sensors;

/// The driver could not start.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum DriveError {
    /// A ROS name, address or parameter cannot be used.
    #[error(transparent)]
    Ros(#[from] shield_mppi_ros::Error),
    /// The system refused another thread.
    #[error("cannot start the recorder: {0}")]
    Recorder(#[from] io::Error),
}

pub(crate) struct Topics {
    command: Publisher<ChassisCommand>,
    status: Publisher<PathIntegralStatus>,
    path: Publisher<Path>,
    pose: Publisher<Odometry>,
    node: Node,
    options: Options,
    settings: Settings,
}

impl Topics {
    pub fn start(options: Options, settings: Settings) -> Result<Self, DriveError> {
        let node = Node::start(options.clone())?;
        Ok(Self {
            command: node.advertise("~chassisCommand")?,
            status: node.advertise("~mppiStatus")?,
            path: node.advertise("~nominalPath")?,
            pose: node.advertise("~subscribedPose")?,
            node,
            options,
            settings,
        })
    }

    pub fn shutdown_reason(&self) -> Option<String> {
        self.node.shutdown_reason().map(str::to_owned)
    }

    fn pose(&self, odometry: &Odometry) -> Option<shield_mppi_racing::Pose> {
        let frame = self.settings.twist_frame.unwrap_or(sensors::TWIST_FRAME);
        sensors::pose(odometry, frame, odometry.header.stamp.seconds())
    }

    fn header(&self) -> Header {
        Header {
            stamp: self.node.now().unwrap_or_default(),
            ..Header::default()
        }
    }
}

impl Platform for Topics {
    type Message = Arrival;
    type Error = DriveError;

    fn now(&self) -> Option<f64> {
        self.node.now().map(|time| time.seconds())
    }

    fn connect(&self, notify: &dyn Fn(String)) -> Result<Option<Receiver<Arrival>>, DriveError> {
        Ok(inputs::subscribe(
            &self.node,
            &self.options,
            &self.settings,
            notify,
        )?)
    }

    fn read(&self, message: &Arrival) -> Input {
        match message {
            Arrival::Odometry(odometry) => Input::Pose(self.pose(odometry)),
            Arrival::Wheels(speeds) => Input::Wheels(sensors::rims(speeds)),
            Arrival::Chassis(state) => Input::Chassis(sensors::report(state)),
            Arrival::Runstop(runstop) => Input::Runstop {
                sender: runstop.sender.clone(),
                allows_motion: runstop.motion_enabled,
            },
        }
    }

    fn command(&self, actuators: Actuators) {
        self.command.publish(&ChassisCommand {
            header: self.header(),
            sender: NODE.to_owned(),
            throttle: actuators.throttle,
            steering: actuators.steering,
            front_brake: actuators.front_brake,
        });
    }

    fn status(&self, status: i32, info: String) {
        let header = self.header();
        self.status.publish(&PathIntegralStatus {
            header,
            info,
            status,
        });
    }

    fn show(&self, pose: &Arrival, view: &View) {
        let Arrival::Odometry(odometry) = pose else {
            return;
        };
        (self.path).publish(&path_message(&odometry.header, &view.plan));
        if let Some(pose) = self.pose(odometry) {
            // The stock node echoes the twist in the body frame.
            let mut echo = Odometry::clone(odometry);
            (echo.linear.x, echo.linear.y) = (pose.vx, pose.vy);
            self.pose.publish(&echo);
        }
    }

    fn notices(&self) -> Vec<String> {
        self.node.take_notices()
    }
}

fn path_message(header: &Header, path: &[[f64; 3]]) -> Path {
    let stamped = |&[x, y, yaw]: &[f64; 3]| PoseStamped {
        header: header.clone(),
        pose: Pose {
            position: Vector3 { x, y, z: 0.0 },
            orientation: Quaternion::from_yaw(yaw),
        },
    };
    Path {
        header: header.clone(),
        poses: path.iter().map(stamped).collect(),
    }
}
