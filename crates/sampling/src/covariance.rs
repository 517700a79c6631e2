//! The covariance of the control noise, and its Cholesky factor.

use std::array::from_fn;

use shield_mppi_dynamics::{InvalidSetting, Real};

/// A covariance matrix `Σ = L Lᵀ`. It may be singular: a control with no noise is not explored.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Covariance<const N: usize> {
    factor: [[f64; N]; N],
}

impl<const N: usize> Covariance<N> {
    /// Independent noise with these standard deviations.
    pub fn from_deviations(deviations: [f64; N]) -> Result<Self, InvalidSetting> {
        for (i, &deviation) in deviations.iter().enumerate() {
            InvalidSetting::non_negative(&format!("deviations[{i}]"), deviation)?;
        }
        let factor = from_fn(|i| from_fn(|j| if i == j { deviations[i] } else { 0.0 }));
        Ok(Self { factor })
    }

    /// A full matrix, which must be symmetric and positive semi-definite.
    pub fn new(matrix: [[f64; N]; N]) -> Result<Self, InvalidSetting> {
        let mut factor = [[0.0_f64; N]; N];
        for i in 0..N {
            for j in 0..=i {
                let entry = matrix[i][j];
                let require = |holds, requirement| {
                    InvalidSetting::require(
                        &format!("covariance[{i}][{j}]"),
                        entry,
                        holds,
                        requirement,
                    )
                };
                let rounding = 1e-12 * (matrix[i][i] * matrix[j][j]).abs().sqrt();
                require(
                    (entry - matrix[j][i]).abs() <= rounding,
                    "finite and symmetric",
                )?;
                let rest = entry - (0..j).map(|k| factor[i][k] * factor[j][k]).sum::<f64>();
                factor[i][j] = if i == j && rest > rounding {
                    rest.sqrt()
                } else if i != j && factor[j][j] > 0.0 {
                    rest / factor[j][j]
                } else {
                    require(
                        rest.abs() <= rounding,
                        "part of a positive semi-definite matrix",
                    )?;
                    0.0
                };
            }
        }
        Ok(Self { factor })
    }

    /// `L z`, which has this covariance if `z` is standard normal.
    #[inline(always)]
    pub fn colour<R: Real>(&self, z: &[R; N]) -> [R; N] {
        let mut noise = *z;
        for i in 0..N {
            noise[i] = z[i] * self.factor[i][i];
            for (j, z) in z.iter().enumerate().take(i) {
                noise[i] = z.mul_add(z.constant(self.factor[i][j]), noise[i]);
            }
        }
        noise
    }

    /// `Σ⁻¹ v`, leaving out the directions that have no noise of their own.
    pub fn solve(&self, v: &[f64; N]) -> [f64; N] {
        let l = &self.factor;
        let divide = |rest: f64, pivot: f64| {
            if pivot > 0.0 {
                rest * pivot.recip()
            } else {
                0.0
            }
        };
        let mut y = *v;
        for i in 0..N {
            y[i] = divide(y[i] - (0..i).map(|j| l[i][j] * y[j]).sum::<f64>(), l[i][i]);
        }
        for i in (0..N).rev() {
            y[i] = divide(
                y[i] - (i + 1..N).map(|j| l[j][i] * y[j]).sum::<f64>(),
                l[i][i],
            );
        }
        y
    }
}
