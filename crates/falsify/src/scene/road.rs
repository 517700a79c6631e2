//! Random roads and their obstacles. Lengths are multiples of the car's size.

use std::f64::consts::{PI, TAU};

use shield_mppi_racing::Obstacle;
use shield_mppi_track::{Layout, Options, Point, Segment, Track};

use crate::genes::Draws;

/// A track as a config gives it.
pub(super) enum Road {
    /// Exact straights and arcs of one width.
    Segments(Layout),
    /// Rows of `x, y, right, left`, and whether they form a loop.
    Points(Vec<[f64; 4]>, bool),
}

impl Road {
    pub fn new(draw: &mut Draws, size: f64) -> Self {
        let half_width = 1.3 * draw.factor(1.8);
        let [east, north] = if draw.chance(0.1) {
            [7.4e5, 3.7e6]
        } else {
            [0.0; 2]
        };
        let widths = Widths::new(draw, half_width);
        let (is_closed, has_points) = (draw.chance(0.2), draw.chance(0.7));
        let line = if is_closed {
            circuit(draw)
        } else if has_points {
            sampled(&segments(draw, 1.0))
        } else {
            let segments = segments(draw, size);
            return Self::Segments(Layout::new([east, north, 0.0], size * half_width, segments));
        };
        let row = |(index, [x, y]): (usize, &[f64; 2])| {
            let [left, right] = widths.at(index as f64 / line.len() as f64);
            [east + size * x, north + size * y, size * right, size * left]
        };
        Self::Points(line.iter().enumerate().map(row).collect(), is_closed)
    }

    pub fn track(&self) -> Option<Track> {
        let mut options = Options::default();
        options.closed = Some(matches!(self, Self::Points(_, true)));
        match self {
            Self::Segments(layout) => Track::from_segments(layout, &options).ok(),
            Self::Points(rows, _) => {
                let point =
                    |&[x, y, right, left]: &[f64; 4]| Point::new(x, y).with_widths(right, left);
                Track::from_points(&rows.iter().map(point).collect::<Vec<_>>(), &options).ok()
            }
        }
    }
}

/// Straights and arcs, hairpins and corners tighter than the half width among them.
fn segments(draw: &mut Draws, size: f64) -> Vec<Segment> {
    let mut left = draw.between(16.0, 30.0);
    let lead = (draw.between(8.0, 2.0), 0.0);
    let piece = |_| {
        let radius = 30.0 * 0.04_f64.powf(draw.unit().powf(1.5));
        let (length, side) = (
            draw.between(3.0, 12.0),
            draw.pick(&[0.0, 1.0, -1.0, 1.0, -1.0]),
        );
        (length.min(1.05 * PI * radius), side / radius)
    };
    let cut = |(length, curvature): (f64, f64)| {
        let length = length.min(left);
        left -= length;
        (length > 0.0).then_some(Segment {
            length: length * size,
            curvature: curvature / size,
        })
    };
    [lead]
        .into_iter()
        .chain((0..6).map(piece))
        .filter_map(cut)
        .collect()
}

fn sampled(segments: &[Segment]) -> Vec<[f64; 2]> {
    const STEP: f64 = 0.2;
    let (mut line, mut heading) = (vec![[0.0; 2]], 0.0_f64);
    for &Segment { length, curvature } in segments {
        for _ in 0..(length / STEP) as usize {
            let ([x, y], middle) = (line[line.len() - 1], heading + 0.5 * curvature * STEP);
            line.push([x + STEP * middle.cos(), y + STEP * middle.sin()]);
            heading += curvature * STEP;
        }
    }
    line
}

/// A wobbly circle, or a figure of eight.
fn circuit(draw: &mut Draws) -> Vec<[f64; 2]> {
    const POINTS: i32 = 200;
    let (radius, turn) = (draw.between(4.0, 6.5), draw.pick(&[1.0, -1.0]));
    let waves =
        [2.0, 3.0, 4.0].map(|k| (k, draw.between(0.0, 0.6) / (k * k), draw.between(0.0, TAU)));
    let (crosses, phase) = (draw.chance(0.15), draw.between(0.0, TAU));
    let point = |index: i32| {
        let angle = phase + turn * TAU * f64::from(index) / f64::from(POINTS);
        if crosses {
            return [
                1.5 * radius * angle.sin(),
                0.7 * radius * (2.0 * angle).sin(),
            ];
        }
        let wobble: f64 = waves
            .iter()
            .map(|(k, size, phase)| size * (k * angle + phase).sin())
            .sum();
        [angle.cos(), angle.sin()].map(|part| part * radius * (1.0 + wobble))
    };
    (0..POINTS).map(point).collect()
}

/// Widths that are lopsided, and that step or taper on either side.
struct Widths {
    base: [f64; 2],
    /// Where each change begins and ends, the length of its taper, and its factor on each side.
    changes: [([f64; 3], [f64; 2]); 2],
}

impl Widths {
    fn new(draw: &mut Draws, half_width: f64) -> Self {
        let skew = draw.maybe(0.25, |draw| draw.signed(0.7)).unwrap_or(0.0);
        let change = |_| {
            let (start, length) = (draw.between(0.1, 0.9), draw.unit().powi(2));
            let taper = draw.pick(&[1e-9, 1e-9, 0.03, 0.2]);
            let factor = draw.maybe(0.35, |draw| draw.factor(3.0)).unwrap_or(1.0);
            let sides = draw.pick(&[[factor; 2], [factor, 1.0], [1.0, factor]]);
            ([start, start + length + 0.005, taper], sides)
        };
        Self {
            base: [1.0 + skew, 1.0 - skew].map(|share| share * half_width),
            changes: std::array::from_fn(change),
        }
    }

    /// Left and right, this share of the way along.
    fn at(&self, share: f64) -> [f64; 2] {
        [0, 1].map(|side| {
            let factors = self.changes.iter().map(|&([start, end, taper], factors)| {
                let depth = ((share - start).min(end - share) / taper).clamp(0.0, 1.0);
                1.0 + (factors[side] - 1.0) * depth
            });
            (self.base[side] * factors.product::<f64>()).min(5.0)
        })
    }
}

/// Posts, cones and islands: on the road, beside it, over the start line and past its ends.
pub(super) fn obstacles(draw: &mut Draws, track: &Track, size: f64) -> Vec<Obstacle> {
    let count = draw.pick(&[0, 0, 1, 1, 2, 3, 4, 6]);
    let obstacle = |_| {
        let s = track.length() * draw.between(0.15, 1.1);
        let station = track.at(s);
        let radius = size * draw.pick(&[0.3, 0.3, 0.15, 0.01, 1.0, 4.0, 20.0]) * draw.factor(1.6);
        let radius = radius.max(1e-3);
        // The place of its rim that is furthest into the road.
        let (side, reach) = (draw.pick(&[1.0, -1.0]), draw.between(1.1, -0.6));
        let rim = reach
            * if side > 0.0 {
                station.left
            } else {
                station.right
            };
        let [x, y] = track.position(s, side * (rim + radius));
        Obstacle::new(x, y, radius)
    };
    (0..count).map(obstacle).collect()
}
