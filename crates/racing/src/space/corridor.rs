//! The room between the edges, as a chain of discs.
//!
//! Each row holds the largest disc that is centred on its cross-section and crosses no edge of its
//! own leg. The widths are that disc's extent to each side. So `min(left − e, right + e)` is the
//! radius less the distance from the centre, and by the triangle inequality no edge is nearer.
//! Where the widths are constant this is the track itself, and before a step it is a funnel.

use shield_mppi_dynamics::{InvalidSetting, Real, Table};
use shield_mppi_track::{Station, Track};

use crate::course::{Course, stretch};
use crate::state::turned;

/// The inner edge stays within this share of the corner's radius, since track coordinates are
/// singular at its centre.
const INNER_SHARE: f64 = 0.7;
/// Each width is the least within this many rows, so that no narrowing falls between two.
const WIDTH_REACH: isize = 1;
/// A width that varies by less than this share is taken as its least, which needs no look-up.
const RIPPLE: f64 = 0.025;
/// Widths that vary are lowered by this many rows' spacing, for the edge's bow between two rows.
const SLACK: f64 = 2e-3;
/// A car may be located on a nearer part of the line within this many times its lateral position.
const SHORT_CUT: f64 = 4.0;
const LEFT: usize = 0;
const RIGHT: usize = 1;
const SIGNS: [f64; 2] = [1.0, -1.0];

#[derive(Clone, Debug)]
pub(super) struct Corridor {
    pub left: Table,
    pub right: Table,
    /// The greatest slope in the plane of the distance that they give.
    pub steepness: f64,
}

/// The cross-sections of the track.
struct Sections<'a> {
    course: &'a Course,
    /// Each row's point of the centre line, and its heading's cosine and sine.
    frames: Vec<([f64; 2], [f64; 2])>,
    /// The least and the greatest width about each row, to each side. The edge lies between them.
    widths: Vec<[[f64; 2]; 2]>,
}

impl Corridor {
    pub fn new(track: &Track, course: &Course) -> Result<Self, InvalidSetting> {
        let sections = Sections::new(track, course);
        let discs: Vec<_> = (0..course.rows).map(|row| sections.disc(row)).collect();
        let widths = SIGNS.map(|sign| {
            discs
                .iter()
                .map(|(centre, radius)| radius + sign * centre)
                .collect()
        });
        Self::from_widths(track, course, widths)
    }

    /// Between walls that are known by their `distance` from the point at a lateral position in a row.
    pub fn within(
        track: &Track,
        course: &Course,
        distance: &dyn Fn(usize, f64) -> f64,
    ) -> Result<Self, InvalidSetting> {
        let (sections, stations) = (Sections::bare(track, course), course.stations(track));
        let mut widths = [Vec::new(), Vec::new()];
        for (row, station) in stations.iter().enumerate() {
            let (centre, radius) = grown(&|lateral| distance(row, lateral));
            // The discs of two rows are narrowest where their rims cross.
            let step = course.spacing * stretch(station.curvature, centre).max(1.0);
            let radius = radius - step * (step / (3.0 * radius.max(1e-9))).min(0.75);
            for (side, sign) in SIGNS.into_iter().enumerate() {
                let width = (radius + sign * centre).min(regular(sign * station.curvature));
                widths[side].push(if track.walls().is_some() {
                    width
                } else {
                    sections.own_width(row, side, width)
                });
            }
        }
        Self::from_widths(track, course, widths)
    }

    /// Where track coordinates serve: short of each corner's centre, and within `beyond` of the edges.
    pub fn of_coordinates(
        track: &Track,
        course: &Course,
        beyond: f64,
    ) -> Result<Self, InvalidSetting> {
        let stations = course.stations(track);
        let widths = SIGNS.map(|sign| {
            let width = |at: &Station| if sign > 0.0 { at.left } else { at.right };
            stations
                .iter()
                .map(|at| (width(at) + beyond).min(1.2 * regular(sign * at.curvature)))
                .collect()
        });
        Self::from_widths(track, course, widths)
    }

    /// To the nearer edge, negative outside.
    #[inline(always)]
    pub fn distance<R: Real>(&self, [s, lateral]: [R; 2]) -> R {
        (self.left.at(s) - lateral).min(self.right.at(s) + lateral)
    }

    fn from_widths(
        track: &Track,
        course: &Course,
        widths: [Vec<f64>; 2],
    ) -> Result<Self, InvalidSetting> {
        let [left, right] = widths.map(|widths| evened(course, widths));
        let slope = |row: usize| {
            let next = course.neighbour(row, 1);
            let rise = (left[next] - left[row])
                .abs()
                .max((right[next] - right[row]).abs());
            let bend = track.at((row as f64 + 0.5) * course.spacing).curvature;
            rise / (course.spacing * stretch(bend, left[row]).min(stretch(bend, -right[row])))
        };
        Ok(Self {
            steepness: (0..course.rows).map(slope).fold(0.0, f64::max).hypot(1.0),
            left: course.table(&left)?,
            right: course.table(&right)?,
        })
    }
}

/// The usable width on the side to which the line turns by this curvature.
fn regular(curvature: f64) -> f64 {
    INNER_SHARE / curvature.max(1e-9)
}

