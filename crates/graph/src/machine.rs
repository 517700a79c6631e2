//! The kinds of number that a program runs on.

use shield_mppi_dynamics::simd::{self, Lanes};
use shield_mppi_dynamics::{Block, Real, Routine, Slopes};

use crate::program::Program;

/// A kind of number, and how registers hold it.
pub(crate) trait Machine: Copy {
    type Register: Copy;
    type Number: Real;
    type Scalar: Copy + Into<f64>;
    fn load(self, register: &Self::Register) -> Self::Number;
    fn store(number: Self::Number) -> Self::Register;
    fn constant(self, value: f64) -> Self::Number;
    fn scalars(program: &Program) -> &[[Self::Scalar; 3]];
    fn splat(self, scalar: Self::Scalar) -> Self::Number;
    fn divided(self, number: Self::Number, scalar: Self::Scalar) -> Self::Number;
    fn call(routine: &dyn Routine, inputs: &[Self::Register], outputs: &mut [Self::Register]);
}

macro_rules! one_at_a_time {
    ($($number:ty: $method:ident),*) => {$(
        impl Machine for $number {
            type Register = Self;
            type Number = Self;
            type Scalar = f64;

            fn load(self, register: &Self) -> Self {
                *register
            }

            fn store(number: Self) -> Self {
                number
            }

            fn constant(self, value: f64) -> Self {
                Real::constant(self, value)
            }

            fn scalars(program: &Program) -> &[[f64; 3]] {
                &program.scalars
            }

            fn splat(self, scalar: f64) -> Self {
                Real::constant(self, scalar)
            }

            fn divided(self, number: Self, scalar: f64) -> Self {
                number / scalar
            }

            fn call(routine: &dyn Routine, inputs: &[Self], outputs: &mut [Self]) {
                routine.$method([inputs, &[]], outputs);
            }
        }
    )*};
}

one_at_a_time!(f64: exact, Slopes: dual);

#[derive(Clone, Copy)]
pub(crate) struct Abreast<L>(pub L);

impl<L: Lanes> Machine for Abreast<L> {
    type Register = Block;
    type Number = L;
    type Scalar = f32;

    #[inline(always)]
    fn load(self, register: &Block) -> L {
        self.0.load(&register.0)
    }

    #[inline(always)]
    fn store(number: L) -> Block {
        Block(number.to_array())
    }

    #[inline(always)]
    fn constant(self, value: f64) -> L {
        self.0.constant(value)
    }

    #[inline(always)]
    fn scalars(program: &Program) -> &[[f32; 3]] {
        &program.singles
    }

    #[inline(always)]
    fn splat(self, scalar: f32) -> L {
        self.0.splat(scalar)
    }

    #[inline(always)]
    fn divided(self, number: L, scalar: f32) -> L {
        number * self.splat(scalar.recip())
    }

    fn call(routine: &dyn Routine, inputs: &[Block], outputs: &mut [Block]) {
        routine.lanes(simd::LANES, [inputs, &[]], outputs);
    }
}
