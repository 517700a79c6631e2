//! The feedback on one block of samples.

use shield_mppi_dynamics::Linearisation;
use shield_mppi_dynamics::simd::{Kernel, LANES, Lanes};
use shield_mppi_sampling::Draws;

use crate::lqr::{Gain, dot};

/// Adds `Kₖ yₖ` to the first `count` samples of a block. `y` is linear in the noise, so this needs
/// no model.
pub(super) struct Steer<'a, const NX: usize, const NU: usize> {
    pub draws: Draws<'a, NU>,
    pub steps: &'a [Linearisation<NX, NU>],
    pub gains: &'a [Gain<NX, NU>],
    pub count: usize,
}

impl<const NX: usize, const NU: usize> Kernel for Steer<'_, NX, NU> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes>(self, zero: L) {
        let mut mask = [0.0; LANES];
        mask[..self.count.min(LANES)].fill(1.0);
        let (mask, mut y) = (zero.load(&mask), [zero; NX]);
        for (k, sample) in self.draws.samples.iter_mut().enumerate() {
            let (step, mut noise) = (&self.steps[k], [zero; NU]);
            for i in 0..NU {
                let control = zero.load(&sample[i].0);
                noise[i] = (control - self.draws.mean[k][i]) * mask;
                sample[i].0 = dot(control, &self.gains[k][i], &y).to_array();
            }
            let before = y;
            for (i, y) in y.iter_mut().enumerate() {
                *y = dot(dot(zero, &step.a[i], &before), &step.b[i], &noise);
            }
        }
    }
}
