//! The body's rectangle: as discs that cover it, and as what it takes off the track's widths.

use shield_mppi_dynamics::{InvalidSetting, Table};

use crate::road::Road;
use crate::space::FreeSpace;
use crate::vehicle::Vehicle;

/// A disc along the middle covers this share of the width, in length. It then overhangs by 4%.
const PITCH: f64 = 0.42;
const MOST_ALONG: f64 = 16.0;

#[derive(Clone, Copy, Debug)]
pub(super) struct Disc {
    /// Ahead of the centre of mass, and to its left.
    pub centre: [f64; 2],
    pub radius: f64,
}

#[derive(Clone, Debug)]
pub(crate) struct Shape {
    /// Half the length and half the width.
    pub half: [f64; 2],
    /// One disc that covers it all, and several that do so closely. A point needs none of those.
    pub(super) radius: f64,
    pub(super) discs: Vec<Disc>,
    /// The most that a disc's centre moves, for each metre of the bound on coasting.
    pub(super) lever: f64,
    /// How far the axis of a body that points along the line can be moved to each side.
    pub left: Table,
    pub right: Table,
    /// The widths on a detour, which may use all of the track. The body lies along that, and not along the line.
    pub detour: [Table; 2],
}

impl Shape {
    pub fn new(vehicle: &Vehicle, road: &Road, space: &FreeSpace) -> Result<Self, InvalidSetting> {
        let (half, course) = (vehicle.body().map(|side| 0.5 * side), &road.course);
        // Nearer to a wall than a cell, its distance is not smooth.
        let least = space.cell().unwrap_or(0.0);
        let mut discs = cover(half);
        discs
            .iter_mut()
            .for_each(|disc| disc.radius = disc.radius.max(least));
        let probes = (half[0] / course.spacing).ceil().min(20.0) as i32;
        let widths = |row: usize| {
            let s = row as f64 * course.spacing;
            let bend = course.curvature.at(s);
            (-probes..=probes).fold([f64::INFINITY; 2], |least, probe| {
                let ahead = half[0] * f64::from(probe) / f64::from(probes.max(1));
                let ([left, right], bow) = (space.widths(s + ahead), 0.5 * bend * ahead * ahead);
                [least[0].min(left + bow), least[1].min(right - bow)]
            })
        };
        let (left, right): (Vec<_>, Vec<_>) =
            (0..course.rows).map(|row| widths(row).into()).unzip();
        let radius = half[0].hypot(half[1]);
        Ok(Self {
            half,
            radius: radius.max(least),
            discs,
            lever: (1.0 + radius * radius * vehicle.mass / vehicle.yaw_inertia).sqrt(),
            left: course.table(&left)?,
            right: course.table(&right)?,
            detour: space.full_widths(road, half[1] + 0.25 * vehicle.size())?,
        })
    }

    #[inline(always)]
    pub fn is_point(&self) -> bool {
        self.discs.is_empty()
    }
}

/// Three discs across each end, and a row along the middle.
fn cover(half: [f64; 2]) -> Vec<Disc> {
    if half[1] > half[0] {
        let turn = |disc: Disc| Disc {
            centre: [disc.centre[1], disc.centre[0]],
            ..disc
        };
        return cover([half[1], half[0]]).into_iter().map(turn).collect();
    }
    let ([length, width], mut discs) = (half, Vec::new());
    if length == 0.0 {
        return discs;
    }
    let (end, middle) = (width / 3.0, length - width / 1.5);
    for ahead in [-1.0, 1.0] {
        let disc = |left: f64| Disc {
            centre: [ahead * (length - end), left * end],
            radius: end.hypot(end),
        };
        discs.extend([-2.0, 0.0, 2.0].map(disc));
    }
    let count = (middle / (PITCH * width)).ceil().min(MOST_ALONG);
    let piece = middle / count;
    let disc = |index: u32| Disc {
        centre: [piece * f64::from(2 * index + 1) - middle, 0.0],
        radius: piece.hypot(width),
    };
    discs.extend((0..count as u32).map(disc));
    discs
}
