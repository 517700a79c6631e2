//! A run, step by step.

use serde::{Deserialize, Serialize};
use shield_mppi_racing::{BarrierKind, Command, ControllerKind, Pose, Source, Status};

use super::{LapScore, Scene, Summary};

/// The result of a run of one or more laps.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct RunRecord {
    /// [`FORMAT_VERSION`](crate::FORMAT_VERSION).
    pub format_version: u32,
    /// The controller that drove.
    pub controller: ControllerKind,
    /// The form of its barrier, which decides the unit of [`Step::barrier`].
    pub barrier: BarrierKind,
    /// The seconds between commands.
    pub period: f64,
    /// The track and its obstacles.
    pub scene: Scene,
    /// The figures over all laps.
    pub summary: Summary,
    /// The score of every lap, in order.
    pub scores: Vec<LapScore>,
    /// The first laps in full. Only the very first has frames.
    pub laps: Vec<LapRecord>,
}

/// One lap in full.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct LapRecord {
    /// How it went.
    pub score: LapScore,
    /// Every control step.
    pub steps: Vec<Step>,
    /// Where the car left the track or entered an obstacle.
    pub collisions: Vec<Collision>,
    /// Where the lap ended, as `[x, y]`.
    pub end_position: [f64; 2],
    /// What the controller had in mind, at evenly spaced steps.
    pub frames: Vec<Frame>,
    /// Where each rival was.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub rivals: Vec<RivalPath>,
    /// Where the car touched one.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub contacts: Vec<Contact>,
}

/// One rival's lap.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct RivalPath {
    /// Of the disc that it was seen as.
    pub radius: f64,
    /// Its length and width, if it had a body.
    pub body: Option<[f64; 2]>,
    /// One for each of [`LapRecord::steps`], as far as [`limits`](crate::limits) allow.
    pub steps: Vec<RivalStep>,
}

/// A rival at the time of one pose, to the millimetre.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct RivalStep {
    /// `[x, y, yaw]`.
    pub pose: [f64; 3],
    /// Metres that it was ahead of the car along the track. On a loop, the shorter way round.
    pub lead: f64,
    /// Whether the controller was told of it.
    pub is_seen: bool,
}

/// The start of one contact with a rival.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Contact {
    /// Seconds since the start of the lap.
    pub t: f64,
    /// Where the car was.
    pub x: f64,
    /// Where the car was.
    pub y: f64,
    /// The rival's index.
    pub rival: usize,
    /// Whether the car was the one that hit: it was neither at rest nor ahead, or the rival never moved.
    pub is_caused: bool,
}

/// One pose and the answer to it.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Step {
    /// Where the car truly was, which is what the controller was given unless `[sensors]` is set. `t` counts from the start of the lap.
    pub pose: Pose,
    /// Metres along the track since the start of the lap.
    pub distance: f64,
    /// Metres to the left of the centre line.
    pub lateral: f64,
    /// Metres to the nearest edge or obstacle, negative in a collision.
    pub clearance: f64,
    /// What was sent.
    pub command: Command,
    /// Whether that command passed the safety check.
    pub status: Status,
    /// Where it came from.
    pub source: Source,
    /// Whether the car was manoeuvring back to the racing direction.
    pub recovering: bool,
    /// The barrier's value, in the unit of `shield.barrier`. Absent after a fault.
    pub barrier: Option<f64>,
    /// What remained of the barrier inequality's violation. Absent after a fault.
    pub violation: Option<f64>,
    /// The distance that the controller kept from edges and obstacles, in metres.
    pub margin: f64,
    /// The estimated grip, as a multiple of the vehicle's.
    pub grip: f64,
    /// The wall-clock time of the step, in microseconds.
    pub solve_us: f64,
}

/// The start of one collision.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Collision {
    /// Seconds since the start of the lap.
    pub t: f64,
    /// Where the car was.
    pub x: f64,
    /// Where the car was.
    pub y: f64,
    /// The index of the obstacle that was hit. Absent for the track's edge.
    pub obstacle: Option<usize>,
}

/// The controller's paths at one step, as `[x, y]` to the millimetre. Any of them may be empty.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Frame {
    /// The index into [`LapRecord::steps`].
    pub step: usize,
    /// Some of MPPI's samples.
    pub samples: Vec<Vec<[f64; 2]>>,
    /// The plan before the shield.
    pub plan: Vec<[f64; 2]>,
    /// The plan that was followed.
    pub shielded: Vec<[f64; 2]>,
}
