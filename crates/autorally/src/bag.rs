//! Drive logs from bags of AutoRally's stock topics.

mod arbiter;
mod stream;
mod topics;

use std::io;
use std::path::{Path, PathBuf};

use shield_mppi_driver::{Chassis, Settings};
use shield_mppi_racing::{Agreement, Frame, Pose, Sample};
use shield_mppi_ros::{DecodeError, Time};

use crate::msgs::{COMMAND_LIFE, ESTIMATED_POSE, SIMULATED_POSE};
use crate::sensors;
use arbiter::Arbiter;
use stream::{Run, Stream, take_until};
use topics::{Topics, choose};

/// The most messages kept from one bag: over an hour of the stock topics.
const MAX_MESSAGES: usize = 2_000_000;
/// Seconds between two drives in one bag, which a reader of drive logs takes for a break.
const BREAK: f64 = 10.0;
/// The controller's echo of its poses.
const ECHO: &str = "/subscribedPose";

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
    /// The samples in strictly increasing time, in seconds since the first pose. Where the bag's
    /// clock restarts, they go on 10 s later.
    pub samples: Vec<Sample>,
    /// Those left out of `samples` because the front brake was on. No prediction should span one.
    pub braking: Vec<Sample>,
    /// What the reader left out or had to assume, for showing to the user.
    pub warnings: Vec<String>,
}

impl BagLog {
    /// Reads the bag at `path`, with the topics and the wheel diameter of `settings`.
    ///
    /// A topic is also found under a namespace, or as the only one of its type. The frame of the
    /// twist is `settings.twist_frame`, or else the one that agrees with the positions.
    pub fn read(path: &Path, settings: &Settings) -> Result<Self, BagError> {
        let log = Topics::read(path).and_then(|topics| into_log(topics, settings));
        log.map_err(|problem| BagError {
            path: path.to_owned(),
            problem,
        })
    }
}

fn into_log(topics: Topics, settings: &Settings) -> Result<BagLog, Problem> {
    let wanted = match &settings.pose_topic {
        Some(topic) => vec![topic.as_str()],
        None => vec![SIMULATED_POSE, ESTIMATED_POSE, ECHO],
    };
    let (topic, mut poses) = choose(topics.poses, &wanted, "pose_topic")?;
    let (_, wheels) = choose(
        topics.wheels,
        &[&settings.wheel_speeds_topic],
        "wheel_speeds_topic",
    )?;
    let (_, states) = choose(
        topics.states,
        &[&settings.chassis_state_topic],
        "chassis_state_topic",
    )?;
    let mut commands = topics.commands;
    if poses.0.is_empty() {
        return Err(Problem::NoPoses);
    } else if states.0.is_empty() && commands.is_empty() {
        return Err(Problem::NoCommands);
    }
    commands.values_mut().for_each(Stream::sort);
    for run in &mut poses.0 {
        run.messages.dedup_by_key(|(stamp, _)| *stamp);
    }
    let (frame, reframed) = twist_frame(&topic, &poses, settings);

    let (mut samples, mut braking, mut start, mut count) = (Vec::new(), Vec::new(), 0.0, 0);
    for Run { places, messages } in &poses.0 {
        let (origin, mut t) = (messages[0].0, start);
        let time = |stamp: &Time| start + stamp.seconds_since(origin);
        let (mut chassis, mut arbiter) = (Chassis::default(), Arbiter::default());
        let (mut wheels_left, mut states_left) = (wheels.beside(places), states.beside(places));
        let mut commands_left: Vec<_> = (commands.iter())
            .map(|(rank, stream)| (*rank, stream.beside(places)))
            .collect();
        for (stamp, pose) in messages {
            t = time(stamp);
            if let Some((then, speeds)) = take_until(&mut wheels_left, *stamp).last() {
                chassis.observe_wheels(*speeds, time(then));
            }
            for (then, state) in take_until(&mut states_left, *stamp) {
                chassis.observe_state(*state, time(then));
            }
            for (rank, left) in &mut commands_left {
                if let Some((then, asked)) = take_until(left, *stamp).last() {
                    arbiter.observe(*rank, *asked, time(then));
                }
            }
            let applied = if states.0.is_empty() {
                arbiter.applied(t)
            } else {
                chassis.applied(t)
            };
            let pose = pose.map(|pose| in_body_frame(Pose { t, ..pose }, frame));
            let pose = pose.map(|pose| chassis.with_wheels(pose, settings.wheel_diameter));
            if let Some((pose, applied)) = pose.filter(|it| it.validate().is_ok()).zip(applied) {
                let command = applied.command();
                // The model has no front brake, so it can learn nothing while that is on.
                let list = if applied.front_brake > 0.0 {
                    &mut braking
                } else {
                    &mut samples
                };
                list.push(Sample { pose, command });
            }
        }
        (start, count) = (t + BREAK, count + messages.len());
    }
    if samples.is_empty() {
        return Err(Problem::NoOverlap);
    }
    let (left_out, restarts) = (count - samples.len(), poses.0.len() - 1);
    let cut = "the bag was not closed; it is read up to its last whole message";
    let assumed = "without chassisState, the commands are taken as applied: manual control and runstops do not show";
    let warnings = [
        topics.cut_short.then(|| cut.to_owned()),
        states.0.is_empty().then(|| assumed.to_owned()),
        (left_out > 0).then(|| {
            format!("{left_out} poses left out: not finite, without a known command, or under the front brake")
        }),
        (restarts > 0).then(|| format!("restarts of the clock, which no prediction spans: {restarts}")),
        reframed,
    ];
    Ok(BagLog {
        samples,
        braking,
        warnings: warnings.into_iter().flatten().collect(),
    })
}

fn in_body_frame(pose: Pose, frame: Frame) -> Pose {
    let [vx, vy] = frame.to_body([pose.vx, pose.vy], pose.yaw);
    Pose { vx, vy, ..pose }
}

/// The frame in which to read the twist on `topic`, and a warning if the positions ask for another
/// than the usual one or the user's.
fn twist_frame(
    topic: &str,
    poses: &Stream<Option<Pose>>,
    settings: &Settings,
) -> (Frame, Option<String>) {
    // The echo is in the body frame whatever came in, but release 0.1.0 wrote it in the world's.
    let (chosen, usual) = match topic.ends_with(ECHO) {
        true => (None, Frame::Body),
        false => (settings.twist_frame, sensors::TWIST_FRAME),
    };
    let frame = chosen.unwrap_or(usual);
    let read = poses
        .0
        .iter()
        .flat_map(|run| &run.messages)
        .filter_map(|(stamp, pose)| {
            let t = stamp.seconds_since(Time::default());
            pose.map(|pose| in_body_frame(Pose { t, ..pose }, frame))
        });
    let Some(other) = Agreement::other_frame(frame, read) else {
        return (frame, None);
    };
    let seen = format!("the positions show that the twist on {topic} is in the {other} frame");
    match chosen {
        Some(_) => (frame, Some(format!("{seen}; correct `drive.twist_frame`"))),
        None => (other, Some(format!("{seen}, so it is read so"))),
    }
}
