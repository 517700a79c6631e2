//! Finding the lane: dynamic programming over lateral position and slope, stage by stage.
//!
//! It weighs the want of room against bending and against leaving the centre line. It reads only
//! the free space, so it treats narrowings and obstacles of any size alike.

use ndarray::{Array2, Array3};

use crate::car::Handling;
use crate::course::{Course, stretch};
use crate::space::FreeSpace;

/// Levels of lateral position across a typical width, and the most across the widest.
const LEVELS: [f64; 2] = [40.0, 120.0];
/// A change of slope by one level in a stage is this share of the tightest turn.
const BEND_UNIT: f64 = 0.2;
const MOST_BEND: isize = 6;
const STEEPEST: f64 = 0.9;
const MOST_STAGES: f64 = 20_000.0;
/// The berth is at most this share of the half width.
const BERTH_SHARE: f64 = 0.7;
/// The costs in each stage: of having no room, of being a berth off centre, of one unit of bend, of
/// needing twice the lock, and of touching.
const CRAMPED: f64 = 60.0;
const OFF_CENTRE: f64 = 0.2;
const BENDING: f64 = 3.0;
const OVER_LOCK: f64 = 300.0;
const TOUCHING: f64 = 1e4;

struct Lattice<'a> {
    course: &'a Course,
    handling: &'a Handling,
    berth: f64,
    stages: usize,
    /// The length of a stage, and the height of a level.
    cell: [f64; 2],
    /// The places in a stage at which the room is measured.
    probes: usize,
    /// The level of the centre line, and how many levels there are.
    centre: usize,
    levels: usize,
    /// The greatest slope, in levels a stage.
    slopes: isize,
}

/// The lane's offset in each row.
pub(super) fn offsets(
    course: &Course,
    space: &FreeSpace,
    handling: &Handling,
    berth: f64,
) -> Vec<f64> {
    let lattice = Lattice::new(course, space, handling, berth);
    let space = &mut space.clone();
    let troubles: Vec<_> = (0..lattice.stages)
        .map(|stage| lattice.trouble(space, stage))
        .collect();
    if troubles.iter().all(|&trouble| trouble == 0.0) {
        return vec![0.0; course.rows];
    }
    // A loop is cut open where it matters least.
    let nearby = |stage: &usize| -> f64 {
        let at =
            |k: isize| troubles[(*stage as isize + k).rem_euclid(lattice.stages as isize) as usize];
        (-20..=20).map(|k| at(k) / (1 + k * k) as f64).sum()
    };
    let calmest = (0..lattice.stages).min_by(|a, b| nearby(a).total_cmp(&nearby(b)));
    let first = calmest.filter(|_| course.is_closed).unwrap_or(0);
    let levels = lattice.cheapest(space, first);
    let offset = |row: usize| {
        let stage = course.within_lap(row as f64 * course.spacing - first as f64 * lattice.cell[0]);
        let stage = (stage / lattice.cell[0]).min(lattice.stages as f64);
        let whole = (stage as usize).min(lattice.stages - 1);
        let [from, to] = [whole, whole + 1].map(|stage| lattice.lateral(levels[stage]));
        from + (to - from) * (stage - whole as f64)
    };
    let offsets: Vec<_> = (0..course.rows).map(offset).collect();
    course.smoothed(&offsets, lattice.cell[0])
}

impl<'a> Lattice<'a> {
    fn new(course: &'a Course, space: &FreeSpace, handling: &'a Handling, berth: f64) -> Self {
        let (mut widest, mut total) = ([0.0_f64; 2], 0.0);
        for [left, right] in (0..course.rows).map(|row| space.widths(row as f64 * course.spacing)) {
            widest = [widest[0].max(left), widest[1].max(right)];
            total += (left + right) / course.rows as f64;
        }
        let height = (total / LEVELS[0])
            .max((widest[0] + widest[1]) / LEVELS[1])
            .max(1e-6);
        let stages = course.length / (height / (BEND_UNIT * handling.tightest)).sqrt();
        let stages = stages
            .min(course.rows as f64)
            .clamp(2.0, MOST_STAGES)
            .round();
        let length = course.length / stages;
        let [above, centre] = widest.map(|width| (width / height) as usize);
        Self {
            course,
            handling,
            berth,
            stages: stages as usize,
            cell: [length, height],
            probes: ((length / course.spacing).ceil() as usize).clamp(2, 16),
            centre,
            levels: centre + 1 + above,
            slopes: ((STEEPEST * length / height) as isize).clamp(2, 20),
        }
    }

    fn lateral(&self, level: usize) -> f64 {
        (level as f64 - self.centre as f64) * self.cell[1]
    }

    /// Where the probes of `stage` are. It turns the focus of `space` on them.
    fn visit(&self, space: &mut FreeSpace, stage: usize) -> impl Iterator<Item = f64> + use<> {
        let (length, probes) = (self.cell[0], self.probes);
        let start = (stage % self.stages) as f64 * length;
        space.focus(start, 2.0 * (length + self.levels as f64 * self.cell[1]));
        (0..probes).map(move |probe| start + length * (probe as f64 + 0.5) / probes as f64)
    }

