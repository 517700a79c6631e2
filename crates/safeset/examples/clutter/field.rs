//! The cluttered field of Borquez, Raus, Ciftci and Bansal, "DualGuard MPPI" (2025).

use std::f64::consts::PI;
use std::path::Path;

use anyhow::{Result, ensure};
use ndarray_rand::rand::rngs::StdRng;
use ndarray_rand::rand::{Rng, SeedableRng};
use shield_mppi_files::{Column, Quantity, Schema, Table};
use shield_mppi_safeset::Problem;
use shield_mppi_shield::barriers::Barrier;
use shield_mppi_shield::dynamics::{Axis, InvalidSetting, Limits, Model, Real};
use shield_mppi_shield::sampling::Cost;

pub const SPEED: f64 = 2.0;
pub const MOST_TURN: f64 = 3.0;
pub const WALL: f64 = 5.0;
pub const DT: f64 = 0.02;
pub const GOAL_RADIUS: f64 = 0.1;

/// A point that cannot stop: (x, y, heading), under a rate of turn.
#[derive(Clone, Copy)]
pub struct Flier;

impl Model<3, 1> for Flier {
    #[inline(always)]
    fn step<R: Real>(&self, &[x, y, heading]: &[R; 3], &[turn]: &[R; 1], dt: f64) -> [R; 3] {
        let (sin, cos) = heading.sin_cos();
        [
            x + cos * (SPEED * dt),
            y + sin * (SPEED * dt),
            heading + turn * dt,
        ]
    }
}

/// Circles as `[x, y, radius]`, inside four walls. The value is the distance to the nearest.
pub struct Field(pub Vec<[f64; 3]>);

impl Barrier<3> for Field {
    #[inline(always)]
    fn value<R: Real>(&self, &[x, y, _]: &[R; 3]) -> R {
        let mut least = -x.abs().max(y.abs()) + WALL;
        for &[east, north, radius] in &self.0 {
            let distance = ((x - east).squared() + (y - north).squared()).sqrt() - radius;
            least = distance.if_less(least, distance, least);
        }
        least
    }
}

const OBSTACLES: Schema = Schema {
    columns: &[
        Column::required(&["x"], Quantity::Length),
        Column::required(&["y"], Quantity::Length),
        Column::required(&["radius", "r"], Quantity::Length),
    ],
    orders: &[&["x", "y", "radius"]],
};

impl Field {
    pub fn read(path: &Path) -> Result<Self> {
        let circles: Vec<[f64; 3]> = rows(path, &OBSTACLES)?;
        ensure!(
            circles.iter().all(|[.., radius]| *radius >= 0.0),
            "{}: a radius is negative",
            path.display()
        );
        Ok(Self(circles))
    }

    /// 40 circles that may overlap.
    pub fn random(seed: u32) -> Self {
        let mut draw = uniform(seed);
        Self(
            (0..40)
                .map(|_| [draw(-WALL, WALL), draw(-WALL, WALL), draw(0.2, 0.6)])
                .collect(),
        )
    }

    /// On the paper's grid, which reaches one cell beyond the walls.
    pub fn problem(&self) -> Result<Problem<Flier, &Self, 3, 1>, InvalidSetting> {
        let across = Axis::clamped(-WALL - 0.05, WALL + 0.05, 203);
        let axes = [across, across, Axis::periodic(-PI, PI, 91)];
        Ok(Problem::new(
            Flier,
            self,
            Limits::new([-MOST_TURN], [MOST_TURN])?,
            DT,
            axes,
        ))
    }
}

/// The rows of a table, in the order of the schema's columns.
pub fn rows<const N: usize>(path: &Path, schema: &Schema) -> Result<Vec<[f64; N]>> {
    let table = Table::read(path, schema)?;
    let cell = |row: usize, i: usize| {
        table
            .column(schema.orders[0][i])
            .map_or(f64::NAN, |it| it[row])
    };
    Ok((0..table.rows())
        .map(|row| std::array::from_fn(|i| cell(row, i)))
        .collect())
}

/// Draws evenly between two bounds.
pub fn uniform(seed: u32) -> impl FnMut(f64, f64) -> f64 {
    let mut random = StdRng::seed_from_u64(seed.into());
    move |low, high| random.random_range(low..high)
}

/// The paper's cost of getting to a place.
pub struct Goal(pub [f64; 2]);

impl Cost<3, 1> for Goal {
    #[inline(always)]
    fn running<R: Real>(&self, &[x, y, _]: &[R; 3], &[turn]: &[R; 1]) -> R {
        let square = (x - self.0[0]).squared() + (y - self.0[1]).squared();
        let cost = square + turn.squared() * 0.2;
        square.if_less(x.constant(GOAL_RADIUS * GOAL_RADIUS), cost - 1000.0, cost)
    }
}
