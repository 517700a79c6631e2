//! The plant's equations of motion: the single-track model, or a network.

use shield_mppi_dynamics::{Integrator, Method};
use shield_mppi_racing::{Chassis, Command, InvalidSetting, LearnedBody, Vehicle};

use super::{State, TICK};
use crate::{Error, Settings};

/// The shortest substep that a plant may need, in seconds.
const SHORTEST_SUBSTEP: f64 = 1e-5;
/// The time constant with which a network's front wheels follow the ground, in seconds.
const FRONT_WHEEL_LAG: f64 = 0.02;

#[derive(Clone, Debug)]
pub(crate) struct Body {
    vehicle: Vehicle,
    motion: Motion,
}

#[derive(Clone, Debug)]
enum Motion {
    SingleTrack(Box<Chassis>, Integrator),
    Learned(LearnedBody),
}

impl Body {
    pub fn new(settings: &Settings) -> Result<Self, Error> {
        let vehicle = *settings.plant_vehicle();
        let motion = if let Some(path) = &settings.plant.network {
            Motion::Learned(
                LearnedBody::read(path).map_err(|cause| Error::of_network(path, cause))?,
            )
        } else {
            let chassis = Chassis::new(&vehicle).with_grip(settings.plant.grip);
            let time_constant = chassis.stiffness().recip();
            if time_constant.is_nan() || time_constant < SHORTEST_SUBSTEP {
                let value = format!("so stiff that it settles in {time_constant:.1e} s");
                let requirement = "slower than 1e-5 s; check its inertias and tyres";
                return Err(InvalidSetting::new("plant.vehicle", value, requirement).into());
            }
            let integrator = Integrator::new(Method::Rk4, time_constant.min(TICK))?;
            Motion::SingleTrack(Box::new(chassis), integrator)
        };
        Ok(Self { vehicle, motion })
    }

    /// The state of a car that rolls straight on.
    pub(super) fn rolling(&self, speed: f64, yaw: f64, [x, y]: [f64; 2]) -> State {
        let front = speed / self.vehicle.front_radius;
        let rear = speed / self.vehicle.rear_radius;
        let angle = match &self.motion {
            Motion::SingleTrack(chassis, _) => chassis.wheel_angle(0.0),
            Motion::Learned(_) => 0.0,
        };
        [speed, 0.0, 0.0, front, rear, yaw, x, y, angle]
    }

    /// The state after holding `command` for one tick of `dt` seconds.
    pub(super) fn advance(&self, state: &State, command: Command, dt: f64) -> State {
        match &self.motion {
            Motion::SingleTrack(chassis, integrator) => {
                chassis.advance(state, &command.into(), dt, integrator)
            }
            Motion::Learned(network) => self.advance_learned(network, state, command, dt),
        }
    }

    /// One Euler step, the rule that the network was trained for. It has no wheels, so they are
    /// approximated: the front ones roll and the rear ones follow the throttle.
    fn advance_learned(
        &self,
        network: &LearnedBody,
        state: &State,
        command: Command,
        dt: f64,
    ) -> State {
        let [vx, vy, r, front, rear, yaw, x, y, roll] = *state;
        let [ax, ay, turn, roll_rate] = network.rates([vx, vy, r, roll], &command.into());
        let settle =
            |value: f64, target: f64, lag: f64| target + (value - target) * (-dt / lag).exp();
        let vehicle = &self.vehicle;
        let (sin, cos) = yaw.sin_cos();
        [
            vx + dt * ax,
            vy + dt * ay,
            r + dt * turn,
            settle(front, vx.max(0.0) / vehicle.front_radius, FRONT_WHEEL_LAG),
            settle(
                rear,
                vehicle.drive_gain * command.throttle.max(0.0),
                vehicle.drive_lag,
            ),
            yaw + dt * r,
            x + dt * (vx * cos - vy * sin),
            y + dt * (vx * sin + vy * cos),
            roll + dt * roll_rate,
        ]
    }
}
