//! The time-varying linear-quadratic regulator.

use std::array::from_fn;

use shield_mppi_dynamics::{InvalidSetting, Linearisation, Real};

/// An array of rows. These are too small for a general product to pay.
type Matrix<const ROWS: usize, const COLUMNS: usize> = [[f64; COLUMNS]; ROWS];

/// The rows of a gain matrix.
pub(crate) type Gain<const NX: usize, const NU: usize> = Matrix<NU, NX>;

/// The regulator that minimises `Σₖ (δxₖᵀ Q δxₖ + δuₖᵀ R δuₖ) + δx_Nᵀ Q_N δx_N`, for diagonal
/// weights, by the Riccati recursion from `P_N = Q_N`:
///
/// ```text
/// Gₖ = (R + Bₖᵀ Pₖ₊₁ Bₖ)⁻¹ Bₖᵀ Pₖ₊₁ Aₖ
/// Pₖ = Q + Gₖᵀ R Gₖ + (Aₖ − Bₖ Gₖ)ᵀ Pₖ₊₁ (Aₖ − Bₖ Gₖ)
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Lqr<const NX: usize, const NU: usize> {
    pub(crate) state: [f64; NX],
    pub(crate) control: [f64; NU],
    pub(crate) terminal: [f64; NX],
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
        for (gain, step) in gains.iter_mut().zip(steps).rev() {
            let (a, b) = (&step.a, &step.b);
            let bp = product(&transposed(b), &p);
            *gain = solve(sum(&r, 1.0, &product(&bp, b)), product(&bp, a))?;
            let closed = sum(a, -1.0, &product(b, gain));
            p = sum(
                &sum(&q, 1.0, &weighted(gain, &r)),
                1.0,
                &weighted(&closed, &p),
            );
        }
        let mut entries = gains.iter().flatten().flatten();
        entries.all(|gain| gain.is_finite()).then_some(gains)
    }
}

/// `sum + rowᵀ x`, for any kind of number.
#[inline(always)]
pub(crate) fn dot<R: Real, const N: usize>(mut sum: R, row: &[f64; N], x: &[R; N]) -> R {
    for (x, &factor) in x.iter().zip(row) {
        sum = x.mul_add(x.constant(factor), sum);
    }
    sum
}

fn diagonal<const N: usize>(values: [f64; N]) -> Matrix<N, N> {
    from_fn(|i| from_fn(|j| if i == j { values[i] } else { 0.0 }))
}

fn transposed<const R: usize, const C: usize>(a: &Matrix<R, C>) -> Matrix<C, R> {
    from_fn(|i| from_fn(|j| a[j][i]))
}

/// `A + factor B`.
fn sum<const R: usize, const C: usize>(
    a: &Matrix<R, C>,
    factor: f64,
    b: &Matrix<R, C>,
) -> Matrix<R, C> {
    from_fn(|i| from_fn(|j| a[i][j] + factor * b[i][j]))
}

fn product<const R: usize, const K: usize, const C: usize>(
    a: &Matrix<R, K>,
    b: &Matrix<K, C>,
) -> Matrix<R, C> {
    from_fn(|i| from_fn(|j| (0..K).map(|k| a[i][k] * b[k][j]).sum()))
}

/// `Aᵀ W A`.
fn weighted<const R: usize, const C: usize>(a: &Matrix<R, C>, w: &Matrix<R, R>) -> Matrix<C, C> {
    product(&product(&transposed(a), w), a)
}

/// `A⁻¹ B` by Cholesky's method. `None` unless `A` is positive definite.
fn solve<const N: usize, const C: usize>(
    mut a: Matrix<N, N>,
    mut b: Matrix<N, C>,
) -> Option<Matrix<N, C>> {
    // The lower triangle of `a` becomes `L`, and `b` becomes `L⁻¹ B`.
    for i in 0..N {
        for j in 0..=i {
            let rest = (0..j).fold(a[i][j], |rest, k| rest - a[i][k] * a[j][k]);
            a[i][j] = if j < i {
                rest / a[j][j]
            } else {
                (rest > 0.0).then(|| rest.sqrt())?
            };
        }
        b[i] = from_fn(|c| (0..i).fold(b[i][c], |rest, k| rest - a[i][k] * b[k][c]) / a[i][i]);
    }
    for i in (0..N).rev() {
        b[i] =
            from_fn(|c| (b[i][c] - (i + 1..N).map(|k| a[k][i] * b[k][c]).sum::<f64>()) / a[i][i]);
    }
    Some(b)
}
