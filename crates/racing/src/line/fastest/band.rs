//! Symmetric linear equations in which each unknown is tied only to its near neighbours.

/// The unknowns are at most this many apart in any equation, also round the ends of a loop.
const REACH: usize = 3;
/// A loop is folded flat, first with last, which keeps its neighbours within twice that.
const WIDTH: usize = 2 * REACH + 1;

/// The least of `½ xᵀ A x + bᵀ x`.
pub(super) struct Band {
    /// Each row of `A`, from its diagonal on.
    rows: Vec<[f64; WIDTH]>,
    slopes: Vec<f64>,
}

impl Band {
    pub fn new(unknowns: usize) -> Self {
        Self {
            rows: vec![[0.0; WIDTH]; unknowns],
            slopes: vec![0.0; unknowns],
        }
    }

    /// Adds `½ stiffness y² + force y`, where `y` is the sum of `factors` times their `unknowns`.
    pub fn add<const N: usize>(
        &mut self,
        unknowns: [usize; N],
        factors: [f64; N],
        stiffness: f64,
        force: f64,
    ) {
        let places = unknowns.map(|unknown| self.folded(unknown));
        for (&row, factor) in places.iter().zip(factors) {
            self.slopes[row] += force * factor;
            for (&column, other) in places
                .iter()
                .zip(factors)
                .filter(|(column, _)| **column >= row)
            {
                self.rows[row][column - row] += stiffness * factor * other;
            }
        }
    }

    /// By elimination, which needs no pivoting as `A` is positive definite.
    pub fn solve(mut self) -> Vec<f64> {
        let count = self.rows.len();
        let beyond = |row: usize| 1..WIDTH.min(count - row);
        for row in 0..count {
            let pivot = self.rows[row];
            for offset in beyond(row) {
                let factor = pivot[offset] / pivot[0];
                for (entry, above) in self.rows[row + offset].iter_mut().zip(&pivot[offset..]) {
                    *entry -= factor * above;
                }
                self.slopes[row + offset] -= factor * self.slopes[row];
            }
        }
        for row in (0..count).rev() {
            let known: f64 = beyond(row)
                .map(|offset| self.rows[row][offset] * self.slopes[row + offset])
                .sum();
            self.slopes[row] = (self.slopes[row] - known) / self.rows[row][0];
        }
        (0..count)
            .map(|unknown| -self.slopes[self.folded(unknown)])
            .collect()
    }

    fn folded(&self, unknown: usize) -> usize {
        (2 * unknown).min(2 * (self.rows.len() - 1 - unknown) + 1)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_loop_is_solved_across_its_ends() {
        for count in [8, 9, 40] {
            let wanted: Vec<_> = (0..count).map(|i| (i as f64).sin()).collect();
            let mut band = Band::new(count);
            for i in 0..count {
                let (unknowns, factors) =
                    ([0, 1, 2, 3].map(|k| (i + k) % count), [3.0, -1.0, 0.5, 1.0]);
                let sum: f64 = unknowns
                    .iter()
                    .zip(factors)
                    .map(|(&j, factor)| factor * wanted[j])
                    .sum();
                band.add(unknowns, factors, 1.0, -sum);
            }
            assert!(
                band.solve()
                    .iter()
                    .zip(&wanted)
                    .all(|(a, b)| (a - b).abs() < 1e-12)
            );
        }
    }
}
