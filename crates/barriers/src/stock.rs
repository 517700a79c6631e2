//! Barriers of simple shapes.

use shield_mppi_dynamics::Real;

use crate::Barrier;

/// Safe where `normal · x ≤ bound`: `h = bound − normal · x`.
#[derive(Clone, Copy, Debug)]
pub struct HalfSpace<const NX: usize> {
    /// Points out of the safe set.
    pub normal: [f64; NX],
    /// The greatest safe value of `normal · x`.
    pub bound: f64,
}

impl<const NX: usize> Barrier<NX> for HalfSpace<NX> {
    #[inline(always)]
    fn value<R: Real>(&self, x: &[R; NX]) -> R {
        let mut h = x[0].constant(self.bound);
        for (&x, normal) in x.iter().zip(self.normal) {
            h += x * -normal;
        }
        h
    }
}

/// Safe outside a ball in the first `N` states: `h = |p − centre| − radius`.
#[derive(Clone, Copy, Debug)]
pub struct OutsideBall<const N: usize> {
    /// The ball's centre.
    pub centre: [f64; N],
    /// The ball's radius.
    pub radius: f64,
}

impl<const N: usize, const NX: usize> Barrier<NX> for OutsideBall<N> {
    #[inline(always)]
    fn value<R: Real>(&self, x: &[R; NX]) -> R {
        squared_distance(x, &self.centre).sqrt() - self.radius
    }
}

/// Safe inside a ball in the first `N` states: `h = radius² − |p − centre|²`, which is smooth.
#[derive(Clone, Copy, Debug)]
pub struct InsideBall<const N: usize> {
    /// The ball's centre.
    pub centre: [f64; N],
    /// The ball's radius.
    pub radius: f64,
}

impl<const N: usize, const NX: usize> Barrier<NX> for InsideBall<N> {
    #[inline(always)]
    fn value<R: Real>(&self, x: &[R; NX]) -> R {
        -squared_distance(x, &self.centre) + self.radius * self.radius
    }
}

#[inline(always)]
fn squared_distance<R: Real, const N: usize, const NX: usize>(x: &[R; NX], centre: &[f64; N]) -> R {
    const { assert!(N <= NX, "the ball has more dimensions than the state") };
    let mut sum = x[0].constant(0.0);
    for i in 0..N {
        sum += (x[i] - centre[i]).squared();
    }
    sum
}
