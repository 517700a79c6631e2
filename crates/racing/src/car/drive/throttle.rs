//! The second command, as the throttle of a motor on the rear wheels.

use shield_mppi_dynamics::Real;

use crate::car::Handling;
use crate::state::State;
use crate::state::index::{VX, VY, WHEEL_REAR, YAW_RATE};
use crate::vehicle::Vehicle;

/// Seconds in which the laws bring the rear wheels to the speed that they want, at a tempo of 1.
const WHEEL_TIME: f64 = 0.15;
/// The guide's greatest braking slip, in units of the tyres' linear range. It drives with twice that.
const GUIDE_SLIP: f64 = 0.6;
/// The braking slip of the gentlest and the hardest backup, in the same units.
const BACKUP_SLIP: [f64; 2] = [0.4, 1.6];
/// `accelerate` gives up its slip as the rear slip angle nears one over this, in the same units.
const SPIN: f64 = 0.6;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Throttle {
    vehicle: Vehicle,
    /// One over the crawl.
    slowness: f64,
    rear_slip: f64,
    traction: f64,
    wheel_time: f64,
}

impl Throttle {
    /// For a model whose steps last `dt` seconds.
    pub fn new(handling: &Handling, dt: f64) -> Self {
        Self {
            vehicle: handling.vehicle,
            slowness: handling.crawl.recip(),
            rear_slip: handling.rear_slip,
            traction: handling.traction,
            wheel_time: (WHEEL_TIME * handling.tempo).max(dt),
        }
    }

    /// The command that approaches `speed` with grip to spare.
    #[inline(always)]
    pub fn cruise<R: Real>(&self, x: &[R; 9], speed: R) -> R {
        let slip = (x[VX].abs() + self.vehicle.slip_speed) * (GUIDE_SLIP * self.rear_slip);
        self.spin(
            x,
            speed.min(x[VX] + slip * 2.0).max(x[VX] - slip),
            self.wheel_time,
        )
    }

    /// The command for an `acceleration`, as far as the tyres give it short of a slide.
    #[inline(always)]
    pub fn accelerate<R: Real>(&self, x: &[R; 9], acceleration: R) -> R {
        let share = acceleration * (self.traction * self.rear_slip).recip();
        let across = (x[VY] - x[YAW_RATE] * self.vehicle.rear_length)
            / ((x[VX].abs() + self.vehicle.slip_speed) * self.rear_slip);
        let left = (-(across * SPIN).squared() + 1.0).at_least(0.05);
        let slip = (share * (share * share + 1.0))
            .at_least(-BACKUP_SLIP[1])
            .at_most(2.0 * BACKUP_SLIP[1])
            * left;
        let acceleration = acceleration * left;
        let sliding = (x[VX].abs() + self.vehicle.slip_speed) * slip * self.rear_slip;
        let lead = self.wheel_time.min(self.vehicle.drive_lag);
        self.spin(x, x[VX] + sliding + acceleration * lead, self.wheel_time)
    }

    /// What the rear wheels' slip gives now.
    #[inline(always)]
    pub fn acceleration<R: Real>(&self, x: &[R; 9]) -> R {
        let slip = (x[WHEEL_REAR] * self.vehicle.rear_radius - x[VX])
            / (x[VX].abs() + self.vehicle.slip_speed);
        slip.at_least(-self.rear_slip).at_most(self.rear_slip) * self.traction
    }

    /// The command that brakes, harder as `variant` goes from 0 to 1. At a crawl it never drives,
    /// which the bound on coasting rests on.
    #[inline(always)]
    pub fn brake<R: Real>(&self, x: &[R; 9], variant: R) -> R {
        let slip = (variant * (BACKUP_SLIP[1] - BACKUP_SLIP[0]) + BACKUP_SLIP[0]) * self.rear_slip;
        let rim = x[VX] - x[VX] * slip.at_most(0.9);
        let moving = (x[VX] * (1.5 * self.slowness) - 1.5)
            .at_least(0.0)
            .at_most(1.0);
        let throttle = self.spin(x, rim, self.wheel_time);
        throttle.min(throttle * moving)
    }

    /// The command that holds a `pace` below the crawl.
    pub fn creep(&self, x: &State, pace: f64) -> f64 {
        self.spin(x, pace + (pace - x[VX]).clamp(-pace, pace), 0.3)
    }

    /// The command whose steady speed is `speed`.
    pub fn holding(&self, speed: f64) -> f64 {
        self.throttle(speed, speed, speed, 1.0)
    }

    /// The steady speed under `throttle`.
    pub fn top_speed(&self, throttle: f64) -> f64 {
        let v = &self.vehicle;
        let duty = (throttle - v.throttle_deadband).max(0.0) / (1.0 - v.throttle_deadband);
        duty * v.drive_gain * v.rear_radius
    }

    /// `u` without the negative throttle that could reverse a car moving at `vx`. The brake fades
    /// out toward the crawl, since a switch would turn the least error of speed into a large one.
    #[inline(always)]
    pub fn without_reverse<R: Real>(&self, vx: R, &[steering, throttle]: &[R; 2]) -> [R; 2] {
        let least = (vx * (-4.0 * self.slowness) + 4.0).at_most(0.0);
        [steering, throttle.if_less(least, least, throttle)]
    }

    #[inline(always)]
    fn spin<R: Real>(&self, x: &[R; 9], rim: R, time: f64) -> R {
        self.throttle(x[VX], x[WHEEL_REAR] * self.vehicle.rear_radius, rim, time)
    }

    /// The throttle that takes the rear rim speed from `rim` to `wanted` in about `time` seconds,
    /// while the car moves at `speed`. It is negative where the brake is needed.
    #[inline(always)]
    pub(in crate::car) fn throttle<R: Real>(&self, speed: R, rim: R, wanted: R, time: f64) -> R {
        let v = &self.vehicle;
        let haste = (v.drive_lag / time).max(1.0);
        let per_rim = (1.0 - v.throttle_deadband) / (v.drive_gain * v.rear_radius);
        let unloaded =
            (wanted - rim).mul_add(rim.constant(haste), rim) * per_rim + v.throttle_deadband;
        if v.drive_compliance == 0.0 && v.brake_deceleration == 0.0 {
            return unloaded;
        }
        // The car's acceleration at the wanted slip, from a tyre of shape 1.
        let sliding = wanted - speed;
        let scale = (sliding * v.rear_tyre.stiffness).squared() + wanted.squared();
        let pull = sliding * self.traction / (scale + v.slip_speed.powi(2)).sqrt();
        let burden = v.burden();
        let driving = unloaded + pull * ((burden - 1.0) * v.drive_lag * per_rim);
        if v.brake_deceleration == 0.0 {
            return driving;
        }
        let acceleration = pull * (1.0 - burden.recip()) + (wanted - rim) * (burden * time).recip();
        let braking = (acceleration + v.coast_deceleration) * v.brake_deceleration.recip();
        braking.if_less(braking.constant(0.0), braking, driving)
    }
}
