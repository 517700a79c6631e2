//! A vehicle as it is simulated: its constants, and what its actuators do with a command.

use shield_mppi_dynamics::{Dual, Real};

use super::servo::{Response, Servo};
use super::speed_loop::Governor;
use super::tyre::{Friction, Tyres};
use super::{GRAVITY, Vehicle};

/// A deceleration that never binds, and is finite in `f32`.
const UNLIMITED: f64 = 1e20;

macro_rules! chassis {
    ($($field:ident),*) => {
        /// A [`Vehicle`], prepared for simulation as numbers of kind `R`.
        ///
        /// The body's state is `(vx, vy, r, ω_F, ω_R)`. With `δ` the wheel angle, `μ` the friction
        /// of a [`Tyre`](crate::Tyre) and `b` the front friction turned into the body frame:
        ///
        /// ```text
        /// N_F  = m g (l_R − h μ_Rx) / (l_F + l_R + h (b_x − μ_Rx))     N_R = m g − N_F
        /// vx'  = (N_F b_x + N_R μ_Rx) / m + vy r
        /// vy'  = (N_F b_y + N_R μ_Ry) / m − vx r
        /// r'   = (N_F b_y l_F − N_R μ_Ry l_R) / I_z
        /// ω_F' = −R_F N_F μ_Fx / I_F
        /// ω_R' = max((drive_gain · u − ω_R) / drive_lag, −k a) − drive_compliance · R_R N_R μ_Rx
        /// δ'   = clamp((steering_gain · steering + steering_offset − δ) / steering_lag, ±steering_speed)
        /// ```
        ///
        /// `u = max(throttle − throttle_deadband, 0) / (1 − throttle_deadband)` is the motor's duty.
        /// A freewheeling motor slows the car by no more than
        /// `a = coast_deceleration + brake_deceleration · max(−throttle, 0)`, and
        /// `k = 1 / R_R + drive_compliance · R_R (m + I_F / R_F²)` turns that into its effect on
        /// the wheels alone. Without `coast_deceleration`, `a` is infinite. No throttle reverses the car.
        /// A car with a [`SpeedLoop`](crate::SpeedLoop) has that type's equations for the first five.
        ///
        /// The controller integrates these in track coordinates; [`advance`](Self::advance) does so
        /// in the plane, for plants and for identification.
        #[derive(Clone, Copy, Debug)]
        pub struct Chassis<R = f64> {
            $(pub(super) $field: R,)*
            pub(super) tyres: Tyres<R>,
            pub(crate) servo: Servo<R>,
            pub(super) governor: Option<Governor<R>>,
            /// Whether the drive is known to be only its lag, with no compliance and no freewheeling.
            pub(super) is_stiff: bool,
        }

        impl Chassis {
            /// The same car as the same kind of number as `like`.
            #[inline(always)]
            pub(crate) fn lift<R: Real>(&self, like: R) -> Chassis<R> {
                Chassis {
                    $($field: like.constant(self.$field),)*
                    tyres: self.tyres.lift(like),
                    servo: self.servo.lift(like),
                    governor: self.governor.as_ref().map(#[inline(always)] |it| it.lift(like)),
                    is_stiff: self.is_stiff,
                }
            }
        }
    };
}

// An axle is given by its place ahead of the centre of mass, and a tread by its height above the axle.
chassis!(
    front_axle,
    rear_axle,
    wheelbase,
    rear_length,
    pitch,
    front_tread,
    rear_tread,
    floor_squared,
    front_leverage,
    rear_leverage,
    wheel_leverage,
    steering_gain,
    steering_offset,
    drive_push,
    drive_rate,
    drive_load,
    deadband,
    coast_rate,
    brake_rate
);

/// What the actuators do throughout one step.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Actuation<R> {
    /// Of the wheel angle. Unless there is a speed loop, both are multiplied by the front tread.
    pub(super) sin: R,
    pub(super) cos: R,
    /// What the motor adds to the rear wheels' rate, or the speed that a speed loop is sent.
    pub(super) push: R,
    /// The lowest rate that the drive can give the rear wheels.
    pub(super) floor: R,
    /// The wheel angle at the end of the step.
    pub angle: R,
}

impl<R: Real> Chassis<R> {
    /// Prepares `vehicle`, which should have passed [`Vehicle::validate`].
    pub fn new(vehicle: &Vehicle<R>) -> Self {
        let v = vehicle;
        let (zero, leverage) = (v.mass.constant(0.0), v.burden() / v.rear_radius);
        let coasting = zero.if_less(v.coast_deceleration, v.coast_deceleration, zero + UNLIMITED);
        Self {
            front_axle: v.front_length,
            rear_axle: -v.rear_length,
            wheelbase: v.front_length + v.rear_length,
            rear_length: v.rear_length,
            pitch: v.height / GRAVITY,
            front_tread: -v.front_radius,
            rear_tread: -v.rear_radius,
            floor_squared: v.slip_speed.squared(),
            front_leverage: v.mass * v.front_length / v.yaw_inertia,
            rear_leverage: -v.mass * v.rear_length / v.yaw_inertia,
            wheel_leverage: v.mass / v.front_wheel_inertia,
            steering_gain: v.steering_gain,
            steering_offset: v.steering_offset,
            drive_push: v.drive_gain / (v.drive_lag * (-v.throttle_deadband + 1.0)),
            drive_rate: -v.drive_lag.recip(),
            drive_load: -v.drive_compliance * v.mass * v.rear_radius,
            deadband: v.throttle_deadband,
            coast_rate: -coasting * leverage,
            brake_rate: v.brake_deceleration * leverage,
            tyres: Tyres::new(
                Friction::new(&v.front_tyre, v.front_radius, v.slip_speed),
                Friction::new(&v.rear_tyre, v.rear_radius, v.slip_speed),
            ),
            servo: Servo::new(v.steering_lag, v.steering_speed),
            governor: v.speed_loop.as_ref().map(Governor::new),
            is_stiff: false,
        }
    }

