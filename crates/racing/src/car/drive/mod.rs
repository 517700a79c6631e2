//! The second command. The laws, the backup and recovery ask for a speed or for braking, and only
//! this module knows which command gives that.

mod speed;
mod throttle;

use shield_mppi_dynamics::Real;

use super::Handling;
use crate::settings::ControllerSettings;
use crate::state::State;
use speed::Speed;
pub(super) use throttle::Throttle;

#[derive(Clone, Copy, Debug)]
#[expect(
    clippy::large_enum_variant,
    reason = "a car has one, and reads it in every step"
)]
pub(crate) enum Drive {
    Throttle(Throttle),
    Speed(Speed),
}

impl Drive {
    pub fn new(handling: &Handling, controller: &ControllerSettings) -> Self {
        match handling.vehicle.speed_loop {
            Some(drive) => Self::Speed(Speed::new(
                drive,
                handling.crawl,
                controller.period.unwrap_or(controller.dt),
            )),
            None => Self::Throttle(Throttle::new(handling, controller.dt)),
        }
    }

    /// The command that approaches `speed` with grip to spare.
    #[inline(always)]
    pub fn cruise<R: Real>(&self, x: &[R; 9], speed: R) -> R {
        match self {
            Self::Throttle(drive) => drive.cruise(x, speed),
            Self::Speed(drive) => drive.cruise(x, speed),
        }
    }

    /// The command for an `acceleration`.
    #[inline(always)]
    pub fn accelerate<R: Real>(&self, x: &[R; 9], acceleration: R) -> R {
        match self {
            Self::Throttle(drive) => drive.accelerate(x, acceleration),
            Self::Speed(drive) => drive.accelerate(x, acceleration),
        }
    }

    /// About the acceleration of a car in `x` that is sent `throttle`.
    #[inline(always)]
    pub fn acceleration<R: Real>(&self, x: &[R; 9], throttle: R) -> R {
        match self {
            Self::Throttle(drive) => drive.acceleration(x),
            Self::Speed(drive) => drive.acceleration(x, throttle),
        }
    }

    /// The command that brakes, harder as `variant` goes from 0 to 1. At a crawl it never drives.
    #[inline(always)]
    pub fn brake<R: Real>(&self, x: &[R; 9], variant: R) -> R {
        match self {
            Self::Throttle(drive) => drive.brake(x, variant),
            Self::Speed(drive) => drive.brake(x, variant),
        }
    }

    /// The command that holds a `pace` below the crawl, which is negative in reverse.
    pub fn creep(&self, x: &State, pace: f64) -> f64 {
        match self {
            Self::Throttle(drive) => drive.creep(x, pace),
            Self::Speed(drive) => drive.holding(pace),
        }
    }

    /// The command whose steady speed is `speed`.
    pub fn holding(&self, speed: f64) -> f64 {
        match self {
            Self::Throttle(drive) => drive.holding(speed),
            Self::Speed(drive) => drive.holding(speed),
        }
    }

    /// The steady speed under `throttle`.
    pub fn top_speed(&self, throttle: f64) -> f64 {
        match self {
            Self::Throttle(drive) => drive.top_speed(throttle),
            Self::Speed(speed) => throttle * speed.drive.top_speed,
        }
    }

    /// `u` without a brake that could reverse a car moving at `vx`. A speed loop reverses only when
    /// it is told to, which the limits decide.
    #[inline(always)]
    pub fn without_reverse<R: Real>(&self, vx: R, u: &[R; 2]) -> [R; 2] {
        match self {
            Self::Throttle(drive) => drive.without_reverse(vx, u),
            Self::Speed(_) => *u,
        }
    }
}
