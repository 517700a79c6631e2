//! Feedback laws: the guide under the samples, and the lane keeping that the backup shares.
//!
//! The times here are those of a car whose tempo is 1.

use shield_mppi_dynamics::{Policy, Real};

use super::Race;
use super::index::{HEADING, LATERAL, PROGRESS, VX, VY, WHEEL_REAR, YAW_RATE};

/// Seconds in which the throttle laws bring the rear wheels to the speed that they want.
const WHEEL_TIME: f64 = 0.15;
/// Seconds ahead at which the guide reads the speed limit.
const SPEED_PREVIEW: f64 = 0.2;
/// Seconds ahead at which the steering reads the lane's curvature: the time to build up slip.
const BEND_PREVIEW: f64 = 0.3;
/// The guide's greatest braking slip, in units of the tyres' linear range. It drives with twice that.
const GUIDE_SLIP: f64 = 0.6;
/// The natural frequency of the critically damped lane keeping, in rad/s.
const FREQUENCY: f64 = 2.0;
/// The gain from the yaw rate's error to the steering, which catches slides.
const YAW_DAMPING: f64 = 0.5;

/// Follows the lane at the target speed, or as fast as the corners ahead allow.
impl Policy<9, 2> for Race {
    #[inline(always)]
    fn control<R: Real>(&self, x: &[R; 9]) -> [R; 2] {
        let ahead = self.along(x[PROGRESS] + x[VX] * (SPEED_PREVIEW * self.handling.tempo));
        let speed =
            (self.lane.speed.at(ahead) * self.grip.sqrt()).at_most(self.weights.target_speed);
        let slip = (x[VX].abs() + self.handling.vehicle.slip_speed)
            * (GUIDE_SLIP * self.handling.rear_slip);
        let rim = speed.min(x[VX] + slip * 2.0).max(x[VX] - slip);
        [self.keep_lane(x), self.drive(x, rim)]
    }
}

impl Race {
    /// The steering for the lane's curvature, corrected by the errors of position, course and yaw rate.
    #[inline(always)]
    pub(super) fn keep_lane<R: Real>(&self, x: &[R; 9]) -> R {
        x[0].vectorized(
            #[inline(always)]
            || {
                let handling = &self.handling;
                let speed = x[VX].at_least(handling.crawl / 1.5);
                let slowness = speed.recip();
                let (offset, slope) = self.lane.offset.with_slope(self.along(x[PROGRESS]));
                let bend = self.lane.curvature.at(self.along(
                    x[PROGRESS]
                        + x[VX] * (BEND_PREVIEW * handling.tempo + handling.vehicle.steering_lag),
                ));
                let (sin, cos) = x[HEADING].sin_cos();
                let course = (x[VY] * slowness).mul_add(cos, sin) - slope;
                // The reciprocal of the distance over which errors decay.
                let haste = (slowness * (FREQUENCY / handling.tempo)).at_most(handling.haste);
                let approach = ((x[LATERAL] - offset) * haste).at_least(-1.0).at_most(1.0);
                let curvature = bend - course.mul_add(course.constant(2.0), approach) * haste;
                let steady = curvature
                    * (speed * speed * (handling.understeer / self.grip) + handling.wheelbase);
                let turning = x[YAW_RATE] * slowness;
                let damping = (curvature - turning)
                    * (speed * (0.3 / handling.crawl)).at_most(1.0)
                    * (YAW_DAMPING * handling.wheelbase);
                handling.steering(steady + damping)
            },
        )
    }

    #[inline(always)]
    pub(super) fn drive<R: Real>(&self, x: &[R; 9], rim: R) -> R {
        let now = x[WHEEL_REAR] * self.handling.vehicle.rear_radius;
        self.handling.throttle(
            x[VX],
            now,
            rim,
            (WHEEL_TIME * self.handling.tempo).max(self.dt),
        )
    }
}
