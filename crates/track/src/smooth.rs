//! Two ways to take the bends out of evenly spaced points, both by banded least squares.
//!
//! Lengths are counted in points. The ends of an open curve stay where they are.

use std::ops::{Mul, Sub};

use crate::plane::Vector;

/// A discrete smoothing spline (Whittaker's smoother): the points p that minimise
/// Σ |pᵢ − qᵢ|² / ℓᵢ⁴ + Σ |pᵢ₋₁ − 2 pᵢ + pᵢ₊₁|², for `points` q and smoothing `lengths` ℓ.
///
/// A wave of angular frequency ω is scaled by 1 / (1 + (ω ℓ)⁴), so straights stay straight and wide
/// arcs barely shrink.
pub(crate) fn smooth(points: &[Vector], lengths: &[f64], closed: bool) -> Vec<Vector> {
    let count = points.len();
    let second_difference = |index: usize| {
        let [a, b, c] = [count - 1, 0, 1].map(|ahead| points[(index + ahead) % count]);
        ([1.0, -2.0, 1.0], (c - b) - (b - a))
    };
    let shifts = least_shifts(lengths, closed, second_difference);
    points
        .iter()
        .zip(shifts)
        .map(|(&point, shift)| point + shift)
        .collect()
}

/// The shifts d to the left that lower the peaks of curvature: a Gauss-Newton step on Σ κ⁴ Δs, damped by
/// Σ dᵢ² / ℓᵢ⁴. A shift changes the curvature by d″ + κ² d and the arc length by −κ d, so this cuts the
/// tip off a kink but swings a hairpin wide, where a smoothing spline would pinch it.
///
/// `turns` is κ at each point, and `peaks` the largest |κ| near it.
pub(crate) fn widen(turns: &[f64], peaks: &[f64], lengths: &[f64], closed: bool) -> Vec<f64> {
    /// Keeps the straights beside a corner from taking any curvature for free.
    const LEAST_WEIGHT: f64 = 0.3;
    least_shifts(lengths, closed, |index| {
        let turn = turns[index];
        // Newton's method takes a third of the way to zero on a fourth power; more would oscillate.
        let weight = (turn / peaks[index]).hypot(LEAST_WEIGHT);
        (
            [weight, weight * (0.75 * turn * turn - 2.0), weight],
            weight * turn / 3.0,
        )
    })
}

/// The d that minimise Σ |dᵢ|² / ℓᵢ⁴ + Σ |a dᵢ₋₁ + b dᵢ + c dᵢ₊₁ + r|², where `term(i)` is `([a, b, c], r)`.
fn least_shifts<T>(lengths: &[f64], closed: bool, term: impl Fn(usize) -> ([f64; 3], T)) -> Vec<T>
where
    T: Copy + Default + Sub<Output = T> + Mul<f64, Output = T>,
{
    const PINNED: f64 = 1e12;
    let count = lengths.len();
    // Influence decays as exp(−distance / (√2 ℓ)), so a loop is a long enough open curve.
    let margin = if closed {
        (30.0 * lengths.iter().copied().fold(1.0, f64::max)) as usize
    } else {
        0
    };
    let source = |index: usize| (index + count - margin % count) % count;
    let total = count + 2 * margin;

    // The normal equations. Row i holds the entries (i, i) to (i, i + 2).
    let mut rows: Vec<[f64; 3]> = (0..total)
        .map(|i| [lengths[source(i)].powi(-4), 0.0, 0.0])
        .collect();
    let mut shifts = vec![T::default(); total];
    for i in 0..total - 2 {
        let (stencil, residual) = term(source(i + 1));
        for (j, weight) in stencil.into_iter().enumerate() {
            shifts[i + j] = shifts[i + j] - residual * weight;
            for (entry, other) in rows[i + j].iter_mut().zip(&stencil[j..]) {
                *entry += weight * other;
            }
        }
    }
    rows[0][0] += PINNED;
    rows[total - 1][0] += PINNED;

    // Gaussian elimination, which needs no pivoting as the matrix is positive definite.
    let neighbours = |i: usize| 1..=2.min(total - 1 - i);
    for i in 0..total {
        let pivot = rows[i];
        for j in neighbours(i) {
            let factor = pivot[j] / pivot[0];
            for (entry, above) in rows[i + j].iter_mut().zip(&pivot[j..]) {
                *entry -= factor * above;
            }
            shifts[i + j] = shifts[i + j] - shifts[i] * factor;
        }
    }
    for i in (0..total).rev() {
        let rest = neighbours(i).fold(shifts[i], |rest, j| rest - shifts[i + j] * rows[i][j]);
        shifts[i] = rest * rows[i][0].recip();
    }
    shifts[margin..][..count].to_vec()
}
