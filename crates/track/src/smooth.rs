//! A discrete smoothing spline (Whittaker's smoother) for evenly spaced points.

use crate::plane::Vector;

/// The points p that minimise Σ |pᵢ − qᵢ|² / ℓᵢ⁴ + Σ |pᵢ₋₁ − 2 pᵢ + pᵢ₊₁|², for `points` q and smoothing
/// `lengths` ℓ, which are counted in points.
///
/// A wave of angular frequency ω is scaled by 1 / (1 + (ω ℓ)⁴), so straights stay straight and arcs
/// barely shrink. The ends of an open curve stay where they are.
pub(crate) fn smooth(points: &[Vector], lengths: &[f64], closed: bool) -> Vec<Vector> {
    let count = points.len();
    // Influence decays as exp(−distance / (√2 ℓ)), so a loop is a long enough open curve.
    let margin = if closed {
        (30.0 * lengths.iter().copied().fold(1.0, f64::max)) as usize
    } else {
        0
    };
    let source = |index: usize| (index + count - margin % count) % count;
    let total = count + 2 * margin;

    // The unknown is the shift p − q, which is small. Row i holds the entries (i, i) to (i, i + 2).
    let mut rows: Vec<[f64; 3]> = (0..total)
        .map(|i| [lengths[source(i)].powi(-4), 0.0, 0.0])
        .collect();
    let mut shifts = vec![Vector::default(); total];
    const STENCIL: [f64; 3] = [1.0, -2.0, 1.0];
    for i in 0..total - 2 {
        let [a, b, c] = [i, i + 1, i + 2].map(|index| points[source(index)]);
        for (j, weight) in STENCIL.into_iter().enumerate() {
            shifts[i + j] = shifts[i + j] - ((c - b) - (b - a)) * weight;
            for (entry, other) in rows[i + j].iter_mut().zip(&STENCIL[j..]) {
                *entry += weight * other;
            }
        }
    }
    const PINNED: f64 = 1e12;
    rows[0][0] += PINNED;
    rows[total - 1][0] += PINNED;
    solve_banded(&mut rows, &mut shifts);
    points
        .iter()
        .zip(&shifts[margin..])
        .map(|(&point, &shift)| point + shift)
        .collect()
}

/// Solves a positive definite system with five diagonals in place, by Gaussian elimination.
fn solve_banded(rows: &mut [[f64; 3]], values: &mut [Vector]) {
    let count = rows.len();
    let neighbours = |i: usize| 1..=2.min(count - 1 - i);
    for i in 0..count {
        let pivot = rows[i];
        for j in neighbours(i) {
            let factor = pivot[j] / pivot[0];
            for (entry, above) in rows[i + j].iter_mut().zip(&pivot[j..]) {
                *entry -= factor * above;
            }
            values[i + j] = values[i + j] - values[i] * factor;
        }
    }
    for i in (0..count).rev() {
        let rest = neighbours(i).fold(values[i], |rest, j| rest - values[i + j] * rows[i][j]);
        values[i] = rest * rows[i][0].recip();
    }
}
