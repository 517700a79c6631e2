//! Commands as a wheel angle and a speed.

use shield_mppi_racing::Vehicle;

use crate::Actuators;

/// A vehicle that is known to have a speed loop, and so is sent a wheel angle and a speed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Gearing(Vehicle);

impl Gearing {
    /// That of `vehicle`, or `None` if it takes a throttle.
    pub fn of(vehicle: &Vehicle) -> Option<Self> {
        vehicle.speed_loop.map(|_| Self(*vehicle))
    }

    /// The wheel angle, in radians to the left, and the speed, in m/s.
    pub fn angle_and_speed(&self, actuators: Actuators) -> [f64; 2] {
        (self.0.angle_and_speed(actuators.command())).unwrap_or_default()
    }

    /// The inverse, whether in range or not.
    pub fn actuators(&self, [angle, speed]: [f64; 2]) -> Actuators {
        Actuators::of(self.0.command_for(angle, speed).unwrap_or_default())
    }
}
