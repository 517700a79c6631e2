//! The free ground as a grid of clearances. Lengths are in cells.

use std::f64::consts::FRAC_PI_2;
use std::sync::Arc;

use shield_mppi_track::Walls;

/// Where `point` is, in the columns and rows of a grid.
pub(crate) fn in_grid([x, y, heading]: [f64; 3], resolution: f64, point: [f64; 2]) -> [f64; 2] {
    let ((sin, cos), east, north) = (heading.sin_cos(), point[0] - x, point[1] - y);
    [east * cos + north * sin, north * cos - east * sin].map(|metres| metres / resolution)
}

/// The reverse of [`in_grid`].
#[inline]
pub(crate) fn in_plane([x, y, heading]: [f64; 3], resolution: f64, cells: [f64; 2]) -> [f64; 2] {
    let ((sin, cos), [column, row]) = (heading.sin_cos(), cells.map(|cells| cells * resolution));
    [x + column * cos - row * sin, y + column * sin + row * cos]
}

pub(crate) struct Ground {
    pub walls: Arc<Walls>,
    origin: [f64; 3],
    pub(super) columns: usize,
    /// At the centre of each cell, and of a frame of solid cells round them.
    pub(super) clearance: Vec<f32>,
}

impl Ground {
    /// For `walls` with this `origin` and this many columns and rows.
    pub fn new(walls: Arc<Walls>, origin: [f64; 3], size: [usize; 2]) -> Self {
        let ([columns, rows], resolution) = (size.map(|cells| cells + 2), walls.resolution());
        let [x, y] = in_plane(origin, resolution, [-0.5; 2]);
        let origin = [x, y, origin[2]];
        let step = in_plane([0.0, 0.0, origin[2]], resolution, [1.0, 0.0]);
        let mut clearance = Vec::with_capacity(columns * rows);
        for row in 0..rows {
            let [x, y] = in_plane(origin, resolution, [0.0, row as f64]);
            let distance = |column: f64| walls.distance(x + column * step[0], y + column * step[1]);
            clearance
                .extend((0..columns).map(|column| (distance(column as f64) / resolution) as f32));
        }
        Self {
            walls,
            origin,
            columns,
            clearance,
        }
    }

    /// The column and the row of a cell.
    pub(super) fn place(&self, cell: usize) -> [f64; 2] {
        [(cell % self.columns) as f64, (cell / self.columns) as f64]
    }

    /// The cell nearest to a place.
    pub(super) fn cell(&self, [column, row]: [f64; 2]) -> usize {
        let rows = self.clearance.len() / self.columns;
        ((row + 0.5) as usize).min(rows - 1) * self.columns
            + ((column + 0.5) as usize).min(self.columns - 1)
    }

    /// The centre of a cell, in the map's frame.
    pub(super) fn point(&self, cell: usize) -> [f64; 2] {
        in_plane(self.origin, self.walls.resolution(), self.place(cell))
    }

    /// The cell and the heading in the grid of a pose in the map's frame.
    pub(super) fn locate(&self, [x, y, heading]: [f64; 3]) -> (usize, f64) {
        (
            self.cell(in_grid(self.origin, self.walls.resolution(), [x, y])),
            heading - self.origin[2],
        )
    }

    /// The cell `distance` from `cell` along `heading`.
    pub(super) fn ahead(&self, cell: usize, heading: f64, distance: f64) -> usize {
        let ([column, row], (sin, cos)) = (self.place(cell), heading.sin_cos());
        self.cell([column + distance * cos, row + distance * sin])
    }

    /// The neighbours of a cell inside the frame: east, north, west and south.
    pub(super) fn beside(&self, cell: usize) -> [usize; 4] {
        [cell + 1, cell + self.columns, cell - 1, cell - self.columns]
    }

    /// The middle of the track, found by going across `heading` from `start` while the room grows.
    /// From a wall close behind, it then goes on until it has `room`.
    pub(super) fn middle(&self, start: usize, heading: f64, room: f32) -> usize {
        let across = |start: usize| {
            let [left, right] = [FRAC_PI_2, -FRAC_PI_2]
                .map(|side| self.climb(start, heading + side, f32::INFINITY));
            if self.clearance[left] > self.clearance[right] {
                left
            } else {
                right
            }
        };
        let beside = across(start);
        match self.climb(beside, heading, room) {
            onward if onward == beside => beside,
            onward => across(onward),
        }
    }

    /// The roomiest cell along `heading`, as far as that leads away from a wall and `room` is wanting.
    fn climb(&self, start: usize, heading: f64, room: f32) -> usize {
        let mut best = start;
        for distance in 1.. {
            let next = self.ahead(start, heading, f64::from(distance));
            let gain = self.clearance[next] - self.clearance[start];
            let leads_away = self.clearance[next] > 0.0 && gain >= 0.6 * distance as f32 - 1.0;
            if self.clearance[best] >= room || !leads_away {
                break;
            }
            if self.clearance[next] > self.clearance[best] {
                best = next;
            }
        }
        best
    }
}
