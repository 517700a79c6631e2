//! The car's motion in track coordinates.

use shield_mppi_dynamics::{Model, Real};

use super::{Race, stretch, track_velocity};

/// The body moves as a [`Chassis`](crate::Chassis) does, and with `κ` the curvature:
///
/// ```text
/// s'   = (vx cos e_ψ − vy sin e_ψ) / (1 − κ e_y)
/// e_y' = vx sin e_ψ + vy cos e_ψ
/// e_ψ' = r − κ s'
/// ```
///
/// `κ` is looked up once in each step, half a step ahead, and is linear in `s` within the step.
impl Model<9, 2> for Race {
    #[inline(always)]
    fn step<R: Real>(&self, x: &[R; 9], u: &[R; 2], dt: f64) -> [R; 9] {
        x[0].vectorized(
            #[inline(always)]
            || {
                let [moving @ .., angle] = *x;
                let [vx, .., s] = moving;
                let chassis = self.chassis.lift(vx);
                let actuation = chassis.actuate(angle, u, dt);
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
            },
        )
    }
}
