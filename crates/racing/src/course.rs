//! The centre line as rows of look-up tables.

use shield_mppi_dynamics::{InvalidSetting, Real, Table};
use shield_mppi_track::{Station, Track};

#[derive(Clone, Debug)]
pub(crate) struct Course {
    pub length: f64,
    pub is_closed: bool,
    pub spacing: f64,
    pub rows: usize,
    pub curvature: Table,
}

impl Course {
    /// For a model whose steps are about `stride` metres long.
    pub fn new(track: &Track, stride: f64) -> Result<Self, InvalidSetting> {
        let (spacing, is_closed) = (track.spacing(), track.is_closed());
        // An open road gets a straight row beyond its end, which the tables then continue.
        let rows = (track.length() / spacing).round() as usize + if is_closed { 0 } else { 2 };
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
        })
    }

    /// The track in each row.
    pub fn stations(&self, track: &Track) -> Vec<Station> {
        let station = |row| track.at(row as f64 * self.spacing);
        (0..self.rows).map(station).collect()
    }

    /// A table of one value for each row.
    pub fn table(&self, values: &[f64]) -> Result<Table, InvalidSetting> {
        table(self.spacing, self.is_closed, values)
    }

    /// The row `offset` rows from `row`.
    pub fn neighbour(&self, row: usize, offset: isize) -> usize {
        let (row, rows) = (row as isize + offset, self.rows as isize);
        (match row {
            _ if (0..rows).contains(&row) => row,
            _ if self.is_closed => row.rem_euclid(rows),
            _ => row.clamp(0, rows - 1),
        }) as usize
    }

    /// Lowers each row's value to the `bound` that follows from the next in `direction`, 1 or −1.
    pub fn limit(&self, values: &mut [f64], direction: isize, bound: impl Fn(f64) -> f64) {
        // Twice, to carry the bound over the start line.
        for step in (0..self.rows).chain(0..self.rows) {
            let row = if direction > 0 {
                self.rows - 1 - step
            } else {
                step
            };
            values[row] = values[row].min(bound(values[self.neighbour(row, direction)]));
        }
    }

    /// `values` under a triangular window that reaches `reach` metres each way.
    pub fn smoothed(&self, values: &[f64], reach: f64) -> Vec<f64> {
        let half = ((reach / self.spacing).ceil() as isize).clamp(1, 200);
        let weight = |offset: isize| (half - offset.abs()) as f64 / (half * half) as f64;
        let mean = |row| {
            (-half..=half)
                .map(|offset| weight(offset) * values[self.neighbour(row, offset)])
                .sum()
        };
        (0..self.rows).map(mean).collect()
    }

    pub fn within_lap(&self, s: f64) -> f64 {
        if self.is_closed {
            s.rem_euclid(self.length)
        } else {
            s
        }
    }
}

pub(crate) fn table(
    spacing: f64,
    is_closed: bool,
    values: &[f64],
) -> Result<Table, InvalidSetting> {
    if is_closed {
        Table::periodic(0.0, spacing, values)
    } else {
        Table::clamped(0.0, spacing, values)
    }
}

/// Metres driven at `lateral` for each metre of centre line, kept positive where track coordinates
/// end: at the centre of a corner.
#[inline(always)]
pub(crate) fn stretch<R: Real>(curvature: R, lateral: R) -> R {
    (-curvature)
        .mul_add(lateral, lateral.constant(1.0))
        .at_least(0.1)
}
