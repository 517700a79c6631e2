//! Disturbed rollouts of one plan, a disturbance in each lane.

use shield_mppi_dynamics::simd::{Kernel, LANES, Lanes, Strip};
use shield_mppi_dynamics::{Model, Real};
use shield_mppi_sampling::{Covariance, GaussianLanes};

/// The danger of a state. The loss of a rollout is its sum over the states after the first.
pub trait Risk<const NX: usize>: Sync {
    /// The risk of being in `x` for one step. Mark this `#[inline(always)]`.
    fn risk<R: Real>(&self, x: &[R; NX]) -> R;

    /// That risk `t` seconds from now. By default, the same.
    #[inline(always)]
    fn risk_at<R: Real>(&self, x: &[R; NX], _t: f64) -> R {
        self.risk(x)
    }
}

/// What is added to each state after one step, in each lane.
pub(super) type Kick<const NX: usize> = [[f32; LANES]; NX];

/// Fills `kicks` with fresh draws.
pub(super) struct Draw<'a, const NX: usize> {
    pub noise: &'a mut GaussianLanes,
    pub covariance: &'a Covariance<NX>,
    pub kicks: &'a mut [Kick<NX>],
}

impl<const NX: usize> Kernel for Draw<'_, NX> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes>(self, zero: L) {
        for kick in self.kicks {
            let drawn = self.covariance.colour(&self.noise.draw(zero));
            for i in 0..NX {
                kick[i] = drawn[i].to_array();
            }
        }
    }
}

/// One plan under [`LANES`] sequences of disturbances. Its output is their losses.
pub(super) struct Rollouts<'a, M, K, const NX: usize, const NU: usize> {
    pub model: &'a M,
    pub risk: &'a K,
    pub state: &'a [f64; NX],
    pub controls: &'a [[f64; NU]],
    pub kicks: &'a [Kick<NX>],
    pub dt: f64,
}

impl<M, K, const NX: usize, const NU: usize> Kernel for Rollouts<'_, M, K, NX, NU>
where
    M: Model<NX, NU>,
    K: Risk<NX>,
{
    type Output = [f32; LANES];

    #[inline(always)]
    fn run<L: Lanes>(self, zero: L) -> [f32; LANES] {
        let (zero, mut losses) = (zero.narrow(), [0.0; LANES]);
        for strip in zero.strips(LANES) {
            let mut x = zero.constants(self.state);
            let mut loss = zero;
            for (step, (control, kick)) in self.controls.iter().zip(self.kicks).enumerate() {
                x = self.model.step(&x, &zero.constants(control), self.dt);
                for i in 0..NX {
                    x[i] += zero.read(&kick[i], strip);
                }
                loss += self.risk.risk_at(&x, (step + 1) as f64 * self.dt);
            }
            // A state that is not finite spoils the loss, even if the risk ignores it.
            for value in x {
                loss += value * zero;
            }
            loss.write(&mut losses, strip);
        }
        losses
    }
}
