//! The vehicle as the controller uses it: how it moves at the present grip, and what it can do.

mod coasting;
mod drive;
mod handling;
mod learned;
mod model;
mod motion;
#[cfg(test)]
mod tests;

use shield_mppi_dynamics::{Integrator, InvalidSetting, Limits};

use crate::settings::ControllerSettings;
use crate::vehicle::{LearnedBody, Response, Vehicle};
use drive::Drive;
pub(crate) use handling::Handling;
pub(crate) use motion::{Gait, Motion, Planar};

#[derive(Clone, Debug)]
pub(crate) struct Car {
    pub handling: Handling,
    pub drive: Drive,
    pub limits: Limits<2>,
    /// The same with reverse, for a car that has it.
    pub limits_with_reverse: Option<Limits<2>>,
    /// The seconds of one step of the planner's model.
    pub dt: f64,
    integrator: Integrator,
    /// The servo's response over `dt`, which nearly every step needs.
    servo: Response<f64>,
    /// The motion at a grip of 1, and at `grip`.
    dry: Motion,
    motion: Motion,
    grip: f64,
}

impl Car {
    pub fn new(vehicle: &Vehicle, controller: &ControllerSettings) -> Result<Self, InvalidSetting> {
        let (handling, mut motion) = (Handling::new(vehicle, controller), Motion::new(vehicle));
        if let Some(path) = &controller.network {
            let refuse = |requirement| {
                InvalidSetting::new("controller.network", path.display(), requirement)
            };
            if vehicle.speed_loop.is_some() {
                return Err(refuse(
                    "absent with `vehicle.speed_loop`, as a network takes a throttle".into(),
                ));
            }
            let body = LearnedBody::read(path)
                .map_err(|error| refuse(format!("AutoRally's kind of network. {error}")))?;
            motion.learn(body, handling.crawl);
        }
        let drive = Drive::new(&handling, controller);
        let ceiling = (controller.speed_cap).map_or(1.0, |cap| drive.holding(cap.min(1e3)));
        let floor = vehicle.speed_loop.map_or(controller.throttle[0], |_| 0.0);
        let reverse = handling
            .reverse_speed
            .map(|speed| controller.limits([drive.holding(-speed), ceiling]));
        Ok(Self {
            handling,
            drive,
            limits: controller.limits([floor, ceiling])?,
            limits_with_reverse: reverse.transpose()?,
            dt: controller.dt,
            integrator: controller.integrator()?,
            servo: motion.chassis.servo.response(controller.dt),
            dry: motion.clone(),
            motion,
            grip: 1.0,
        })
    }

    /// The factor on the vehicle's friction that the car is driven on.
    #[inline(always)]
    pub fn grip(&self) -> f64 {
        self.grip
    }

    pub fn set_grip(&mut self, grip: f64) {
        (self.grip, self.motion) = (grip, self.motion_at(grip));
    }

    /// Its motion in the plane, at that grip.
    pub fn motion(&self) -> &Motion {
        &self.motion
    }

    pub fn motion_at(&self, grip: f64) -> Motion {
        self.dry.with_grip(grip)
    }
}
