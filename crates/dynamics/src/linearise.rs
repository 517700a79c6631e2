//! Exact Jacobians of a model's step.

use std::array::from_fn;

use crate::{Dual, Model};

/// `f(x + δx, u + δu) ≈ next + a δx + b δu`. Matrices are arrays of rows.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Linearisation<const NX: usize, const NU: usize> {
    /// `f(x, u)`.
    pub next: [f64; NX],
    /// `∂f/∂x`.
    pub a: [[f64; NX]; NX],
    /// `∂f/∂u`.
    pub b: [[f64; NU]; NX],
}

/// Linearises one step of `dt` seconds about `x` and `u`, with dual numbers.
pub fn linearise<const NX: usize, const NU: usize>(
    model: &impl Model<NX, NU>,
    x: &[f64; NX],
    u: &[f64; NU],
    dt: f64,
) -> Linearisation<NX, NU> {
    let by_state = model.step(&Dual::variables(*x), &u.map(Dual::from), dt);
    let by_control = model.step(&x.map(Dual::from), &Dual::variables(*u), dt);
    Linearisation {
        next: by_state.map(Dual::value),
        a: from_fn(|i| by_state[i].gradient()),
        b: from_fn(|i| by_control[i].gradient()),
    }
}
