//! What the supervisor asks, is answered, and orders.

use shield_mppi_racing::{Command, Pose, Sighting};

use super::Stop;
use crate::chassis::Actuators;
use crate::settings::Settings;

/// A command is due.
#[derive(Debug, PartialEq)]
pub(crate) enum Step {
    /// Ask the pilot first.
    Plan(Request),
    /// There is nothing to ask: the order will be a stop.
    Stop,
}

/// What the pilot is to plan from.
#[derive(Debug, PartialEq)]
pub(crate) struct Request {
    pub pose: Pose,
    /// Whether its `vy` and its yaw rate were measured.
    pub measured: [bool; 2],
    /// The obstacles in sight, moved to its time.
    pub obstacles: Vec<Sighting>,
    /// Seconds since the pose held.
    pub age: f64,
    /// The pilot's plan and its place on the track are out of date.
    pub restart: bool,
}

/// The pilot's answer.
pub(crate) enum Verdict {
    Command {
        command: Command,
        /// Whether the command passed the safety check.
        passed: bool,
        /// The car's distance from the track's edge, m: negative outside.
        clearance: f64,
    },
    Fault(String),
}

/// Whose command is sent, and what is known of it.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum State {
    /// The pilot's, unchanged, and it passed the safety check.
    Safe,
    /// No check vouches for it.
    Unsafe,
    Stopping(Stop),
}

impl State {
    /// As [`Platform::status`](crate::Platform::status) has it.
    pub fn level(&self) -> i32 {
        match self {
            Self::Safe => 0,
            Self::Unsafe => 1,
            Self::Stopping(_) => 2,
        }
    }

    pub fn stop(&self) -> Option<&Stop> {
        match self {
            Self::Stopping(stop) => Some(stop),
            _ => None,
        }
    }

    pub fn describe(&self) -> String {
        match self {
            Self::Safe => "driving".to_owned(),
            Self::Unsafe => "driving, but the command did not pass the safety check".to_owned(),
            Self::Stopping(stop) => format!("stopping: {stop}"),
        }
    }
}

/// A command to send.
#[derive(Clone, Debug)]
pub(crate) struct Order {
    /// When it was decided, s.
    pub time: f64,
    pub actuators: Actuators,
    pub state: State,
    /// The car starts or stops driving with this order, or stops for another reason.
    pub changed: bool,
    /// The step's pose, if it had a new and sound one.
    pub pose: Option<Pose>,
    /// What the chassis really applies, if that is known.
    pub applied: Option<Actuators>,
    /// Control periods so far in which the car was driving and no command was sent.
    pub missed_deadlines: u64,
}

impl Order {
    /// What to send when no further command may follow: no throttle either way, and the front
    /// brake on unless a person is driving.
    pub fn coasting(&self, settings: &Settings) -> Actuators {
        Actuators {
            throttle: 0.0,
            front_brake: if self.state.stop().is_some() {
                self.actuators.front_brake
            } else {
                settings.front_brake
            },
            ..self.actuators
        }
    }
}
