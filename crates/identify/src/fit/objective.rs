//! The multi-step prediction error, and its derivatives by dual numbers.

use std::array::from_fn;

use rayon::prelude::*;
use shield_mppi_dynamics::Integrator;

use super::residuals::Residuals;
use super::space::{N, Point, Space};
use crate::model::Model;
use crate::window::Window;

/// Keeps the logarithm of a perfect fit finite, in m².
const NOISE: f64 = 1e-8;

pub type Matrix = [[f64; N]; N];

/// `J(z) = ln(E(z) + 10⁻⁸) / 2 + prior |z|² / 2`, with `E` the mean of the windows' errors.
///
/// The logarithm makes this the most probable fit under noise of unknown size: the more exactly
/// the model can follow a log, the less the start matters.
pub struct Objective<'a> {
    pub space: Space,
    pub windows: &'a [Window<'a>],
    pub integrator: Integrator,
    pub residuals: Residuals,
    /// The pull towards the start, relative to the prediction error that remains.
    pub prior: f64,
}

/// The gradient of `J`, and the Gauss–Newton approximation of its Hessian.
pub struct Quadratic {
    pub gradient: Point,
    pub hessian: Matrix,
}

/// Sums of the residuals `r`, with their Jacobian `A`: `rᵀr`, `Aᵀr` and `AᵀA`.
#[derive(Default)]
struct Sums {
    error: f64,
    slope: Point,
    curvature: Matrix,
}

impl Objective<'_> {
    /// `E`. It is infinite for an impossible vehicle, and for one that blows up.
    pub fn error(&self, point: &Point) -> f64 {
        let car = self.space.car(point);
        if car.vehicle.validate().is_err() {
            return f64::INFINITY;
        }
        let model = car.model(self.integrator);
        let error = |window| {
            let mut sum = 0.0;
            self.residuals.visit(window, &model, &mut |r| sum += r * r);
            self.residuals.softened(sum).0
        };
        // Summed in order, so that the fit does not depend on the number of threads.
        let errors: Vec<_> = self.windows.par_iter().map(error).collect();
        let mean = errors.iter().sum::<f64>() / errors.len() as f64;
        if mean.is_nan() {
            f64::INFINITY
        } else {
            mean + NOISE
        }
    }

    /// `J`.
    pub fn cost(&self, point: &Point) -> f64 {
        0.5 * (self.error(point).ln() + self.prior * point.iter().map(|z| z * z).sum::<f64>())
    }

    pub fn quadratic(&self, point: &Point) -> Quadratic {
        let sums = self.sums(point);
        let prior = |i, j| if i == j { self.prior } else { 0.0 };
        Quadratic {
            gradient: from_fn(|i| sums.slope[i] / sums.error + self.prior * point[i]),
            hessian: from_fn(|i| from_fn(|j| sums.curvature[i][j] / sums.error + prior(i, j))),
        }
    }

    /// For each axis, whether the logs say less about it than the start does.
    pub fn unexcited(&self, point: &Point) -> [bool; N] {
        let sums = self.sums(point);
        from_fn(|i| sums.curvature[i][i] < self.prior * sums.error)
    }

    /// The means over all windows.
    fn sums(&self, point: &Point) -> Sums {
        let car = self.space.differentiable(point);
        let delay = car.delay.map_or(0.0, |delay| delay.value());
        let model = Model::new(&car, delay, self.integrator);
        let of_window = |window| {
            let mut sums = Sums::default();
            self.residuals.visit(window, &model, &mut |residual| {
                let (value, row) = (residual.value(), residual.gradient());
                sums.error += value * value;
                add(&mut sums.slope, &row, value);
                for (sum, factor) in sums.curvature.iter_mut().zip(row) {
                    add(sum, &row, factor);
                }
            });
            sums
        };
        let all: Vec<_> = self.windows.par_iter().map(of_window).collect();
        let share = (all.len() as f64).recip();
        let mut mean = Sums {
            error: NOISE,
            ..Sums::default()
        };
        for sums in &all {
            let (error, weight) = self.residuals.softened(sums.error);
            mean.error += share * error;
            add(&mut mean.slope, &sums.slope, share * weight);
            for (sum, row) in mean.curvature.iter_mut().zip(&sums.curvature) {
                add(sum, row, share * weight);
            }
        }
        mean
    }
}

fn add(sum: &mut Point, term: &Point, factor: f64) {
    for (sum, term) in sum.iter_mut().zip(term) {
        *sum += factor * term;
    }
}
