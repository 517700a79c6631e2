//! The car's motion in track coordinates.

use shield_mppi_dynamics::Real;

use super::Car;
use crate::course::stretch;
use crate::road::Road;
use crate::state::track_velocity;
use crate::vehicle::Response;

impl Car {
    /// The planner's model, whose equations are given with [`Race`](crate::Race).
    #[inline(always)]
    pub fn step<R: Real>(&self, road: &Road, x: &[R; 9], u: &[R; 2], dt: f64) -> [R; 9] {
        let [moving @ .., angle] = *x;
        let [vx, .., s] = moving;
        let chassis = self.motion.chassis.lift(vx);
        let servo = if dt == self.dt {
            self.servo
        } else {
            self.motion.chassis.servo.response(dt)
        };
        let actuation = chassis.actuate_with(
            angle,
            &self.drive.without_reverse(vx, u),
            &Response {
                seconds: dt,
                left: vx.constants(&servo.left),
            },
        );
        let middle = vx.mul_add(vx.constant(0.5 * dt), s);
        let (curvature, slope) = road.course.curvature.with_slope(road.along(middle));
        let [vx, vy, r, front, rear, heading, lateral, s] = self.integrator.advance(
            &moving,
            dt,
            #[inline(always)]
            |moving| {
                let [body @ .., heading, lateral, s] = *moving;
                let [ax, ay, turn, front, rear] = chassis.rates(&body, &actuation);
                let [vx, vy, r, ..] = body;
                let [along, across] = track_velocity(vx, vy, heading);
                let curvature = slope.mul_add(s - middle, curvature);
                let progress = along / stretch(curvature, lateral);
                [
                    ax,
                    ay,
                    turn,
                    front,
                    rear,
                    (-curvature).mul_add(progress, r),
                    across,
                    progress,
                ]
            },
        );
        [vx, vy, r, front, rear, heading, lateral, s, actuation.angle]
    }
}
