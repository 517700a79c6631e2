//! The parameters of a car, and its equations of motion.

mod chassis;
mod learned;
mod rates;
mod servo;
mod speed_loop;
mod tyre;

use serde::{Deserialize, Serialize};
use shield_mppi_dynamics::{InvalidSetting, Real};

use crate::signals::Command;
pub(crate) use chassis::Actuation;
pub use chassis::Chassis;
pub use learned::LearnedBody;
pub(crate) use servo::{Response, Servo};
pub use speed_loop::SpeedLoop;
pub use tyre::Tyre;

/// In m/s².
pub(crate) const GRAVITY: f64 = 9.80665;

/// A car, as a single-track model with load transfer. Units are SI.
///
/// The default is the AutoRally car with the values that the paper's authors published. The
/// parameters are `f64`, or dual numbers while they are being identified.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[serde(bound(
    deserialize = "P: Deserialize<'de>, Tyre<P>: Default, SpeedLoop<P>: Default, Vehicle<P>: Default"
))]
#[non_exhaustive]
pub struct Vehicle<P = f64> {
    /// In kg.
    pub mass: P,
    /// About the vertical axis, in kg m².
    pub yaw_inertia: P,
    /// From the centre of mass to the front axle.
    pub front_length: P,
    /// From the centre of mass to the rear axle.
    pub rear_length: P,
    /// Of the centre of mass above the ground.
    pub height: P,
    /// Of the front wheels.
    pub front_radius: P,
    /// Of the rear wheels.
    pub rear_radius: P,
    /// Of the front wheels about their axle, in kg m².
    pub front_wheel_inertia: P,
    /// The speed below which slip turns from a ratio into a velocity, keeping rest finite.
    pub slip_speed: P,
    /// Wheel angle for a steering command of 1. Negative, as that command turns right.
    pub steering_gain: P,
    /// Wheel angle for a steering command of 0.
    pub steering_offset: P,
    /// The time constant of the steering servo; 0 for none.
    pub steering_lag: P,
    /// The fastest that the servo turns the wheels, in rad/s, if it has a limit.
    pub steering_speed: Option<P>,
    /// The rear wheels' steady speed at full throttle, in rad/s.
    pub drive_gain: P,
    /// The time constant of the rear wheels' speed.
    pub drive_lag: P,
    /// The rad/s² that the rear wheels lose to each N m from the road: the reciprocal of the
    /// drivetrain's inertia. 0 for a drive that no load slows.
    pub drive_compliance: P,
    /// The throttle below which the motor does not pull, from 0 to 0.5.
    pub throttle_deadband: P,
    /// How fast the car slows, in m/s², while the motor freewheels. 0 for a motor that never does,
    /// and slows the wheels as hard as it drives them.
    pub coast_deceleration: P,
    /// What a throttle of −1 adds to `coast_deceleration`, as far as the rear tyres allow.
    pub brake_deceleration: P,
    /// The `steering_angle` that is sent for a steering command of −1, to a car whose wheels do not
    /// turn by just what it is sent. If `None`, the wheel angle is sent.
    pub sent_angle: Option<P>,
    /// The `speed` that is sent for a throttle of 1, to a car that does not reach just what it is
    /// sent. If `None`, the steady speed is sent.
    pub sent_speed: Option<P>,
    /// The length of the body, a rectangle about the centre of mass. If `None`, it has none.
    pub length: Option<P>,
    /// The width of the body. If `None`, it has none.
    pub width: Option<P>,
    /// The front tyres.
    pub front_tyre: Tyre<P>,
    /// The rear tyres.
    pub rear_tyre: Tyre<P>,
    /// For a car that is commanded by speed. It replaces the motor on the rear wheels, and so the
    /// parameters from `drive_gain` to `brake_deceleration` and the wheels' inertia.
    pub speed_loop: Option<SpeedLoop<P>>,
}

impl Default for Vehicle {
    fn default() -> Self {
        Self {
            mass: 21.7562,
            yaw_inertia: 1.124,
            front_length: 0.34,
            rear_length: 0.23,
            height: 0.12,
            front_radius: 0.095,
            rear_radius: 0.09,
            front_wheel_inertia: 0.1,
            slip_speed: 1.0,
            steering_gain: -0.24,
            steering_offset: -0.02,
            steering_lag: 0.0,
            steering_speed: None,
            drive_gain: 185.0,
            drive_lag: 0.583,
            drive_compliance: 0.0,
            throttle_deadband: 0.0,
            coast_deceleration: 0.0,
            brake_deceleration: 0.0,
            sent_angle: None,
            sent_speed: None,
            length: None,
            width: None,
            front_tyre: Tyre::default(),
            rear_tyre: Tyre::default(),
            speed_loop: None,
        }
    }
}

