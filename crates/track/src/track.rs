//! The stored track, and look-ups by distance along it.

use std::f64::consts::PI;
use std::sync::Arc;

use crate::notes::Notes;
use crate::plane::{Vector, lerp, wrap_angle};
use crate::{Error, Location, Walls, limits};

/// Grid cells in one [`Track::scale`].
pub(crate) const CELLS_PER_SCALE: f64 = 10.0;

/// A smooth reference line with an edge on each side, closed or open.
///
/// The line c(s) is parametrised by arc length, so with heading ψ and curvature κ
///
/// ```text
/// c'(s) = (cos ψ, sin ψ)        ψ'(s) = κ        position(s, e) = c(s) + e (−sin ψ, cos ψ)
/// ```
///
/// These coordinates are singular where κ e = 1, the centre of the corner. A corner tighter than the
/// half width has that point on the track, so a model must keep its divisor 1 − κ e away from zero.
#[derive(Debug, Clone, PartialEq)]
pub struct Track {
    /// One more than there are cells: on a loop, the last repeats the first.
    pub(crate) nodes: Vec<Node>,
    /// The size of the track's features (m): its usual half width, unless the whole track is smaller.
    pub(crate) scale: f64,
    pub(crate) walls: Option<Arc<Walls>>,
    pub(crate) raceline: Option<Arc<[[f64; 3]]>>,
    pub(crate) notes: Notes,
    length: f64,
    spacing: f64,
    closed: bool,
    points: usize,
    min_radius: f64,
    tightest_corner: Option<[f64; 2]>,
}

/// The track at one distance along it.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Station {
    /// The reference line's x (m).
    pub x: f64,
    /// The reference line's y (m).
    pub y: f64,
    /// The direction of travel, anticlockwise from the x axis, in [-π, π] (rad).
    pub heading: f64,
    /// The rate of change of heading with distance, positive turning left (1/m).
    pub curvature: f64,
    /// The distance to the left edge (m): the track is `-right <= lateral <= left`.
    pub left: f64,
    /// The distance to the right edge (m).
    pub right: f64,
}

/// One point of the grid.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Node {
    pub(crate) position: Vector,
    pub(crate) tangent: Vector,
    pub(crate) heading: f64,
    pub(crate) curvature: f64,
    pub(crate) left: f64,
    pub(crate) right: f64,
}

impl Node {
    fn reversed(self) -> Self {
        Self {
            position: self.position,
            tangent: self.tangent * -1.0,
            heading: wrap_angle(self.heading + PI),
            curvature: -self.curvature,
            left: self.right,
            right: self.left,
        }
    }
}

/// The number of cells, none longer than `spacing`, that cover `length`.
pub(crate) fn cell_count(length: f64, spacing: f64) -> Result<usize, Error> {
    const FEWEST: usize = 8;
    let limit = spacing * limits::CELLS as f64;
    if length <= limit {
        Ok(((length / spacing).ceil() as usize).max(FEWEST))
    } else {
        Err(Error::TooLong { length, limit })
    }
}

/// The greatest of some curvatures, with its place.
pub(crate) fn sharpest(bends: impl Iterator<Item = (f64, Vector)>) -> (f64, Vector) {
    bends.fold(Default::default(), |best, next| {
        if next.0 > best.0 { next } else { best }
    })
}

impl Track {
    /// `nodes` are evenly spaced over `length`; on a loop the first is not repeated.
    pub(crate) fn new(
        mut nodes: Vec<Node>,
        length: f64,
        closed: bool,
        scale: f64,
        points: usize,
    ) -> Self {
        if closed {
            nodes.push(nodes[0]);
        }
        let bends = nodes
            .iter()
            .map(|node| (node.curvature.abs(), node.position));
        let sharpest = sharpest(bends);
        let spacing = length / (nodes.len() - 1) as f64;
        let mut track = Self {
            nodes,
            scale,
            walls: None,
            raceline: None,
            notes: Notes::default(),
            length,
            spacing,
            closed,
            points,
            min_radius: f64::INFINITY,
            tightest_corner: None,
        };
        track.note_curvature(sharpest);
        track
    }

    /// Lowers the least radius to that of a corner with this curvature, at this place.
    pub(crate) fn note_curvature(&mut self, (curvature, place): (f64, Vector)) {
        // Rounding gives a straight line a radius of light years.
        if curvature * self.length > 1e-6 && curvature.recip() < self.min_radius {
            self.min_radius = curvature.recip();
            self.tightest_corner = Some([place.x, place.y]);
        }
    }

