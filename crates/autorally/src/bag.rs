//! Drive logs from bags of AutoRally's stock topics.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, BufReader};
use std::path::{Path, PathBuf};

use shield_mppi_driver::{Actuators, Chassis, Report, Settings};
use shield_mppi_racing::{Pose, Sample};
use shield_mppi_ros::msgs::{Header, Odometry};
use shield_mppi_ros::{Bag, DecodeError, Entry, Message, Time};

use crate::msgs::{
    COMMAND_LIFE, ChassisCommand, ChassisState, ESTIMATED_POSE, NODE, SIMULATED_POSE, WheelSpeeds,
};
use crate::sensors;

/// The most messages kept from one bag: over an hour of the stock topics.
const MAX_MESSAGES: usize = 2_000_000;
/// The chassis's commanders, best first.
const PRIORITIES: [&str; 6] = [
    NODE,
    "constantSpeedController",
    "waypointFollower",
    "joystick",
    "OCS",
    "RC",
];

/// A bag that gives no drive log.
#[derive(Debug, thiserror::Error)]
#[error("{}: {problem}", path.display())]
pub struct BagError {
    path: PathBuf,
    problem: Problem,
}

#[derive(Debug, thiserror::Error)]
enum Problem {
    #[error("{0}")]
    Open(#[from] io::Error),
    #[error("{0}")]
    Bag(#[from] shield_mppi_ros::BagError),
    #[error("a message on {0} is damaged: {1}")]
    Message(String, DecodeError),
    #[error("over {MAX_MESSAGES} messages on the car's topics; split the bag with `rosbag filter`")]
    TooLong,
    #[error("no nav_msgs/Odometry messages; record {ESTIMATED_POSE}")]
    NoPoses,
    #[error("no chassisState or chassisCommand messages; record /chassisState")]
    NoCommands,
    #[error("set drive.{key} to one of the bag's topics: {}", topics.join(", "))]
    Choose {
        key: &'static str,
        topics: Vec<String>,
    },
    #[error(
        "no finite pose has a command under {COMMAND_LIFE} s old; check that all topics were stamped by one clock"
    )]
    NoOverlap,
}

/// The drive in a bag.
///
/// Each pose becomes one sample, at its header's stamp, with the latest wheel speeds and the command
/// that the chassis reported applying. A bag without `chassisState` falls back on its
/// `chassisCommand` topics, arbitrated as the chassis does.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct BagLog {
    /// The samples in strictly increasing time, in seconds since the first pose.
    pub samples: Vec<Sample>,
    /// What the reader left out or had to assume, for showing to the user.
    pub warnings: Vec<String>,
}

impl BagLog {
    /// Reads the bag at `path`, with the topics and the wheel diameter of `settings`.
    ///
    /// A topic is also found under a namespace, or as the only one of its type.
    pub fn read(path: &Path, settings: &Settings) -> Result<Self, BagError> {
        let log = Topics::read(path).and_then(|topics| topics.into_log(settings));
        log.map_err(|problem| BagError {
            path: path.to_owned(),
            problem,
        })
    }
}

/// The messages of one type, with their stamps, by topic.
type Streams<T> = BTreeMap<String, Vec<(Time, T)>>;

#[derive(Default)]
struct Topics {
    poses: Streams<Option<Pose>>,
    wheels: Streams<[f64; 2]>,
    states: Streams<Report>,
    /// Each with its sender's rank.
    commands: Vec<(Time, (usize, Actuators))>,
    cut_short: bool,
}

impl Topics {
    fn read(path: &Path) -> Result<Self, Problem> {
        let mut bag = Bag::new(BufReader::new(File::open(path)?))?;
        let (mut topics, mut kept) = (Self::default(), 0);
        while let Some(entry) = bag.next_entry()? {
            let added = topics.add(&entry);
            kept += usize::from(
                added.map_err(|error| Problem::Message(entry.connection.topic.clone(), error))?,
            );
            if kept > MAX_MESSAGES {
                return Err(Problem::TooLong);
            }
        }
        topics.cut_short = bag.is_cut_short();
        Ok(topics)
    }

    /// Keeps `entry`, if it is of one of the car's types.
    fn add(&mut self, entry: &Entry<'_>) -> Result<bool, DecodeError> {
        let (connection, bytes) = (entry.connection, entry.bytes);
        let topic = || format!("/{}", connection.topic.trim_start_matches('/'));
        let stamp = |header: &Header| {
            if header.stamp == Time::default() {
                entry.time
            } else {
                header.stamp
            }
        };
        if connection.carries::<Odometry>() {
            let odometry = Odometry::from_bytes(bytes)?;
            let pose = (
                stamp(&odometry.header),
                sensors::pose(&odometry, sensors::TWIST_FRAME, 0.0),
            );
            self.poses.entry(topic()).or_default().push(pose);
        } else if connection.carries::<WheelSpeeds>() {
            let speeds = WheelSpeeds::from_bytes(bytes)?;
            let rims = (stamp(&speeds.header), sensors::rims(&speeds));
            self.wheels.entry(topic()).or_default().push(rims);
        } else if connection.carries::<ChassisState>() {
            let state = ChassisState::from_bytes(bytes)?;
            self.states
                .entry(topic())
                .or_default()
                .push((stamp(&state.header), sensors::report(&state)));
        } else if connection.carries::<ChassisCommand>() {
            let ChassisCommand {
                header,
                sender,
                throttle,
                steering,
                front_brake,
            } = ChassisCommand::from_bytes(bytes)?;
            let rank = PRIORITIES
                .iter()
                .take_while(|name| **name != sender)
                .count();
            self.commands.push((
                stamp(&header),
                (rank, Actuators::new(steering, throttle, front_brake)),
            ));
        } else {
            return Ok(false);
        }
        Ok(true)
    }

