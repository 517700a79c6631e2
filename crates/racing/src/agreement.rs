//! Whether the velocities of a stream of poses agree with its positions.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::Pose;

/// A span of travel is judged once it is this long, in metres and in seconds, so that it stands out
/// from the noise of positions.
const SPAN_LENGTH: f64 = 0.5;
const SPAN_TIME: f64 = 0.1;
/// A span that is still short after this many seconds is a standing car's.
const LONGEST_SPAN: f64 = 3.0;
/// Across a longer silence, in seconds, the motion is unknown.
const LONGEST_STEP: f64 = 0.5;
/// The weight that earlier spans keep with each new one.
const MEMORY: f64 = 0.95;
/// The other frame is named once the summed squares of the misses exceed its own by this factor,
/// and then by this much. A heading of 45° does that in two spans.
const ODDS: f64 = 4.0;
const EVIDENCE: f64 = 0.8;
/// So many spans in a row that miss by this share of their length are no wheelspin, and no correction
/// of the position.
const WIDE_MISS: f64 = 0.6;
const STREAK: u32 = 4;

/// The axes along which a velocity is given.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Frame {
    /// Forward and to the left, as ROS has it.
    #[default]
    Body,
    /// Along the x and the y axis of the positions.
    World,
}

impl Frame {
    /// The forward and the leftward part of `velocity`, which is given in this frame, at the
    /// heading `yaw`.
    pub fn to_body(self, velocity: [f64; 2], yaw: f64) -> [f64; 2] {
        match self {
            Self::Body => velocity,
            Self::World => turned(velocity, -yaw),
        }
    }
}

impl fmt::Display for Frame {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Body => "body",
            Self::World => "world",
        })
    }
}

/// How velocities fail to agree with positions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Disagreement {
    /// They would agree if they were read in this frame.
    Frame(Frame),
    /// They agree in neither frame: a unit or a sign is wrong, or one of the two is frozen.
    Other,
}

/// A running check of poses' velocities against their positions.
///
/// It compares each half metre of travel with where the velocities lead, both as they were read and
/// in the other frame. A standing car changes nothing, and nor does a gap in time.
#[derive(Clone, Debug)]
pub struct Agreement {
    read_as: Frame,
    span: Option<Span>,
    /// The fading sums of the squared misses: as read, and in the other frame.
    misses: [f64; 2],
    streak: u32,
}

#[derive(Clone, Copy, Debug)]
struct Span {
    first: Pose,
    last: Pose,
    /// The distance that the speeds add up to.
    length: f64,
    /// Where the velocities lead: as read, and in the other frame.
    leads: [[f64; 2]; 2],
}

impl Agreement {
    /// The check of poses whose velocities were taken to be in the frame `read_as`, and were turned
    /// into the body's with [`Frame::to_body`].
    pub fn new(read_as: Frame) -> Self {
        Self {
            read_as,
            span: None,
            misses: [0.0; 2],
            streak: 0,
        }
    }

    /// The frame that the velocities of a whole recording are in, if for over a quarter of the way it
    /// is not the one that they were `read_as`. On the rest, both frames may agree.
    pub fn other_frame(read_as: Frame, poses: impl IntoIterator<Item = Pose>) -> Option<Frame> {
        let (mut agreement, mut spans, mut against) = (Self::new(read_as), 0, Vec::new());
        for pose in poses {
            if agreement.observe(&pose) {
                spans += 1;
                if let Some(Disagreement::Frame(other)) = agreement.disagreement() {
                    against.push(other);
                }
            }
        }
        against.get(spans / 4).copied()
    }

    /// Takes the next finite pose, and tells whether that completed a span and so renewed the verdict.
    pub fn observe(&mut self, pose: &Pose) -> bool {
        let fresh = Span {
            first: *pose,
            last: *pose,
            length: 0.0,
            leads: [[0.0; 2]; 2],
        };
        let goes_on = |span: &Span| {
            (0.0..=LONGEST_STEP).contains(&(pose.t - span.last.t))
                && pose.t - span.first.t <= LONGEST_SPAN
        };
        let Some(mut span) = self.span.replace(fresh).filter(goes_on) else {
            return false;
        };
        let half = (pose.t - span.last.t) / 2.0;
        for end in [span.last, *pose] {
            span.length += half * end.vx.hypot(end.vy);
            for (lead, velocity) in span.leads.iter_mut().zip(self.world_velocities(&end)) {
                *lead = [0, 1].map(|axis| lead[axis] + half * velocity[axis]);
            }
        }
        span.last = *pose;
        let moved = [pose.x - span.first.x, pose.y - span.first.y];
        let length = span.length.max(moved[0].hypot(moved[1]));
        if length < SPAN_LENGTH || pose.t - span.first.t < SPAN_TIME {
            self.span = Some(span);
            return false;
        }
        let misses = (span.leads).map(|[x, y]| (moved[0] - x).hypot(moved[1] - y) / length);
        // No single span, such as one with a jump in it, is evidence enough.
        self.misses = [0, 1].map(|i| MEMORY * self.misses[i] + misses[i].min(0.8).powi(2));
        // Only the forward part counts here, since a slide that `vy` leaves out is sideways.
        let miss = [0, 1].map(|axis| moved[axis] - span.leads[0][axis]);
        let forward = [span.first.yaw, pose.yaw].map(|yaw| turned(miss, -yaw)[0]);
        self.streak = if (forward[0] + forward[1]).abs() / 2.0 > WIDE_MISS * length {
            self.streak.saturating_add(1)
        } else {
            0
        };
        true
    }

    /// Says that the next pose does not follow from the last, as when the position has jumped.
    pub fn interrupt(&mut self) {
        self.span = None;
    }

    /// What the last ten metres or so show to be wrong. It stands until the car moves on.
    pub fn disagreement(&self) -> Option<Disagreement> {
        let [as_read, otherwise] = self.misses;
        if as_read > ODDS * otherwise + EVIDENCE {
            Some(Disagreement::Frame(match self.read_as {
                Frame::Body => Frame::World,
                Frame::World => Frame::Body,
            }))
        } else {
            (self.streak >= STREAK).then_some(Disagreement::Other)
        }
    }

    /// The velocity of `pose` along the world's axes: as read, and had it been in the other frame.
    fn world_velocities(&self, pose: &Pose) -> [[f64; 2]; 2] {
        let velocity = [pose.vx, pose.vy];
        let otherwise = match self.read_as {
            Frame::Body => velocity,
            Frame::World => turned(velocity, 2.0 * pose.yaw),
        };
        [turned(velocity, pose.yaw), otherwise]
    }
}

fn turned([x, y]: [f64; 2], angle: f64) -> [f64; 2] {
    let (sin, cos) = angle.sin_cos();
    [cos * x - sin * y, sin * x + cos * y]
}
