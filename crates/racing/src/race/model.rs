//! The car's motion in track coordinates.

use shield_mppi_dynamics::{Model, Real};

use super::{Race, track_velocity};
use crate::course::stretch;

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
        let [moving @ .., angle] = *x;
        let [vx, .., s] = moving;
        let chassis = self.motion.chassis.lift(vx);
        let servo = if dt == self.dt {
            self.servo
        } else {
            self.motion.chassis.servo(dt)
        };
        let actuation =
            chassis.actuate_with(angle, &self.without_reverse(vx, u), vx.constants(&servo));
        let middle = vx.mul_add(vx.constant(0.5 * dt), s);
        let (curvature, slope) = self.course.curvature.with_slope(self.along(middle));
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

impl Race {
    /// `u` without the negative throttle that could reverse a car moving at `vx`. The brake fades
    /// out toward the crawl, since a switch would turn the least error of speed into a large one.
    #[inline(always)]
    pub(crate) fn without_reverse<R: Real>(&self, vx: R, &[steering, throttle]: &[R; 2]) -> [R; 2] {
        let least = (vx * (-4.0 / self.handling.crawl) + 4.0).at_most(0.0);
        [steering, throttle.if_less(least, least, throttle)]
    }
}
