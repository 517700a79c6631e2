//! Functions that are compiled once, and whose sizes are known only at run time.

use crate::simd::{self, Kernel, LANES, Lanes, Strip};
use crate::{Dual, Real};

/// The dual numbers that a [`Routine`] takes. Wider ones go through it in several passes.
pub type Slopes = Dual<8>;

/// One number in each lane, in memory.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[repr(C, align(64))]
pub struct Block(pub [f32; LANES]);

/// A function that [`Real::through`](crate::Real::through) calls instead of inlining it, such as a
/// neural network. That suits one which is long, so that the call costs little beside it.
///
/// Each method computes the same function of `inputs`, which are usually a state and a control.
pub trait Routine: Sync {
    /// In `f64`.
    fn exact(&self, inputs: [&[f64]; 2], outputs: &mut [f64]);
    /// With derivatives.
    fn dual(&self, inputs: [&[Slopes]; 2], outputs: &mut [Slopes]);
    /// On the first `count` lanes or more, for which it calls [`dispatch`](crate::simd::dispatch).
    fn lanes(&self, count: usize, inputs: [&[Block]; 2], outputs: &mut [Block]);
}

/// A function of two arrays that is written once, for [`Outlined`] to make a [`Routine`] of.
pub trait Formula<const A: usize, const B: usize, const C: usize>: Sync {
    /// Its value. Mark this `#[inline(always)]`.
    fn of<R: Real>(&self, a: &[R; A], b: &[R; B]) -> [R; C];
}

/// A [`Formula`] as a [`Routine`]. Inputs that are not given are zero, and spare ones are ignored.
#[derive(Clone, Copy, Debug)]
pub struct Outlined<F, const A: usize, const B: usize, const C: usize>(pub F);

impl<F: Formula<A, B, C>, const A: usize, const B: usize, const C: usize> Outlined<F, A, B, C> {
    #[inline(always)]
    fn run<T, R: Real>(
        &self,
        zero: R,
        inputs: [&[T]; 2],
        outputs: &mut [T],
        load: impl Fn(&T) -> R,
        store: impl Fn(R, &mut T),
    ) {
        let (mut a, mut b) = ([zero; A], [zero; B]);
        for (value, input) in a.iter_mut().zip(inputs[0]) {
            *value = load(input);
        }
        for (value, input) in b.iter_mut().zip(inputs[1]) {
            *value = load(input);
        }
        for (output, value) in outputs.iter_mut().zip(self.0.of(&a, &b)) {
            store(value, output);
        }
    }
}

impl<F: Formula<A, B, C>, const A: usize, const B: usize, const C: usize> Routine
    for Outlined<F, A, B, C>
{
    fn exact(&self, inputs: [&[f64]; 2], outputs: &mut [f64]) {
        self.run(0.0, inputs, outputs, |x| *x, |x, to| *to = x);
    }

    fn dual(&self, inputs: [&[Slopes]; 2], outputs: &mut [Slopes]) {
        self.run(Slopes::default(), inputs, outputs, |x| *x, |x, to| *to = x);
    }

    fn lanes(&self, count: usize, inputs: [&[Block]; 2], outputs: &mut [Block]) {
        simd::dispatch(OnLanes(self, count, inputs, outputs));
    }
}

struct OnLanes<'a, T>(&'a T, usize, [&'a [Block]; 2], &'a mut [Block]);

impl<F: Formula<A, B, C>, const A: usize, const B: usize, const C: usize> Kernel
    for OnLanes<'_, Outlined<F, A, B, C>>
{
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes>(self, zero: L) {
        let (Self(formula, count, inputs, outputs), zero) = (self, zero.narrow());
        for strip in zero.strips(count) {
            formula.run(
                zero,
                inputs,
                outputs,
                #[inline(always)]
                |block| zero.read(&block.0, strip),
                #[inline(always)]
                |value, block| value.write(&mut block.0, strip),
            );
        }
    }
}
