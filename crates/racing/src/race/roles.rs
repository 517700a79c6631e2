//! The traits through which planners and the shield see a race. Each is one of its parts.

use shield_mppi_barriers::Barrier;
use shield_mppi_dynamics::{Model, Policy, Real};
use shield_mppi_sampling::Cost;
use shield_mppi_shield::Backup;

use super::Race;
use crate::car::Gait;
use crate::state::State;

/// The body moves as a [`Chassis`](crate::Chassis) does, and with `κ` the curvature:
///
/// ```text
/// s'   = (vx cos e_ψ − vy sin e_ψ) / (1 − κ e_y)
/// e_y' = vx sin e_ψ + vy cos e_ψ
/// e_ψ' = r − κ s'
/// ```
///
/// `κ` is looked up once in each step, half a step ahead, and is linear in `s` within the step.
/// At a crawl negative throttle counts as none, since the pilot does not send it there.
impl Model<9, 2> for Race {
    #[inline(always)]
    fn step<R: Real>(&self, x: &[R; 9], u: &[R; 2], dt: f64) -> [R; 9] {
        self.stepper(x[0], dt)(x, u)
    }

    #[inline(always)]
    fn stepper<R: Real>(&self, like: R, dt: f64) -> impl Fn(&[R; 9], &[R; 2]) -> [R; 9] {
        self.car.stepper(&self.venue.road, like, dt)
    }
}

/// As [`CostSettings`](crate::CostSettings) describes.
impl Cost<9, 2> for Race {
    #[inline(always)]
    fn running<R: Real>(&self, x: &[R; 9], u: &[R; 2]) -> R {
        self.cost().running(x, u)
    }

    #[inline(always)]
    fn terminal<R: Real>(&self, x: &[R; 9]) -> R {
        self.cost().terminal(x)
    }

    #[inline(always)]
    fn running_at<R: Real>(&self, x: &[R; 9], u: &[R; 2], t: f64) -> R {
        x[0].vectorized(
            #[inline(always)]
            || self.cost().running_at(x, u, t),
        )
    }

    #[inline(always)]
    fn terminal_at<R: Real>(&self, x: &[R; 9], t: f64) -> R {
        x[0].vectorized(
            #[inline(always)]
            || self.cost().terminal_at(x, t),
        )
    }
}

/// Follows the lane at the target speed, or as fast as the corners ahead allow.
impl Policy<9, 2> for Race {
    #[inline(always)]
    fn control<R: Real>(&self, x: &[R; 9]) -> [R; 2] {
        self.laws()
            .guide(x, self.weights.target_speed, self.caution)
    }
}

/// As [`BarrierKind`](crate::BarrierKind) describes, less the margin.
impl Barrier<9> for Race {
    #[inline(always)]
    fn value<R: Real>(&self, x: &[R; 9]) -> R {
        self.value_at(x, 0.0)
    }

    #[inline(always)]
    fn value_at<R: Real>(&self, x: &[R; 9], t: f64) -> R {
        x[0].vectorized(
            #[inline(always)]
            || self.barrier().value_at(x, t),
        )
    }
}

/// Follows the lane and brakes: gently, firmly or hard. The car has settled
/// when it crawls, and cannot coast as far as an edge or obstacle in any direction. It has a way
/// out if it can turn away from them at full lock, and composure while its rear tyres do not skid.
impl Backup<9, 2> for Race {
    #[inline(always)]
    fn control<R: Real>(&self, x: &[R; 9], variant: R) -> [R; 2] {
        self.backup().control(x, variant)
    }

    #[inline(always)]
    fn clearance<R: Real>(&self, x: &[R; 9]) -> R {
        self.backup().clearance(x)
    }

    #[inline(always)]
    fn settled<R: Real>(&self, x: &[R; 9]) -> R {
        self.backup().settled(x)
    }

    fn rests(&self, x: &State) -> f64 {
        self.backup().rests(x)
    }

    #[inline(always)]
    fn way_out<R: Real>(&self, x: &[R; 9]) -> R {
        self.backup().way_out(x)
    }

    #[inline(always)]
    fn composure<R: Real>(&self, x: &[R; 9]) -> R {
        self.backup().composure(x)
    }

    fn travel<M: Model<9, 2>>(
        &self,
        model: &M,
        x: &State,
        u: &[f64; 2],
        seconds: f64,
        dt: f64,
    ) -> (State, f64) {
        self.backup().travel(model, x, u, seconds, dt)
    }

    #[inline(always)]
    fn separation<R: Real>(&self, x: &[R; 9], u: &[R; 2], t: f64) -> R {
        self.backup().separation(x, u, t)
    }

    fn travel_at<M: Model<9, 2>>(
        &self,
        model: &M,
        x: &State,
        u: &[f64; 2],
        times: [f64; 2],
        dt: f64,
    ) -> (State, [f64; 2]) {
        self.backup().travel_at(model, x, u, times, dt)
    }

    fn journey<M: Model<9, 2>>(
        &self,
        _: &M,
        _: f64,
    ) -> impl FnMut(&State, &[f64; 2], [f64; 2]) -> (State, [f64; 2]) {
        self.backup().set_out(Gait::Step)
    }

    fn leaps<M: Model<9, 2>>(
        &self,
        _: &M,
        _: f64,
    ) -> Option<impl FnMut(&State, &[f64; 2], [f64; 2]) -> Option<(State, [f64; 2])>> {
        self.backup().leap_out()
    }
}
