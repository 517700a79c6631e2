//! Textbook systems, for examples and tests.

use crate::{Model, Ode, Real};

/// A mass on a line, discretised exactly: state (position, velocity), control acceleration.
#[derive(Clone, Copy, Debug, Default)]
pub struct DoubleIntegrator;

impl Model<2, 1> for DoubleIntegrator {
    #[inline(always)]
    fn step<R: Real>(&self, &[p, v]: &[R; 2], &[a]: &[R; 1], dt: f64) -> [R; 2] {
        [p + v * dt + a * (0.5 * dt * dt), v + a * dt]
    }
}

/// A wheel in the plane: state (x, y, heading), controls (speed, turn rate).
#[derive(Clone, Copy, Debug, Default)]
pub struct Unicycle;

impl Ode<3, 2> for Unicycle {
    #[inline(always)]
    fn rates<R: Real>(&self, x: &[R; 3], &[speed, turn]: &[R; 2]) -> [R; 3] {
        let (sin, cos) = x[2].sin_cos();
        [speed * cos, speed * sin, turn]
    }
}