    fn into_log(mut self, settings: &Settings) -> Result<BagLog, Problem> {
        let pose_topics = match &settings.pose_topic {
            Some(topic) => vec![topic.as_str()],
            None => vec![SIMULATED_POSE, ESTIMATED_POSE, "/subscribedPose"],
        };
        let mut poses = choose(self.poses, &pose_topics, "pose_topic")?;
        let wheels = choose(
            self.wheels,
            &[&settings.wheel_speeds_topic],
            "wheel_speeds_topic",
        )?;
        let states = choose(
            self.states,
            &[&settings.chassis_state_topic],
            "chassis_state_topic",
        )?;
        let origin = poses.first().ok_or(Problem::NoPoses)?.0;
        if states.is_empty() && self.commands.is_empty() {
            return Err(Problem::NoCommands);
        }
        poses.dedup_by_key(|(stamp, _)| *stamp);
        self.commands.sort_by_key(|(stamp, _)| *stamp);

        let (mut chassis, mut arbiter, mut samples) =
            (Chassis::default(), Arbiter::default(), Vec::new());
        let (mut wheels_left, mut states_left, mut commands_left) =
            (&wheels[..], &states[..], &self.commands[..]);
        for (stamp, pose) in &poses {
            let t = stamp.seconds_since(origin);
            for (then, speeds) in take_until(&mut wheels_left, *stamp) {
                chassis.observe_wheels(*speeds, then.seconds_since(origin));
            }
            for (then, state) in take_until(&mut states_left, *stamp) {
                chassis.observe_state(*state, then.seconds_since(origin));
            }
            for (then, (rank, asked)) in take_until(&mut commands_left, *stamp) {
                arbiter.0[*rank] = Some((*asked, then.seconds_since(origin)));
            }
            let applied = if states.is_empty() {
                arbiter.applied(t)
            } else {
                chassis.applied(t)
            };
            // The model has no front brake, so it can learn nothing while that is on.
            let command = applied
                .filter(|applied| applied.front_brake == 0.0)
                .map(Actuators::command);
            let pose =
                pose.map(|pose| chassis.with_wheels(Pose { t, ..pose }, settings.wheel_diameter));
            let pose = pose.filter(|pose| pose.validate().is_ok());
            samples.extend(
                pose.zip(command)
                    .map(|(pose, command)| Sample { pose, command }),
            );
        }
        if samples.is_empty() {
            return Err(Problem::NoOverlap);
        }
        let warnings = warnings(
            self.cut_short,
            states.is_empty(),
            poses.len() - samples.len(),
        );
        Ok(BagLog { samples, warnings })
    }
}

fn warnings(cut_short: bool, no_states: bool, left_out: usize) -> Vec<String> {
    let cut = "the bag was not closed; it is read up to its last whole message";
    let assumed = "without chassisState, the commands are taken as applied: manual control and runstops do not show";
    let skipped = format!(
        "{left_out} poses left out: not finite, without a known command, or under the front brake"
    );
    let all = [
        (cut_short, cut),
        (no_states, assumed),
        (left_out > 0, &skipped),
    ];
    all.iter()
        .filter(|(holds, _)| *holds)
        .map(|(_, warning)| (*warning).to_owned())
        .collect()
}

/// The messages, in time order, of the topic that is the first of `wanted` to be present.
fn choose<T>(
    mut streams: Streams<T>,
    wanted: &[&str],
    key: &'static str,
) -> Result<Vec<(Time, T)>, Problem> {
    let topics: Vec<String> = streams.keys().cloned().collect();
    let sole = |fits: &dyn Fn(&str) -> bool| {
        let mut fitting = topics.iter().filter(|topic| fits(topic));
        fitting.next().filter(|_| fitting.next().is_none()).cloned()
    };
    let named = wanted.iter().find_map(|name| {
        let name = format!("/{}", name.trim_start_matches('/'));
        sole(&|topic| topic == name).or_else(|| sole(&|topic| topic.ends_with(&name)))
    });
    match named
        .or_else(|| sole(&|_| true))
        .and_then(|topic| streams.remove(&topic))
    {
        Some(mut messages) => {
            messages.sort_by_key(|(stamp, _)| *stamp);
            Ok(messages)
        }
        None if topics.is_empty() => Ok(Vec::new()),
        None => Err(Problem::Choose { key, topics }),
    }
}

/// Splits off the messages stamped `end` or earlier.
fn take_until<'a, T>(messages: &mut &'a [(Time, T)], end: Time) -> &'a [(Time, T)] {
    let (taken, left) = messages.split_at(messages.partition_point(|(stamp, _)| *stamp <= end));
    *messages = left;
    taken
}

/// Each commander's latest command and its time, best first; unlisted senders share the last place.
#[derive(Default)]
struct Arbiter([Option<(Actuators, f64)>; PRIORITIES.len() + 1]);

impl Arbiter {
    /// Each actuator takes the best young value in its range, or zero. `None` if no command is young.
    fn applied(&self, t: f64) -> Option<Actuators> {
        let young = || {
            self.0
                .iter()
                .flatten()
                .filter(|(_, then)| t - then < COMMAND_LIFE)
                .map(|(asked, _)| asked)
        };
        let best = |value: fn(&Actuators) -> f64, lowest: f64| {
            young()
                .map(value)
                .find(|value| (lowest..=1.0).contains(value))
                .unwrap_or(0.0)
        };
        young().next().map(|_| {
            Actuators::new(
                best(|asked| asked.steering, -1.0),
                best(|asked| asked.throttle, -1.0),
                best(|asked| asked.front_brake, 0.0),
            )
        })
    }
}
