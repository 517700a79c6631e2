//! The equations of motion of the car's body and wheels, which [`Chassis`] states.

use shield_mppi_dynamics::Real;

use super::chassis::{Actuation, Chassis};
use super::speed_loop::Governor;
use super::tyre::Slip;

/// How the front and the rear wheels slide.
#[derive(Clone, Copy)]
struct Sliding<R> {
    slips: [Slip<R>; 2],
    /// Forward and to the left. Driven wheels have them in the body's frame, and rolling ones have
    /// only the second, in their own.
    velocities: [[R; 2]; 2],
}

impl<R: Real> Chassis<R> {
    /// The rates of `(vx, vy, r, ω_F, ω_R)`. Loads are shares of the weight.
    #[inline(always)]
    pub(crate) fn rates(&self, body: &[R; 5], actuation: &Actuation<R>) -> [R; 5] {
        self.rates_and(
            body,
            actuation,
            #[inline(always)]
            || (),
        )
        .0
    }

    /// The same, and the result of other work, which fills the wait for the tyres' roots and divisions.
    #[inline(always)]
    pub(crate) fn rates_and<T>(
        &self,
        body: &[R; 5],
        actuation: &Actuation<R>,
        meanwhile: impl FnOnce() -> T,
    ) -> ([R; 5], T) {
        let sliding = self.sliding(body, actuation);
        let slides = self.tyres.slides(sliding.slips);
        let other = meanwhile();
        let gains = self.tyres.gains(slides);
        let rates = match &self.governor {
            Some(governor) => self.governed(governor, body, actuation, gains, sliding.velocities),
            None => self.motored(body, actuation, gains, sliding.velocities),
        };
        (rates, other)
    }

    #[inline(always)]
    fn sliding(&self, body: &[R; 5], &Actuation { sin, cos, .. }: &Actuation<R>) -> Sliding<R> {
        let [vx, vy, r, front_wheel, rear_wheel] = *body;
        let [front_side, rear_side] = [
            r.mul_add(self.front_axle, vy),
            r.mul_add(self.rear_axle, vy),
        ];
        if self.governor.is_some() {
            let (across, zero) = (front_side.mul_add(cos, vx * -sin), vx.constant(0.0));
            return Sliding {
                slips: [
                    self.tyres.front.rolling(vx, across),
                    self.tyres.rear.rolling(vx, rear_side),
                ],
                velocities: [[zero, across], [zero, rear_side]],
            };
        }
        let front = [
            front_wheel.mul_add(cos, vx),
            front_wheel.mul_add(sin, front_side),
        ];
        let rear = [rear_wheel.mul_add(self.rear_tread, vx), rear_side];
        Sliding {
            slips: [
                self.tyres.front.driven(front[0], front[1], front_wheel),
                self.tyres.rear.driven(rear[0], rear[1], rear_wheel),
            ],
            velocities: [front, rear],
        }
    }

    #[inline(always)]
    fn governed(
        &self,
        governor: &Governor<R>,
        &[vx, vy, r, ..]: &[R; 5],
        actuation: &Actuation<R>,
        gains: [R; 2],
        [[_, front], [_, rear]]: [[R; 2]; 2],
    ) -> [R; 5] {
        let Actuation { sin, cos, .. } = *actuation;
        let push = governor.push(vx, actuation.push);
        let front_load = (self.rear_length - push * self.pitch) / self.wheelbase;
        let left = governor.grip_left(push);
        let front = gains[0] * (front * front_load * left);
        let rear = gains[1] * (rear * (-front_load + 1.0) * left);
        // Without drag the forces turn with the velocity, by the angle `tilt`.
        let slowness = vx.abs().at_least(1e-3).recip();
        let relief =
            governor.relief * (-self.floor_squared * slowness * slowness + 1.0).at_least(0.0);
        let tilt = (vy * relief * slowness).at_least(-0.7).at_most(0.7);
        let front_side = front * relief.mul_add(-cos + 1.0, cos);
        let ax = push + vy * r - front * sin * (-relief + 1.0) - (front + rear) * tilt;
        [
            ax,
            front_side + rear + push * tilt - vx * r,
            front_side.mul_add(self.front_leverage, rear * self.rear_leverage),
            -ax / self.front_tread,
            -ax / self.rear_tread,
        ]
    }

    #[inline(always)]
    fn motored(
        &self,
        &[vx, vy, r, _, rear_wheel]: &[R; 5],
        actuation: &Actuation<R>,
        gains: [R; 2],
        [front, rear]: [[R; 2]; 2],
    ) -> [R; 5] {
        let Actuation {
            sin,
            cos,
            push,
            floor,
            ..
        } = *actuation;
        let (bx, rx) = (gains[0] * front[0], gains[1] * rear[0]);
        let front_load = (-rx).mul_add(self.pitch, self.rear_length)
            / (bx - rx).mul_add(self.pitch, self.wheelbase);
        let (by, ry) = (gains[0] * front[1], gains[1] * rear[1]);
        let spin = bx.mul_add(cos, by * sin) * self.wheel_leverage;
        let mut drive = rear_wheel.mul_add(self.drive_rate, push);
        if !self.is_stiff {
            let drag = rx * self.drive_load;
            drive = (-front_load).mul_add(drag, drive.if_less(floor, floor, drive) + drag);
        }
        // Each rate is what it would be with all the weight on the rear, and its change with the
        // front's load. Little is then left to do after the division.
        let turn = ry * self.rear_leverage;
        [
            front_load.mul_add(bx - rx, vy.mul_add(r, rx)),
            front_load.mul_add(by - ry, (-vx).mul_add(r, ry)),
            front_load.mul_add(by.mul_add(self.front_leverage, -turn), turn),
            front_load * spin,
            drive,
        ]
    }
}
