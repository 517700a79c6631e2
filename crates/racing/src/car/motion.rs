//! The car's motion in the plane, integrated finely enough to stand for the continuous equations.

use shield_mppi_dynamics::{Integrator, Method};

use crate::vehicle::{Chassis, GRAVITY, Vehicle};

/// The longest substep of a car of size 1, in seconds.
const LONGEST: f64 = 0.025;
/// The longest substep in time constants of the stiffest motion. RK4 is stable up to 2.78.
const STIFFEST: f64 = 1.5;

/// `(vx, vy, r, ω_F, ω_R, yaw, x, y, δ)`, as [`Chassis::advance`] has it.
pub(crate) type Planar = [f64; 9];

#[derive(Clone, Copy, Debug)]
pub(crate) struct Motion {
    pub chassis: Chassis,
    /// The tyres give no greater acceleration.
    pub acceleration: f64,
    /// [`Chassis::stiffness`].
    stiffness: f64,
    longest: f64,
    drive_rate: f64,
    /// Each wheel's radius over the slip speed.
    softening: [f64; 2],
    servo_lag: f64,
    rule: Integrator,
}

impl Motion {
    pub fn new(v: &Vehicle) -> Self {
        let chassis = Chassis::new(v);
        Self {
            chassis,
            acceleration: GRAVITY * v.front_tyre.friction.max(v.rear_tyre.friction),
            stiffness: chassis.stiffness(),
            longest: LONGEST * v.size().sqrt().min(2.0),
            drive_rate: v.drive_lag.recip(),
            softening: [v.front_radius, v.rear_radius].map(|radius| radius / v.slip_speed),
            servo_lag: v.steering_lag,
            rule: Integrator::new(Method::Rk4, 1.0).expect("a second is a substep"),
        }
    }

    /// The same car with all friction multiplied by `grip`.
    pub fn with_grip(&self, grip: f64) -> Self {
        Self {
            chassis: self.chassis.with_grip(grip),
            acceleration: self.acceleration * grip,
            stiffness: self.stiffness * grip,
            ..*self
        }
    }

    /// The longest substep from `x`. Tyres soften as their wheels speed up.
    pub fn substep(&self, x: &Planar) -> f64 {
        let [front, rear] = self.softening;
        let slowest = 0.7 * (x[3] * front).abs().min((x[4] * rear).abs());
        let stiffness = self.stiffness / (1.0 + slowest * slowest).sqrt() + self.drive_rate;
        self.longest.min(STIFFEST / stiffness)
    }

    /// The state after one substep of `h` seconds under `command`.
    pub fn advance(&self, x: &Planar, command: &[f64; 2], h: f64) -> Planar {
        let [vx, vy, r, front, rear, yaw, east, north, angle] = *x;
        let actuate = |left| self.chassis.actuate_with(angle, command, left);
        // At the start, the middle and the end. The servo's decay is replaced by the line with the
        // same mean and first moment, which is right for a lag of any length.
        let actuations = if self.servo_lag == 0.0 {
            [actuate([0.0; 2]); 3]
        } else {
            let [mean, end] = self.chassis.servo(h);
            let tilt = 6.0 * (mean - end) / (h / self.servo_lag).max(1e-4) - 3.0 * mean;
            [-tilt, 0.0, tilt].map(|change| actuate([mean + change, end]))
        };
        let (sin, cos) = yaw.sin_cos();
        let start = [vx, vy, r, front, rear, yaw, east, north, cos, sin, 0.5];
        let halves = 2.0 / h;
        let [vx, vy, r, front, rear, yaw, east, north, ..] = self.rule.advance(&start, h, |x| {
            let [body @ .., _, _, _, cos, sin, stage] = *x;
            let actuation = &actuations[(stage as usize).min(2)];
            let [ax, ay, turn, front, rear] = self.chassis.rates(&body, actuation);
            let [vx, vy, r, ..] = body;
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
                -r * sin,
                r * cos,
                halves,
            ]
        });
        [
            vx,
            vy,
            r,
            front,
            rear,
            yaw,
            east,
            north,
            actuations[2].angle,
        ]
    }
}
