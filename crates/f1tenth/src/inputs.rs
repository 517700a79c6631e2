//! The topics that the driver reads, merged into one queue.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{self, Receiver, Sender, SyncSender};

use shield_mppi_driver::{Gearing, Input, Settings};
use shield_mppi_ros2::msgs::{AckermannDriveStamped, Bool, Odometry};
use shield_mppi_ros2::{Delivery, Error, Node, Options};

use crate::localiser::{Localiser, Map};
use crate::sources::{JOYSTICK, ODOM, SOURCES};

/// Messages that may wait for the control thread.
const BACKLOG: usize = 1024;
/// The length and the width of the usual car, m.
const BODY: [f64; 2] = [0.58, 0.31];
const OPPONENT: &str = "ego_racecar/opp_odom";
const EMERGENCY_STOP: &str = "e_stop";

/// What the car is, as far as its topics need to know.
pub(crate) struct Car {
    pub drive: Settings,
    pub pilot: shield_mppi_racing::Settings,
    pub gearing: Gearing,
}

/// Subscribes to the car's topics. `notices` hears which of them speak.
pub(crate) fn subscribe(
    node: &Node,
    car: &Car,
    notices: &Sender<String>,
) -> Result<Receiver<Input>, Error> {
    let (queue, inputs) = mpsc::sync_channel(BACKLOG);
    forward_poses(node, car, &queue, notices)?;

    let (topic, map) = (node.options().resolve(OPPONENT)?, Map::of(&car.drive));
    let vehicle = &car.pilot.vehicle;
    let [length, width] = vehicle.length.zip(vehicle.width).map_or(BODY, Into::into);
    let radius = (car.drive.opponent_radius).unwrap_or(length.hypot(width) / 2.0);
    let (mut greeting, send) = (Some(notices.clone()), sender(&queue));
    node.subscribe(OPPONENT, Delivery::BestEffort, move |odometry: Odometry| {
        if let Some(notices) = greeting.take() {
            let _ = notices.send(format!(
                "the opponent comes from {topic}, with a radius of {radius:.2} m"
            ));
        }
        send(map.opponent(&topic, &odometry, radius));
    })?;

    let (gearing, send) = (car.gearing, sender(&queue));
    node.subscribe(
        JOYSTICK,
        Delivery::BestEffort,
        move |command: AckermannDriveStamped| {
            let asked = [command.steering_angle, command.speed].map(f64::from);
            send(Input::Joystick(gearing.actuators(asked)));
        },
    )?;

    // A stop may be said only once, so it must not get lost.
    let (topic, send) = (node.options().resolve(EMERGENCY_STOP)?, sender(&queue));
    node.subscribe(EMERGENCY_STOP, Delivery::Reliable, move |stop: Bool| {
        send(Input::Runstop {
            sender: topic.clone(),
            allows_motion: !stop.data,
        });
    })?;
    Ok(inputs)
}

/// Queues the poses of the best source that has been heard. If that falls silent, the car stops: it
/// never falls back on a lesser one.
fn forward_poses(
    node: &Node,
    car: &Car,
    queue: &SyncSender<Input>,
    notices: &Sender<String>,
) -> Result<(), Error> {
    let names = pose_topics(node.options(), &car.drive);
    let topics = names.iter().map(|name| node.options().resolve(name));
    let topics = topics.collect::<Result<Vec<_>, _>>()?;
    let _ = notices.send(format!(
        "waiting for poses on {}",
        topics.join(", or else ")
    ));
    let best = Arc::new(AtomicUsize::new(usize::MAX));
    for (rank, (name, topic)) in names.into_iter().zip(topics).enumerate() {
        let mut localiser = Localiser::new(topic.clone(), &car.drive, &car.pilot);
        let (best, notices, send) = (Arc::clone(&best), notices.clone(), sender(queue));
        node.subscribe(name, Delivery::BestEffort, move |odometry: Odometry| {
            let before = best.fetch_min(rank, Ordering::Relaxed);
            if rank < before {
                let _ = notices.send(format!("poses come from {topic}"));
            }
            if rank <= before {
                localiser.read(&odometry).into_iter().for_each(&send);
            }
        })?;
    }
    Ok(())
}

/// The topic that the user has named, or else all the usual ones.
fn pose_topics<'a>(options: &Options, settings: &'a Settings) -> Vec<&'a str> {
    let remapped = SOURCES.into_iter().find(|name| options.remaps(name));
    let named = (settings.pose_topic.as_deref().or(remapped)).or(settings.anchor.map(|_| ODOM));
    named.map_or(SOURCES.to_vec(), |name| vec![name])
}

fn sender(queue: &SyncSender<Input>) -> impl Fn(Input) + use<> {
    let queue = queue.clone();
    // This fails only once the drive has ended.
    move |input| drop(queue.send(input))
}
