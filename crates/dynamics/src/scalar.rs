//! Functions of one `f64` that are calls into the C library on baseline x86, but are wanted inline.

use std::f64::consts::{FRAC_2_PI, FRAC_PI_2, FRAC_PI_4};

/// Adding this to a number below 2⁵¹ rounds it to an integer, which ends up in the lowest bits.
const ROUNDER: f64 = (3_u64 << 51) as f64;

/// `π / 2` cut to so few bits that its multiples are exact, and what that leaves.
const QUARTER_TURN: [f64; 2] = {
    let head = f64::from_bits(FRAC_PI_2.to_bits() & !0xf_ffff);
    [head, FRAC_PI_2 - head + 6.123_233_995_736_766e-17]
};

/// Taylor's coefficients from the power `first` on, at every second power.
const fn series(first: usize) -> [f64; 8] {
    let (mut terms, mut term, mut power) = ([0.0; 8], 1.0, 1);
    while power < first + 16 {
        term /= if power % 2 == 0 { -1.0 } else { 1.0 } * power as f64;
        if power >= first && (power - first).is_multiple_of(2) {
            terms[(power - first) / 2] = term;
        }
        power += 1;
    }
    terms
}

/// The polynomial `c` at `z`, with its terms paired to shorten the chain of dependent instructions.
#[inline(always)]
fn paired(c: &[f64; 8], z: f64) -> f64 {
    let squared = z * z;
    let low = (c[0] + c[1] * z) + (c[2] + c[3] * z) * squared;
    let high = (c[4] + c[5] * z) + (c[6] + c[7] * z) * squared;
    low + high * (squared * squared)
}

/// For `|x| <= π / 4`.
#[inline(always)]
fn near_zero(x: f64) -> (f64, f64) {
    let z = x * x;
    let (odd, even) = (
        paired(&const { series(3) }, z),
        paired(&const { series(2) }, z),
    );
    (x + (x * z) * odd, 1.0 + z * even)
}

/// To within 3e-16.
#[inline]
pub(crate) fn sin_cos(x: f64) -> (f64, f64) {
    if x.abs() <= FRAC_PI_4 {
        near_zero(x)
    } else {
        far_from_zero(x)
    }
}

fn far_from_zero(x: f64) -> (f64, f64) {
    if x.abs() > 1e5 {
        return x.sin_cos();
    }
    let rounded = x * FRAC_2_PI + ROUNDER;
    let turns = rounded - ROUNDER;
    let (sin, cos) = near_zero((x - turns * QUARTER_TURN[0]) - turns * QUARTER_TURN[1]);
    match rounded.to_bits() % 4 {
        0 => (sin, cos),
        1 => (cos, -sin),
        2 => (-sin, -cos),
        _ => (-cos, sin),
    }
}

#[inline(always)]
pub(crate) fn floor(x: f64) -> f64 {
    if x.abs() < (1_u64 << 51) as f64 {
        let nearest = (x + ROUNDER) - ROUNDER;
        nearest - if x < nearest { 1.0 } else { 0.0 }
    } else {
        x.floor()
    }
}

/// A whole number from 0 to 2³² − 1 as an index. Anything else gives some index.
#[inline(always)]
pub(crate) fn index(whole: f64) -> usize {
    (whole + ROUNDER).to_bits() as u32 as usize
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn they_agree_with_the_standard_library() {
        let near = (-200_000..200_000).map(|i| f64::from(i) * 5e-5);
        let far = (0..90_000).map(|i| 1.001_f64.powi(i - 45_000) * f64::from(1 - i % 2 * 2));
        for x in near.chain(far).chain([1e300, -2.5, 3.0, -1e-300]) {
            let (found, exact) = (sin_cos(x), x.sin_cos());
            assert!(
                (found.0 - exact.0).abs().max((found.1 - exact.1).abs()) < 3e-16,
                "{x}"
            );
            assert_eq!(floor(x), x.floor());
        }
        for x in [f64::NAN, f64::INFINITY] {
            assert!(sin_cos(x).0.is_nan() && sin_cos(x).1.is_nan() && !floor(x).is_finite());
        }
        assert_eq!([0.0, 7.0, 16_777_216.0].map(index), [0, 7, 1 << 24]);
    }
}
