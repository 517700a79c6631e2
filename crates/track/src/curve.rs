//! A finely sampled smooth curve: its heading and curvature, and resampling by arc length.

use crate::Error;
use crate::plane::{Vector, lerp, wrap_angle};
use crate::polyline::{Polyline, find_interval, running_total};
use crate::track::{Node, cell_count};

pub(crate) struct Curve {
    /// On a loop, the first is not repeated.
    pub(crate) points: Vec<Vector>,
    /// For each point, the distance along the source that it came from (m).
    pub(crate) sources: Vec<f64>,
    pub(crate) source_length: f64,
    pub(crate) closed: bool,
}

impl Curve {
    /// The points that cut a polygon into this many equal `cells`, and the length of each.
    pub(crate) fn along(polyline: &Polyline, cells: usize) -> (Self, f64) {
        let step = polyline.length() / cells as f64;
        let sources: Vec<f64> = (0..cells + usize::from(!polyline.closed))
            .map(|index| index as f64 * step)
            .collect();
        let point = |&distance: &f64| {
            let (side, t) = polyline.find(distance);
            polyline.vertices[side].position + polyline.side(side) * t
        };
        let curve = Self {
            points: sources.iter().map(point).collect(),
            sources,
            source_length: polyline.length(),
            closed: polyline.closed,
        };
        (curve, step)
    }

    /// The index `steps` further on, round a loop or up to the end of a road.
    pub(crate) fn index(&self, index: usize, steps: isize) -> usize {
        let (index, count) = (index.cast_signed() + steps, self.points.len().cast_signed());
        if self.closed {
            index.rem_euclid(count)
        } else {
            index.clamp(0, count - 1)
        }
        .cast_unsigned()
    }

    /// The point `steps` further on. An open curve is continued as a parabola.
    fn point(&self, index: usize, steps: isize) -> Vector {
        let end = self.index(index, steps);
        let excess = index.cast_signed() + steps - end.cast_signed();
        if self.closed || excess == 0 {
            return self.points[end];
        }
        let [a, b, c] = [0, 1, 2].map(|back| self.points[self.index(end, -back * excess.signum())]);
        let t = excess.abs() as f64;
        a + (a - b) * t + ((a - b) - (b - c)) * (0.5 * t * (t + 1.0))
    }

    /// The change of direction at a point between the chords `steps` long on each side (rad).
    pub(crate) fn turn_over(&self, index: usize, steps: isize) -> f64 {
        let here = self.points[index];
        (here - self.point(index, -steps)).turn_to(self.point(index, steps) - here)
    }

    /// The change of direction at a point (rad).
    pub(crate) fn turn(&self, index: usize) -> f64 {
        self.turn_over(index, 1)
    }

    pub(crate) fn heading(&self, index: usize) -> f64 {
        wrap_angle((self.points[index] - self.point(index, -1)).heading() + 0.5 * self.turn(index))
    }

    /// The arc length to each point, and on a loop back to the first.
    fn distances(&self) -> Vec<f64> {
        let turns: Vec<f64> = (0..self.points.len())
            .map(|index| self.turn(index))
            .collect();
        running_total(
            (0..self.points.len() - usize::from(!self.closed)).map(|index| {
                let turn = 0.5 * (turns[index] + turns[self.index(index, 1)]);
                (self.point(index, 1) - self.points[index]).norm() * (1.0 + turn * turn / 24.0)
            }),
        )
    }

    /// The same curve with its points evenly spaced, at most `spacing` apart, and its length.
    pub(crate) fn resampled(&self, spacing: f64) -> Result<(Self, f64), Error> {
        let distances = self.distances();
        let length = distances[distances.len() - 1];
        let cells = cell_count(length, spacing)?;
        let samples = (0..cells + usize::from(!self.closed)).map(|sample| {
            let (index, t) = find_interval(&distances, length * sample as f64 / cells as f64);
            let next_source = self
                .sources
                .get(index + 1)
                .copied()
                .unwrap_or(self.source_length);
            (
                self.between(index, t),
                lerp(self.sources[index], next_source, t),
            )
        });
        let (points, sources) = samples.unzip();
        Ok((
            Self {
                points,
                sources,
                ..*self
            },
            length,
        ))
    }

    /// The cubic through four neighbouring points, a fraction `t` past the point at `index`.
    fn between(&self, index: usize, t: f64) -> Vector {
        let [a, b, c, d] = [-1, 0, 1, 2].map(|steps| self.point(index, steps));
        let bend = ((c - b) - (b - a)) * (2.0 - t) + ((d - c) - (c - b)) * (1.0 + t);
        lerp(b, c, t) - bend * (t * (1.0 - t) / 6.0)
    }

    /// The step of an evenly spaced curve of this `length`.
    pub(crate) fn spacing(&self, length: f64) -> f64 {
        length / (self.points.len() - usize::from(!self.closed)) as f64
    }

    /// The grid nodes of an evenly spaced curve of this `length`, moved by `origin`. `widths` gives the
    /// left and right widths at an index.
    pub(crate) fn nodes(
        &self,
        length: f64,
        origin: Vector,
        widths: impl Fn(usize) -> [f64; 2],
    ) -> Vec<Node> {
        let spacing = self.spacing(length);
        let node = |index| {
            let (turn, heading) = (self.turn(index), self.heading(index));
            let [left, right] = widths(index);
            let (position, tangent) = (self.points[index] + origin, Vector::unit(heading));
            Node {
                position,
                tangent,
                heading,
                curvature: turn / spacing,
                left,
                right,
            }
        };
        (0..self.points.len()).map(node).collect()
    }
}
