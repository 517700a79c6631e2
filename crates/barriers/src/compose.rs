//! Barriers made of other barriers.

use shield_mppi_dynamics::Real;

use crate::Barrier;

/// `value`, for a barrier that passes the time on to its parts.
macro_rules! now {
    () => {
        #[inline(always)]
        fn value<R: Real>(&self, x: &[R; NX]) -> R {
            self.value_at(x, 0.0)
        }
    };
}

impl<B: Barrier<NX> + ?Sized, const NX: usize> Barrier<NX> for &B {
    now!();

    fn is_estimate(&self) -> bool {
        B::is_estimate(self)
    }

    #[inline(always)]
    fn value_at<R: Real>(&self, x: &[R; NX], t: f64) -> R {
        B::value_at(self, x, t)
    }
}

impl<A: Barrier<NX>, B: Barrier<NX>, const NX: usize> Barrier<NX> for (A, B) {
    now!();

    fn is_estimate(&self) -> bool {
        self.0.is_estimate() || self.1.is_estimate()
    }

    #[inline(always)]
    fn value_at<R: Real>(&self, x: &[R; NX], t: f64) -> R {
        self.0.value_at(x, t).min(self.1.value_at(x, t))
    }
}

/// With no barrier in it, everything is safe: the value is a large finite constant.
impl<B: Barrier<NX>, const NX: usize> Barrier<NX> for [B] {
    now!();

    fn is_estimate(&self) -> bool {
        self.iter().any(B::is_estimate)
    }

    #[inline(always)]
    fn value_at<R: Real>(&self, x: &[R; NX], t: f64) -> R {
        let mut least = x[0].constant(1e30);
        for barrier in self {
            least = least.min(barrier.value_at(x, t));
        }
        least
    }
}

impl<B: Barrier<NX>, const N: usize, const NX: usize> Barrier<NX> for [B; N] {
    now!();

    fn is_estimate(&self) -> bool {
        self.as_slice().is_estimate()
    }

    #[inline(always)]
    fn value_at<R: Real>(&self, x: &[R; NX], t: f64) -> R {
        self.as_slice().value_at(x, t)
    }
}

impl<B: Barrier<NX>, const NX: usize> Barrier<NX> for Vec<B> {
    now!();

    fn is_estimate(&self) -> bool {
        self.as_slice().is_estimate()
    }

    #[inline(always)]
    fn value_at<R: Real>(&self, x: &[R; NX], t: f64) -> R {
        self.as_slice().value_at(x, t)
    }
}

/// Safe where either barrier is: `max(h₀, h₁)`.
#[derive(Clone, Copy, Debug)]
pub struct Union<A, B>(pub A, pub B);

impl<A: Barrier<NX>, B: Barrier<NX>, const NX: usize> Barrier<NX> for Union<A, B> {
    now!();

    fn is_estimate(&self) -> bool {
        self.0.is_estimate() || self.1.is_estimate()
    }

    #[inline(always)]
    fn value_at<R: Real>(&self, x: &[R; NX], t: f64) -> R {
        self.0.value_at(x, t).max(self.1.value_at(x, t))
    }
}

/// A safe set with a margin kept from its boundary: `h − margin`.
#[derive(Clone, Copy, Debug)]
pub struct Shrunk<B> {
    /// The barrier `h`.
    pub barrier: B,
    /// The margin, in the units of `h`.
    pub margin: f64,
}

impl<B: Barrier<NX>, const NX: usize> Barrier<NX> for Shrunk<B> {
    now!();

    fn is_estimate(&self) -> bool {
        self.barrier.is_estimate()
    }

    #[inline(always)]
    fn value_at<R: Real>(&self, x: &[R; NX], t: f64) -> R {
        self.barrier.value_at(x, t) - self.margin
    }
}

/// A barrier on positions that also knows their velocities: `min(h(p), h(p + time · v))`.
///
/// A force changes position only through velocity, so a barrier on position alone reacts too
/// late. With a deceleration of `a` and speeds up to `v`, a `time` of `v / a` is enough to stop.
#[derive(Clone, Copy, Debug)]
pub struct LookAhead<B, const N: usize> {
    /// The barrier `h`.
    pub barrier: B,
    /// For each position, its index in the state and the index of its velocity.
    pub pairs: [(usize, usize); N],
    /// How far to look, in seconds.
    pub time: f64,
}

impl<B: Barrier<NX>, const N: usize, const NX: usize> Barrier<NX> for LookAhead<B, N> {
    now!();

    fn is_estimate(&self) -> bool {
        self.barrier.is_estimate()
    }

    #[inline(always)]
    fn value_at<R: Real>(&self, x: &[R; NX], t: f64) -> R {
        let mut ahead = *x;
        for (position, velocity) in self.pairs {
            ahead[position] = x[position] + x[velocity] * self.time;
        }
        self.barrier
            .value_at(x, t)
            .min(self.barrier.value_at(&ahead, t + self.time))
    }
}
