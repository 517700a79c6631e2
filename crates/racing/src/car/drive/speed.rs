//! The second command, as the speed that a speed loop is to hold, over its top speed.

use shield_mppi_dynamics::Real;

use crate::state::index::VX;
use crate::vehicle::SpeedLoop;

/// The share of the deceleration with which the gentlest backup brakes.
const GENTLEST: f64 = 0.4;
/// The share of it that the guide uses.
const GUIDE_SHARE: f64 = 0.6;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Speed {
    pub drive: SpeedLoop,
    pub crawl: f64,
    /// The lags of driving and of braking, as they act on a command that is held for a model's step.
    lags: [f64; 2],
}

impl Speed {
    /// For commands that are held for about `hold` seconds.
    pub fn new(drive: SpeedLoop, crawl: f64, hold: f64) -> Self {
        let lags = [drive.lag, drive.braking_lag].map(|lag| hold / -(-hold / lag).exp_m1());
        Self { drive, crawl, lags }
    }

    #[inline(always)]
    pub fn cruise<R: Real>(&self, x: &[R; 9], speed: R) -> R {
        let slowest = x[VX] - GUIDE_SHARE * self.drive.deceleration * self.lags[1];
        self.holding(speed.max(slowest))
    }

    #[inline(always)]
    pub fn accelerate<R: Real>(&self, x: &[R; 9], acceleration: R) -> R {
        let change = acceleration.if_less(
            acceleration.constant(0.0),
            acceleration * self.lags[1],
            acceleration * self.lags[0],
        );
        self.holding((x[VX] + change).at_least(0.0))
    }

    #[inline(always)]
    pub fn acceleration<R: Real>(&self, x: &[R; 9], throttle: R) -> R {
        let change = throttle.at_most(1.0) * self.drive.top_speed - x[VX];
        let [rising, falling] = [change * self.lags[0].recip(), change * self.lags[1].recip()];
        rising.at_least(0.0).at_most(self.drive.acceleration)
            + falling.at_most(0.0).at_least(-self.drive.deceleration)
    }

    /// At a crawl it asks for rest, which the bound on coasting rests on.
    #[inline(always)]
    pub fn brake<R: Real>(&self, x: &[R; 9], variant: R) -> R {
        let share = variant * (1.0 - GENTLEST) + GENTLEST;
        let moving = (x[VX] * (3.0 / self.crawl) - 3.0)
            .at_least(0.0)
            .at_most(1.0);
        self.accelerate(x, share * -self.drive.deceleration) * moving
    }

    #[inline(always)]
    pub fn holding<R: Real>(&self, speed: R) -> R {
        speed * self.drive.top_speed.recip()
    }
}
