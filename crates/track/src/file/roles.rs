//! What a column with no name holds, judged by how it varies along the path.

use std::fmt;

use super::statistics::{FEWEST, are_unit, correlation, span};
use crate::plane::{Vector, wrap_angle};
use crate::polyline::{median, running_total};

/// Rows are judged at least this share of the path's size apart, so that noise and stops do not count.
const STEP: f64 = 0.01;

/// Why a column is no width.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Role {
    Zero,
    Flag,
    Heading,
    Quaternion,
    Curvature,
    Progress,
    Coordinate,
    Speed,
    Negative,
    Large,
}

impl Role {
    /// Whether it follows the path so closely as to show that the path's columns were the right ones.
    pub(super) fn confirms_path(self) -> bool {
        matches!(
            self,
            Self::Heading | Self::Quaternion | Self::Curvature | Self::Speed
        )
    }
}

impl fmt::Display for Role {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Zero => "is zero",
            Self::Flag => "holds only 0 and 1",
            Self::Heading => "follows the path's heading",
            Self::Quaternion => "is a part of a quaternion",
            Self::Curvature => "follows the path's curvature",
            Self::Progress => "grows along the path, as time or distance does",
            Self::Coordinate => "follows the path's position",
            Self::Speed => "varies as a speed does",
            Self::Negative => "has negative values",
            Self::Large => "is too large for a track of this size",
        })
    }
}

/// A path, at the rows that are judged.
pub(crate) struct Path<'a> {
    points: &'a [Vector],
    rows: Vec<usize>,
    headings: Vec<f64>,
    /// Without their signs.
    curvatures: Vec<f64>,
    /// The distance for each row of the file.
    paces: Vec<f64>,
    /// The diagonal of the box round it.
    size: f64,
}

impl<'a> Path<'a> {
    pub(crate) fn new(points: &'a [Vector]) -> Self {
        let size = span(points.iter().map(|at| at.x)).hypot(span(points.iter().map(|at| at.y)));
        let mut spaced: Vec<usize> = (0..points.len()).collect();
        spaced.dedup_by(|next, kept| (points[*next] - points[*kept]).norm() <= STEP * size);
        let mut path = Self {
            points,
            rows: Vec::new(),
            headings: Vec::new(),
            curvatures: Vec::new(),
            paces: Vec::new(),
            size,
        };
        for three in spaced.windows(3) {
            let [before, after] = [0, 1].map(|i| points[three[i + 1]] - points[three[i]]);
            let length = before.norm() + after.norm();
            path.rows.push(three[1]);
            path.headings.push((before + after).heading());
            path.curvatures
                .push(2.0 * before.turn_to(after).abs() / length);
            path.paces.push(length / (three[2] - three[0]) as f64);
        }
        path
    }

    /// Whether it comes back to a place where it has been, after going round something.
    pub(super) fn returns(&self) -> bool {
        let steps = self
            .points
            .windows(2)
            .map(|pair| (pair[1] - pair[0]).norm());
        let distances = running_total(steps);
        let far = distances.partition_point(|&distance| distance < 1.5 * self.size);
        self.points[far..]
            .iter()
            .any(|&at| (at - self.points[0]).norm() < 0.3 * self.size)
    }

    /// Whether it spreads both ways and runs smoothly, as x and y do, and y and a width do not.
    pub(super) fn is_planar(&self) -> bool {
        let spans = [
            span(self.points.iter().map(|at| at.x)),
            span(self.points.iter().map(|at| at.y)),
        ];
        let turns = self
            .headings
            .windows(2)
            .map(|pair| wrap_angle(pair[1] - pair[0]).abs());
        self.rows.len() >= FEWEST
            && spans.iter().all(|&span| span > 0.1 * self.size)
            && 10 * turns.filter(|&turn| turn > 1.0).count() < self.rows.len()
    }

    /// Whether `column` grows by the distance from each point to the next.
    pub(super) fn is_distance(&self, column: &[f64]) -> bool {
        let fits = |&row: &usize| {
            let step = (self.points[row] - self.points[row - 1]).norm();
            (column[row] - column[row - 1] - step).abs() <= 0.1 * step
        };
        10 * (1..column.len()).filter(fits).count() >= 9 * column.len().saturating_sub(1)
    }

    /// What shows that `column` is no width, if anything does. `partner` would be the other width.
    pub(crate) fn role(&self, column: &[f64], partner: Option<&[f64]>) -> Option<Role> {
        let share = |test: &dyn Fn(f64) -> bool| {
            column.iter().filter(|&&value| test(value)).count() as f64 / column.len() as f64
        };
        let typical = median(column.iter().copied());
        let tests: [(Role, &dyn Fn() -> bool); 10] = [
            (Role::Zero, &|| {
                share(&|value| value.abs() < 1e-4 * self.size.min(10.0)) > 0.9
            }),
            (Role::Flag, &|| {
                share(&|value| value == 0.0 || value == 1.0) == 1.0 && column.contains(&0.0)
            }),
            (Role::Heading, &|| self.is_heading(column)),
            (Role::Quaternion, &|| {
                partner.is_some_and(|partner| are_unit(column, partner))
            }),
            (Role::Curvature, &|| self.is_curvature(column)),
            (Role::Progress, &|| self.is_progress(column)),
            (Role::Coordinate, &|| self.is_coordinate(column)),
            // A few are mistakes in a column of widths, and are refused by their line.
            (Role::Negative, &|| share(&|value| value < 0.0) > 0.05),
            (Role::Speed, &|| self.is_speed(column, partner)),
            (Role::Large, &|| typical > 0.5 * self.size),
        ];
        tests.iter().find(|(_, test)| test()).map(|(role, _)| *role)
    }

