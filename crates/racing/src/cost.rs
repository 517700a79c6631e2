//! The racing cost, as [`CostSettings`] describes it.

use shield_mppi_dynamics::Real;
use shield_mppi_sampling::Cost;

use crate::body::Body;
use crate::settings::CostSettings;
use crate::state::index::{HEADING, LATERAL, PROGRESS, VX, VY, YAW_RATE};

#[derive(Clone, Copy)]
pub(crate) struct RacingCost<'a> {
    pub weights: &'a CostSettings,
    pub body: Body<'a>,
    pub dt: f64,
}

impl Cost<9, 2> for RacingCost<'_> {
    #[inline(always)]
    fn running<R: Real>(&self, x: &[R; 9], _: &[R; 2]) -> R {
        // The distance driven is charged at the rate at which progress is paid.
        let charge = x[VX].constant(self.weights.progress * self.dt);
        x[VX].mul_add(charge, self.state_cost(x, &self.weights.running()))
    }

    #[inline(always)]
    fn terminal<R: Real>(&self, x: &[R; 9]) -> R {
        self.state_cost(x, &self.weights.terminal) - x[PROGRESS] * self.weights.progress
    }
}

impl RacingCost<'_> {
    #[inline(always)]
    fn state_cost<R: Real>(&self, x: &[R; 9], weights: &[f64; 5]) -> R {
        x[0].vectorized(
            #[inline(always)]
            || {
                let errors = [
                    x[VX] - self.weights.target_speed,
                    x[VY],
                    x[YAW_RATE],
                    x[HEADING],
                    x[LATERAL] - self.weights.target_lateral,
                ];
                let zero = x[VX].constant(0.0);
                let mut cost = self.body.distance(x).if_less(
                    zero,
                    zero.constant(self.weights.collision),
                    zero,
                );
                for (error, weight) in errors.iter().zip(weights) {
                    cost = (*error * (0.5 * weight)).mul_add(*error, cost);
                }
                cost
            },
        )
    }
}