/// The lateral position and the radius of a free disc. It grows out of the one on the line, for as
/// long as that costs the line itself almost no room.
fn grown(distance: &dyn Fn(f64) -> f64) -> (f64, f64) {
    /// The share of the line's room that it may cost, and the least growth for each metre moved.
    const LOSS: f64 = 0.08;
    const GROWTH: f64 = 0.6;
    let room = distance(0.0);
    let grow = |sign: f64| {
        let (mut centre, mut radius, mut step) = (0.0, room, 0.5 * room.abs());
        for _ in 0..16 {
            let next = distance(sign * (centre + step));
            if next - radius >= GROWTH * step && next - (centre + step) >= room - LOSS * room.abs()
            {
                (centre, radius, step) = (centre + step, next, 1.5 * step);
            } else if step < 0.03 * radius.abs() {
                break;
            } else {
                step /= 3.0;
            }
        }
        (sign * centre, radius)
    };
    let [left, right] = SIGNS.map(grow);
    if left.1 >= right.1 { left } else { right }
}

/// `widths`, lowered until they have no ripple and change by at most a metre in each metre.
fn evened(course: &Course, mut widths: Vec<f64>) -> Vec<f64> {
    let narrowest = widths.iter().copied().fold(f64::INFINITY, f64::min);
    if widths
        .iter()
        .all(|&width| width <= narrowest * (1.0 + RIPPLE))
    {
        return vec![narrowest; widths.len()];
    }
    widths
        .iter_mut()
        .for_each(|width| *width -= SLACK * course.spacing);
    for direction in [1, -1] {
        course.limit(&mut widths, direction, |next| next + course.spacing);
    }
    widths
}

impl<'a> Sections<'a> {
    /// Without their widths.
    fn bare(track: &Track, course: &'a Course) -> Self {
        let frames = course.stations(track).into_iter().map(|station| {
            let (sin, cos) = station.heading.sin_cos();
            ([station.x, station.y], [cos, sin])
        });
        Self {
            course,
            frames: frames.collect(),
            widths: Vec::new(),
        }
    }

    fn new(track: &Track, course: &'a Course) -> Self {
        let (mut sections, stations) = (Self::bare(track, course), course.stations(track));
        let usable = |row: usize| {
            let station = &stations[row];
            [(LEFT, station.left), (RIGHT, station.right)].map(|(side, width)| {
                sections.own_width(
                    row,
                    side,
                    width.min(regular(SIGNS[side] * station.curvature)),
                )
            })
        };
        let usable: Vec<_> = (0..course.rows).map(usable).collect();
        let range = |row: usize, side: usize| {
            let near =
                |reach: isize| (-reach..=reach).map(|k| usable[course.neighbour(row, k)][side]);
            [
                near(WIDTH_REACH).fold(f64::INFINITY, f64::min),
                near(WIDTH_REACH + 1).fold(f64::NEG_INFINITY, f64::max),
            ]
        };
        let ranges = (0..course.rows).map(|row| [range(row, LEFT), range(row, RIGHT)]);
        sections.widths = ranges.collect();
        sections
    }

    /// `point` as seen from `row`: ahead, and to the left.
    fn seen_from(&self, row: usize, point: [f64; 2]) -> [f64; 2] {
        let ([x, y], [cos, sin]) = self.frames[row];
        turned([point[0] - x, point[1] - y], [cos, -sin])
    }

    /// `width`, cut back to where the other leg of a hairpin would be nearer than this one.
    fn own_width(&self, row: usize, side: usize, mut width: f64) -> f64 {
        let rows = (SHORT_CUT * width / self.course.spacing) as isize;
        let rows = rows.min(self.course.rows as isize / 2);
        for offset in (-rows..=rows).step_by(1 + rows as usize / 20) {
            let other = self.frames[self.course.neighbour(row, offset)].0;
            let [ahead, left] = self.seen_from(row, other);
            let (squared, across) = (ahead * ahead + left * left, SIGNS[side] * left);
            if squared < 2.0 * across * width {
                let apart = offset.abs() as f64 * self.course.spacing;
                width = width.min((0.49 * squared / across).max(apart / SHORT_CUT));
            }
        }
        width
    }

    /// The lateral position and the radius of the disc of `row`.
    fn disc(&self, row: usize) -> (f64, f64) {
        let [[left, _], [right, _]] = self.widths[row];
        let mut centre = 0.5 * (left - right);
        if left + right <= 0.0 {
            return (centre, 0.5 * (left + right));
        }
        let mut best = (centre, 0.0);
        for _ in 0..8 {
            let [left, right] = self.distances(row, centre);
            if left.min(right) > best.1 {
                best = (centre, left.min(right));
            }
            if (left - right).abs() < 1e-3 * best.1 {
                break;
            }
            centre += 0.5 * (left - right);
        }
        best
    }

    /// From the place at `lateral` in `row` to the left edge and to the right edge.
    fn distances(&self, row: usize, lateral: f64) -> [f64; 2] {
        let ([x, y], tangent) = self.frames[row];
        let [east, north] = turned([0.0, lateral], tangent);
        let mut least = [f64::INFINITY; 2];
        for direction in [-1, 1] {
            for offset in 0..=self.course.rows as isize / 2 {
                let other = self.course.neighbour(row, direction * offset);
                let [ahead, left] = self.seen_from(other, [x + east, y + north]);
                let squared = |across: f64, [low, high]: [f64; 2]| {
                    ahead * ahead + (low - across).max(across - high).max(0.0).powi(2)
                };
                let widths = self.widths[other];
                for side in [LEFT, RIGHT] {
                    least[side] = least[side].min(squared(SIGNS[side] * left, widths[side]));
                }
                // A cross-section that the disc does not reach shuts off the rest of the track.
                let to_section = squared(left, [-widths[RIGHT][1], widths[LEFT][1]]);
                let is_end = other == self.course.neighbour(other, direction);
                if is_end || to_section >= least[LEFT].max(least[RIGHT]) {
                    break;
                }
            }
        }
        least.map(f64::sqrt)
    }
}
