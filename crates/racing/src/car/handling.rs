//! What a driver knows about a car: rules of thumb that follow from its parameters.

use std::f64::consts::FRAC_PI_2;

use shield_mppi_dynamics::Real;

use super::coasting::Coasting;
use crate::settings::ControllerSettings;
use crate::vehicle::{Chassis, GRAVITY, Vehicle};

/// The crawl of a car of size 1, in m/s.
const CRAWL: f64 = 1.5;
/// The clearance kept for the errors of integration, in wheelbases.
const ALLOWANCE: f64 = 0.04;

/// Inverse models for the feedback laws. Only `coasting` and the allowance bear on the guarantee.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Handling {
    pub vehicle: Vehicle,
    pub wheelbase: f64,
    /// [`Vehicle::size`].
    pub size: f64,
    /// Below this speed the car only coasts or drives: negative throttle could reverse it. The
    /// backup then gives no throttle, and the car may count as settled.
    pub crawl: f64,
    /// The greatest speed backwards, for a car that can reverse.
    pub reverse_speed: Option<f64>,
    /// A factor on the laws' times. A small car reacts sooner, as far as the model's step allows.
    pub tempo: f64,
    /// The fastest change of the curvature that is steered, in 1/(m s).
    pub slew: f64,
    /// The reciprocal of the shortest distance over which the steering can correct an error.
    pub haste: f64,
    pub coasting: Coasting,
    /// The lateral acceleration at which the weaker axle is near its limit.
    pub cornering: f64,
    /// Extra wheel angle for each m/s² of lateral acceleration.
    pub understeer: f64,
    /// The rear slip at which the tyres would reach their peak if they stayed linear.
    pub rear_slip: f64,
    /// The rear slip angle for each m/s² of lateral acceleration.
    pub sliding: f64,
    /// The deceleration that the drive and the rear tyres give while still steering.
    pub braking: f64,
    /// The acceleration that the rear tyres give at most, and the deceleration that the motor does.
    pub rear_grip: f64,
    pub strongest: f64,
    /// The curvatures at full lock and walking pace: to the right, which is negative, and to the left.
    pub locks: [f64; 2],
    /// A curvature that the car can surely drive to either side, in 1/m.
    pub tightest: f64,
    /// A curvature that it never exceeds at walking pace.
    pub sharpest: f64,
    /// The car's acceleration for each unit of a small rear slip.
    pub traction: f64,
}

impl Handling {
    /// For commands within the limits of `controller`.
    pub fn new(vehicle: &Vehicle, controller: &ControllerSettings) -> Self {
        let (v, steering, least_throttle) = (vehicle, controller.steering, controller.throttle[0]);
        let (size, crawl) = (v.size(), CRAWL * v.size().sqrt());
        let wheelbase = v.front_length + v.rear_length;
        let [front, rear] = [v.front_tyre, v.rear_tyre].map(|t| t.stiffness * t.shape * t.friction);
        let [front_peak, rear_peak] = [v.front_tyre, v.rear_tyre]
            .map(|t| t.friction * (t.shape * (0.4 * t.stiffness).atan()).min(FRAC_PI_2).sin());
        let [a, b] = steering.map(|steering| Chassis::new(v).wheel_angle(steering));
        let lock = a.max(b).min(-a.min(b)).max(0.01);
        let rear_share = v.front_length / wheelbase;
        let rear_grip = GRAVITY * rear_share / v.moving_mass();
        let traction = rear * rear_grip;
        let strongest = if v.coast_deceleration > 0.0 {
            v.coast_deceleration + v.brake_deceleration * (-least_throttle).max(0.0)
        } else {
            f64::INFINITY
        };
        let steering_rate = controller.steering_rate.unwrap_or(f64::INFINITY);
        let servo_speed = v.steering_speed.unwrap_or(f64::INFINITY);
        let slew = (steering_rate * v.steering_gain.abs()).min(servo_speed) / wheelbase;
        Self {
            vehicle: *v,
            wheelbase,
            size,
            crawl,
            reverse_speed: v
                .speed_loop
                .map(|drive| drive.reverse_speed)
                .filter(|&speed| speed > 0.0),
            tempo: size.sqrt().max(6.0 * controller.dt).min(1.0),
            slew,
            // At twice the crawl, an error of the car's size must not outrun the steering's rate.
            haste: (0.4 / wheelbase).min((slew / (6.0 * crawl * size)).cbrt()),
            coasting: Coasting::new(v, crawl),
            cornering: GRAVITY * front_peak.min(rear_peak),
            understeer: (front.recip() - rear.recip()).max(0.0) / GRAVITY,
            rear_slip: v.rear_tyre.friction / rear,
            sliding: (rear * GRAVITY).recip(),
            braking: v.speed_loop.map_or(
                (0.45 * rear_peak * rear_grip).min(0.8 * strongest),
                |drive| 0.5 * drive.deceleration,
            ),
            rear_grip: rear_peak * rear_grip,
            strongest,
            locks: [a.min(b).min(-lock), a.max(b).max(lock)]
                .map(|angle| 0.96 * angle.tan() / wheelbase),
            tightest: 0.9 * lock.tan() / wheelbase,
            sharpest: a.abs().max(b.abs()).min(1.4).tan() / wheelbase,
            traction,
        }
    }

    /// The metres by which the plant may stray from a continuation that the guard has passed.
    #[inline(always)]
    pub fn allowance(&self) -> f64 {
        ALLOWANCE * self.wheelbase
    }

    /// Half the body's width.
    pub fn half_width(&self) -> f64 {
        0.5 * self.vehicle.body()[1]
    }

    /// The angle by which the nose points out of a corner of this `curvature`, at a walk.
    pub fn rolling_drift(&self, curvature: f64) -> f64 {
        curvature.abs().min(self.tightest) * self.vehicle.rear_length
    }

    /// The steering command for a wheel angle.
    #[inline(always)]
    pub fn steering<R: Real>(&self, angle: R) -> R {
        (angle - self.vehicle.steering_offset) * self.vehicle.steering_gain.recip()
    }

    /// [`braking`](Self::braking), or what the drive's lag leaves of it at `speed`.
    pub fn braking_at(&self, speed: f64) -> f64 {
        self.braking.min(0.8 * speed / self.coasting.lag)
    }

    /// Ample seconds in which to slow from `speed` to a `share` of it, at a poor grip.
    pub fn stopping_time(&self, speed: f64, share: f64) -> f64 {
        let freewheeling = match self.vehicle.coast_deceleration {
            0.0 => 0.0,
            deceleration => self.crawl / deceleration,
        };
        2.0 * (speed / self.braking + freewheeling) - self.coasting.lag * share.ln()
    }
}
