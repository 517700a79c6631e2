//! The one type of lanes: two vectors of 16, whose instructions interleave.

use std::array::from_fn;
use std::ops::{Add, AddAssign, Div, Mul, Neg, Sub};

use fearless_simd::f32x16;
use fearless_simd::prelude::*;

use super::{LANES, Lanes, functions, gather};
use crate::real::sealed::Sealed;
use crate::{Block, Grid, Real, Routine, Table};

pub(super) const HALF: usize = LANES / 2;

#[derive(Clone, Copy)]
pub(super) struct Vector<S: Simd>(pub f32x16<S>, pub f32x16<S>);

/// Applies one expression to both registers of each named vector.
///
/// Making each operation a function with the instruction set enabled lets the compiler reduce it
/// to its instructions once, not at each of its thousand uses. That cuts compile time severalfold.
macro_rules! both {
    ($first:ident = $leader:expr $(, $name:ident = $vector:expr)* => $body:expr) => {
        $leader.vectorized(
            #[inline(always)]
            || Vector(
                { let $first = $leader.0; $(let $name = $vector.0;)* $body },
                { let $first = $leader.1; $(let $name = $vector.1;)* $body },
            ),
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

impl<S: Simd> Vector<S> {
    #[inline(always)]
    pub fn zero(simd: S) -> Self {
        Self(f32x16::splat(simd, 0.0), f32x16::splat(simd, 0.0))
    }

    /// The lowest bits of `self`, moved up by `places`, with zeros below them.
    #[inline(always)]
    pub fn shift_bits_up(self, places: u32) -> Self {
        both!(a = self => (a.to_bits() << places).bitcast())
    }

    /// `self`, negated where `sign` has its sign bit set and no other.
    #[inline(always)]
    pub fn flip_sign(self, sign: Self) -> Self {
        both!(a = self, b = sign => (a.to_bits() ^ b.to_bits()).bitcast())
    }

    /// The biased exponent and the mantissa, in [1, 2), of a positive number.
    #[inline(always)]
    pub fn exponent_and_mantissa(self) -> (Self, Self) {
        (
            both!(a = self => (a.to_bits() >> 23).cast_signed().to_float()),
            both!(a = self => ((a.to_bits() & 0x007f_ffff) | 0x3f80_0000).bitcast()),
        )
    }
}

macro_rules! operators {
    ($($trait:ident $method:ident),*) => {$(
        impl<S: Simd> $trait for Vector<S> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                both!(a = self, b = other => a.$method(b))
            }
        }

        impl<S: Simd> $trait<f64> for Vector<S> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: f64) -> Self {
                self.$method(self.constant(other))
            }
        }
    )*};
}

operators!(Add add, Sub sub, Mul mul, Div div);

impl<S: Simd> Neg for Vector<S> {
    type Output = Self;
    #[inline(always)]
    fn neg(self) -> Self {
        both!(a = self => -a)
    }
}

impl<S: Simd> AddAssign for Vector<S> {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl<S: Simd> Sealed for Vector<S> {}

impl<S: Simd> Real for Vector<S> {
    #[inline(always)]
    fn constant(self, value: f64) -> Self {
        self.splat(value as f32)
    }

    #[inline(always)]
    fn if_less(self, other: Self, then: Self, otherwise: Self) -> Self {
        both!(a = self, b = other, c = then, d = otherwise => a.simd_lt(b).select(c, d))
    }

    #[inline(always)]
    fn mul_add(self, factor: Self, addend: Self) -> Self {
        both!(a = self, b = factor, c = addend => a.mul_add(b, c))
    }

    #[inline(always)]
    fn abs(self) -> Self {
        both!(a = self => a.abs())
    }

    #[inline(always)]
    fn floor(self) -> Self {
        both!(a = self => a.floor())
    }

    #[inline(always)]
    fn sqrt(self) -> Self {
        both!(a = self => a.sqrt())
    }

    from_functions!(sin_cos -> (Self, Self), atan -> Self, exp -> Self, ln -> Self);
    from_functions!(tan -> Self, tanh -> Self);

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
    fn in_cell<const N: usize>(cells: &[Self; N], shares: &[Self; N], grid: &Grid<N>) -> Self {
        let (simd, indices) = (cells[0].0.simd, gather::indices(cells, grid.strides()));
        grid.blend(
            shares,
            #[inline(always)]
            |values| gather::scattered(simd, &indices, values),
        )
    }

    #[inline(always)]
    fn vectorized<T>(self, work: impl FnOnce() -> T) -> T {
        self.0.simd.vectorize(work)
    }

    fn black_box<const A: usize, const B: usize, const C: usize>(
        a: &[Self; A],
        b: &[Self; B],
        function: impl Fn(&[f64; A], &[f64; B]) -> [f64; C],
    ) -> [Self; C] {
        const { assert!(A > 0, "a black box needs an input") };
        let (a_lanes, b_lanes) = (a.map(Self::to_array), b.map(Self::to_array));
        let outputs: [[f64; C]; LANES] = from_fn(|lane| {
            function(
                &from_fn(|i| a_lanes[i][lane].into()),
                &from_fn(|i| b_lanes[i][lane].into()),
            )
        });
        from_fn(|i| a[0].load(&from_fn(|lane| outputs[lane][i] as f32)))
    }

    #[inline(always)]
    fn through<const A: usize, const B: usize, const C: usize>(
        routine: &(impl Routine + ?Sized),
        a: &[Self; A],
        b: &[Self; B],
    ) -> [Self; C] {
        const { assert!(A > 0, "a routine needs an input") };
        let mut blocks = [Block::default(); C];
        routine.lanes([&stored(a), &stored(b)], &mut blocks);
        let mut outputs = [a[0]; C];
        for (output, block) in outputs.iter_mut().zip(&blocks) {
            *output = output.load(&block.0);
        }
        outputs
    }

    #[inline(always)]
    fn row(self, table: &Table) -> [Self; 2] {
        let [values, next] = gather::neighbours(self, table.singles());
        [values, next - values]
    }
}

#[inline(always)]
fn stored<S: Simd, const N: usize>(values: &[Vector<S>; N]) -> [Block; N] {
    let mut blocks = [Block::default(); N];
    for (block, value) in blocks.iter_mut().zip(values) {
        block.0 = value.to_array();
    }
    blocks
}

impl<S: Simd> Lanes for Vector<S> {
    const REGISTERS: usize = LANES / S::f32s::LEN;

    #[inline(always)]
    fn splat(self, value: f32) -> Self {
        let simd = self.0.simd;
        simd.vectorize(
            #[inline(always)]
            move || Self(f32x16::splat(simd, value), f32x16::splat(simd, value)),
        )
    }

    #[inline(always)]
    fn load(self, values: &[f32; LANES]) -> Self {
        let simd = self.0.simd;
        Self(
            f32x16::from_slice(simd, &values[..HALF]),
            f32x16::from_slice(simd, &values[HALF..]),
        )
    }

    #[inline(always)]
    fn to_array(self) -> [f32; LANES] {
        let mut values = [0.0; LANES];
        self.0.store_slice(&mut values[..HALF]);
        self.1.store_slice(&mut values[HALF..]);
        values
    }
}
