//! Elementary functions on lanes: a range reduction, then a minimax polynomial.

use std::f64::consts::{FRAC_1_PI, FRAC_PI_2, LN_2, LOG2_E, PI};

use fearless_simd::Simd;

use super::native;
use super::vector::Vector;
use crate::Real;
use crate::real::sealed::Sealed;

/// Adding this to a small `f32` rounds it to an integer, which ends up in the lowest bits.
const ROUNDER: f64 = 12_582_912.0;

/// `(sin r / r - 1) / r²` in `r²`, for `|r| <= pi / 2`.
const SIN: [f64; 4] = [
    -1.6666656944e-01,
    8.3330135328e-03,
    -1.9806342208e-04,
    2.5994482880e-06,
];
/// `(cos r - 1) / r²` in `r²`, for `|r| <= pi / 2`.
const COS: [f64; 4] = [
    -4.9999931216e-01,
    4.1663957678e-02,
    -1.3855668185e-03,
    2.3188148210e-05,
];
/// `(atan r / r - 1) / r²` in `r²`, for `|r| <= 1`.
const ATAN: [f64; 7] = [
    -3.3331659022e-01,
    1.9962703810e-01,
    -1.3976581168e-01,
    9.7942320015e-02,
    -5.7773554205e-02,
    2.3040111195e-02,
    -4.3553989837e-03,
];
/// `(exp r - 1) / r`, for `|r| <= ln 2 / 2`.
const EXP: [f64; 6] = [
    1.0000000341e+00,
    4.9999993881e-01,
    1.6666421786e-01,
    4.1668047142e-02,
    8.3749731075e-03,
    1.3843380491e-03,
];

/// The numerator and the denominator of `tanh x / x` in `x²`, for `|x| <= 7.9`.
const TANH: [[f64; 5]; 2] = [
    [
        1.0,
        1.3452851172e-01,
        3.5816341916e-03,
        2.2066783812e-05,
        1.5489388499e-08,
    ],
    [
        1.0,
        4.6786180938e-01,
        2.6202304490e-02,
        3.4279690281e-04,
        8.6236244328e-07,
    ],
];

/// `x - count * unit`. `head` is `unit` cut to so few bits that its product is exact.
#[inline(always)]
fn reduce<R: Real>(x: R, count: R, head: f64, unit: f64) -> R {
    let rough = count.mul_add(x.constant(-head), x);
    count.mul_add(x.constant(head - unit), rough)
}

#[inline(always)]
pub(super) fn sin_cos<S: Simd, const N: usize>(x: Vector<S, N>) -> (Vector<S, N>, Vector<S, N>) {
    // Headings and wheel angles seldom leave this range, where the reduction changes nothing.
    if (x * x).is_within(FRAC_PI_2 * FRAC_PI_2 + 1e-6) {
        return sin_cos_near_zero(x);
    }
    let rounded = x.mul_add(x.constant(FRAC_1_PI), x.constant(ROUNDER));
    let (sin, cos) = sin_cos_near_zero(reduce(x, rounded - ROUNDER, 201.0 / 64.0, PI));
    let odd_half_turn = rounded.shift_bits_up(31);
    (sin.flip_sign(odd_half_turn), cos.flip_sign(odd_half_turn))
}

#[inline(always)]
fn sin_cos_near_zero<R: Real>(r: R) -> (R, R) {
    let z = r * r;
    (
        z.polynomial(SIN).mul_add(z * r, r),
        z.polynomial(COS).mul_add(z, r.constant(1.0)),
    )
}

#[inline(always)]
pub(super) fn atan<R: Real>(x: R) -> R {
    let (one, size) = (x.constant(1.0), x.abs());
    let r = one.if_less(size, size.recip(), size);
    let z = r * r;
    let angle = z.polynomial(ATAN).mul_add(z * r, r);
    let angle = one.if_less(size, x.constant(FRAC_PI_2) - angle, angle);
    x.if_less(x.constant(0.0), -angle, angle)
}

#[inline(always)]
pub(super) fn exp<S: Simd, const N: usize>(x: Vector<S, N>) -> Vector<S, N> {
    let biased = x.mul_add(x.constant(LOG2_E), x.constant(ROUNDER + 127.0));
    let r = reduce(x, biased - (ROUNDER + 127.0), 355.0 / 512.0, LN_2);
    let value = r.polynomial(EXP).mul_add(r, x.constant(1.0)) * biased.shift_bits_up(23);
    let value = x.if_less(x.constant(-87.0), x.constant(0.0), value);
    x.constant(88.0)
        .if_less(x, x.constant(f64::INFINITY), value)
}

#[inline(always)]
pub(super) fn ln<S: Simd, const N: usize>(x: Vector<S, N>) -> Vector<S, N> {
    let (exponent, mantissa) = x.exponent_and_mantissa();
    // ln m = 2 atanh r
    let r = (mantissa - 1.0) / (mantissa + 1.0);
    let series = (r * r).polynomial([2.0, 2.0 / 3.0, 2.0 / 5.0, 2.0 / 7.0]) * r;
    let value = exponent.mul_add(x.constant(LN_2), series);
    if (x - f64::from(f32::MIN_POSITIVE)).is_within(f64::INFINITY) {
        return value;
    }
    let value = x.if_less(x.constant(f64::INFINITY), value, x);
    let too_small = x.if_less(
        x.constant(0.0),
        x.constant(f64::NAN),
        x.constant(f64::NEG_INFINITY),
    );
    x.if_less(x.constant(f32::MIN_POSITIVE.into()), too_small, value)
}

#[inline(always)]
pub(super) fn tan<R: Real>(x: R) -> R {
    let (sin, cos) = x.sin_cos();
    sin / cos
}

#[inline(always)]
pub(super) fn atan2<R: Real>(y: R, x: R) -> R {
    let (zero, [across, along]) = (x.constant(0.0), [y.abs(), x.abs()]);
    // Only at the origin is the sum zero. A NaN goes the other way, and stays.
    let size = across + along;
    let angle = atan(size.if_less(x.constant(f32::MIN_POSITIVE.into()), zero, across / along));
    let angle = x.if_less(zero, x.constant(PI) - angle, angle);
    y.if_less(zero, -angle, angle)
}

#[inline(always)]
pub(super) fn tanh<R: Real>(x: R) -> R {
    let z = x * x;
    let quotient = z.polynomial(TANH[0]) * x / z.polynomial(TANH[1]);
    let sign = x.if_less(x.constant(0.0), x.constant(-1.0), x.constant(1.0));
    x.constant(7.9 * 7.9).if_less(z, sign, quotient)
}

#[inline(always)]
pub(super) fn powf<R: Real>(base: R, exponent: R) -> R {
    // A finite stand-in for the logarithm of zero gives 1 with an exponent of zero.
    (base.ln().at_least(-1e30) * exponent).exp()
}

/// With wide registers the divider is slow, so there it is an estimate and one step of Newton's.
#[inline(always)]
pub(super) fn recip_sqrt<S: Simd, const N: usize>(x: Vector<S, N>) -> Vector<S, N> {
    match native::recip_sqrt_estimate(x) {
        Some(y) => (x * y).mul_add(y, x.constant(-3.0)) * y.negated_half(),
        None => x.sqrt().recip(),
    }
}
