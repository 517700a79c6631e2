//! The polygon through the input points, which defines where the edges are.

use crate::plane::{Vector, lerp, project};

#[derive(Debug, Clone, Copy)]
pub(crate) struct Vertex {
    pub(crate) position: Vector,
    pub(crate) left: f64,
    pub(crate) right: f64,
}

impl Vertex {
    /// The mean position and the least widths of one vertex or more.
    pub(crate) fn mean(vertices: impl Iterator<Item = Self>) -> Self {
        let (mut sum, mut count) = (Vector::default(), 0.0_f64);
        let [mut left, mut right] = [f64::INFINITY; 2];
        for vertex in vertices {
            (sum, count) = (sum + vertex.position, count + 1.0);
            (left, right) = (left.min(vertex.left), right.min(vertex.right));
        }
        Self {
            position: sum * count.recip(),
            left,
            right,
        }
    }
}

pub(crate) struct Polyline {
    /// On a loop, the last repeats the first.
    pub(crate) vertices: Vec<Vertex>,
    /// The distance along the polygon to each vertex (m).
    distances: Vec<f64>,
    pub(crate) closed: bool,
}

/// The point of a polyline nearest to another point.
pub(crate) struct Nearest {
    /// How far the other point is to its left (m).
    pub(crate) offset: f64,
    pub(crate) left: f64,
    pub(crate) right: f64,
}

impl Polyline {
    pub(crate) fn new(mut vertices: Vec<Vertex>, closed: bool) -> Self {
        if closed {
            vertices.push(vertices[0]);
        }
        let distances = running_total(
            vertices
                .windows(2)
                .map(|pair| (pair[1].position - pair[0].position).norm()),
        );
        Self {
            vertices,
            distances,
            closed,
        }
    }

    pub(crate) fn length(&self) -> f64 {
        self.distances[self.sides()]
    }

    pub(crate) fn sides(&self) -> usize {
        self.vertices.len() - 1
    }

    pub(crate) fn side(&self, index: usize) -> Vector {
        self.vertices[index + 1].position - self.vertices[index].position
    }

    /// The sides that meet at a vertex. At the end of an open road both are its one side.
    pub(crate) fn corner(&self, vertex: usize) -> (Vector, Vector) {
        let last = self.sides() - 1;
        let (before, after) = if self.closed { (last, 0) } else { (0, last) };
        (
            self.side(vertex.checked_sub(1).unwrap_or(before)),
            self.side(if vertex > last { after } else { vertex }),
        )
    }

    /// The side that is `distance` along the polygon, and the fraction of the way along that side.
    pub(crate) fn find(&self, distance: f64) -> (usize, f64) {
        find_interval(
            &self.distances,
            if self.closed {
                distance.rem_euclid(self.length())
            } else {
                distance
            },
        )
    }

    /// The nearest point among the sides within `reach` of `distance` along the polygon.
    pub(crate) fn nearest(&self, point: Vector, distance: f64, reach: f64) -> Nearest {
        let reach = reach.min(self.length() / 4.0);
        let (first, last) = (self.find(distance - reach).0, self.find(distance + reach).0);
        let count = (last + self.sides() - first) % self.sides();
        let onto = |side: usize| {
            (
                side,
                project(
                    point,
                    self.vertices[side].position,
                    self.vertices[side + 1].position,
                ),
            )
        };
        let (side, (along, offset)) = (1..=count)
            .map(|step| onto((first + step) % self.sides()))
            .fold(onto(first), |best, next| {
                if next.1.1.abs() < best.1.1.abs() {
                    next
                } else {
                    best
                }
            });
        // Some programs interpolate widths between rows and others hold each row's until the next.
        // The smaller of the two is inside the track on either reading.
        let width = |start: f64, end: f64| lerp(start, end, along).min(start);
        let (start, end) = (self.vertices[side], self.vertices[side + 1]);
        Nearest {
            offset,
            left: width(start.left, end.left),
            right: width(start.right, end.right),
        }
    }
}

/// Replaces each run of points that lie close together by its mean, with its least widths.
///
/// Rounding and noise make the polygon through dense points far longer than the line that they sample.
/// The ends stay, and so do the ends of long sides, which moving would tilt.
pub(crate) fn thin(vertices: &[Vertex], scale: f64) -> Vec<Vertex> {
    let scatter = median(vertices.windows(3).map(|three| {
        let chord = three[2].position - three[0].position;
        chord.cross(three[1].position - three[0].position).abs()
            / chord.norm().max(f64::MIN_POSITIVE)
    }));
    let radius = (12.0 * scatter).clamp(scale / 6.0, scale / 2.0);
    let apart = |a: usize, b: usize| (vertices[a].position - vertices[b].position).norm();
    let stays = |i: usize| {
        i == 0 || i + 1 == vertices.len() || apart(i - 1, i).max(apart(i, i + 1)) > scale
    };

    let mut thinned: Vec<Vertex> = Vec::new();
    let mut start = 0;
    while start < vertices.len() {
        let joins = |&next: &usize| !stays(start) && !stays(next) && apart(start, next) < radius;
        let run = &vertices[start..][..1 + (start + 1..vertices.len()).take_while(joins).count()];
        let merged = Vertex::mean(run.iter().copied());
        // A mean right beside a point that stays would make a side with no reliable direction.
        let crowded = |last: &Vertex| (merged.position - last.position).norm() < radius / 2.0;
        start += run.len();
        if start == vertices.len() && thinned.len() > 1 {
            thinned.pop_if(|last| crowded(last));
        }
        if start == vertices.len() || !thinned.last().is_some_and(crowded) {
            thinned.push(merged);
        }
    }
    thinned
}

/// Zero, then the sum after each step.
pub(crate) fn running_total(steps: impl Iterator<Item = f64>) -> Vec<f64> {
    let sums = steps.scan(0.0, |sum, step| {
        *sum += step;
        Some(*sum)
    });
    std::iter::once(0.0).chain(sums).collect()
}

/// The interval of rising `knots` that holds `value`, and the fraction of the way through it.
pub(crate) fn find_interval(knots: &[f64], value: f64) -> (usize, f64) {
    let index = knots
        .partition_point(|&knot| knot <= value)
        .clamp(1, knots.len() - 1)
        - 1;
    let span = (knots[index + 1] - knots[index]).max(f64::MIN_POSITIVE);
    (index, ((value - knots[index]) / span).clamp(0.0, 1.0))
}

/// The median, or 0 of nothing.
pub(crate) fn median(values: impl Iterator<Item = f64>) -> f64 {
    let mut values: Vec<f64> = values.collect();
    match values.len() {
        0 => 0.0,
        count => *values.select_nth_unstable_by(count / 2, f64::total_cmp).1,
    }
}
