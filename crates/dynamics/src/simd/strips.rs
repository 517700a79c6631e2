//! Moving lanes to and from memory, a block or a strip of one at a time.

use fearless_simd::prelude::*;

use super::vector::Vector;
use super::{LANES, Lanes, Strip};
use crate::Real;

impl<S: Simd, const N: usize> Vector<S, N> {
    /// The first of its lanes, as strip number `strip` of a block.
    #[inline(always)]
    fn first_lane(strip: usize) -> usize {
        strip % (LANES / Self::WIDTH) * Self::WIDTH
    }
}

impl<S: Simd, const N: usize> Strip for Vector<S, N> {
    const WIDTH: usize = N * S::f32s::LEN;

    #[inline(always)]
    fn splat(self, value: f32) -> Self {
        let simd = self.simd();
        simd.vectorize(
            #[inline(always)]
            move || Self([S::f32s::splat(simd, value); N]),
        )
    }

    #[inline(always)]
    fn read(self, block: &[f32; LANES], strip: usize) -> Self {
        self.vectorized(
            #[inline(always)]
            || {
                let (lanes, mut result) = (&block[Self::first_lane(strip)..], self);
                for i in 0..N {
                    let lanes = &lanes[i * S::f32s::LEN..][..S::f32s::LEN];
                    result.0[i] = S::f32s::from_slice(self.simd(), lanes);
                }
                result
            },
        )
    }

    #[inline(always)]
    fn write(self, block: &mut [f32; LANES], strip: usize) {
        self.vectorized(
            #[inline(always)]
            || {
                let lanes = &mut block[Self::first_lane(strip)..];
                for i in 0..N {
                    self.0[i].store_slice(&mut lanes[i * S::f32s::LEN..][..S::f32s::LEN]);
                }
            },
        );
    }
}

/// Only [`dispatch`](super::dispatch) makes these, with the `N` that fills a block.
impl<S: Simd, const N: usize> Lanes for Vector<S, N> {
    type Narrow = Vector<S, 2>;

    #[inline(always)]
    fn narrow(self) -> Self::Narrow {
        Vector::zero(self.simd())
    }

    #[inline(always)]
    fn total(self) -> f32 {
        let mut sum = self.0[0];
        for register in &self.0[1..] {
            sum += *register;
        }
        sum.reduce_sum()
    }
}
