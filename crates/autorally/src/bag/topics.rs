//! The messages of the car's types in a bag, and the choice among their topics.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::BufReader;
use std::path::Path;

use shield_mppi_driver::{Actuators, Report};
use shield_mppi_racing::{Frame, Pose};
use shield_mppi_ros::msgs::{Header, Odometry};
use shield_mppi_ros::{Bag, DecodeError, Entry, Message, Time};

use super::stream::Stream;
use super::{MAX_MESSAGES, Problem, arbiter};
use crate::msgs::{ChassisCommand, ChassisState, WheelSpeeds};
use crate::sensors;

/// The messages of one type, with their stamps, by topic.
type Streams<T> = BTreeMap<String, Stream<T>>;

#[derive(Default)]
pub(super) struct Topics {
    /// With the twist as it was recorded, in whichever frame.
    pub poses: Streams<Option<Pose>>,
    pub wheels: Streams<[f64; 2]>,
    pub states: Streams<Report>,
    /// By their sender's rank.
    pub commands: BTreeMap<usize, Stream<Actuators>>,
    pub cut_short: bool,
}

impl Topics {
    pub fn read(path: &Path) -> Result<Self, Problem> {
        let mut bag = Bag::new(BufReader::new(File::open(path)?))?;
        let (mut topics, mut kept) = (Self::default(), 0);
        while let Some(entry) = bag.next_entry()? {
            let added = topics.add(&entry, kept);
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

    /// Keeps `entry`, if it is of one of the car's types, as the message at `place`.
    fn add(&mut self, entry: &Entry<'_>, place: usize) -> Result<bool, DecodeError> {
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
            let (stream, pose) = (
                self.poses.entry(topic()),
                sensors::pose(&odometry, Frame::Body, 0.0),
            );
            stream
                .or_default()
                .push(place, stamp(&odometry.header), pose);
        } else if connection.carries::<WheelSpeeds>() {
            let speeds = WheelSpeeds::from_bytes(bytes)?;
            let stream = self.wheels.entry(topic()).or_default();
            stream.push(place, stamp(&speeds.header), sensors::rims(&speeds));
        } else if connection.carries::<ChassisState>() {
            let state = ChassisState::from_bytes(bytes)?;
            let stream = self.states.entry(topic()).or_default();
            stream.push(place, stamp(&state.header), sensors::report(&state));
        } else if connection.carries::<ChassisCommand>() {
            let ChassisCommand {
                header,
                sender,
                throttle,
                steering,
                front_brake,
            } = ChassisCommand::from_bytes(bytes)?;
            let (rank, asked) = (
                arbiter::rank(&sender),
                Actuators::new(steering, throttle, front_brake),
            );
            let stream = self.commands.entry(rank).or_default();
            stream.push(place, stamp(&header), asked);
        } else {
            return Ok(false);
        }
        Ok(true)
    }
}

/// The name and the sorted messages of the topic that is the first of `wanted` to be present.
pub(super) fn choose<T>(
    mut streams: Streams<T>,
    wanted: &[&str],
    key: &'static str,
) -> Result<(String, Stream<T>), Problem> {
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
        .and_then(|topic| streams.remove_entry(&topic))
    {
        Some((topic, mut stream)) => {
            stream.sort();
            Ok((topic, stream))
        }
        None if topics.is_empty() => Ok(Default::default()),
        None => Err(Problem::Choose { key, topics }),
    }
}
