//! The one type of lanes: `N` of the CPU's registers, whose instructions interleave.

use std::array::from_fn;
use std::ops::{Add, AddAssign, Div, Mul, Neg, Sub};

use fearless_simd::prelude::*;

use super::{Strip, functions, gather};
use crate::real::sealed::Sealed;
use crate::{Block, Grid, Real, Routine, Table};

#[derive(Clone, Copy)]
pub(super) struct Vector<S: Simd, const N: usize>(pub [S::f32s; N]);

/// Applies one expression to each register of the named vectors.
///
/// Making each operation a function with the instruction set enabled lets the compiler reduce it
/// to its instructions once, not at each of its thousand uses. That cuts compile time severalfold.
macro_rules! each {
    ($first:ident = $leader:expr $(, $name:ident = $vector:expr)* => $body:expr) => {
        $leader.vectorized(
            #[inline(always)]
            || {
                let (mut result, mut i) = ($leader, 0);
                while i < N {
                    let $first = $leader.0[i];
                    $(let $name = $vector.0[i];)*
                    (result.0[i], i) = ($body, i + 1);
                }
                result
            },
        )
    };
}

/// Forwards to a function of this kind of lanes, which is likewise compiled once.
macro_rules! from_functions {
    ($($name:ident -> $output:ty),*) => {$(
        #[inline(always)]
        fn $name(self) -> $output {
            self.vectorized(#[inline(always)] || functions::$name(self))
        }
    )*};
}

impl<S: Simd, const N: usize> Vector<S, N> {
    #[inline(always)]
    pub fn zero(simd: S) -> Self {
        Self([S::f32s::splat(simd, 0.0); N])
    }

    #[inline(always)]
    pub fn simd(self) -> S {
        self.0[0].token()
    }

    /// The lowest bits of `self`, moved up by `places`, with zeros below them.
    #[inline(always)]
    pub fn shift_bits_up(self, places: u32) -> Self {
        each!(a = self => (a.to_bits() << places).bitcast())
    }

    /// `self`, negated where `sign` has its sign bit set and no other.
    #[inline(always)]
    pub fn flip_sign(self, sign: Self) -> Self {
        each!(a = self, b = sign => (a.to_bits() ^ b.to_bits()).bitcast())
    }

    /// `self * -0.5`, for numbers far from the ends of their range. It leaves the multipliers free.
    #[inline(always)]
    pub fn negated_half(self) -> Self {
        each!(a = self => (a.to_bits() + ((1 << 31) - (1 << 23))).bitcast())
    }

    /// The exponent and the mantissa, from √½ to √2, of a positive number.
    #[inline(always)]
    pub fn exponent_and_mantissa(self) -> (Self, Self) {
        const LEAST: i32 = std::f32::consts::FRAC_1_SQRT_2.to_bits() as i32;
        let above = each!(a = self => (a.bitcast::<S::i32s>() - LEAST).bitcast());
        (
            each!(a = above => (a.bitcast::<S::i32s>() >> 23).to_float()),
            each!(a = above => ((a.bitcast::<S::i32s>() & 0x007f_ffff) + LEAST).bitcast()),
        )
    }
}

macro_rules! operators {
    ($($trait:ident $method:ident),*) => {$(
        impl<S: Simd, const N: usize> $trait for Vector<S, N> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                each!(a = self, b = other => a.$method(b))
            }
        }

        impl<S: Simd, const N: usize> $trait<f64> for Vector<S, N> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: f64) -> Self {
                self.$method(self.constant(other))
            }
        }
    )*};
}

operators!(Add add, Sub sub, Mul mul, Div div);

impl<S: Simd, const N: usize> Neg for Vector<S, N> {
    type Output = Self;
    #[inline(always)]
    fn neg(self) -> Self {
        each!(a = self => -a)
    }
}

impl<S: Simd, const N: usize> AddAssign for Vector<S, N> {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl<S: Simd, const N: usize> Sealed for Vector<S, N> {
    #[inline(never)]
    fn apart<T>(&self, work: impl FnOnce() -> T) -> T {
        self.vectorized(work)
    }

    #[inline(always)]
    fn is_within(&self, end: f64) -> bool {
        // As integers, negative numbers and NaNs are above all others.
        let mut greatest = self.0[0].to_bits();
        for register in &self.0[1..] {
            greatest = greatest.max(register.to_bits());
        }
        greatest.simd_lt((end as f32).to_bits()).all_true()
    }
}

impl<S: Simd, const N: usize> Real for Vector<S, N> {
    #[inline(always)]
    fn constant(self, value: f64) -> Self {
        self.splat(value as f32)
    }

    #[inline(always)]
    fn if_less(self, other: Self, then: Self, otherwise: Self) -> Self {
        each!(a = self, b = other, c = then, d = otherwise => a.simd_lt(b).select(c, d))
    }

