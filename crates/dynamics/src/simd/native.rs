//! Instructions of x86 that have no portable form. Each function gives `None` where there is none.

#![cfg_attr(not(target_arch = "x86_64"), allow(unused))]

use fearless_simd::prelude::*;

use super::vector::Vector;

#[cfg(target_arch = "x86_64")]
mod x86 {
    use std::arch::x86_64::{_mm256_rsqrt_ps, _mm512_permutex2var_ps, _mm512_rsqrt14_ps};

    use fearless_simd::{Avx2, Avx512, SimdInto, f32x8, f32x16, i32x16, kernel};

    kernel!(
        #[inline(always)]
        pub fn estimate_8(simd: Avx2, x: f32x8<Avx2>) -> f32x8<Avx2> {
            _mm256_rsqrt_ps(x.into()).simd_into(simd)
        }
    );
    kernel!(
        #[inline(always)]
        pub fn estimate_16(simd: Avx512, x: f32x16<Avx512>) -> f32x16<Avx512> {
            _mm512_rsqrt14_ps(x.into()).simd_into(simd)
        }
    );
    kernel!(
        #[inline(always)]
        pub fn pick(
            simd: Avx512,
            low: f32x16<Avx512>,
            high: f32x16<Avx512>,
            places: i32x16<Avx512>,
        ) -> f32x16<Avx512> {
            _mm512_permutex2var_ps(low.into(), places.into(), high.into()).simd_into(simd)
        }
    );
}

/// `1 / √x` to eleven bits or more.
#[inline(always)]
pub(super) fn recip_sqrt_estimate<S: Simd, const N: usize>(
    mut x: Vector<S, N>,
) -> Option<Vector<S, N>> {
    #[cfg(target_arch = "x86_64")]
    {
        macro_rules! if_lanes {
            ($lanes:literal, $token:ident, $estimate:ident) => {
                if const { S::f32s::LEN == $lanes } {
                    let simd = x.simd().level().$token()?;
                    for x in &mut x.0 {
                        let lanes = SimdBase::from_slice(simd, x.as_slice());
                        x86::$estimate(simd, lanes).store_slice(x.as_mut_slice());
                    }
                    return Some(x);
                }
            };
        }
        if_lanes!(8, as_avx2, estimate_8);
        if_lanes!(16, as_avx512, estimate_16);
    }
    None
}

/// In each lane, the one of the first 32 numbers of `window` that is at its place.
#[inline(always)]
pub(super) fn pick<S: Simd>(window: &[f32], places: S::i32s) -> Option<S::f32s> {
    #[cfg(target_arch = "x86_64")]
    if const { S::f32s::LEN == 16 } {
        let simd = places.token().level().as_avx512()?;
        let low = SimdBase::from_slice(simd, &window[..16]);
        let high = SimdBase::from_slice(simd, &window[16..32]);
        let found = x86::pick(
            simd,
            low,
            high,
            SimdBase::from_slice(simd, places.as_slice()),
        );
        return Some(S::f32s::from_slice(places.token(), found.as_slice()));
    }
    None
}
