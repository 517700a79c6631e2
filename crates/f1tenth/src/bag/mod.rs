//! Drive logs from rosbag2 recordings of the car's topics.

mod timeline;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use shield_mppi_driver::Settings;
use shield_mppi_identify::Row;
use shield_mppi_racing::{Agreement, Frame};
use shield_mppi_ros2::msgs::{AckermannDriveStamped, Odometry};
use shield_mppi_ros2::{Bag, Entry, Message};

use self::timeline::{COMMAND_LIFE, Recorded};
use crate::sources::{self, DRIVE, Fix, JOYSTICK, SOURCES, Source};

/// The most messages kept from one bag: over an hour of the gym's topics.
const MOST_MESSAGES: usize = 2_000_000;
/// What the multiplexer passes on to the motor controller.
const APPLIED: &str = "ackermann_cmd";

/// A bag that gives no drive log.
#[derive(Debug, thiserror::Error)]
#[error(transparent)]
pub struct BagError(Failure);

#[derive(Debug, thiserror::Error)]
enum Failure {
    #[error(transparent)]
    Reading(#[from] shield_mppi_ros2::BagError),
    #[error("{}: {problem}", path.display())]
    Content { path: PathBuf, problem: Problem },
}

#[derive(Debug, thiserror::Error)]
enum Problem {
    #[error("no {kind} messages; record {topics}")]
    Missing {
        kind: &'static str,
        topics: &'static str,
    },
    #[error("set drive.{key} to one of the bag's topics: {}", topics.join(", "))]
    Choose {
        key: &'static str,
        topics: Vec<String>,
    },
    #[error("no finite pose has a command under {COMMAND_LIFE} s old; record both during a drive")]
    NoOverlap,
    #[error(
        "the positions on {0} show that its twist is in the {1} frame; set drive.twist_frame = \"{1}\""
    )]
    Frame(String, Frame),
}

/// The drive in a bag.
///
/// Poses are dated by their stamps, and commands by when the recorder got them, since many nodes
/// leave a command's stamp at zero or copy the pose's.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct BagLog {
    /// For [`Log::from_rows`](shield_mppi_identify::Log::from_rows).
    pub rows: Vec<Row>,
    /// What the reader chose, left out or had to assume, for showing to the user.
    pub warnings: Vec<String>,
}

/// The messages of one type, by topic.
type Streams<T> = BTreeMap<String, Vec<Recorded<T>>>;

struct Topics<'a> {
    drive: &'a Settings,
    pilot: &'a shield_mppi_racing::Settings,
    /// Each with whether its frame is that of dead reckoning.
    sources: BTreeMap<String, (Source, bool)>,
    poses: Streams<Fix>,
    commands: Streams<[f64; 2]>,
    count: usize,
}

impl BagLog {
    /// Reads the bag at `path`, with the topics of `drive`, for the car that `pilot` describes.
    ///
    /// A topic is also found under a namespace, or as the only one of its type.
    pub fn read(
        path: &Path,
        drive: &Settings,
        pilot: &shield_mppi_racing::Settings,
    ) -> Result<Self, BagError> {
        let mut topics = Topics {
            drive,
            pilot,
            sources: BTreeMap::new(),
            poses: Streams::new(),
            commands: Streams::new(),
            count: 0,
        };
        let kinds = [Odometry::TYPE, AckermannDriveStamped::TYPE];
        let is_cut_short =
            Bag::open(path).and_then(|bag| bag.read(&kinds, |entry| topics.add(entry)));
        let is_cut_short = is_cut_short.map_err(|error| BagError(error.into()))?;
        topics.into_log(is_cut_short).map_err(|problem| {
            let path = path.to_owned();
            BagError(Failure::Content { path, problem })
        })
    }
}

