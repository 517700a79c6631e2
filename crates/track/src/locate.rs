//! From a point in the plane to track coordinates.
//!
//! The distance to the line has a local minimum, a *foot*, where (p − c(s)) · c'(s) falls through zero.

use crate::Track;
use crate::plane::{Vector, lerp};

/// A point in track coordinates.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Location {
    /// The distance along the reference line (m).
    pub s: f64,
    /// The distance to the left of it (m).
    pub lateral: f64,
    /// The reference line's heading at `s`, in [-π, π] (rad).
    pub heading: f64,
}

impl Location {
    pub(crate) const UNKNOWN: Self = Self {
        s: f64::NAN,
        lateral: f64::NAN,
        heading: f64::NAN,
    };
}

/// A locally nearest point of the line, within the first lap.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Foot {
    pub(crate) location: Location,
    pub(crate) cell: usize,
    /// To the line itself, and not to the extension of an open road.
    pub(crate) distance: f64,
}

impl Track {
    /// The coordinates of `(x, y)` from the nearest point of the whole line.
    ///
    /// On a loop `s` is in `[0, length)`. Beyond the ends of an open road it is negative, or more than
    /// the length. A point that is not finite gives NaN. To follow a car, use a [`Locator`](crate::Locator).
    #[must_use]
    pub fn locate(&self, x: f64, y: f64) -> Location {
        let point = Vector { x, y };
        if !point.norm().is_finite() {
            return Location::UNKNOWN;
        }
        self.best_foot(point, 0.0, |foot| foot.distance).location
    }

    /// The foot of least `cost` among those at most `slack` farther away than the nearest.
    pub(crate) fn best_foot(&self, point: Vector, slack: f64, cost: impl Fn(&Foot) -> f64) -> Foot {
        let (mut nearest, mut least) = (0, f64::INFINITY);
        // The coarse pass finds a bound that lets the next one skip most of the line.
        for stride in [self.cells() / 16 + 1, 1] {
            self.scan(point, least, stride, |cell, distance| {
                if distance < least {
                    (nearest, least) = (cell, distance);
                }
                least
            });
        }
        let mut best = self.descend(point, nearest);
        let radius = least + slack + self.spacing();
        self.scan(point, radius, 1, |cell, _| {
            if self.downhill(point, cell) == 0 {
                let foot = self.foot_in(point, cell);
                if cost(&foot) < cost(&best) {
                    best = foot;
                }
            }
            radius
        });
        best
    }

    /// Visits the cells that start within `radius` of `point`; each visit returns the next radius.
    /// The distance changes by at most one spacing per cell, so far stretches are leapt over.
    fn scan(
        &self,
        point: Vector,
        mut radius: f64,
        stride: usize,
        mut visit: impl FnMut(usize, f64) -> f64,
    ) {
        let mut cell = 0;
        while cell < self.cells() {
            let distance = (point - self.nodes[cell].position).norm();
            if distance <= radius {
                radius = visit(cell, distance);
            }
            cell =
                cell.saturating_add((((distance - radius) / self.spacing()) as usize).max(stride));
        }
    }

    /// The foot reached by walking from `cell` in the direction that brings the line nearer.
    pub(crate) fn descend(&self, point: Vector, mut cell: usize) -> Foot {
        for _ in 0..self.cells() {
            match self.downhill(point, cell) {
                0 => break,
                step => cell = self.cell_after(cell, step),
            }
        }
        self.foot_in(point, cell)
    }

    /// The cell `steps` further on, round a loop or up to the end of a road.
    pub(crate) fn cell_after(&self, cell: usize, steps: isize) -> usize {
        let (cell, count) = (cell.cast_signed() + steps, self.cells().cast_signed());
        let cell = match cell {
            _ if (0..count).contains(&cell) => cell,
            _ if self.is_closed() => cell.rem_euclid(count),
            _ => cell.clamp(0, count - 1),
        };
        cell.cast_unsigned()
    }

    /// How far `point` is ahead of a node, along its tangent.
    fn ahead(&self, point: Vector, node: usize) -> f64 {
        (point - self.nodes[node].position).dot(self.nodes[node].tangent)
    }

    /// The step towards a foot, or 0 if this cell holds one.
    fn downhill(&self, point: Vector, cell: usize) -> isize {
        if self.ahead(point, cell) < 0.0 && (self.is_closed() || cell > 0) {
            -1
        } else {
            isize::from(
                self.ahead(point, cell + 1) >= 0.0 && (self.is_closed() || cell + 1 < self.cells()),
            )
        }
    }

    fn foot_in(&self, point: Vector, cell: usize) -> Foot {
        const ITERATIONS: usize = 12;
        let (mut low, mut high) = (
            (0.0, self.ahead(point, cell)),
            (1.0, self.ahead(point, cell + 1)),
        );
        let bracketed = low.1 >= 0.0 && high.1 < 0.0;
        let mut t = if low.1 < 0.0 { 0.0 } else { 1.0 };
        let (mut along, mut lateral, mut heading) = (0.0, 0.0, 0.0);
        // False position: the function is so nearly linear that two rounds usually do.
        for _ in 0..ITERATIONS {
            if bracketed {
                t = lerp(low.0, high.0, low.1 / (low.1 - high.1));
            }
            let position;
            (position, heading) = self.pose_in(cell, t);
            let (tangent, offset) = (self.tangent_in(cell, t), point - position);
            (along, lateral) = (tangent.dot(offset), tangent.cross(offset));
            if !bracketed || along.abs() < 1e-7 * self.spacing() {
                break;
            }
            *(if along > 0.0 { &mut low } else { &mut high }) = (t, along);
        }
        let mut s = (cell as f64 + t) * self.spacing();
        if !self.is_closed() {
            s += along;
        } else if s >= self.length() - 1e-6 * self.spacing() {
            s = 0.0;
        }
        let distance = Vector {
            x: along,
            y: lateral,
        }
        .norm();
        Foot {
            location: Location {
                s,
                lateral,
                heading,
            },
            cell,
            distance,
        }
    }
}
