//! The multi-step prediction error, and its derivatives by dual numbers.

use std::array::from_fn;

use rayon::prelude::*;
use shield_mppi_dynamics::{Integrator, Real};
use shield_mppi_racing::{Chassis, Vehicle};

use super::space::{N, Point, Space};
use crate::window::{LENGTH, STRIDE, TOLERANCE, Window};

/// The pull towards the start, relative to the prediction error that remains.
const PRIOR: f64 = 0.004;
/// A window's squared error counts less and less beyond this, so that a crash does not decide the fit.
const OUTLIER: f64 = 1.0;
/// Keeps the logarithm of a perfect fit finite, in m².
const NOISE: f64 = 1e-8;

pub type Matrix = [[f64; N]; N];

/// `J(z) = ln(E(z) + 10⁻⁸) / 2 + PRIOR |z|² / 2`, with `E` the mean of the windows' errors.
///
/// The logarithm makes this the most probable fit under noise of unknown size: the more exactly
/// the model can follow a log, the less the start matters.
pub struct Objective<'a> {
    pub space: Space,
    pub windows: &'a [Window<'a>],
    pub integrator: Integrator,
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
        let vehicle = self.space.vehicle(point);
        if vehicle.validate().is_err() {
            return f64::INFINITY;
        }
        let chassis = Chassis::new(&vehicle);
        let error = |window| {
            let mut sum = 0.0;
            self.residuals(window, (&vehicle, &chassis), |r| sum += r * r);
            softened(sum).0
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
        0.5 * (self.error(point).ln() + PRIOR * point.iter().map(|z| z * z).sum::<f64>())
    }

    pub fn quadratic(&self, point: &Point) -> Quadratic {
        let sums = self.sums(point);
        let prior = |i, j| if i == j { PRIOR } else { 0.0 };
        Quadratic {
            gradient: from_fn(|i| sums.slope[i] / sums.error + PRIOR * point[i]),
            hessian: from_fn(|i| from_fn(|j| sums.curvature[i][j] / sums.error + prior(i, j))),
        }
    }

    /// For each axis, whether the logs say less about it than the start does.
    pub fn unexcited(&self, point: &Point) -> [bool; N] {
        let sums = self.sums(point);
        from_fn(|i| sums.curvature[i][i] < PRIOR * sums.error)
    }

    /// The means over all windows.
    fn sums(&self, point: &Point) -> Sums {
        let vehicle = self.space.differentiable(point);
        let chassis = Chassis::new(&vehicle);
        let of_window = |window| {
            let mut sums = Sums::default();
            self.residuals(window, (&vehicle, &chassis), |residual| {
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
            let (error, weight) = softened(sums.error);
            mean.error += share * error;
            add(&mut mean.slope, &sums.slope, share * weight);
            for (sum, row) in mean.curvature.iter_mut().zip(&sums.curvature) {
                add(sum, row, share * weight);
            }
        }
        mean
    }

    /// The errors of every measured state, each 0.2 s of the window. Each is weighted by roughly
    /// the metres that it would cost, and their squares sum to a mean over those times.
    fn residuals<R: Real>(
        &self,
        window: &Window,
        model: (&Vehicle<R>, &Chassis<R>),
        mut visit: impl FnMut(R),
    ) {
        let radii = [self.space.start.front_radius, self.space.start.rear_radius];
        let mut due = window.start().t + STRIDE;
        window.predict(model, &self.integrator, |state, pose| {
            if pose.t < due - TOLERANCE {
                return;
            }
            due += STRIDE;
            let measured = [
                (Some(pose.vx), 0.15),
                (Some(pose.vy), 0.15),
                (Some(pose.yaw_rate), 0.15),
                (pose.wheel_front, 0.05 * radii[0]),
                (pose.wheel_rear, 0.05 * radii[1]),
                (Some(pose.yaw), 0.5),
                (Some(pose.x), 1.0),
                (Some(pose.y), 1.0),
            ];
            for (&predicted, (measured, weight)) in state.iter().zip(measured) {
                if let Some(measured) = measured {
                    visit((predicted - measured) * (weight * (STRIDE / LENGTH).sqrt()));
                }
            }
        });
    }
}

/// The pseudo-Huber loss of a squared error, and its derivative.
fn softened(squared: f64) -> (f64, f64) {
    let root = (1.0 + squared / OUTLIER).sqrt();
    (2.0 * squared / (root + 1.0), root.recip())
}

fn add(sum: &mut Point, term: &Point, factor: f64) {
    for (sum, term) in sum.iter_mut().zip(term) {
        *sum += factor * term;
    }
}
