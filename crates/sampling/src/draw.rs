//! Drawing one block of samples round the warm start.

use shield_mppi_dynamics::Block;
use shield_mppi_dynamics::simd::{Kernel, LANES, Lanes};

use crate::{Covariance, GaussianLanes, MppiSettings};

/// Fills `samples` with `vₖ + εₖ`, where `εₖ = ρ εₖ₋₁ + √(1 − ρ²) L zₖ`.
pub(crate) struct Draw<'a, const NU: usize> {
    pub settings: &'a MppiSettings,
    pub covariance: &'a Covariance<NU>,
    pub mean: &'a [[f64; NU]],
    pub noise: &'a mut GaussianLanes,
    pub samples: &'a mut [[Block; NU]],
    pub is_first: bool,
}

impl<const NU: usize> Kernel for Draw<'_, NU> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes>(self, zero: L) {
        let mut scale = [1.0; LANES];
        if self.is_first && self.settings.keep_plan {
            scale[0] = 0.0;
        }
        let (rho, covariance) = (self.settings.correlation, *self.covariance);
        let (mut fresh_scale, mut noise) = (zero.load(&scale), [zero; NU]);
        let later_scale = fresh_scale * (1.0 - rho * rho).sqrt();
        for (sample, mean) in self.samples.iter_mut().zip(self.mean) {
            let fresh = covariance.colour(&self.noise.draw(zero));
            for i in 0..NU {
                noise[i] = fresh[i].mul_add(fresh_scale, noise[i] * rho);
                sample[i].0 = (noise[i] + mean[i]).to_array();
            }
            fresh_scale = later_scale;
        }
    }
}
