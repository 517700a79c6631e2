//! Lanes of `f32`, one sample each, on the best instruction set that the CPU offers.
//!
//! The choice is made at run time, among AVX-512, AVX2, SSE4.2 and SSE2 on x86, and is NEON on
//! 64-bit Arm. No compiler flag is needed. Only authors of planners use this module directly.
//!
//! Arithmetic and square roots are IEEE. The other functions are polynomials:
//!
//! | function | range | error below | outside the range |
//! |---|---|---|---|
//! | `sin_cos` | ±10 | 5e-7 | |
//! | `sin_cos` | ±10⁴ | 1e-6 | the error grows like the spacing of `f32` |
//! | `recip_sqrt` | 2⁻¹²⁶ and more | 4e-7, relative | may be NaN |
//! | `atan` | all | 3e-7 | |
//! | `atan2` | a length of 2⁻¹²⁶ and more | 6e-7 | 0 |
//! | `tan` | ±10 | 7e-7 × (1 + tan² x) | |
//! | `tanh` | all | 7e-7, relative | |
//! | `powf` | a base and a result from 2⁻¹²⁵ to 2¹²⁶ | 3e-7 × (1 + \|y\| × max(1, \|ln x\|)), relative | as `exp` |
//! | `exp` | −87 to 88 | 3e-7, relative | 0 below, infinite above |
//! | `ln` | 2⁻¹²⁶ and more | 2e-7 × max(1, \|ln x\|) | −∞ from 0 to there, NaN below 0 |

mod functions;
mod gather;
mod native;
mod strips;
mod vector;

use std::ops::Range;

use fearless_simd::{Level, Simd, SimdBase};

use crate::Real;
pub(crate) use gather::WINDOW;
use vector::Vector;

/// How many samples make a block. The value may change between releases.
pub const LANES: usize = 32;

/// Numbers that are computed together: all of a block's, or one of the equal strips that make it up.
pub trait Strip: Real {
    /// How many they are.
    const WIDTH: usize;
    /// As [`Real::constant`], for a number that is an `f32` already.
    fn splat(self, value: f32) -> Self;
    /// Strip number `strip` of `block`. The values of `self` are ignored.
    fn read(self, block: &[f32; LANES], strip: usize) -> Self;
    /// Makes it strip number `strip` of `block`.
    fn write(self, block: &mut [f32; LANES], strip: usize);

    /// The numbers of the strips that hold the first `count` lanes of a block.
    #[inline(always)]
    fn strips(self, count: usize) -> Range<usize> {
        0..count.min(LANES).div_ceil(Self::WIDTH)
    }
}

/// [`LANES`] numbers that are computed together.
pub trait Lanes: Strip {
    /// Two of the CPU's registers, which suits a long formula best: two independent chains of
    /// instructions hide their latency, and with more its values would no longer fit the registers.
    type Narrow: Strip;
    /// Zeros of that kind.
    fn narrow(self) -> Self::Narrow;
    /// The sum of all lanes, in an order that depends only on the instruction set.
    fn total(self) -> f32;

    /// `values` as the same kind of lanes as `self`, whose own values are ignored.
    #[inline(always)]
    fn load(self, values: &[f32; LANES]) -> Self {
        self.read(values, 0)
    }

    /// The number in each lane.
    #[inline(always)]
    fn to_array(self) -> [f32; LANES] {
        let mut values = [0.0; LANES];
        self.write(&mut values, 0);
        values
    }
}

/// A computation on lanes, compiled once for each instruction set.
pub trait Kernel {
    /// What the computation returns.
    type Output;
    /// Runs it, given lanes of zeros to make others from. Mark this `#[inline(always)]`.
    fn run<L: Lanes>(self, zero: L) -> Self::Output;
}

/// Runs `kernel` on the best instruction set of this CPU.
pub fn dispatch<K: Kernel>(kernel: K) -> K::Output {
    #[cfg(all(debug_assertions, target_arch = "x86_64"))]
    {
        macro_rules! if_only {
            ($($name:literal $token:ident),*) => {$(
                if const { is_only($name) } {
                    let simd = Level::new().$token().expect("the CPU lacks SHIELD_MPPI_TEST_ISA");
                    return simd.vectorize(#[inline(always)] || on_block(simd, kernel));
                }
            )*};
        }
        if_only!("AVX-512" as_avx512, "AVX2" as_avx2, "SSE4.2" as_sse4_2, "SSE2" as_sse2);
    }
    fearless_simd::dispatch!(Level::new(), simd => on_block(simd, kernel))
}

#[inline(always)]
fn on_block<S: Simd, K: Kernel>(simd: S, kernel: K) -> K::Output {
    if const { S::f32s::LEN == 16 } {
        kernel.run(Vector::<S, { LANES / 16 }>::zero(simd))
    } else if const { S::f32s::LEN == 8 } {
        kernel.run(Vector::<S, { LANES / 8 }>::zero(simd))
    } else {
        const { assert!(S::f32s::LEN == 4 || S::f32s::LEN == 8 || S::f32s::LEN == 16) };
        kernel.run(Vector::<S, { LANES / 4 }>::zero(simd))
    }
}

/// Whether `SHIELD_MPPI_TEST_ISA` named this instruction set when a debug build was made. Kernels
/// are then compiled for it alone, which shortens the build. `cargo xtask test` sets it.
const fn is_only(name: &str) -> bool {
    match option_env!("SHIELD_MPPI_TEST_ISA") {
        Some(only) => {
            cfg!(all(debug_assertions, target_arch = "x86_64")) && only.eq_ignore_ascii_case(name)
        }
        None => false,
    }
}

/// The name of the instruction set that [`dispatch`] uses here.
pub fn instruction_set() -> &'static str {
    if let Some(name) = ["AVX-512", "AVX2", "SSE4.2", "SSE2"]
        .into_iter()
        .find(|name| is_only(name))
    {
        return name;
    }
    match fearless_simd::dispatch!(Level::new(), simd => simd.level()) {
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        Level::Avx512(_) => "AVX-512",
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        Level::Avx2(_) => "AVX2",
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        Level::Sse4_2(_) => "SSE4.2",
        #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
        Level::Sse2(_) => "SSE2",
        #[cfg(target_arch = "aarch64")]
        Level::Neon(_) => "NEON",
        _ => "portable",
    }
}
