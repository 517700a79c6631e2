//! The topics that the driver writes, and the watchdog over the control thread.

use std::sync::mpsc::{Receiver, RecvTimeoutError};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use shield_mppi_ros::msgs::{Header, Odometry, Path, Pose, PoseStamped, Quaternion, Vector3};
use shield_mppi_ros::{Error, Node, Publisher, Time};

use crate::Settings;
use crate::msgs::{ChassisCommand, NODE, PathIntegralStatus};
use crate::sensors::Actuators;
use crate::supervisor::Order;

/// The stock node reports at 30 Hz.
const REPORT_PERIOD: Duration = Duration::from_millis(33);

/// The control thread's latest work. Commands and statuses are published under its lock, so that
/// an older one never follows a newer one.
#[derive(Default)]
struct Latest {
    order: Option<Order>,
    log_failing: bool,
    /// The pose, and the x, y and yaw planned from it, until they are published.
    view: Option<(Box<Odometry>, Vec<[f64; 3]>)>,
}

pub(super) struct Outputs<'a> {
    node: &'a Node,
    settings: &'a Settings,
    command: Publisher<ChassisCommand>,
    status: Publisher<PathIntegralStatus>,
    path: Publisher<Path>,
    pose: Publisher<Odometry>,
    latest: Mutex<Latest>,
}

impl<'a> Outputs<'a> {
    pub fn new(node: &'a Node, settings: &'a Settings) -> Result<Self, Error> {
        Ok(Self {
            node,
            settings,
            command: node.advertise("~chassisCommand")?,
            status: node.advertise("~mppiStatus")?,
            path: node.advertise("~nominalPath")?,
            pose: node.advertise("~subscribedPose")?,
            latest: Mutex::default(),
        })
    }

    fn latest(&self) -> MutexGuard<'_, Latest> {
        self.latest.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Publishes `order`, and the status at once if the order changes it.
    pub fn send(&self, order: &Order, now: Time) {
        let mut latest = self.latest();
        self.publish_command(order.actuators, now);
        latest.order = Some(order.clone());
        if order.changed {
            self.publish_status(&latest, now);
        }
    }

    /// Publishes the last command, which the chassis goes on obeying for a moment.
    pub fn send_last(&self) {
        let latest = self.latest();
        if let (Some(order), Some(now)) = (&latest.order, self.node.now()) {
            self.publish_command(order.coasting(self.settings), now);
        }
    }

    pub fn set_log_failing(&self, failing: bool) {
        self.latest().log_failing = failing;
    }

    /// Offers a pose and the path planned from it. `path` is only called if they will be published.
    pub fn show(&self, odometry: Box<Odometry>, path: impl FnOnce() -> Vec<[f64; 3]>) {
        if self.latest().view.is_none() {
            let view = (odometry, path());
            self.latest().view = Some(view);
        }
    }

    /// Publishes status, pose and path until `running` disconnects. If the control thread falls
    /// silent, this one stops the car.
    pub fn keep_reporting(&self, running: &Receiver<()>) {
        while running.recv_timeout(REPORT_PERIOD) == Err(RecvTimeoutError::Timeout) {
            let mut latest = self.latest();
            let now = self.node.now().unwrap_or_default();
            if let Some(order) = latest
                .order
                .as_ref()
                .filter(|order| self.is_overdue(order, now))
            {
                self.publish_command(order.coasting(self.settings), now);
            }
            self.publish_status(&latest, now);
            let view = latest.view.take();
            drop(latest);
            if let Some((odometry, path)) = view {
                self.path.publish(&path_message(&odometry.header, &path));
                self.pose.publish(&odometry);
            }
        }
    }

    /// A working control thread sends a stop, at the latest, when its last pose has gone stale.
    fn is_overdue(&self, order: &Order, now: Time) -> bool {
        now.seconds() - order.time > self.settings.pose_timeout + self.settings.period()
    }

    fn publish_command(&self, actuators: Actuators, now: Time) {
        self.command.publish(&ChassisCommand {
            header: header(now),
            sender: NODE.to_owned(),
            throttle: actuators.throttle,
            steering: actuators.steering,
            front_brake: actuators.front_brake,
        });
    }

    fn publish_status(&self, latest: &Latest, now: Time) {
        let (status, info) = match &latest.order {
            None => (
                2,
                "stopping: no time yet; /use_sim_time needs /clock".to_owned(),
            ),
            Some(order) if self.is_overdue(order, now) => {
                (2, "stopping: the controller is not answering".to_owned())
            }
            Some(order) => {
                let log = if latest.log_failing {
                    "; the log is not being written"
                } else {
                    ""
                };
                let info = format!(
                    "{}; {} missed deadlines{log}",
                    order.state.describe(),
                    order.missed_deadlines
                );
                (order.state.level().max(latest.log_failing.into()), info)
            }
        };
        self.status.publish(&PathIntegralStatus {
            header: header(now),
            info,
            status,
        });
    }
}

fn header(stamp: Time) -> Header {
    Header {
        stamp,
        ..Header::default()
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
