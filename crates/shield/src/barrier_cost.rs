//! The first layer: the barrier inequality as a cost.

use shield_mppi_barriers::{Barrier, Decay};
use shield_mppi_dynamics::Real;
use shield_mppi_sampling::Cost;

/// A cost plus `weight · max(α h(xₖ) − h(xₖ₊₁), 0)` for each step.
///
/// The barrier takes the place of the inner cost's own `level` and `transition`.
#[derive(Debug)]
pub struct BarrierCost<'a, C, B> {
    cost: &'a C,
    barrier: &'a B,
    decay: Decay,
    weight: f64,
}

impl<'a, C, B> BarrierCost<'a, C, B> {
    /// With a `weight` of zero the barrier is never evaluated.
    pub fn new(cost: &'a C, barrier: &'a B, decay: Decay, weight: f64) -> Self {
        Self {
            cost,
            barrier,
            decay,
            weight,
        }
    }
}

impl<C, B, const NX: usize, const NU: usize> Cost<NX, NU> for BarrierCost<'_, C, B>
where
    C: Cost<NX, NU>,
    B: Barrier<NX>,
{
    #[inline(always)]
    fn running<R: Real>(&self, x: &[R; NX], u: &[R; NU]) -> R {
        self.cost.running(x, u)
    }

    #[inline(always)]
    fn terminal<R: Real>(&self, x: &[R; NX]) -> R {
        self.cost.terminal(x)
    }

    #[inline(always)]
    fn level<R: Real>(&self, x: &[R; NX]) -> R {
        self.level_at(x, 0.0)
    }

    #[inline(always)]
    fn running_at<R: Real>(&self, x: &[R; NX], u: &[R; NU], t: f64) -> R {
        self.cost.running_at(x, u, t)
    }

    #[inline(always)]
    fn terminal_at<R: Real>(&self, x: &[R; NX], t: f64) -> R {
        self.cost.terminal_at(x, t)
    }

    #[inline(always)]
    fn level_at<R: Real>(&self, x: &[R; NX], t: f64) -> R {
        if self.weight == 0.0 {
            x[0].constant(0.0)
        } else {
            self.barrier.value_at(x, t)
        }
    }

    #[inline(always)]
    fn transition<R: Real>(&self, before: R, after: R) -> R {
        self.decay.violation(before, after) * self.weight
    }
}
