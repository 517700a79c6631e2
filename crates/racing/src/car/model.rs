//! The car's motion in track coordinates.

use std::hint::black_box;

use shield_mppi_dynamics::{Outlined, Real};

use super::Car;
use super::learned::{Learned, Step};
use crate::course::stretch;
use crate::road::Road;
use crate::state::track_velocity;
use crate::vehicle::Response;

/// The road's curvature during one step: a line in the progress.
#[derive(Clone, Copy)]
struct Bend<R> {
    at_zero: R,
    slope: R,
}

impl<R: Real> Bend<R> {
    #[inline(always)]
    fn new(road: &Road, &[vx, .., s, _]: &[R; 9], dt: f64) -> Self {
        let middle = vx.mul_add(vx.constant(0.5 * dt), s);
        let (curvature, slope) = road.course.curvature.with_slope_inlined(road.along(middle));
        Self {
            at_zero: (-slope).mul_add(middle, curvature),
            slope,
        }
    }

    /// The rates of the heading, the lateral position and the progress.
    #[inline(always)]
    fn rates(&self, &[vx, vy, r, ..]: &[R; 5], [heading, lateral, s]: [R; 3]) -> [R; 3] {
        let [along, across] = track_velocity(vx, vy, heading);
        let curvature = self.slope.mul_add(s, self.at_zero);
        let progress = along / stretch(curvature, lateral);
        [(-curvature).mul_add(progress, r), across, progress]
    }
}

impl Car {
    /// The planner's model, whose equations are given with [`Race`](crate::Race).
    #[inline(always)]
    pub fn stepper<R: Real>(
        &self,
        road: &Road,
        like: R,
        dt: f64,
    ) -> impl Fn(&[R; 9], &[R; 2]) -> [R; 9] {
        let chassis = self.motion.chassis.lift(like);
        let servo = if dt == self.dt {
            self.servo
        } else {
            self.motion.chassis.servo.response(dt)
        };
        let response = Response {
            seconds: dt,
            left: like.constants(&servo.left),
        };
        #[inline(always)]
        move |x, u| {
            if let Some(learned) = &self.motion.learned {
                let step = Step {
                    car: self,
                    learned,
                    road,
                    dt,
                };
                return R::through(&Outlined(step), x, u);
            }
            let [moving @ .., angle] = *x;
            let actuation =
                chassis.actuate_with(angle, &self.drive.without_reverse(x[0], u), &response);
            let (bend, chassis) = (Bend::new(road, x, dt), &chassis);
            let [vx, vy, r, front, rear, heading, lateral, s] = self.integrator.advance(
                &moving,
                dt,
                #[inline(always)]
                move |moving| {
                    let [body @ .., heading, lateral, s] = *moving;
                    // The constants then stay where they are, and are not copied at every step.
                    let (rates, [veer, across, progress]) = black_box(chassis).rates_and(
                        &body,
                        &actuation,
                        #[inline(always)]
                        || bend.rates(&body, [heading, lateral, s]),
                    );
                    let [ax, ay, turn, front, rear] = rates;
                    [ax, ay, turn, front, rear, veer, across, progress]
                },
            );
            [vx, vy, r, front, rear, heading, lateral, s, actuation.angle]
        }
    }

    /// The same with a network, which has its own servo. The last state is then the roll.
    #[inline(always)]
    pub(super) fn learned_step<R: Real>(
        &self,
        learned: &Learned,
        road: &Road,
        x: &[R; 9],
        u: &[R; 2],
        dt: f64,
    ) -> [R; 9] {
        let (chassis, u) = (
            self.motion.chassis.lift(x[0]),
            self.drive.without_reverse(x[0], u),
        );
        let actuation = chassis.actuation([chassis.wheel_angle(u[0]); 2], u[1]);
        let bend = Bend::new(road, x, dt);
        self.integrator.advance(
            x,
            dt,
            #[inline(always)]
            |x| {
                let [body @ .., heading, lateral, s, roll] = *x;
                let mut rates = chassis.rates(&body, &actuation);
                let rolling = learned.amend(&mut rates, &body, roll, &u);
                let [ax, ay, turn, front, rear] = rates;
                let [veer, across, progress] = bend.rates(&body, [heading, lateral, s]);
                [ax, ay, turn, front, rear, veer, across, progress, rolling]
            },
        )
    }
}
