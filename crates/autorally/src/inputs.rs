//! The topics that the driver reads, merged into one queue.

use std::collections::HashSet;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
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
    let poses = match named.as_deref().or(remapped) {
        Some(topic) => vec![topic],
        // The car has only the estimator's poses. Gazebo may have both, and stock then uses ground truth.
        None => places(options, &[SIMULATED_POSE, ESTIMATED_POSE])?,
    };
    let sources = poses.iter().map(|name| options.resolve(name));
    let sources = sources.collect::<Result<Vec<_>, _>>()?;
    notify(format!(
        "poses come from {}",
        sources.join(" if it is published, else ")
    ));
    forward_best(node, &poses, &queue, |odometry| {
        Arrival::Odometry(Box::new(odometry))
    })?;
    let wheels = places(options, &[&settings.wheel_speeds_topic])?;
    forward_best(node, &wheels, &queue, Arrival::Wheels)?;
    let chassis = places(options, &[&settings.chassis_state_topic])?;
    forward_best(node, &chassis, &queue, Arrival::Chassis)?;
    // A runstop counts wherever it is.
    for topic in places(options, &[&settings.runstop_topic])? {
        forward_best(node, &[topic], &queue, Arrival::Runstop)?;
    }
    Ok(Some(inputs))
}

/// Where to look for `topics`, best first: under the node's namespace, and then as they are named.
/// A topic that is remapped is only where it is mapped to.
fn places<'a>(options: &Options, topics: &[&'a str]) -> Result<Vec<&'a str>, Error> {
    let mut names = Vec::new();
    for &topic in topics {
        if topic.starts_with('/') && options.resolve(topic)? == topic {
            names.push(topic.trim_start_matches('/'));
        }
    }
    names.extend(topics);
    let mut seen = HashSet::new();
    names.retain(|name| seen.insert(options.resolve(name).ok()));
    Ok(names)
}

/// Queues the messages of the first of `topics` that has been heard.
fn forward_best<M: Message + 'static>(
    node: &Node,
    topics: &[&str],
    queue: &SyncSender<Arrival>,
    convert: fn(M) -> Arrival,
) -> Result<(), Error> {
    let best = Arc::new(AtomicUsize::new(usize::MAX));
    for (rank, topic) in topics.iter().enumerate() {
        let (queue, best) = (queue.clone(), Arc::clone(&best));
        node.subscribe(topic, move |message| {
            if rank <= best.fetch_min(rank, Ordering::Relaxed) {
                // This fails only once the drive has ended.
                let _ = queue.send(convert(message));
            }
        })?;
    }
    Ok(())
}
