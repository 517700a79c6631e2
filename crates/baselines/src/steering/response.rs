//! A linearised system, stacked over the horizon.

use ndarray::{Array1, Array2, arr2, s};
use shield_mppi_dynamics::Linearisation;

/// `δX = by_control δU + by_noise w`, where `X = (x₁ … x_N)`, `U = (u₀ … u_{N−1})` and `w` is
/// standard normal.
///
/// Its sizes are not constants, so that the solver is compiled once for all models.
#[derive(Debug)]
pub(crate) struct Response {
    pub nx: usize,
    pub nu: usize,
    pub by_control: Array2<f64>,
    pub by_noise: Array2<f64>,
}

impl Response {
    /// That of `xₖ₊₁ = Aₖ xₖ + Bₖ uₖ + D wₖ`, where `noise` is `D`.
    pub fn disturbed<const NX: usize, const NU: usize>(
        steps: &[Linearisation<NX, NU>],
        noise: &Array2<f64>,
    ) -> Self {
        let (a, b) = matrices(steps);
        Self {
            nx: NX,
            nu: NU,
            by_control: stack(&a, &b),
            by_noise: stack(&a, &vec![noise.clone(); steps.len()]),
        }
    }

    /// That of `xₖ₊₁ = Aₖ xₖ + Bₖ (uₖ + εₖ)`, where the stacked `ε` is `noise` times `w`.
    pub fn sampled<const NX: usize, const NU: usize>(
        steps: &[Linearisation<NX, NU>],
        noise: &Array2<f64>,
    ) -> Self {
        let (a, b) = matrices(steps);
        let by_control = stack(&a, &b);
        Self {
            nx: NX,
            nu: NU,
            by_noise: by_control.dot(noise),
            by_control,
        }
    }

    /// `BᵀQ` and `BᵀQB + R`, for the stacked diagonals of `Q` and `R`.
    pub fn weigh(&self, state: &Array1<f64>, control: &Array1<f64>) -> [Array2<f64>; 2] {
        let mut weighted = self.by_control.t().to_owned();
        for (mut column, &weight) in weighted.columns_mut().into_iter().zip(state) {
            column *= weight;
        }
        let mut hessian = weighted.dot(&self.by_control);
        for (i, weight) in control.iter().enumerate() {
            hessian[(i, i)] += weight;
        }
        [weighted, hessian]
    }
}

fn matrices<const NX: usize, const NU: usize>(
    steps: &[Linearisation<NX, NU>],
) -> (Vec<Array2<f64>>, Vec<Array2<f64>>) {
    (steps.iter())
        .map(|step| (arr2(&step.a), arr2(&step.b)))
        .unzip()
}

/// How the stacked states of `xₖ₊₁ = Aₖ xₖ + Eₖ eₖ` depend on the stacked inputs `e`.
fn stack(a: &[Array2<f64>], inputs: &[Array2<f64>]) -> Array2<f64> {
    let (height, width) = inputs[0].dim();
    let mut stacked = Array2::zeros((a.len() * height, a.len() * width));
    let mut rows = Array2::zeros((height, stacked.ncols()));
    for (k, (a, input)) in a.iter().zip(inputs).enumerate() {
        rows = a.dot(&rows);
        rows.slice_mut(s![.., k * width..(k + 1) * width])
            .assign(input);
        stacked
            .slice_mut(s![k * height..(k + 1) * height, ..])
            .assign(&rows);
    }
    stacked
}
