//! Commands as a wheel angle and a speed.

use shield_mppi_racing::Vehicle;

use crate::Actuators;

/// How the actuators of a car with a speed loop map to a wheel angle and a speed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Gearing {
    gain: f64,
    offset: f64,
    top_speed: f64,
}

impl Gearing {
    /// That of `vehicle`, or `None` if it takes a throttle.
    pub fn of(vehicle: &Vehicle) -> Option<Self> {
        Some(Self {
            gain: vehicle.steering_gain,
            offset: vehicle.steering_offset,
            top_speed: vehicle.speed_loop?.top_speed,
        })
    }

    /// The wheel angle, in radians to the left, and the speed, in m/s.
    pub fn angle_and_speed(self, actuators: Actuators) -> [f64; 2] {
        [
            actuators.steering.mul_add(self.gain, self.offset),
            actuators.throttle * self.top_speed,
        ]
    }

    /// The inverse, whether in range or not.
    pub fn actuators(self, [angle, speed]: [f64; 2]) -> Actuators {
        let steering = (angle - self.offset) / self.gain;
        Actuators::new(steering, speed / self.top_speed, 0.0)
    }
}