    #[inline(always)]
    fn mul_add(self, factor: Self, addend: Self) -> Self {
        each!(a = self, b = factor, c = addend => a.mul_add(b, c))
    }

    #[inline(always)]
    fn max(self, other: Self) -> Self {
        each!(a = self, b = other => either_nan::<S>(b, raised::<S>(a, b)))
    }

    #[inline(always)]
    fn min(self, other: Self) -> Self {
        each!(a = self, b = other => either_nan::<S>(b, lowered::<S>(a, b)))
    }

    #[inline(always)]
    fn at_least(self, low: f64) -> Self {
        let low = self.constant(low);
        each!(a = self, b = low => raised::<S>(a, b))
    }

    #[inline(always)]
    fn at_most(self, high: f64) -> Self {
        let high = self.constant(high);
        each!(a = self, b = high => lowered::<S>(a, b))
    }

    #[inline(always)]
    fn abs(self) -> Self {
        each!(a = self => a.abs())
    }

    #[inline(always)]
    fn floor(self) -> Self {
        each!(a = self => a.floor())
    }

    #[inline(always)]
    fn sqrt(self) -> Self {
        each!(a = self => a.sqrt())
    }

    from_functions!(sin_cos -> (Self, Self), atan -> Self, exp -> Self, ln -> Self);
    from_functions!(tan -> Self, tanh -> Self, recip_sqrt -> Self);

    #[inline(always)]
    fn atan2(self, x: Self) -> Self {
        self.vectorized(
            #[inline(always)]
            || functions::atan2(self, x),
        )
    }

    #[inline(always)]
    fn powf(self, exponent: Self) -> Self {
        functions::powf(self, exponent)
    }

    #[inline(always)]
    fn in_cell<const A: usize>(cells: &[Self; A], shares: &[Self; A], grid: &Grid<A>) -> Self {
        let indices = gather::indices(cells, grid.strides());
        grid.blend(
            shares,
            #[inline(always)]
            |values| gather::scattered(&indices, values),
        )
    }

    #[inline(always)]
    fn vectorized<T>(self, work: impl FnOnce() -> T) -> T {
        self.simd().vectorize(work)
    }

    fn black_box<const A: usize, const B: usize, const C: usize>(
        a: &[Self; A],
        b: &[Self; B],
        function: impl Fn(&[f64; A], &[f64; B]) -> [f64; C],
    ) -> [Self; C] {
        const { assert!(A > 0, "a black box needs an input") };
        let (a_lanes, b_lanes, mut outputs) = (stored(a), stored(b), [Block::default(); C]);
        for lane in 0..Self::WIDTH {
            let results = function(
                &from_fn(|i| a_lanes[i].0[lane].into()),
                &from_fn(|i| b_lanes[i].0[lane].into()),
            );
            for (output, result) in outputs.iter_mut().zip(results) {
                output.0[lane] = result as f32;
            }
        }
        from_fn(|i| a[0].read(&outputs[i].0, 0))
    }

    #[inline(always)]
    fn through<const A: usize, const B: usize, const C: usize>(
        routine: &(impl Routine + ?Sized),
        a: &[Self; A],
        b: &[Self; B],
    ) -> [Self; C] {
        const { assert!(A > 0, "a routine needs an input") };
        let mut blocks = [Block::default(); C];
        routine.lanes(Self::WIDTH, [&stored(a), &stored(b)], &mut blocks);
        let mut outputs = [a[0]; C];
        for (output, block) in outputs.iter_mut().zip(&blocks) {
            *output = output.read(&block.0, 0);
        }
        outputs
    }

    #[inline(always)]
    fn row(self, table: &Table) -> [Self; 2] {
        let [values, next] = gather::neighbours(self, table.singles());
        [values, next - values]
    }
}

/// Whether the CPU's own maximum and minimum keep a NaN in their second operand.
const KEEPS_NAN: bool = cfg!(any(target_arch = "x86_64", target_arch = "aarch64"));

#[inline(always)]
fn raised<S: Simd>(x: S::f32s, low: S::f32s) -> S::f32s {
    match KEEPS_NAN {
        true => low.max(x),
        false => x.simd_lt(low).select(low, x),
    }
}

#[inline(always)]
fn lowered<S: Simd>(x: S::f32s, high: S::f32s) -> S::f32s {
    match KEEPS_NAN {
        true => high.min(x),
        false => high.simd_lt(x).select(high, x),
    }
}

/// `result`, or NaN where `operand` is.
#[inline(always)]
fn either_nan<S: Simd>(operand: S::f32s, result: S::f32s) -> S::f32s {
    let all_ones: S::u32s = operand.is_nan().to_vector().bitcast();
    (result.to_bits() | all_ones).bitcast()
}

#[inline(always)]
fn stored<T: Strip, const A: usize>(values: &[T; A]) -> [Block; A] {
    let mut blocks = [Block::default(); A];
    for (block, value) in blocks.iter_mut().zip(values) {
        value.write(&mut block.0, 0);
    }
    blocks
}
