//! Tracks along a line that is taken as it is: one between walls, or another line on the same track.

use std::sync::Arc;

use crate::curve::Curve;
use crate::plane::Vector;
use crate::polyline::{Polyline, Vertex, median};
use crate::smooth::smooth;
use crate::track::{CELLS_PER_SCALE, Node, cell_count};
use crate::{Error, Locator, Place, Track, Walls, limits, wrap_angle};

/// The smoothing length between walls, as a share of the distance to them.
const SMOOTHING: f64 = 0.5;
/// A width between walls is at most this many scales, which keeps it out of side rooms.
const WIDEST: f64 = 5.0;
/// Another line on an open road turns into its direction over this many scales before each end.
const STRAIGHTENING: f64 = 4.0;

impl Track {
    /// The track between `walls`, along `points` that keep roughly to its middle.
    ///
    /// The line is smoothed over half its distance from the walls, and the widths are measured from it.
    ///
    /// # Errors
    /// If there are under three distinct points, or one is not finite.
    pub fn between(walls: Arc<Walls>, points: &[[f64; 2]], closed: bool) -> Result<Self, Error> {
        let polyline = polyline(points, closed)?;
        let room = |point: Vector| {
            walls
                .distance(point.x, point.y)
                .max(2.0 * walls.resolution())
        };
        let mut rooms: Vec<_> = polyline
            .vertices
            .iter()
            .map(|vertex| room(vertex.position))
            .collect();
        let tenth = rooms.len() / 10;
        let scale = *rooms.select_nth_unstable_by(tenth, f64::total_cmp).1;
        let (nodes, length) = smoothed(&polyline, scale, |point| SMOOTHING * room(point))?;
        Ok(Self::new(nodes, length, closed, scale, points.len()).with_walls(walls))
    }

    /// This line between `walls`, which take the place of its edges.
    #[must_use]
    pub fn with_walls(mut self, walls: Arc<Walls>) -> Self {
        let (spacing, cells) = (self.spacing(), self.cells());
        for node in &mut self.nodes {
            let most =
                (WIDEST * self.scale).max(2.0 * walls.distance(node.position.x, node.position.y));
            [node.left, node.right] = [1.0, -1.0]
                .map(|side| walls.range(node.position, node.tangent.left() * side, most));
        }
        // A doorway is no part of the track: no width changes by more than a metre in each metre.
        let pairs = (0..cells).map(|cell| (cell + 1, cell));
        let join = [(0, cells), (cells, 0)]
            .into_iter()
            .filter(|_| self.is_closed());
        let pairs: Vec<_> = pairs
            .clone()
            .chain(pairs.rev().map(|(a, b)| (b, a)))
            .chain(join)
            .collect();
        for &(node, beside) in pairs.iter().chain(&pairs) {
            let (beside, node) = (self.nodes[beside], &mut self.nodes[node]);
            node.left = node.left.min(beside.left + spacing);
            node.right = node.right.min(beside.right + spacing);
        }
        self.walls = Some(walls);
        self
    }

    /// The walls, if the track is on a map. They are what a car must not touch, and the widths only
    /// describe them.
    #[must_use]
    pub fn walls(&self) -> Option<&Arc<Walls>> {
        self.walls.as_ref()
    }

