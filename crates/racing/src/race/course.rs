//! The track as look-up tables.

use shield_mppi_dynamics::{InvalidSetting, Table};
use shield_mppi_track::Track;

/// The inner edge stays within this share of the corner's radius, since track coordinates are
/// singular at its centre.
const INNER_SHARE: f64 = 0.7;
/// Each width is the least within this many metres, so that no narrowing falls between two steps.
const WIDTH_REACH: f64 = 0.4;

/// A width that varies by less than this share is taken as its least, which needs no look-up.
const RIPPLE: f64 = 0.025;

#[derive(Clone, Debug)]
pub(super) struct Course {
    pub length: f64,
    pub is_closed: bool,
    pub spacing: f64,
    pub rows: usize,
    pub curvature: Table,
    pub left: Table,
    pub right: Table,
}

impl Course {
    /// For a model whose steps are about `stride` metres long.
    pub fn new(track: &Track, stride: f64) -> Result<Self, InvalidSetting> {
        let (spacing, is_closed) = (track.spacing(), track.is_closed());
        // An open road gets a straight row beyond its end, which the tables then continue.
        let rows = (track.length() / spacing).round() as usize + if is_closed { 0 } else { 2 };
        let stations: Vec<_> = (0..rows).map(|i| track.at(i as f64 * spacing)).collect();
        let reach = (WIDTH_REACH / spacing).ceil() as isize;
        let usable = |side: f64| {
            let width = |i: usize| {
                let station = &stations[i];
                let width = if side > 0.0 {
                    station.left
                } else {
                    station.right
                };
                width.min(INNER_SHARE / (side * station.curvature).max(1e-9))
            };
            let near =
                |i| (-reach..=reach).map(move |offset| neighbour(i, offset, rows, is_closed));
            let least = (0..rows).map(|i| near(i).map(width).fold(f64::INFINITY, f64::min));
            let mut least: Vec<_> = least.collect();
            let narrowest = least.iter().copied().fold(f64::INFINITY, f64::min);
            if least
                .iter()
                .all(|&width| width <= narrowest * (1.0 + RIPPLE))
            {
                least.fill(narrowest);
            }
            table(spacing, is_closed, &least)
        };
        // The mean over a step, so that one look-up in each step adds up to the true turn.
        let window = (0.8 * stride).min(0.5 * track.min_radius());
        let mean = |i: usize| {
            let at = |part: i32| {
                track
                    .at(i as f64 * spacing + window * f64::from(part) / 9.0)
                    .curvature
            };
            (-4..=4).map(at).sum::<f64>() / 9.0
        };
        let mut curvature: Vec<_> = (0..rows).map(mean).collect();
        if !is_closed {
            curvature[rows - 1] = 0.0;
        }
        Ok(Self {
            length: track.length(),
            is_closed,
            spacing,
            rows,
            curvature: table(spacing, is_closed, &curvature)?,
            left: usable(1.0)?,
            right: usable(-1.0)?,
        })
    }

    /// A table of one value for each row.
    pub fn table(&self, values: &[f64]) -> Result<Table, InvalidSetting> {
        table(self.spacing, self.is_closed, values)
    }

    /// The row `offset` rows from `row`.
    pub fn neighbour(&self, row: usize, offset: isize) -> usize {
        neighbour(row, offset, self.rows, self.is_closed)
    }

    pub fn within_lap(&self, s: f64) -> f64 {
        if self.is_closed {
            s.rem_euclid(self.length)
        } else {
            s
        }
    }

    /// The distance along the track from `from` to `to`, by the shorter way round.
    pub fn gap(&self, from: f64, to: f64) -> f64 {
        self.within_lap(to - from + self.length / 2.0) - self.length / 2.0
    }
}

fn table(spacing: f64, is_closed: bool, values: &[f64]) -> Result<Table, InvalidSetting> {
    if is_closed {
        Table::periodic(0.0, spacing, values)
    } else {
        Table::clamped(0.0, spacing, values)
    }
}

fn neighbour(row: usize, offset: isize, rows: usize, is_closed: bool) -> usize {
    let (row, rows) = (row as isize + offset, rows as isize);
    (if is_closed {
        row.rem_euclid(rows)
    } else {
        row.clamp(0, rows - 1)
    }) as usize
}