    pub(crate) fn reversed_if(mut self, reverse: bool) -> Self {
        if reverse {
            self.nodes = self
                .nodes
                .iter()
                .rev()
                .map(|node| node.reversed())
                .collect();
        }
        self
    }

    /// The length of the reference line (m): one lap, or the whole road.
    #[must_use]
    pub fn length(&self) -> f64 {
        self.length
    }

    /// Whether the end joins the start.
    #[must_use]
    pub fn is_closed(&self) -> bool {
        self.closed
    }

    /// The number of distinct points in the input. For a layout, these are the ends of its segments.
    #[must_use]
    pub fn points(&self) -> usize {
        self.points
    }

    /// The radius of the centre line's tightest corner (m); infinite for a straight road.
    ///
    /// It is measured after smoothing, but before tight corners are opened out, so it describes the
    /// input. The reference line is nowhere tighter.
    #[must_use]
    pub fn min_radius(&self) -> f64 {
        self.min_radius
    }

    /// The `[x, y]` of the corner that has the [least radius](Track::min_radius), unless there is none.
    #[must_use]
    pub fn tightest_corner(&self) -> Option<[f64; 2]> {
        self.tightest_corner
    }

    /// The step of the grid that the track is stored on (m), which divides its length exactly.
    /// Curvature and widths are linear between grid points.
    #[must_use]
    pub fn spacing(&self) -> f64 {
        self.spacing
    }

    /// The track at distance `s` (m) from the start, in constant time.
    ///
    /// On a loop `s` wraps, in both directions. An open road goes straight on past both ends.
    #[must_use]
    pub fn at(&self, s: f64) -> Station {
        self.frame(s).0
    }

    /// The same, with the cosine and sine of its heading.
    #[must_use]
    #[inline(always)]
    pub fn frame(&self, s: f64) -> (Station, [f64; 2]) {
        let on_line = match s {
            _ if (0.0..self.length).contains(&s) => s,
            _ if self.closed => {
                (s - self.length * (s / self.length).floor()).clamp(0.0, self.length)
            }
            _ => s.clamp(0.0, self.length),
        };
        let cells = on_line * self.spacing.recip();
        let cell = (cells as u32).min(self.cells() as u32 - 1);
        let (t, cell) = (cells - f64::from(cell), cell as usize);
        let (a, b) = (&self.nodes[cell], &self.nodes[cell + 1]);
        let (mut position, heading) = self.pose_in(cell, t);
        let mut curvature = lerp(a.curvature, b.curvature, t);
        let tangent = self.tangent_in(cell, t);
        if !self.closed && s != on_line {
            position = position + tangent * (s - on_line);
            curvature = 0.0;
        }
        let (left, right) = (lerp(a.left, b.left, t), lerp(a.right, b.right, t));
        let station = Station {
            x: position.x,
            y: position.y,
            heading,
            curvature,
            left,
            right,
        };
        (station, [tangent.x, tangent.y])
    }

    /// The point `lateral` metres to the left of the reference line at `s`, as `[x, y]`.
    #[must_use]
    pub fn position(&self, s: f64, lateral: f64) -> [f64; 2] {
        let (station, [cos, sin]) = self.frame(s);
        [station.x - sin * lateral, station.y + cos * lateral]
    }

    /// How far a location is inside the nearer edge (m); negative outside the track.
    #[must_use]
    pub fn clearance(&self, location: &Location) -> f64 {
        let station = self.at(location.s);
        (station.left - location.lateral).min(station.right + location.lateral)
    }

    #[inline]
    pub(crate) fn cells(&self) -> usize {
        self.nodes.len() - 1
    }

    /// The position, on a cubic Hermite curve, and the heading a fraction `t` through a cell.
    #[inline(always)]
    pub(crate) fn pose_in(&self, cell: usize, t: f64) -> (Vector, f64) {
        let (a, b) = (&self.nodes[cell], &self.nodes[cell + 1]);
        let chord = b.position - a.position;
        let bow =
            (a.tangent * self.spacing - chord) * (1.0 - t) - (b.tangent * self.spacing - chord) * t;
        let position = a.position + (chord + bow * (1.0 - t)) * t;
        (
            position,
            wrap_angle(a.heading + wrap_angle(b.heading - a.heading) * t),
        )
    }

    /// The unit vector along that heading.
    #[inline(always)]
    pub(crate) fn tangent_in(&self, cell: usize, t: f64) -> Vector {
        let (a, b) = (&self.nodes[cell], &self.nodes[cell + 1]);
        a.tangent.turned(wrap_angle(b.heading - a.heading) * t)
    }
}
