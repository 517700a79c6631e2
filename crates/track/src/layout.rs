//! Tracks from straights and arcs.

use crate::curve::Curve;
use crate::options::check_length;
use crate::plane::{Vector, wrap_angle};
use crate::polyline::{find_interval, running_total};
use crate::track::{CELLS_PER_SCALE, cell_count};
use crate::{Error, Options, Track, limits};

/// The largest gap between end and start that is a closing error, as a fraction of the length.
const CLOSING_GAP: f64 = 0.01;
/// The largest difference of heading that is a closing error (rad).
const CLOSING_ANGLE: f64 = 0.1;
/// How many times larger both may be in a layout that is declared closed.
const DECLARED_CLOSED: f64 = 5.0;

/// A track as a sequence of straights and arcs, each tangent to the last.
#[derive(Debug, Clone, PartialEq)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(deny_unknown_fields)
)]
#[non_exhaustive]
pub struct Layout {
    /// The start's x (m), y (m) and heading (rad). By default the origin, along the x axis.
    #[cfg_attr(feature = "serde", serde(default))]
    pub start: [f64; 3],
    /// The distance from the centre line to each edge (m).
    pub half_width: f64,
    /// The pieces, in driving order.
    pub segments: Vec<Segment>,
}

/// A straight or a circular arc.
#[derive(Debug, Clone, Copy, PartialEq)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(deny_unknown_fields)
)]
pub struct Segment {
    /// The length along the centre line (m).
    pub length: f64,
    /// One over the radius, positive turning left (1/m). By default 0, a straight.
    #[cfg_attr(feature = "serde", serde(default))]
    pub curvature: f64,
}

impl Segment {
    /// The pose `distance` into this segment, entered at `position` and `heading`.
    fn advance(self, (position, heading): (Vector, f64), distance: f64) -> (Vector, f64) {
        let half_turn = 0.5 * self.curvature * distance;
        let chord = if half_turn == 0.0 {
            distance
        } else {
            distance * half_turn.sin() / half_turn
        };
        (
            position + Vector::unit(heading + half_turn) * chord,
            heading + 2.0 * half_turn,
        )
    }
}

impl Layout {
    /// A layout that starts at `[x, y, heading]`.
    #[must_use]
    pub fn new(start: [f64; 3], half_width: f64, segments: Vec<Segment>) -> Self {
        Self {
            start,
            half_width,
            segments,
        }
    }

    fn check(&self) -> Result<(), Error> {
        let refuse = |name: String, value, expected| {
            Err(Error::BadSetting {
                name,
                value,
                expected,
            })
        };
        if let Some(&value) = self
            .start
            .iter()
            .find(|value| !(0.0..=limits::METRES).contains(&value.abs()))
        {
            return refuse("start".into(), value, "within ±1e8");
        }
        if !(1..=limits::SEGMENTS).contains(&self.segments.len()) {
            return Err(Error::SegmentCount {
                found: self.segments.len(),
            });
        }
        for (index, segment) in self.segments.iter().enumerate() {
            check_length(&format!("segments[{index}].length"), segment.length)?;
            if !(0.0..=100.0).contains(&segment.curvature.abs()) {
                return refuse(
                    format!("segments[{index}].curvature"),
                    segment.curvature,
                    "within ±100 per metre",
                );
            }
        }
        Ok(())
    }
}

/// The pose at the start of each segment and at the end of the last, relative to the start point.
fn joints(segments: &[Segment], heading: f64) -> Vec<(Vector, f64)> {
    let mut joints = vec![(Vector::default(), heading)];
    for segment in segments {
        joints.push(segment.advance(joints[joints.len() - 1], segment.length));
    }
    joints
}

/// The segments with `excess` radians taken out of the arcs, in proportion to how far each turns.
fn unwind(segments: &[Segment], excess: f64) -> Vec<Segment> {
    let turning: f64 = segments
        .iter()
        .map(|segment| segment.curvature.abs() * segment.length)
        .sum();
    let share = if excess == 0.0 { 0.0 } else { excess / turning };
    let unwound = |&Segment { length, curvature }| Segment {
        length,
        curvature: curvature - share * curvature.abs(),
    };
    segments.iter().map(unwound).collect()
}

impl Track {
    /// A track of straights and arcs, which are kept as they are and not smoothed.
    ///
    /// A layout that ends within 1 % of its length and 0.1 rad of its start is a loop, and the error is
    /// spread round it. With [`Options::closed`] set, five times as much is accepted.
    ///
    /// # Errors
    /// If a length or width is not positive, a value is not finite, a layout declared closed is far from
    /// closing, or one of the [`limits`] is passed.
    pub fn from_segments(layout: &Layout, options: &Options) -> Result<Self, Error> {
        options.check()?;
        layout.check()?;
        let half_width = options.half_width.unwrap_or(layout.half_width);
        check_length("half_width", half_width)?;
        let [x, y, heading] = layout.start;
        let count = layout.segments.len();
        let distances = running_total(layout.segments.iter().map(|segment| segment.length));
        let source_length = distances[count];
        if source_length < limits::SMALLEST {
            return Err(Error::TooSmall {
                extent: source_length,
            });
        }

        let (end, end_heading) = joints(&layout.segments, heading)[count];
        let (gap, angle) = (end.norm(), wrap_angle(end_heading - heading));
        let miss = (gap / (CLOSING_GAP * source_length)).max(angle.abs() / CLOSING_ANGLE);
        let closed = options.closed.unwrap_or(miss <= 1.0);
        if closed && miss > DECLARED_CLOSED {
            return Err(Error::DoesNotClose { gap, angle });
        }
        let segments = unwind(&layout.segments, if closed { angle } else { 0.0 });
        let joints = joints(&segments, heading);
        let drift = if closed {
            joints[count].0
        } else {
            Vector::default()
        };

        let scale = half_width.min(source_length / 20.0);
        let sharpest = segments
            .iter()
            .map(|segment| segment.curvature.abs())
            .fold(0.0, f64::max);
        let spacing = (scale / CELLS_PER_SCALE).min(0.2 / sharpest);
        let cells = cell_count(source_length, spacing)?;
        let sample = |index: usize| {
            let fraction = index as f64 / cells as f64;
            let (segment, t) = find_interval(&distances, fraction * source_length);
            let (point, _) =
                segments[segment].advance(joints[segment], t * segments[segment].length);
            (point - drift * fraction, fraction * source_length)
        };
        let (points, sources) = (0..cells + usize::from(!closed)).map(sample).unzip();
        let (curve, length) = Curve {
            points,
            sources,
            source_length,
            closed,
        }
        .resampled(spacing)?;
        let nodes = curve.nodes(length, Vector { x, y }, |_| [half_width; 2]);
        let track = Self::new(nodes, length, closed, scale, count + usize::from(!closed));
        // A layout that ends far from its start was not meant as a loop.
        let is_guessed = options.closed.is_none() && miss <= DECLARED_CLOSED;
        Ok(track.finished(options.reverse, is_guessed))
    }
}
