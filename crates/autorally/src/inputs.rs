//! The topics that the driver reads, merged into one queue.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, SyncSender};

use shield_mppi_driver::Settings;
use shield_mppi_ros::msgs::Odometry;
use shield_mppi_ros::{Error, Message, Node, Options};

use crate::msgs::{ChassisState, ESTIMATED_POSE, Runstop, SIMULATED_POSE, WheelSpeeds};

/// Messages that may wait for the control thread; further ones wait in their sockets.
const BACKLOG: usize = 1024;
/// Limits of the stock node that an owner's launch file may still set, and the keys that replace them.
const STOCK_LIMITS: [(&str, &str); 2] = [
    ("~max_throttle", "controller.throttle"),
    ("~desired_speed", "cost.target_speed"),
];

/// A message from the car.
pub(crate) enum Arrival {
    Odometry(Box<Odometry>),
    Wheels(WheelSpeeds),
    Chassis(ChassisState),
    Runstop(Runstop),
}

/// Subscribes to the car's topics. `None` while the master, which may name the pose topic, is away.
pub(crate) fn subscribe(
    node: &Node,
    options: &Options,
    settings: &Settings,
    notify: &dyn Fn(String),
) -> Result<Option<Receiver<Arrival>>, Error> {
    if !node.is_ready() {
        return Ok(None);
    }
    let named = match node.text_parameter("~pose_estimate") {
        Err(Error::Master { .. }) => return Ok(None),
        parameter => parameter?.or_else(|| settings.pose_topic.clone()),
    };
    for (parameter, key) in STOCK_LIMITS {
        if let Ok(Some(value)) = node.number_parameter(parameter) {
            notify(format!(
                "the stock parameter {parameter} = {value} has no effect: set {key}"
            ));
        }
    }
    let (queue, inputs) = mpsc::sync_channel(BACKLOG);
    let remapped = [ESTIMATED_POSE, SIMULATED_POSE]
        .into_iter()
        .find(|topic| options.resolve(topic).is_ok_and(|name| name != *topic));
    let source = match named.as_deref().or(remapped) {
        Some(topic) => {
            forward(node, topic, &queue, |odometry| {
                Some(Arrival::Odometry(Box::new(odometry)))
            })?;
            options.resolve(topic)?
        }
        None => {
            forward_stock_poses(node, &queue)?;
            format!("{SIMULATED_POSE} if it is published, else {ESTIMATED_POSE}")
        }
    };
    notify(format!("poses come from {source}"));
    forward(node, &settings.wheel_speeds_topic, &queue, |speeds| {
        Some(Arrival::Wheels(speeds))
    })?;
    forward(node, &settings.chassis_state_topic, &queue, |state| {
        Some(Arrival::Chassis(state))
    })?;
    forward(node, &settings.runstop_topic, &queue, |runstop| {
        Some(Arrival::Runstop(runstop))
    })?;
    Ok(Some(inputs))
}

/// The car has only the estimator's poses. Gazebo may have both, and stock then uses ground truth.
fn forward_stock_poses(node: &Node, queue: &SyncSender<Arrival>) -> Result<(), Error> {
    let simulated = Arc::new(AtomicBool::new(false));
    let seen = Arc::clone(&simulated);
    forward(node, SIMULATED_POSE, queue, move |odometry| {
        seen.store(true, Ordering::Relaxed);
        Some(Arrival::Odometry(Box::new(odometry)))
    })?;
    forward(node, ESTIMATED_POSE, queue, move |odometry| {
        (!simulated.load(Ordering::Relaxed)).then(|| Arrival::Odometry(Box::new(odometry)))
    })
}

fn forward<M: Message>(
    node: &Node,
    topic: &str,
    queue: &SyncSender<Arrival>,
    convert: impl Fn(M) -> Option<Arrival> + Send + Sync + 'static,
) -> Result<(), Error> {
    let queue = queue.clone();
    node.subscribe(topic, move |message| {
        if let Some(input) = convert(message) {
            // This fails only once the drive has ended.
            let _ = queue.send(input);
        }
    })
}