impl<P: Copy> Vehicle<P> {
    /// Converts each parameter that it has, given its key and its value.
    pub fn map<Q>(&self, mut convert: impl FnMut(&'static str, P) -> Q) -> Vehicle<Q> {
        macro_rules! converted {
            ($($field:ident),*; $($optional:ident),*; $($tyre:ident),*; $($of_loop:ident),*) => {
                Vehicle {
                    $($field: convert(stringify!($field), self.$field),)*
                    $($optional: self.$optional.map(|value| convert(stringify!($optional), value)),)*
                    $($tyre: Tyre {
                        stiffness: convert(concat!(stringify!($tyre), ".stiffness"), self.$tyre.stiffness),
                        shape: convert(concat!(stringify!($tyre), ".shape"), self.$tyre.shape),
                        friction: convert(concat!(stringify!($tyre), ".friction"), self.$tyre.friction),
                    },)*
                    speed_loop: self.speed_loop.map(|drive| SpeedLoop {
                        $($of_loop: convert(concat!("speed_loop.", stringify!($of_loop)), drive.$of_loop),)*
                    }),
                }
            };
        }
        converted!(
            mass, yaw_inertia, front_length, rear_length, height, front_radius, rear_radius,
            front_wheel_inertia, slip_speed, steering_gain, steering_offset, steering_lag,
            drive_gain, drive_lag, drive_compliance, throttle_deadband, coast_deceleration,
            brake_deceleration; steering_speed, sent_angle, sent_speed, length, width;
            front_tyre, rear_tyre;
            top_speed, reverse_speed, lag, braking_lag, acceleration, deceleration, traction, tyre_drag
        )
    }
}

impl<R: Real> Vehicle<R> {
    /// The mass to accelerate, front wheels included, as a multiple of `mass`.
    pub(crate) fn moving_mass(&self) -> R {
        self.front_wheel_inertia / (self.mass * self.front_radius.squared()) + 1.0
    }

    /// The inertia that the motor feels while the tyres grip, as a multiple of the drivetrain's own.
    pub(crate) fn burden(&self) -> R {
        self.drive_compliance * self.mass * self.rear_radius.squared() * self.moving_mass() + 1.0
    }
}

impl Vehicle {
    /// Refuses the first parameter that no car can have, by its key within the vehicle.
    pub fn validate(&self) -> Result<(), InvalidSetting> {
        let mut verdict = Ok(());
        self.map(|key, value| {
            if verdict.is_ok() {
                verdict = self.check(key, value);
            }
        });
        verdict?;
        // Beyond this an axle lifts, and the load transfer's divisor can reach zero.
        let friction = match self.speed_loop {
            Some(drive) => 1.25 * drive.hardest() / GRAVITY,
            None => self.front_tyre.friction.max(self.rear_tyre.friction),
        };
        let highest = self.front_length.min(self.rear_length) / friction;
        let requirement = format!("below {highest:.3} m, or the car tips over before it slides");
        InvalidSetting::require("height", self.height, self.height < highest, &requirement)
    }

    /// The wheelbase as a multiple of AutoRally's. The controller's own lengths grow with it, and
    /// its speeds and times with its square root, which leaves accelerations as they are.
    pub(crate) fn size(&self) -> f64 {
        let unit = Self::default();
        (self.front_length + self.rear_length) / (unit.front_length + unit.rear_length)
    }

    /// The body's length and width, which are zero for a car that has none.
    pub fn body(&self) -> [f64; 2] {
        [self.length, self.width].map(Option::unwrap_or_default)
    }

    /// The `steering_angle` and the `speed` that a car with a speed loop is sent for `command`. `None`
    /// for any other car.
    pub fn angle_and_speed(&self, Command { steering, throttle }: Command) -> Option<[f64; 2]> {
        let top_speed = self.speed_loop?.top_speed;
        let angle = match self.sent_angle {
            Some(lock) => -steering * lock,
            None => steering * self.steering_gain + self.steering_offset,
        };
        Some([angle, throttle * self.sent_speed.unwrap_or(top_speed)])
    }

    /// The inverse of [`angle_and_speed`](Self::angle_and_speed).
    pub fn command_for(&self, steering_angle: f64, speed: f64) -> Option<Command> {
        let top_speed = self.speed_loop?.top_speed;
        Some(Command {
            steering: match self.sent_angle {
                Some(lock) => -steering_angle / lock,
                None => (steering_angle - self.steering_offset) / self.steering_gain,
            },
            throttle: speed / self.sent_speed.unwrap_or(top_speed),
        })
    }

    fn check(&self, key: &str, value: f64) -> Result<(), InvalidSetting> {
        if let Some(drive) = self.speed_loop.filter(|_| key.starts_with("speed_loop.")) {
            return drive.check(key, value);
        }
        match key {
            "length" | "width" => {
                let most = 5.0 * (self.front_length + self.rear_length);
                let requirement = format!("from 0 to five wheelbases, which is {most:.2} m");
                InvalidSetting::require(key, value, (0.0..=most).contains(&value), &requirement)
            }
            "height" | "steering_lag" | "drive_compliance" | "coast_deceleration" => {
                InvalidSetting::non_negative(key, value)
            }
            "sent_angle" => InvalidSetting::within(key, value, 0.01, 1.5),
            "sent_speed" => InvalidSetting::within(key, value, 0.01, 200.0),
            "throttle_deadband" => InvalidSetting::within(key, value, 0.0, 0.5),
            "brake_deceleration" if self.coast_deceleration == 0.0 => InvalidSetting::require(
                key,
                value,
                value == 0.0,
                "0 while `coast_deceleration` is 0",
            ),
            "brake_deceleration" => InvalidSetting::non_negative(key, value),
            "steering_gain" => {
                let holds = (0.01..=1.0).contains(&value.abs());
                InvalidSetting::require(key, value, holds, "of magnitude 0.01 to 1 rad")
            }
            "steering_offset" => {
                let holds = value.abs() <= self.steering_gain.abs() / 2.0;
                InvalidSetting::require(
                    key,
                    value,
                    holds,
                    "at most half of `steering_gain` in magnitude",
                )
            }
            "front_tyre.shape" | "rear_tyre.shape" => InvalidSetting::within(key, value, 0.5, 2.0),
            _ => InvalidSetting::positive(key, value),
        }
    }
}