    /// The same car with all friction multiplied by `grip`.
    #[must_use]
    pub fn with_grip(&self, grip: R) -> Self {
        Self {
            tyres: self.tyres.scaled(grip),
            ..*self
        }
    }

    /// The wheel angle at which the servo settles under `steering`.
    #[inline(always)]
    pub fn wheel_angle(&self, steering: R) -> R {
        steering.mul_add(self.steering_gain, self.steering_offset)
    }

    /// The wheel angle after holding `steering` for `dt` seconds, from the wheel angle `angle`.
    pub fn steer(&self, angle: R, steering: R, dt: f64) -> R {
        self.actuate(angle, &[steering, angle.constant(0.0)], dt)
            .angle
    }

    /// The state `(vx, vy, r, ω_F, ω_R, yaw, x, y, δ)` after holding (steering, throttle) for `dt`
    /// seconds. The body sees the mean wheel angle of that time, so keep `dt` within the servo's lag.
    pub fn advance(
        &self,
        state: &[R; 9],
        command: &[R; 2],
        dt: f64,
        integrator: &shield_mppi_dynamics::Integrator,
    ) -> [R; 9] {
        let [moving @ .., angle] = *state;
        let actuation = self.actuate(angle, command, dt);
        let [vx, vy, r, front, rear, yaw, x, y] = integrator.advance(&moving, dt, |moving| {
            let [body @ .., yaw, _, _] = *moving;
            let [ax, ay, turn, front, rear] = self.rates(&body, &actuation);
            let ([vx, vy, r, ..], (sin, cos)) = (body, yaw.sin_cos());
            [
                ax,
                ay,
                turn,
                front,
                rear,
                r,
                vx * cos - vy * sin,
                vx * sin + vy * cos,
            ]
        });
        [vx, vy, r, front, rear, yaw, x, y, actuation.angle]
    }

    /// What a command does over `dt`, from the wheel angle `angle`.
    pub(crate) fn actuate(&self, angle: R, command: &[R; 2], dt: f64) -> Actuation<R> {
        self.actuate_with(angle, command, &self.servo.response(dt))
    }

    /// The same, given the servo's `response` over that time.
    #[inline(always)]
    pub(crate) fn actuate_with(
        &self,
        angle: R,
        &[steering, throttle]: &[R; 2],
        response: &Response<R>,
    ) -> Actuation<R> {
        let target = self.wheel_angle(steering);
        let [mean, end] = self.servo.close(angle - target, response);
        self.actuation([target + mean, target + end], throttle)
    }

    /// For the wheel angle during a step and at its end.
    #[inline(always)]
    pub(crate) fn actuation(&self, [during, angle]: [R; 2], throttle: R) -> Actuation<R> {
        let (sin, cos) = during.sin_cos();
        let (sin, cos, push) = match &self.governor {
            Some(governor) => (sin, cos, throttle * governor.top_speed),
            None => (
                sin * self.front_tread,
                cos * self.front_tread,
                (throttle - self.deadband).at_least(0.0) * self.drive_push,
            ),
        };
        Actuation {
            sin,
            cos,
            push,
            floor: throttle
                .at_most(0.0)
                .mul_add(self.brake_rate, self.coast_rate),
            angle,
        }
    }
}

impl Chassis {
    /// The same, without what its parameters make void.
    pub(crate) fn pruned(self) -> Self {
        Self {
            tyres: self.tyres.pruned(),
            is_stiff: self.drive_load == 0.0 && self.coast_rate < -UNLIMITED.sqrt(),
            ..self
        }
    }

    /// The fastest decay of any motion at rest, where the tyres are stiffest, in 1/s. An explicit
    /// integrator blows up beyond its [limit](shield_mppi_dynamics::Integrator::stability_limit).
    pub fn stiffness(&self) -> f64 {
        let zero = Dual::<5>::from(0.0);
        let chassis = self.lift(zero);
        let actuation = chassis.actuate(zero, &[zero; 2], 1.0);
        let jacobian = chassis
            .rates(&Dual::variables([0.0; 5]), &actuation)
            .map(Dual::gradient);
        // Power iteration. The friction is symmetric in the kinetic-energy norm, so it converges.
        let (mut mode, mut rate) = ([1.0, 0.9, 0.8, -7.0, 0.6], 0.0);
        for _ in 0..200 {
            let image = jacobian.map(|row| row.iter().zip(mode).map(|(a, b)| a * b).sum::<f64>());
            rate = image.iter().map(|value| value * value).sum::<f64>().sqrt();
            mode = image.map(|value| value / rate);
        }
        rate
    }
}