impl Topics<'_> {
    fn add(&mut self, entry: Entry<'_>) -> Result<(), String> {
        self.count += 1;
        if self.count > MOST_MESSAGES {
            return Err(format!(
                "over {MOST_MESSAGES} poses and commands; name the bag's files one by one, or cut it"
            ));
        }
        let topic = entry.topic.to_owned();
        let damaged = |error| format!("a message on {topic} is no {}: {error}", entry.kind);
        let (place, t) = (self.count, entry.time as f64 * 1e-9);
        if entry.kind == Odometry::TYPE {
            let odometry = Odometry::from_cdr(entry.bytes).map_err(damaged)?;
            let (source, _) = self.sources.entry(topic.clone()).or_insert_with(|| {
                let frame = self.drive.twist_frame.unwrap_or_default();
                let is_local = sources::frame_id(&odometry) == "odom";
                (Source::new(&topic, false, frame, self.pilot), is_local)
            });
            let what = source.read(&odometry);
            self.poses
                .entry(topic)
                .or_default()
                .push(Recorded { place, t, what });
        } else {
            let command = AckermannDriveStamped::from_cdr(entry.bytes).map_err(damaged)?;
            let what = [command.steering_angle, command.speed].map(f64::from);
            if what.iter().all(|value| value.is_finite()) {
                self.commands
                    .entry(topic)
                    .or_default()
                    .push(Recorded { place, t, what });
            }
        }
        Ok(())
    }

    fn into_log(self, is_cut_short: bool) -> Result<BagLog, Problem> {
        if self.poses.is_empty() {
            return Err(Problem::Missing {
                kind: Odometry::TYPE,
                topics: "the localiser's topic, such as /pf/pose/odom",
            });
        }
        if self.commands.is_empty() {
            return Err(Problem::Missing {
                kind: AckermannDriveStamped::TYPE,
                topics: "/drive and /teleop",
            });
        }
        let pose_topic = choose(
            &self.poses,
            self.drive.pose_topic.as_deref(),
            &SOURCES,
            "pose_topic",
        )?;
        let named = self.drive.command_topic.as_deref();
        let command_topic = choose(
            &self.commands,
            named,
            &[APPLIED, DRIVE, JOYSTICK],
            "command_topic",
        )?;
        // The joystick outranks any other input of the multiplexer.
        let joystick = find(&self.commands, JOYSTICK).filter(|joystick| {
            *joystick != command_topic && !sources::is_named(command_topic, APPLIED)
        });
        let commanders: Vec<_> = joystick.into_iter().chain([command_topic]).collect();
        let commands: Vec<_> = commanders
            .iter()
            .map(|topic| &self.commands[*topic][..])
            .collect();
        let (rows, left_out) = timeline::rows(&self.poses[pose_topic], &commands);
        if rows.is_empty() {
            return Err(Problem::NoOverlap);
        }
        let read_as = self.drive.twist_frame.unwrap_or_default();
        if let Some(frame) = Agreement::other_frame(read_as, rows.iter().map(|row| row.pose)) {
            return Err(Problem::Frame(pose_topic.to_owned(), frame));
        }
        let warnings = [
            (
                self.poses.len() + self.commands.len() > 2,
                format!(
                    "poses are from {pose_topic}, and commands from {}",
                    commanders.join(", else ")
                ),
            ),
            (
                self.sources[pose_topic].1,
                format!(
                    "{pose_topic} is in the frame `odom`; if it is dead reckoning, it follows the commands \
                     and says nothing of the tyres, so record the localiser's poses"
                ),
            ),
            (
                is_cut_short,
                "the bag was not closed; it is read up to its last whole chunk".to_owned(),
            ),
            (
                left_out > 0,
                format!("{left_out} poses left out: not finite, or without a known command"),
            ),
        ];
        let warnings = warnings
            .into_iter()
            .filter_map(|(holds, text)| holds.then_some(text));
        Ok(BagLog {
            rows,
            warnings: warnings.collect(),
        })
    }
}

/// The topic that is `named`. With none named, the first of the `usual` ones, or the only one.
fn choose<'a, T>(
    streams: &'a Streams<T>,
    named: Option<&str>,
    usual: &[&str],
    key: &'static str,
) -> Result<&'a str, Problem> {
    let only = || {
        streams
            .keys()
            .next()
            .filter(|_| streams.len() == 1)
            .map(String::as_str)
    };
    let found = match named {
        Some(name) => find(streams, name),
        // Two cars' topics of a better kind are no reason to take a lesser one.
        None => match usual
            .iter()
            .find(|name| streams.keys().any(|topic| sources::is_named(topic, name)))
        {
            Some(name) => find(streams, name),
            None => only(),
        },
    };
    found.ok_or_else(|| Problem::Choose {
        key,
        topics: streams.keys().cloned().collect(),
    })
}

/// The topic called `name`, or the only one that is so called under a namespace.
fn find<'a, T>(streams: &'a Streams<T>, name: &str) -> Option<&'a str> {
    let fitting = streams.keys().map(String::as_str);
    let fitting: Vec<_> = fitting
        .filter(|topic| sources::is_named(topic, name))
        .collect();
    let is_exact = |topic: &&str| topic.trim_start_matches('/') == name.trim_start_matches('/');
    let only = fitting.first().copied().filter(|_| fitting.len() == 1);
    fitting.into_iter().find(is_exact).or(only)
}
