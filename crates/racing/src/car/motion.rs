//! The car's motion in the plane, integrated finely enough to stand for the continuous equations.

use shield_mppi_dynamics::{Integrator, Method, Real};

use super::learned::Learned;
use crate::vehicle::{Actuation, Chassis, GRAVITY, LearnedBody, Servo, Vehicle};

/// The longest substep of a car of size 1, in seconds, by [`Gait`]. A larger car gets no more, since
/// its continuations are long, and give errors more time to grow. The guard never leaps through a skid.
const LONGEST: [f64; 2] = [0.025, 0.05];
/// The longest substep in time constants of the stiffest motion. RK4 is stable up to 2.78.
const STIFFEST: [f64; 2] = [1.5, 2.2];
/// Shorter times are the rounding of time stamps.
const INSTANT: f64 = 1e-6;

/// `(vx, vy, r, ω_F, ω_R, yaw, x, y, δ)`, as [`Chassis::advance`] has it. With a network, the roll
/// takes the place of `δ`.
pub(crate) type Planar = [f64; 9];

/// How a path is cut into the pieces whose ends are looked at.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Gait {
    /// Each substep is one.
    Step,
    /// It is all one, of longer substeps.
    Leap,
}

#[derive(Clone, Debug)]
pub(crate) struct Motion {
    pub chassis: Chassis,
    pub(super) learned: Option<Learned>,
    /// The tyres give no greater acceleration.
    pub acceleration: f64,
    /// What a speed loop may add to that.
    pub push: f64,
    /// The greatest yaw acceleration for each m/s² of that.
    pub agility: f64,
    /// [`Chassis::stiffness`].
    stiffness: f64,
    /// One over the share of [`LONGEST`] that this car gets.
    haste: f64,
    drive_rate: f64,
    /// Each wheel's radius over the slip speed.
    softening: [f64; 2],
    has_servo: bool,
    has_brake: bool,
    rule: Integrator,
}

impl Motion {
    pub fn new(v: &Vehicle) -> Self {
        let chassis = Chassis::new(v).pruned();
        Self {
            chassis,
            learned: None,
            acceleration: GRAVITY * v.front_tyre.friction.max(v.rear_tyre.friction),
            agility: v.mass * v.front_length.max(v.rear_length) / v.yaw_inertia,
            push: v.speed_loop.map_or(0.0, |drive| drive.hardest()),
            stiffness: chassis.stiffness(),
            haste: v.size().sqrt().min(1.0).recip(),
            drive_rate: v
                .speed_loop
                .map_or(v.drive_lag, |drive| drive.lag.min(drive.braking_lag))
                .recip(),
            softening: [v.front_radius, v.rear_radius].map(|radius| radius / v.slip_speed),
            has_servo: v.steering_lag > 0.0 || v.steering_speed.is_some(),
            has_brake: v.brake_deceleration > 0.0,
            rule: Integrator::new(Method::Rk4, 1.0).expect("a second is a substep"),
        }
    }

    /// Lets `body` move the car above the speed `crawl`.
    pub(super) fn learn(&mut self, body: LearnedBody, crawl: f64) {
        self.learned = Some(Learned::new(body, crawl, self.acceleration, self.agility));
        self.acceleration *= Learned::REACH;
        // The network has the servo in it.
        (self.chassis.servo, self.has_servo) = (Servo::new(0.0, None), false);
    }

    /// Whether a network moves it, so that its last state is the roll and not the wheel angle.
    pub fn is_learned(&self) -> bool {
        self.learned.is_some()
    }

    /// The last state of a car that has stood with no steering.
    pub fn idle(&self) -> f64 {
        if self.is_learned() {
            0.0
        } else {
            self.chassis.wheel_angle(0.0)
        }
    }

    /// The same car with all friction multiplied by `grip`.
    pub fn with_grip(&self, grip: f64) -> Self {
        Self {
            chassis: self.chassis.with_grip(grip),
            learned: self.learned.as_ref().map(|learned| learned.with_grip(grip)),
            acceleration: self.acceleration * grip,
            stiffness: self.stiffness * grip,
            ..*self
        }
    }

    /// Whether a negative throttle acts otherwise than none.
    pub fn has_brake(&self) -> bool {
        self.has_brake || self.is_learned()
    }