    /// The same track, with its coordinates along the smooth line through `points`, such as a
    /// racing line. They are in driving order, and the first is the new start.
    ///
    /// # Errors
    /// Those of [`Track::between`].
    pub fn with_line(&self, points: &[[f64; 2]]) -> Result<Self, Error> {
        let polyline = polyline(points, self.is_closed())?;
        let side = median((0..polyline.sides()).map(|side| polyline.side(side).norm()));
        let smoothing = (0.75 * side).max(0.15 * self.scale);
        let (mut nodes, length) = smoothed(&polyline, self.scale, |_| smoothing)?;
        let track = |nodes| Self::new(nodes, length, self.is_closed(), self.scale, points.len());
        if let Some(walls) = &self.walls {
            return Ok(track(nodes).with_walls(Arc::clone(walls)));
        }
        if !self.is_closed() {
            let reach = (STRAIGHTENING * CELLS_PER_SCALE) as usize;
            let (cells, spacing) = (nodes.len() - 1, length / (nodes.len() - 1) as f64);
            let reach = reach.min(cells / 2);
            straighten(nodes[..=reach].iter_mut().rev(), -spacing, &self.nodes[0]);
            straighten(
                nodes[cells - reach..].iter_mut(),
                spacing,
                &self.nodes[self.cells()],
            );
        }
        let mut locator = Locator::new();
        for node in &mut nodes {
            let place = locator.update(self, node.position.x, node.position.y, node.heading);
            let station = self.at(place.s);
            (node.left, node.right) = (station.left - place.lateral, station.right + place.lateral);
        }
        Ok(track(nodes))
    }
}

/// Bends `nodes`, each `step` metres after the last, so that they end parallel to `end`. Past it, two
/// lines then go straight on side by side.
fn straighten<'a>(nodes: impl Iterator<Item = &'a mut Node>, step: f64, end: &Node) {
    let nodes: Vec<_> = nodes.collect();
    let Some(turn) = nodes
        .last()
        .map(|last| wrap_angle(end.heading - last.heading))
    else {
        return;
    };
    let cells = (nodes.len() - 1).max(1) as f64;
    for (index, node) in nodes.into_iter().enumerate() {
        let (u, length) = (index as f64 / cells, step * cells);
        node.position = node.position + node.tangent.left() * (turn * length * u * u * (u - 1.0));
        node.heading += turn * u * (3.0 * u - 2.0);
        node.curvature += turn * (6.0 * u - 2.0) / length;
        node.tangent = Vector::unit(node.heading);
    }
}

fn polyline(points: &[[f64; 2]], closed: bool) -> Result<Polyline, Error> {
    let mut vertices: Vec<Vertex> = Vec::with_capacity(points.len() + 1);
    let is_at = |vertex: &Vertex, position: Vector| (vertex.position - position).norm() < 1e-6;
    for (index, &[x, y]) in points.iter().enumerate() {
        if let Some(value) = [x, y]
            .into_iter()
            .find(|value| !(0.0..=limits::METRES).contains(&value.abs()))
        {
            return Err(Error::BadCoordinate {
                place: Place::Index(index),
                value,
            });
        }
        let position = Vector { x, y };
        if !vertices.last().is_some_and(|last| is_at(last, position)) {
            vertices.push(Vertex {
                position,
                left: 0.0,
                right: 0.0,
            });
        }
    }
    if let [first, .., last] = vertices[..]
        && closed
        && is_at(&last, first.position)
    {
        vertices.pop();
    }
    match vertices.len() {
        found @ 0..3 => Err(Error::TooFewPoints { found }),
        _ => Ok(Polyline::new(vertices, closed)),
    }
}

/// The grid nodes, without widths, and the length of a polygon that is smoothed over `lengths` (m).
fn smoothed(
    polyline: &Polyline,
    scale: f64,
    lengths: impl Fn(Vector) -> f64,
) -> Result<(Vec<Node>, f64), Error> {
    let (spacing, origin) = (scale / CELLS_PER_SCALE, polyline.vertices[0].position);
    let (mut curve, step) = Curve::along(polyline, cell_count(polyline.length(), spacing)?);
    let lengths: Vec<_> = curve
        .points
        .iter()
        .map(|&point| lengths(point) / step)
        .collect();
    let points: Vec<_> = curve.points.iter().map(|&point| point - origin).collect();
    curve.points = smooth(&points, &lengths, curve.closed);
    let (curve, length) = curve.resampled(spacing)?;
    Ok((curve.nodes(length, origin, |_| [0.0; 2]), length))
}
