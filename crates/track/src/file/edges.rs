//! Widths from the two lines that bound a track.

use crate::plane::{Vector, lerp, project};

/// The sides before and after its last answer that a search tries in one step, and its most steps.
const WINDOW: usize = 6;
const STEPS: usize = 32;

/// A line that is searched from a known place on it, so that another leg of the track is never found.
pub(super) struct Edge {
    points: Vec<Vector>,
    closed: bool,
}

impl Edge {
    /// There must be two points at least.
    pub(super) fn new(points: Vec<Vector>, closed: bool) -> Self {
        Self { points, closed }
    }

    /// The side nearest to `point` among those round `side`, and the nearest place on it.
    pub(super) fn nearest(&self, point: Vector, side: usize) -> (usize, Vector) {
        let sides = self.points.len() - usize::from(!self.closed);
        let onto = |side: usize| {
            let [a, b] = [side, (side + 1) % self.points.len()].map(|index| self.points[index]);
            let (t, distance) = project(point, a, b);
            (side, lerp(a, b, t), distance.abs())
        };
        let mut best = onto(side.min(sides - 1));
        for _ in 0..STEPS {
            let (from, distance) = (best.0 + WINDOW * sides - WINDOW, best.2);
            for next in (0..=2 * WINDOW).map(|step| onto((from + step) % sides)) {
                best = if next.2 < best.2 { next } else { best };
            }
            if best.2 >= distance || best.2.is_nan() {
                break;
            }
        }
        (best.0, best.1)
    }
}

/// The `[right, left]` widths at each point of `line`, unless the edges are not on either side of it.
pub(super) fn widths(line: &[Vector], edges: [Vec<Vector>; 2]) -> Option<Vec<[f64; 2]>> {
    let [a, b] = edges.map(|edge| offsets(line, edge));
    let ((side_a, a), (side_b, b)) = a.zip(b)?;
    let (right, left) = if side_a { (b, a) } else { (a, b) };
    (side_a != side_b).then(|| right.into_iter().zip(left).map(<[f64; 2]>::from).collect())
}

/// Whether `edge` is on the left of `line`, if it keeps to one side, and its distance from each point.
fn offsets(line: &[Vector], edge: Vec<Vector>) -> Option<(bool, Vec<f64>)> {
    let (&start, count) = (line.first()?, edge.len());
    if count < 2 || !edge.iter().all(|point| point.norm().is_finite()) {
        return None;
    }
    let longest = edge
        .windows(2)
        .map(|pair| (pair[1] - pair[0]).norm())
        .fold(0.0, f64::max);
    let away = |&index: &usize| (edge[index] - start).norm();
    let mut side = (0..count).min_by(|a, b| away(a).total_cmp(&away(b)))?;
    let closed = (edge[0] - edge[count - 1]).norm() <= 1.5 * longest;
    let edge = Edge::new(edge, closed);
    let (mut votes, mut distances) = ([0_usize; 2], Vec::with_capacity(line.len()));
    for (row, &point) in line.iter().enumerate() {
        // An edge often has a point for each of the line's, but need not.
        let found = [side, row * count / line.len()].map(|side| edge.nearest(point, side));
        let [first, second] = found.map(|(side, place)| (side, place - point));
        let offset;
        (side, offset) = if first.1.norm() <= second.1.norm() {
            first
        } else {
            second
        };
        let direction = line[(row + 1).min(line.len() - 1)] - line[row.saturating_sub(1)];
        let cross = direction.cross(offset);
        votes[usize::from(cross > 0.0)] += usize::from(cross != 0.0);
        distances.push(offset.norm());
    }
    let is_left = votes[1] > votes[0];
    (votes[usize::from(is_left)] > 9 * votes[usize::from(!is_left)]).then_some((is_left, distances))
}
