//! The time-varying linear-quadratic regulator.

use std::array::from_fn;

use nalgebra::SMatrix;
use shield_mppi_dynamics::{InvalidSetting, Linearisation};

use crate::trajectory::matrix;

/// The regulator that minimises `Σₖ (δxₖᵀ Q δxₖ + δuₖᵀ R δuₖ) + δx_Nᵀ Q_N δx_N`, for diagonal
/// weights, by the Riccati recursion from `P_N = Q_N`:
///
/// ```text
/// Gₖ = (R + Bₖᵀ Pₖ₊₁ Bₖ)⁻¹ Bₖᵀ Pₖ₊₁ Aₖ
/// Pₖ = Q + Gₖᵀ R Gₖ + (Aₖ − Bₖ Gₖ)ᵀ Pₖ₊₁ (Aₖ − Bₖ Gₖ)
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Lqr<const NX: usize, const NU: usize> {
    state: [f64; NX],
    control: [f64; NU],
    terminal: [f64; NX],
}

impl<const NX: usize, const NU: usize> Lqr<NX, NU> {
    /// The diagonals of `Q`, `R` and `Q_N`. Those of `R` must be above zero.
    pub fn new(
        state: [f64; NX],
        control: [f64; NU],
        terminal: [f64; NX],
    ) -> Result<Self, InvalidSetting> {
        for i in 0..NX {
            InvalidSetting::non_negative(&format!("state[{i}]"), state[i])?;
            InvalidSetting::non_negative(&format!("terminal[{i}]"), terminal[i])?;
        }
        for (i, &weight) in control.iter().enumerate() {
            InvalidSetting::positive(&format!("control[{i}]"), weight)?;
        }
        Ok(Self {
            state,
            control,
            terminal,
        })
    }

    /// The rows of `Gₖ` in `δuₖ = −Gₖ δxₖ`, for each of `steps`. `None` if they are not finite.
    pub fn gains(&self, steps: &[Linearisation<NX, NU>]) -> Option<Vec<[[f64; NX]; NU]>> {
        let (q, r) = (diagonal(self.state), diagonal(self.control));
        let mut p = diagonal(self.terminal);
        let mut gains = vec![[[0.0; NX]; NU]; steps.len()];
        for (rows, step) in gains.iter_mut().zip(steps).rev() {
            let (a, b) = (matrix(&step.a), matrix(&step.b));
            let bp = b.transpose() * p;
            let gain = (r + bp * b).cholesky()?.solve(&(bp * a));
            let closed = a - b * gain;
            p = q + gain.transpose() * r * gain + closed.transpose() * p * closed;
            *rows = from_fn(|i| from_fn(|j| gain[(i, j)]));
        }
        let mut entries = gains.iter().flatten().flatten();
        entries.all(|gain| gain.is_finite()).then_some(gains)
    }
}

fn diagonal<const N: usize>(values: [f64; N]) -> SMatrix<f64, N, N> {
    SMatrix::from_diagonal(&values.into())
}