    /// The state after holding `command` for `seconds`.
    pub fn hold(&self, x: &Planar, command: &[f64; 2], seconds: f64) -> Planar {
        match seconds > INSTANT {
            true => self.cover(x, command, seconds, Gait::Step, INSTANT).0,
            false => *x,
        }
    }

    /// The end of the first piece of that path, and its seconds, unless there are none left.
    #[inline(always)]
    pub fn piece(
        &self,
        x: &Planar,
        command: &[f64; 2],
        seconds: f64,
        gait: Gait,
    ) -> Option<(Planar, f64)> {
        let spare = match gait {
            Gait::Step => f64::INFINITY,
            Gait::Leap => INSTANT,
        };
        (seconds > INSTANT).then(|| self.cover(x, command, seconds, gait, spare))
    }

    /// The first of the equal substeps that fill `seconds`. Tyres soften as their `wheels` speed up.
    #[inline(always)]
    fn substep(&self, wheels: [f64; 2], seconds: f64, gait: Gait) -> f64 {
        let [front, rear] = [0, 1].map(|i| (wheels[i] * self.softening[i]).abs());
        let slowest = 0.7 * front.min(rear);
        let stiffness = self.stiffness * (1.0 + slowest * slowest).recip_sqrt() + self.drive_rate;
        let [longest, stiffest] = [LONGEST, STIFFEST].map(|most| most[gait as usize].recip());
        let rate = (self.haste * longest).max(stiffness * stiffest);
        seconds / (f64::from((seconds * rate - 1e-4) as u32) + 1.0)
    }

    /// The state and the seconds after one substep of those that fill `seconds`, and then after as
    /// many more as leave at most `spare` seconds.
    fn cover(
        &self,
        x: &Planar,
        command: &[f64; 2],
        seconds: f64,
        gait: Gait,
        spare: f64,
    ) -> (Planar, f64) {
        let target = self.chassis.wheel_angle(command[0]);
        let actuate = |during, end| {
            self.chassis
                .actuation([target + during, target + end], command[1])
        };
        // At the start, the middle and the end of a substep.
        let mut actuations = [actuate(0.0, 0.0); 3];
        let ([vx, vy, r, front, rear, yaw, east, north, angle], mut left) = (*x, seconds);
        let (sin, cos) = Real::sin_cos(yaw);
        let mut x = [
            vx, vy, r, front, rear, yaw, east, north, angle, cos, sin, 0.0,
        ];
        loop {
            let h = self.substep([x[3], x[4]], left, gait);
            if self.has_servo {
                let [gaps @ .., end] = self.chassis.servo.as_line(x[8] - target, h);
                actuations = gaps.map(|gap| actuate(gap, end));
            }
            (x, left) = (self.advance(x, &actuations, command, h), left - h);
            if !self.is_learned() {
                x[8] = actuations[2].angle;
            }
            if left <= spare {
                let [planar @ .., _, _, _] = x;
                return (planar, seconds - left);
            }
        }
    }

    /// One substep of `h` seconds. `x` is a [`Planar`], its yaw's cosine and sine, and a clock.
    #[inline(always)]
    fn advance(
        &self,
        mut x: [f64; 12],
        actuations: &[Actuation<f64>; 3],
        command: &[f64; 2],
        h: f64,
    ) -> [f64; 12] {
        x[11] = 0.0;
        self.rule.advance(
            &x,
            h,
            #[inline(always)]
            |x| {
                let [body @ .., _, _, _, roll, cos, sin, time] = *x;
                // The branch keeps a car with no servo from waiting for the clock.
                let actuation = match self.has_servo {
                    true => {
                        &actuations[usize::from(time > 0.25 * h) + usize::from(time > 0.75 * h)]
                    }
                    false => &actuations[0],
                };
                let mut rates = self.chassis.rates(&body, actuation);
                let rolling = (self.learned.as_ref()).map_or(0.0, |learned| {
                    learned.amend(&mut rates, &body, roll, command)
                });
                let ([ax, ay, turn, front, rear], [vx, vy, r, ..]) = (rates, body);
                let (east, north) = (vx * cos - vy * sin, vx * sin + vy * cos);
                [
                    ax,
                    ay,
                    turn,
                    front,
                    rear,
                    r,
                    east,
                    north,
                    rolling,
                    -r * sin,
                    r * cos,
                    1.0,
                ]
            },
        )
    }
}
