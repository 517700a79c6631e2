//! Symmetric linear equations in which each unknown is tied only to its near neighbours.

/// The least of `½ xᵀ A x + bᵀ x`, where `A` has `WIDTH` entries in each row from its diagonal on.
#[derive(Clone, Debug)]
pub(super) struct Band<const WIDTH: usize> {
    rows: Vec<[f64; WIDTH]>,
    slopes: Vec<f64>,
    is_folded: bool,
}

/// For unknowns that are at most 3 apart in any equation, also round the ends of a loop. It is folded
/// flat, first with last, which keeps its neighbours within twice that.
pub(super) type Loop = Band<7>;

impl Loop {
    pub fn new(unknowns: usize) -> Self {
        Self {
            is_folded: true,
            ..Self::open(unknowns)
        }
    }
}

impl<const WIDTH: usize> Band<WIDTH> {
    /// For unknowns that are less than `WIDTH` apart in any equation.
    pub fn open(unknowns: usize) -> Self {
        Self {
            rows: vec![[0.0; WIDTH]; unknowns],
            slopes: vec![0.0; unknowns],
            is_folded: false,
        }
    }

    pub fn clear(&mut self) {
        self.rows.fill([0.0; WIDTH]);
        self.slopes.fill(0.0);
    }

    /// Takes the equations of another of its size.
    pub fn copy_from(&mut self, other: &Self) {
        self.rows.copy_from_slice(&other.rows);
        self.slopes.copy_from_slice(&other.slopes);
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

    /// By elimination, which needs no pivoting as `A` is positive definite. It spoils the equations.
    pub fn solve(&mut self, solution: &mut [f64]) {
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
        for (unknown, value) in solution.iter_mut().enumerate() {
            *value = -self.slopes[self.folded(unknown)];
        }
    }

    fn folded(&self, unknown: usize) -> usize {
        match self.is_folded {
            true => (2 * unknown).min(2 * (self.rows.len() - 1 - unknown) + 1),
            false => unknown,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_loop_is_solved_across_its_ends() {
        for count in [8, 9, 40] {
            let wanted: Vec<_> = (0..count).map(|i| (i as f64).sin()).collect();
            let mut band = Loop::new(count);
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
            let mut solution = vec![0.0; count];
            band.solve(&mut solution);
            assert!(
                solution
                    .iter()
                    .zip(&wanted)
                    .all(|(a, b)| (a - b).abs() < 1e-12)
            );
        }
    }
}
