//! Everything that describes a pilot, section by section as in a config file.

mod controller;
mod cost;
mod racing;
mod sensors;
mod shield;
mod traffic;

use serde::{Deserialize, Serialize};
use shield_mppi_dynamics::InvalidSetting;

use crate::{Chassis, Vehicle};
pub use controller::{ControllerKind, ControllerSettings};
pub use cost::CostSettings;
pub use racing::RacingSettings;
pub use sensors::SensorSettings;
pub use shield::{BarrierKind, ShieldSection};
pub use traffic::TrafficSettings;

/// The settings of a [`Pilot`](crate::Pilot). The defaults are the recommended controller on the
/// published AutoRally car.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Settings {
    /// The planner and its limits.
    pub controller: ControllerSettings,
    /// What the planner minimises.
    pub cost: CostSettings,
    /// If present, lap time is the aim.
    pub racing: Option<RacingSettings>,
    /// How poses are measured. If `None` they are exact, and of the centre of mass.
    pub sensors: Option<SensorSettings>,
    /// The safety layers.
    pub shield: ShieldSection,
    /// What is assumed of the obstacles that come with each pose. If `None`, the defaults.
    pub traffic: Option<TrafficSettings>,
    /// The car that the controller believes in.
    pub vehicle: Vehicle,
    /// Circles to stay out of, at most 1000.
    pub obstacles: Vec<Obstacle>,
}

/// A circle that the car must stay out of. For a car with no body, add its half width to the radius.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Obstacle {
    /// The centre, in the track's frame.
    pub x: f64,
    /// The centre, in the track's frame.
    pub y: f64,
    /// In metres.
    pub radius: f64,
}

impl Obstacle {
    /// The circle of `radius` about `(x, y)`.
    pub fn new(x: f64, y: f64, radius: f64) -> Self {
        Self { x, y, radius }
    }

    /// Metres from `(x, y)` to the circle, negative inside it.
    pub fn clearance(&self, x: f64, y: f64) -> f64 {
        (x - self.x).hypot(y - self.y) - self.radius
    }

    fn validate(&self) -> Result<(), InvalidSetting> {
        InvalidSetting::within("x", self.x, -1e9, 1e9)?;
        InvalidSetting::within("y", self.y, -1e9, 1e9)?;
        InvalidSetting::within("radius", self.radius, 1e-3, 1e3)
    }
}

impl Settings {
    /// Refuses the first impossible value, by its full key such as `controller.samples`. That
    /// includes a vehicle too stiff for `controller.substep`.
    pub fn validate(&self) -> Result<(), InvalidSetting> {
        in_section("controller", self.controller.validate())?;
        in_section("cost", self.cost.validate())?;
        in_section(
            "racing",
            self.racing.iter().try_for_each(RacingSettings::validate),
        )?;
        in_section(
            "sensors",
            self.sensors.iter().try_for_each(SensorSettings::validate),
        )?;
        in_section("shield", self.shield.validate())?;
        in_section(
            "traffic",
            self.traffic.iter().try_for_each(TrafficSettings::validate),
        )?;
        in_section("vehicle", self.vehicle.validate())?;
        let count = self.obstacles.len() as f64;
        InvalidSetting::require("obstacles", count, count <= 1e3, "at most 1000 circles")?;
        for (i, obstacle) in self.obstacles.iter().enumerate() {
            in_section(&format!("obstacles[{i}]"), obstacle.validate())?;
        }
        let headroom = self.stability_headroom()?;
        let substep = self.controller.substep;
        let requirement = format!(
            "below {:.2e} s, or this vehicle's tyres make the model blow up at low speed",
            substep * headroom
        );
        InvalidSetting::require("controller.substep", substep, headroom > 1.0, &requirement)
    }

    /// By what factor the tyres could be stiffer before the integrator fails.
    pub(crate) fn stability_headroom(&self) -> Result<f64, InvalidSetting> {
        let limit = self.controller.integrator()?.stability_limit();
        Ok(limit / Chassis::new(&self.vehicle).stiffness())
    }
}

fn in_section(section: &str, verdict: Result<(), InvalidSetting>) -> Result<(), InvalidSetting> {
    verdict.map_err(|error| {
        let key = format!("{section}.{}", error.name);
        error.renamed(key)
    })
}
