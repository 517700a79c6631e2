//! A drive that is commanded by speed, as on F1TENTH cars.

use serde::{Deserialize, Serialize};
use shield_mppi_dynamics::{InvalidSetting, Real};

/// The controller in a car that holds the speed which it is sent. Units are SI.
///
/// The car's throttle is then that speed over `top_speed`. All its wheels roll, so the tyres' friction
/// `μ` is only lateral, at a slip of `across / max(|along|, slip_speed)`. With the names of
/// [`Chassis`](crate::Chassis):
///
/// ```text
/// a   = clamp((top_speed · throttle − vx) / lag, ±acceleration), or those of braking
/// N_F = (g l_R − a h) / (l_F + l_R)        F = √(1 − (a / traction)²) N μ at each axle
/// vx' = a − F_F sin δ + vy r               vy' = F_F cos δ + F_R − vx r
/// r'  = m (F_F cos δ l_F − F_R l_R) / I_z
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[serde(bound(deserialize = "P: Deserialize<'de>, SpeedLoop<P>: Default"))]
#[non_exhaustive]
pub struct SpeedLoop<P = f64> {
    /// The greatest speed that may be commanded.
    pub top_speed: P,
    /// The greatest speed backwards; 0 for a car that cannot reverse.
    pub reverse_speed: P,
    /// The time constant of the speed while it rises.
    pub lag: P,
    /// The same while it falls.
    pub braking_lag: P,
    /// The most that the speed rises in a second.
    pub acceleration: P,
    /// The most that it falls.
    pub deceleration: P,
    /// The acceleration that would leave the tyres no lateral grip; 0 if none takes any.
    pub traction: P,
    /// The share of the tyres' drag in a corner that slows the car. At 0 the forces act along and
    /// across the velocity, as in the F1TENTH gym. Below `slip_speed` it is always 1.
    pub tyre_drag: P,
}

impl Default for SpeedLoop {
    fn default() -> Self {
        Self {
            top_speed: 8.0,
            reverse_speed: 0.0,
            lag: 0.2,
            braking_lag: 0.2,
            acceleration: 4.0,
            deceleration: 4.0,
            traction: 0.0,
            tyre_drag: 1.0,
        }
    }
}

impl SpeedLoop {
    pub(super) fn check(&self, key: &str, value: f64) -> Result<(), InvalidSetting> {
        match key {
            "speed_loop.top_speed" => InvalidSetting::within(key, value, 0.01, 200.0),
            "speed_loop.reverse_speed" => InvalidSetting::within(key, value, 0.0, self.top_speed),
            "speed_loop.lag" | "speed_loop.braking_lag" => {
                InvalidSetting::within(key, value, 0.005, 10.0)
            }
            "speed_loop.tyre_drag" => InvalidSetting::within(key, value, 0.0, 1.0),
            "speed_loop.traction" => {
                let holds = value == 0.0 || value >= 1.1 * self.hardest();
                InvalidSetting::require(
                    key,
                    value,
                    holds,
                    "0, or 1.1 times the acceleration and the deceleration or more",
                )
            }
            _ => InvalidSetting::within(key, value, 0.01, 100.0),
        }
    }

    /// The greater of the acceleration and the deceleration.
    pub(crate) fn hardest(&self) -> f64 {
        self.acceleration.max(self.deceleration)
    }

    /// The share of their lateral grip that the tyres keep under any command.
    pub(crate) fn least_grip(&self) -> f64 {
        Governor::new(self).grip_left(self.hardest())
    }
}

/// A [`SpeedLoop`] in the form that is evaluated.
#[derive(Clone, Copy, Debug)]
pub(super) struct Governor<R> {
    pub top_speed: R,
    /// The gain and the limit, while the speed rises and while it falls.
    driving: [R; 2],
    braking: [R; 2],
    per_traction: R,
    /// One less `tyre_drag`.
    pub relief: R,
}

impl<R: Real> Governor<R> {
    pub fn new(drive: &SpeedLoop<R>) -> Self {
        let zero = drive.lag.constant(0.0);
        Self {
            top_speed: drive.top_speed,
            driving: [drive.lag.recip(), drive.acceleration],
            braking: [drive.braking_lag.recip(), drive.deceleration],
            per_traction: zero.if_less(drive.traction, drive.traction.recip(), zero),
            relief: -drive.tyre_drag + 1.0,
        }
    }

    /// The acceleration of a car at `speed` that is sent `wanted`.
    #[inline(always)]
    pub fn push(&self, speed: R, wanted: R) -> R {
        let (error, zero) = (wanted - speed, speed.constant(0.0));
        let gain = (error * speed).if_less(zero, self.braking[0], self.driving[0]);
        let limit = (error * speed).if_less(zero, self.braking[1], self.driving[1]);
        let push = error * gain;
        push.if_less(-limit, -limit, limit.if_less(push, limit, push))
    }

    #[inline(always)]
    pub fn grip_left(&self, push: R) -> R {
        (-(push * self.per_traction).squared() + 1.0).sqrt()
    }
}

impl Governor<f64> {
    #[inline(always)]
    pub fn lift<R: Real>(&self, like: R) -> Governor<R> {
        Governor {
            top_speed: like.constant(self.top_speed),
            driving: like.constants(&self.driving),
            braking: like.constants(&self.braking),
            per_traction: like.constant(self.per_traction),
            relief: like.constant(self.relief),
        }
    }
}
