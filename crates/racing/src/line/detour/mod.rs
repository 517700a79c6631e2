//! The way through traffic: a change to the line and a limit to its speed, over the road just ahead.
//!
//! Each obstacle is followed, or passed on one side at one of three speeds. A [`Draft`] gives the path
//! and the progress that such choices lead to, and the [`Tactician`] looks for better choices.

mod choice;
mod draft;
mod drawing;
mod stretch;
mod tactician;

use shield_mppi_dynamics::{Real, Table};

use crate::course::table;
use crate::road::Road;
use crate::traffic::Row;
pub(crate) use stretch::{Outlook, spacing};
pub(crate) use tactician::Tactician;

/// What the car is doing about the obstacles just ahead.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Holdup {
    #[default]
    None,
    /// It has slowed for one that it cannot pass yet.
    Following,
    /// It stands behind one.
    Waiting,
}

/// What a detour holds, at each node.
#[derive(Clone, Copy, Debug)]
struct Path {
    /// The distance along the road of the first node, over all laps.
    start: f64,
    /// The line's caution that it is measured from.
    caution: f64,
    /// What it adds to the line's offset and curvature, the greatest speed, and the sine of its angle
    /// to the line.
    rows: [Row; 4],
}

#[derive(Clone, Debug)]
pub(crate) struct Detour {
    path: Option<Path>,
    tables: [Table; 4],
    /// The clearance that it keeps just ahead.
    pub room: f64,
    pub holdup: Holdup,
}

impl Detour {
    /// None yet, for nodes that are `spacing` metres apart.
    pub fn new(spacing: f64) -> Self {
        let ramp: Row = std::array::from_fn(|node| node as f64);
        Self {
            path: None,
            tables: [(); 4]
                .map(|()| table(spacing, false, &ramp).expect("the spacing is positive")),
            room: f64::INFINITY,
            holdup: Holdup::None,
        }
    }

    #[inline(always)]
    pub fn is_active(&self) -> bool {
        self.path.is_some()
    }

    pub fn clear(&mut self) {
        (self.path, self.room, self.holdup) = (None, f64::INFINITY, Holdup::None);
    }

    /// Takes the path of `other`, without allocating.
    pub fn follow(&mut self, other: &Self) {
        match &other.path {
            Some(path) => self.take(path),
            None => self.clear(),
        }
    }

    fn take(&mut self, path: &Path) {
        let mut tables = self.tables.iter_mut().zip(&path.rows);
        let is_finite = tables.all(|(table, row)| table.assign(row).is_ok());
        self.path = is_finite.then_some(*path);
    }

    /// The caution of the line that it is measured from, or else `usual`.
    #[inline(always)]
    pub fn caution<R: Real>(&self, usual: R) -> R {
        match &self.path {
            Some(path) => usual.constant(path.caution),
            None => usual,
        }
    }

    /// What it adds to the line's offset at `progress`, and to its slope.
    #[inline(always)]
    pub fn offset<R: Real>(&self, road: &Road, progress: R) -> Option<(R, R)> {
        Some((
            self.read(0, road, progress)?.0,
            self.read(3, road, progress)?.0,
        ))
    }

    /// The table of that slope, and what it adds to a state's progress.
    #[inline(always)]
    pub fn lean(&self, road: &Road) -> Option<(&Table, f64)> {
        Some((&self.tables[3], road.origin() - self.path.as_ref()?.start))
    }

    /// What it adds to the line's curvature.
    #[inline(always)]
    pub fn curvature<R: Real>(&self, road: &Road, progress: R) -> Option<(R, R)> {
        self.read(1, road, progress)
    }

    /// The greatest speed, and its slope.
    #[inline(always)]
    pub fn speed<R: Real>(&self, road: &Road, progress: R) -> Option<(R, R)> {
        self.read(2, road, progress)
    }

    #[inline(always)]
    fn read<R: Real>(&self, table: usize, road: &Road, progress: R) -> Option<(R, R)> {
        let shift = road.origin() - self.path.as_ref()?.start;
        Some(self.tables[table].with_slope(progress + shift))
    }
}