    /// The cost of a stage spent at this place.
    fn cost(&self, space: &FreeSpace, place: [f64; 2]) -> f64 {
        let [left, right] = space.widths(place[0]);
        let least = 2.0 * self.handling.allowance();
        let berth = self
            .berth
            .min(BERTH_SHARE * (0.5 * (left + right) - self.handling.half_width()))
            .max(least);
        let clearance = space.edges(place).min(space.obstacles(place)) - self.handling.half_width();
        let touching = if clearance < least { TOUCHING } else { 0.0 };
        let cramped = (1.0 - clearance / berth).max(0.0);
        touching + CRAMPED * cramped * cramped + OFF_CENTRE * (place[1] / berth).powi(2)
    }

    /// The cost of the lock that it takes to bend the lane by `bend` levels at this place.
    fn lock_cost(&self, curvature: f64, lateral: f64, bend: isize) -> f64 {
        let [length, height] = self.cell;
        let turn =
            curvature / stretch(curvature, lateral) + bend as f64 * height / (length * length);
        let excess = (turn / self.handling.locks[usize::from(turn > 0.0)] - 1.0).max(0.0);
        OVER_LOCK * excess * excess
    }

    /// The cost of following the centre line through `stage`.
    fn trouble(&self, space: &mut FreeSpace, stage: usize) -> f64 {
        let probes = self.visit(space, stage);
        let cost =
            |s| self.cost(space, [s, 0.0]) + self.lock_cost(self.course.curvature.at(s), 0.0, 0);
        probes.map(cost).sum()
    }

    /// The cost of each probe of `stage` at each level.
    fn costs(&self, space: &mut FreeSpace, stage: usize) -> Array2<f64> {
        let places: Vec<_> = self.visit(space, stage).collect();
        Array2::from_shape_fn((self.probes, self.levels), |(probe, level)| {
            self.cost(space, [places[probe], self.lateral(level)]) / self.probes as f64
        })
    }

    /// The level at the start of each stage from `first` on, and at the end of the last.
    fn cheapest(&self, space: &mut FreeSpace, first: usize) -> Vec<usize> {
        let (level_slope, shape) = (
            self.slopes as usize,
            (self.levels, 2 * self.slopes as usize + 1),
        );
        let entry = self.costs(space, first);
        let start = (0..self.levels).min_by(|&a, &b| entry[[0, a]].total_cmp(&entry[[0, b]]));
        let start = (start.unwrap_or(self.centre), level_slope);
        let mut totals = Array2::from_elem(shape, f64::INFINITY);
        totals[start] = 0.0;
        // The slope before each stage, by the level and the slope at its end.
        let mut before = Array3::<u8>::zeros((self.stages, shape.0, shape.1));
        for (step, mut before) in before.outer_iter_mut().enumerate() {
            let costs = self.costs(space, first + step);
            let curvature = self
                .course
                .curvature
                .at((first + step) as f64 * self.cell[0]);
            let mut next = Array2::from_elem(shape, f64::INFINITY);
            for level in 0..self.levels {
                let bends: [f64; 2 * MOST_BEND as usize + 1] = std::array::from_fn(|index| {
                    let bend = index as isize - MOST_BEND;
                    BENDING * (bend * bend) as f64
                        + self.lock_cost(curvature, self.lateral(level), bend)
                });
                for slope in 0..shape.1 {
                    let end = (level + slope).wrapping_sub(level_slope);
                    if end < self.levels {
                        let (total, last) = arrival(&bends, totals.row(level).as_slice(), slope);
                        next[[end, slope]] = total + along(&costs, [level, end]);
                        before[[end, slope]] = last as u8;
                    }
                }
            }
            totals = next;
        }
        let best = totals.indexed_iter().min_by(|a, b| a.1.total_cmp(b.1));
        let mut end = best
            .filter(|_| !self.course.is_closed)
            .map_or(start, |best| best.0);
        let mut levels = vec![end.0];
        for before in before.outer_iter().rev() {
            end = (end.0 + level_slope - end.1, usize::from(before[end]));
            levels.push(end.0);
        }
        levels.reverse();
        levels
    }
}

/// The least total with which a level is left at `slope`, and the slope at which it was reached.
fn arrival(bends: &[f64], totals: Option<&[f64]>, slope: usize) -> (f64, usize) {
    let totals = totals.expect("a row is contiguous");
    let mut best = (f64::INFINITY, slope);
    for (index, bend) in bends.iter().enumerate() {
        let last = (slope + MOST_BEND as usize).wrapping_sub(index);
        if let Some(total) = totals.get(last).filter(|&total| total + bend < best.0) {
            best = (total + bend, last);
        }
    }
    best
}

/// The cost of a stage that goes straight from one level to another.
fn along(costs: &Array2<f64>, [from, to]: [usize; 2]) -> f64 {
    let probes = costs.nrows();
    let cost = |probe: usize| {
        let share = 2 * probe + 1;
        costs[[
            probe,
            (from * (2 * probes - share) + to * share + probes) / (2 * probes),
        ]]
    };
    (0..probes).map(cost).sum()
}
