//! Feedback laws: the guide under the samples, and the backup's. Both keep to the line.
//!
//! The times here are those of a car whose tempo is 1.

use shield_mppi_dynamics::Real;

use crate::car::Car;
use crate::line::Line;
use crate::road::Road;
use crate::state::index::{HEADING, LATERAL, PROGRESS, VX, VY, YAW_RATE};

/// Seconds ahead at which the guide reads the speed limit.
const SPEED_PREVIEW: f64 = 0.2;
/// Seconds ahead at which the steering reads the lane's curvature: the time to build up slip.
const BEND_PREVIEW: f64 = 0.3;
/// The natural frequency of the critically damped lane keeping, in rad/s.
const FREQUENCY: f64 = 2.0;
/// The gain from the yaw rate's error to the steering, which catches slides.
const YAW_DAMPING: f64 = 0.5;

#[derive(Clone, Copy)]
pub(crate) struct Laws<'a> {
    pub car: &'a Car,
    pub line: &'a Line,
    pub road: &'a Road,
}

impl Laws<'_> {
    /// Follows the line at the `target` speed, or as fast as the corners ahead allow.
    #[inline(always)]
    pub fn guide<R: Real>(&self, x: &[R; 9], target: f64) -> [R; 2] {
        let preview = SPEED_PREVIEW * self.car.handling.tempo;
        let ahead = self.road.along(x[PROGRESS] + x[VX] * preview);
        let speed = (self.line.speed.at(ahead) * self.car.grip().sqrt()).at_most(target);
        [self.keep_lane(x), self.car.drive.cruise(x, speed)]
    }

    /// Follows the line and brakes: gently, firmly or hard for a `variant` of 0, ½ or 1.
    #[inline(always)]
    pub fn backup<R: Real>(&self, x: &[R; 9], variant: R) -> [R; 2] {
        [self.keep_lane(x), self.car.drive.brake(x, variant)]
    }

    /// The steering for the lane's curvature, corrected by the errors of position, course and yaw rate.
    #[inline(always)]
    fn keep_lane<R: Real>(&self, x: &[R; 9]) -> R {
        x[0].vectorized(
            #[inline(always)]
            || {
                let handling = &self.car.handling;
                let speed = x[VX].at_least(handling.crawl / 1.5);
                let slowness = speed.recip();
                let (offset, slope) = self.line.offset.with_slope(self.road.along(x[PROGRESS]));
                let bend = self.line.curvature.at(self.road.along(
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
                    * (speed * speed * (handling.understeer / self.car.grip())
                        + handling.wheelbase);
                let turning = x[YAW_RATE] * slowness;
                let damping = (curvature - turning)
                    * (speed * (0.3 / handling.crawl)).at_most(1.0)
                    * (YAW_DAMPING * handling.wheelbase);
                handling.steering(steady + damping)
            },
        )
    }
}
