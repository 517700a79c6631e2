//! Feedback laws: the guide under the samples, and the backup that brings the car to rest.

use shield_mppi_dynamics::{Policy, Real};
use shield_mppi_shield::Backup;

use super::index::{HEADING, LATERAL, PROGRESS, VX, VY, WHEEL_FRONT, WHEEL_REAR, YAW_RATE};
use super::{CRAWL, Race};

/// Seconds in which the throttle laws bring the rear wheels to the speed that they want.
const WHEEL_TIME: f64 = 0.15;
/// Seconds ahead at which the guide reads the speed limit.
const SPEED_PREVIEW: f64 = 0.2;
/// Seconds ahead at which the steering reads the lane's curvature: the time to build up slip.
const BEND_PREVIEW: f64 = 0.3;
/// The guide's greatest braking slip, in units of the tyres' linear range. It drives with twice that.
const GUIDE_SLIP: f64 = 0.6;
/// The braking slip of the backup's gentlest and hardest variants, in the same units.
const BACKUP_SLIP: [f64; 2] = [0.4, 1.6];
/// The natural frequency of the critically damped lane keeping, in rad/s.
const FREQUENCY: f64 = 2.0;
/// The gain from the yaw rate's error to the steering, which catches slides.
const YAW_DAMPING: f64 = 0.5;

/// Follows the lane at the target speed, or as fast as the corners ahead allow.
impl Policy<9, 2> for Race {
    #[inline(always)]
    fn control<R: Real>(&self, x: &[R; 9]) -> [R; 2] {
        let ahead = self.along(x[PROGRESS] + x[VX] * SPEED_PREVIEW);
        let speed =
            (self.lane.speed.at(ahead) * self.grip.sqrt()).at_most(self.weights.target_speed);
        let slip = (x[VX].abs() + self.handling.vehicle.slip_speed)
            * (GUIDE_SLIP * self.handling.rear_slip);
        let rim = speed.min(x[VX] + slip * 2.0).max(x[VX] - slip);
        [self.keep_lane(x), self.drive(x, rim)]
    }
}

/// Follows the lane and brakes with the rear wheels: gently, firmly or hard. The car has settled
/// when it crawls, cannot coast as far as an edge or obstacle, and has room to steer away.
impl Backup<9, 2> for Race {
    #[inline(always)]
    fn control<R: Real>(&self, x: &[R; 9], variant: R) -> [R; 2] {
        let slip = (variant * (BACKUP_SLIP[1] - BACKUP_SLIP[0]) + BACKUP_SLIP[0])
            * self.handling.rear_slip;
        let rim = x[VX] - x[VX] * slip.at_most(0.9);
        let moving = (x[VX] - CRAWL).at_least(0.0).at_most(1.0);
        let throttle = self.drive(x, rim);
        [self.keep_lane(x), throttle.min(throttle * moving)]
    }

    #[inline(always)]
    fn clearance<R: Real>(&self, x: &[R; 9]) -> R {
        // Between two steps the path bulges by at most a dt² / 8. Relative to a bend of the track,
        // the acceleration a is taken as twice what the tyres give.
        let bulge = self.handling.cornering * self.dt * self.dt / 4.0;
        self.swept_distance(x, self.dt / 2.0) - bulge
    }

    #[inline(always)]
    fn settled<R: Real>(&self, x: &[R; 9]) -> R {
        let (handling, vehicle) = (&self.handling, &self.handling.vehicle);
        let body = (x[VX].squared() + x[VY].squared()).sqrt()
            + x[YAW_RATE].abs() * (0.5 * handling.wheelbase);
        let front = x[WHEEL_FRONT].abs() * vehicle.front_radius;
        let speed = body
            .max(front)
            .max(x[WHEEL_REAR].abs() * vehicle.rear_radius);
        let coasting = Backup::clearance(self, x) - handling.coast_distance(speed);

        // Turning back to the track's direction takes (1 − cos e_ψ) / curvature on the side faced.
        let (sin, cos) = x[HEADING].sin_cos();
        let [left, right] = self.widths(x[PROGRESS]);
        let (zero, bend) = (sin.constant(0.0), self.curvature(x[PROGRESS]) * cos);
        let room = sin.if_less(zero, right + x[LATERAL], left - x[LATERAL]);
        let turn =
            (sin.if_less(zero, -bend, bend) + handling.tightest).at_least(0.3 * handling.tightest);
        coasting.min(room * turn + cos - 1.0).min(-speed + CRAWL)
    }
}

impl Race {
    /// The steering for the lane's curvature, corrected by the errors of position, course and yaw rate.
    #[inline(always)]
    fn keep_lane<R: Real>(&self, x: &[R; 9]) -> R {
        x[0].vectorized(
            #[inline(always)]
            || {
                let handling = &self.handling;
                let speed = x[VX].at_least(1.0);
                let slowness = speed.recip();
                let (offset, slope) = self.lane.offset.with_slope(self.along(x[PROGRESS]));
                let bend = self.lane.curvature.at(self
                    .along(x[PROGRESS] + x[VX] * (BEND_PREVIEW + handling.vehicle.steering_lag)));
                let (sin, cos) = x[HEADING].sin_cos();
                let course = (x[VY] * slowness).mul_add(cos, sin) - slope;
                // The reciprocal of the distance over which errors decay.
                let haste = (slowness * FREQUENCY).at_most(0.4 / handling.wheelbase);
                let approach = ((x[LATERAL] - offset) * haste).at_least(-1.0).at_most(1.0);
                let curvature = bend - course.mul_add(course.constant(2.0), approach) * haste;
                let steady = curvature
                    * (speed * speed * (handling.understeer / self.grip) + handling.wheelbase);
                let turning = x[YAW_RATE] * slowness;
                let damping = (curvature - turning)
                    * (speed * 0.2).at_most(1.0)
                    * (YAW_DAMPING * handling.wheelbase);
                handling.steering(steady + damping)
            },
        )
    }

    #[inline(always)]
    fn drive<R: Real>(&self, x: &[R; 9], rim: R) -> R {
        let now = x[WHEEL_REAR] * self.handling.vehicle.rear_radius;
        self.handling
            .throttle(x[VX], now, rim, WHEEL_TIME.max(self.dt))
    }
}