    fn judged(&self, column: &[f64]) -> Vec<f64> {
        self.rows.iter().map(|&row| column[row]).collect()
    }

    /// In radians or degrees, from any direction and in either sense.
    fn is_heading(&self, column: &[f64]) -> bool {
        // How much the difference between the two varies, from 0 to 1, and its mean.
        let difference = |factor: f64| {
            let pairs = self.rows.iter().zip(&self.headings);
            let errors = pairs.map(|(&row, heading)| Vector::unit(heading - factor * column[row]));
            let sum = errors.fold(Vector::default(), |sum, error| sum + error);
            (1.0 - sum.norm() / self.rows.len() as f64, sum.heading())
        };
        let (own, degree) = (difference(0.0).0, 1f64.to_radians());
        let follows = if own > 1e-4 {
            // Over one slight bend a width may vary alike, so the angle must be from an axis.
            let fits = |(scatter, offset): (f64, f64)| {
                scatter < 0.15 * own && (own > 0.3 || wrap_angle(4.0 * offset).abs() < 0.4)
            };
            [1.0, -1.0, degree, -degree]
                .into_iter()
                .map(difference)
                .any(fits)
        } else {
            // On a straight, only its very value shows it.
            let mut pairs = self.rows.iter().zip(&self.headings);
            pairs.all(|(&row, heading)| wrap_angle(heading - column[row]).abs() < 2e-3)
        };
        self.rows.len() >= 3 && follows
    }

    /// Or a steering angle: it is next to nothing on the straights, or equal to the curvature.
    fn is_curvature(&self, column: &[f64]) -> bool {
        let sizes: Vec<f64> = self
            .judged(column)
            .iter()
            .map(|value| value.abs())
            .collect();
        let most = sizes.iter().copied().fold(0.0, f64::max);
        let error: f64 = sizes
            .iter()
            .zip(&self.curvatures)
            .map(|(a, b)| (a - b).abs())
            .sum();
        correlation(&sizes, &self.curvatures) > 0.8
            && (sizes.iter().any(|&size| size < 0.1 * most)
                || error < 0.2 * sizes.iter().sum::<f64>())
    }

    /// A road may widen all the way, but not from nothing, and not round a loop.
    fn is_progress(&self, column: &[f64]) -> bool {
        let values = self.judged(column);
        let rises = values.windows(2).filter(|pair| pair[1] > pair[0]).count();
        values.len() >= FEWEST
            && 20 * rises >= 19 * (values.len() - 1)
            && (column[0] < 0.1 * column[column.len() - 1] || self.returns())
    }

    fn is_coordinate(&self, column: &[f64]) -> bool {
        let values = self.judged(column);
        [|at: Vector| at.x, |at: Vector| at.y]
            .iter()
            .any(|coordinate| {
                let own: Vec<f64> = self
                    .rows
                    .iter()
                    .map(|&row| coordinate(self.points[row]))
                    .collect();
                let spread = span(values.iter().copied());
                correlation(&values, &own) > 0.95
                    && spread > 0.5 * span(own.into_iter())
                    && spread > 0.25 * self.size
            })
    }

    /// It is in proportion to the steps of a recording, or falls in a loop's corners. Widths may do the
    /// second, but then the other is about as large, or gains what it loses.
    fn is_speed(&self, column: &[f64], partner: Option<&[f64]>) -> bool {
        let values = self.judged(column);
        let typical = median(values.iter().copied());
        let mirrors = partner.is_some_and(|partner| {
            let other = self.judged(partner);
            let (ratio, alike) = (
                median(other.iter().copied()) / typical,
                correlation(&values, &other),
            );
            alike < -0.5 || ratio > 0.6
        });
        let bends: Vec<f64> = self
            .curvatures
            .iter()
            .map(|curvature| curvature.sqrt())
            .collect();
        let period = median(
            self.paces
                .iter()
                .zip(&values)
                .map(|(pace, speed)| pace / speed),
        );
        let miss = median(
            self.paces
                .iter()
                .zip(&values)
                .map(|(pace, speed)| (pace / period - speed).abs()),
        );
        let spread = median(values.iter().map(|speed| (speed - typical).abs()));
        let follows_steps = correlation(&values, &self.paces) > 0.9 && miss < 0.25 * spread;
        // A speed that is mostly at its limit dips in only the tightest corners.
        let is_capped = values.iter().all(|&value| value < 1.001 * typical);
        let falls = correlation(&values, &bends) < if is_capped { -0.3 } else { -0.5 };
        span(values.iter().copied()) > 0.1 * typical
            && (follows_steps || (falls && !mirrors && self.returns()))
    }
}
