//! The racing cost, as [`CostSettings`] describes it.

use shield_mppi_dynamics::Real;
use shield_mppi_sampling::Cost;

use crate::body::Body;
use crate::laws::Laws;
use crate::settings::CostSettings;
use crate::state::index::{HEADING, LATERAL, PROGRESS, VX, VY, YAW_RATE};

#[derive(Clone, Copy)]
pub(crate) struct RacingCost<'a> {
    pub weights: &'a CostSettings,
    pub body: Body<'a>,
    pub laws: Laws<'a>,
    pub caution: f64,
}

/// In a race, a final speed is worth the distance that it covers in this many seconds.
const MOMENTUM: f64 = 0.5;
/// There, a speed below the profile counts as this share of an error. At 0, waiting before a tight
/// place would be free.
const SHORTFALL: f64 = 0.5;

impl Cost<9, 2> for RacingCost<'_> {
    #[inline(always)]
    fn running<R: Real>(&self, x: &[R; 9], u: &[R; 2]) -> R {
        self.running_at(x, u, 0.0)
    }

    #[inline(always)]
    fn terminal<R: Real>(&self, x: &[R; 9]) -> R {
        self.terminal_at(x, 0.0)
    }

    #[inline(always)]
    fn running_at<R: Real>(&self, x: &[R; 9], _: &[R; 2], t: f64) -> R {
        // The distance driven is charged at the rate at which progress is paid. In a race, only that
        // which is driven above the top speed is.
        let charged = match self.is_race() {
            true => (x[VX] - self.weights.target_speed).at_least(0.0),
            false => x[VX],
        };
        charged.mul_add(
            x[VX].constant(self.price()),
            self.state_cost(x, t, &self.weights.running(), 0.0),
        )
    }

    #[inline(always)]
    fn terminal_at<R: Real>(&self, x: &[R; 9], t: f64) -> R {
        self.state_cost(
            x,
            t,
            &self.weights.terminal,
            MOMENTUM * self.weights.progress,
        ) - x[PROGRESS] * self.weights.progress
    }
}

impl RacingCost<'_> {
    #[inline(always)]
    fn is_race(&self) -> bool {
        self.laws.line.envelope.is_some()
    }

    /// What each m/s earns in a step.
    #[inline(always)]
    fn price(&self) -> f64 {
        self.weights.progress * self.laws.car.dt
    }

    /// In a race, each m/s up to the profile's speed earns `reward`.
    #[inline(always)]
    fn state_cost<R: Real>(&self, x: &[R; 9], t: f64, weights: &[f64; 5], reward: f64) -> R {
        let mut errors = [
            x[VX] - self.weights.target_speed,
            x[VY],
            x[YAW_RATE],
            x[HEADING],
            x[LATERAL] - self.weights.target_lateral,
        ];
        let zero = x[VX].constant(0.0);
        let mut cost =
            self.body
                .distance_at(x, t)
                .if_less(zero, zero.constant(self.weights.collision), zero);
        let (laws, caution) = (&self.laws, zero.constant(self.caution));
        if !self.is_race() {
            if let Some((limit, _)) = laws.detour.speed(laws.road, x[PROGRESS]) {
                errors[0] = x[VX] - limit.at_most(self.weights.target_speed);
                errors[4] = errors[4] - laws.offset(x, caution).0;
            }
        } else {
            let limit = self
                .laws
                .speed(x, 0.0, caution)
                .0
                .at_most(self.weights.target_speed);
            let excess = (x[VX] - limit).at_least(0.0);
            errors[0] = excess + (x[VX] - limit).at_most(0.0) * SHORTFALL;
            errors[4] = errors[4] - laws.offset(x, caution).0;
            // Only at the full pace does it pay to beat the profile.
            let fine = self.price() * (10.0 * (1.0 - laws.line.pace)).min(1.0);
            cost += (excess - x[VX]) * reward + excess * fine;
        }
        for (error, weight) in errors.iter().zip(weights) {
            cost = (*error * (0.5 * weight)).mul_add(*error, cost);
        }
        cost
    }
}
