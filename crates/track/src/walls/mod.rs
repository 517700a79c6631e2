//! Walls as a grid of solid cells, and the distance to them.

mod outline;
mod rectangle;
mod transform;

use std::fmt;

use crate::options::check_length;
use crate::plane::{Vector, lerp};
use crate::{Error, limits};

/// Square cells that are solid or free, such as those of an occupancy map. All is solid beyond them.
#[derive(Clone, PartialEq)]
pub struct Walls {
    origin: Vector,
    /// The direction of a row.
    axis: Vector,
    resolution: f64,
    columns: usize,
    rows: usize,
    solid: Vec<bool>,
    /// As [`transform::squared_distances`].
    squared: Vec<i32>,
}

impl Walls {
    /// Cells with sides of `resolution` metres, in rows of `columns`. The first cell's outer corner
    /// and the direction of its row are `origin`, as `[x, y, heading]`. Later rows lie to its left.
    ///
    /// # Errors
    /// If a number is out of range, the rows are not whole, or there are over [`limits::WALL_CELLS`].
    pub fn new(
        origin: [f64; 3],
        resolution: f64,
        columns: usize,
        solid: Vec<bool>,
    ) -> Result<Self, Error> {
        check_length("resolution", resolution)?;
        let refuse = |name: &str, value: f64, expected| {
            Err(Error::BadSetting {
                name: name.to_owned(),
                value,
                expected,
            })
        };
        if let Some(&value) = origin
            .iter()
            .find(|value| !(0.0..=limits::METRES).contains(&value.abs()))
        {
            return refuse("origin", value, "within ±1e8");
        }
        if !(1..=limits::WALL_CELLS).contains(&solid.len()) || !solid.len().is_multiple_of(columns)
        {
            return refuse(
                "cells",
                solid.len() as f64,
                "whole rows, and from 1 to 8192 × 8192",
            );
        }
        Ok(Self {
            origin: Vector {
                x: origin[0],
                y: origin[1],
            },
            axis: Vector::unit(origin[2]),
            resolution,
            columns,
            rows: solid.len() / columns,
            squared: transform::squared_distances(&solid, columns),
            solid,
        })
    }

    /// The side of a cell (m).
    #[must_use]
    pub fn resolution(&self) -> f64 {
        self.resolution
    }

    /// The distance from `(x, y)` to the nearest solid cell (m), negative inside one, in constant time.
    ///
    /// It is never above the true distance. It is short by less than a cell, and by far less away from
    /// the walls' faces and from the ridges halfway between them.
    #[must_use]
    #[inline]
    pub fn distance(&self, x: f64, y: f64) -> f64 {
        let point = self.in_grid(x, y);
        let inside = Vector {
            x: point.x.clamp(0.0, self.columns as f64),
            y: point.y.clamp(0.0, self.rows as f64),
        };
        let column = (inside.x as usize).min(self.columns - 1);
        let row = (inside.y as usize).min(self.rows - 1);
        let (u, v) = (inside.x - column as f64, inside.y - row as f64);
        let along = |row: usize| {
            let pair = &self.squared[row * (self.columns + 1) + column..][..2];
            lerp(f64::from(pair[0]), f64::from(pair[1]), u)
        };
        // A squared distance less |p|² is concave, and so above what is interpolated.
        let squared = lerp(along(row), along(row + 1), v) - u * (1.0 - u) - v * (1.0 - v);
        // Among specks that bound can be over a cell too low, but a free cell is in no wall.
        let is_free = squared < 0.0 && !self.solid[row * self.columns + column];
        let squared = if is_free { 0.0 } else { squared };
        (squared.abs().sqrt().copysign(squared) - (point - inside).norm()) * self.resolution
    }

    /// How far it is from `start` to the walls along the unit vector `direction`, up to `most` (m).
    pub(crate) fn range(&self, start: Vector, direction: Vector, most: f64) -> f64 {
        let mut range = 0.0;
        loop {
            let Vector { x, y } = start + direction * range;
            let free = self.distance(x, y);
            if range >= most || free <= 0.05 * self.resolution || free.is_nan() {
                return range.min(most);
            }
            range += free;
        }
    }

    fn is_solid(&self, column: isize, row: isize) -> bool {
        let (column, row) = (column.cast_unsigned(), row.cast_unsigned());
        column >= self.columns || row >= self.rows || self.solid[row * self.columns + column]
    }

    #[inline]
    fn in_grid(&self, x: f64, y: f64) -> Vector {
        let offset = (Vector { x, y } - self.origin) * self.resolution.recip();
        Vector {
            x: self.axis.dot(offset),
            y: self.axis.cross(offset),
        }
    }

    fn in_plane(&self, [column, row]: [f64; 2]) -> [f64; 2] {
        let point = self.origin + (self.axis * column + self.axis.left() * row) * self.resolution;
        [point.x, point.y]
    }
}

impl fmt::Debug for Walls {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "Walls({} × {} cells of {} m)",
            self.columns, self.rows, self.resolution
        )
    }
}
