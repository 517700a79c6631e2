//! Standard normal numbers, drawn for all lanes at once.

use std::f64::consts::PI;

use ndarray::Array2;
use ndarray_rand::RandomExt;
use ndarray_rand::rand::SeedableRng;
use ndarray_rand::rand::rngs::StdRng;
use ndarray_rand::rand_distr::StandardUniform;
use shield_mppi_dynamics::simd::{LANES, Lanes};

/// The step of the uniform numbers.
const UNIT: f64 = 1.0 / (1 << 24) as f64;

/// An independent stream of standard normal numbers in each lane.
///
/// Each lane runs its own xoshiro128+ generator, and Box–Muller turns pairs of its 24-bit
/// fractions into normals. Their magnitude is therefore at most 5.77.
#[derive(Clone, Debug)]
#[repr(align(64))]
pub struct GaussianLanes {
    state: [[u32; LANES]; 4],
}

impl GaussianLanes {
    /// An endless supply of independent generators, determined by `seed`.
    pub fn streams(seed: u64) -> impl Iterator<Item = Self> {
        let mut seeder = StdRng::seed_from_u64(seed);
        std::iter::repeat_with(move || {
            let words: Array2<u32> = Array2::random_using((4, LANES), StandardUniform, &mut seeder);
            let state = std::array::from_fn(|i| std::array::from_fn(|lane| words[[i, lane]]));
            Self { state }
        })
    }

    /// `N` independent draws in every lane, as the same kind of lanes as `like`.
    #[inline(always)]
    pub fn draw<L: Lanes, const N: usize>(&mut self, like: L) -> [L; N] {
        let mut normals = [like; N];
        for pair in normals.chunks_mut(2) {
            let (size, turn) = (self.count(like), self.count(like));
            let radius = ((size * UNIT).ln() * -2.0).sqrt();
            // Of half the angle, which needs no reduction of its range.
            let (sin, cos) = turn
                .mul_add(like.constant(PI * UNIT), like.constant(-0.5 * PI))
                .sin_cos();
            let twice = (radius + radius) * sin;
            pair[0] = (-twice).mul_add(sin, radius);
            if let Some(second) = pair.get_mut(1) {
                *second = twice * cos;
            }
        }
        normals
    }

    /// A whole number from 1 to one over [`UNIT`].
    #[inline(always)]
    fn count<L: Lanes>(&mut self, like: L) -> L {
        let [a, b, c, d] = &mut self.state;
        let mut counts = [0.0; LANES];
        for i in 0..LANES {
            counts[i] = ((a[i].wrapping_add(d[i]) >> 8) as i32).wrapping_add(1) as f32;
            let shifted = b[i] << 9;
            c[i] ^= a[i];
            d[i] ^= b[i];
            b[i] ^= c[i];
            a[i] ^= d[i];
            c[i] ^= shifted;
            d[i] = d[i].rotate_left(11);
        }
        like.load(&counts)
    }
}
