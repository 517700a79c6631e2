//! Everything that describes a simulation, apart from the track.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};
use shield_mppi_racing::{InvalidSetting, Vehicle};

use crate::{
    CcMppiSection, CsSmpcSection, RaMppiSection, Rival, RobustMppiSection, TubeMppiSection,
    baselines, limits,
};

/// The settings of a [`Simulator`](crate::Simulator).
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Settings {
    /// The controller, the car that it believes in, and the obstacles.
    pub pilot: shield_mppi_racing::Settings,
    /// The car that is driven.
    pub plant: PlantSettings,
    /// The other cars, and the obstacles that come into sight.
    pub rivals: Vec<Rival>,
    /// What ends a lap early.
    pub scoring: Scoring,
    /// What `ra-mppi` adds to the controller's settings.
    pub ra_mppi: RaMppiSection,
    /// What `tube-mppi` adds to them.
    pub tube_mppi: TubeMppiSection,
    /// What `cs-smpc` adds to them.
    pub cs_smpc: CsSmpcSection,
    /// What `robust-mppi` adds to them.
    pub robust_mppi: RobustMppiSection,
    /// What `cc-mppi` adds to them.
    pub cc_mppi: CcMppiSection,
}

/// The simulated car, of which the controller knows only the poses.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct PlantSettings {
    /// Seconds between poses, and so between commands.
    pub period: f64,
    /// Seconds between new measurements, if that is longer. In between, poses repeat with a new `t`.
    pub pose_period: Option<f64>,
    /// Seconds from a command to its acting. It need not be a multiple of the period.
    pub delay: f64,
    /// A factor on the friction of all tyres.
    pub grip: f64,
    /// The scale of the Gaussian disturbance that is added to the state after each period.
    ///
    /// At 1, the standard deviation after 0.1 s is 0.1 m in each coordinate of the position and 0.01
    /// in each other state. It grows with the square root of the period, as a random walk does.
    pub disturbance: f64,
    /// Whether the poses include wheel speeds.
    pub wheel_speeds: bool,
    /// An `.npz` archive of AutoRally's dynamics network, to move the body in place of the
    /// single-track model.
    pub network: Option<PathBuf>,
    /// Where and how each lap starts.
    pub start: Start,
    /// The car's parameters, if they are not the controller's.
    pub vehicle: Option<Vehicle>,
}

impl Default for PlantSettings {
    fn default() -> Self {
        Self {
            period: 0.02,
            pose_period: None,
            delay: 0.0,
            grip: 1.0,
            disturbance: 0.0,
            wheel_speeds: true,
            network: None,
            start: Start::default(),
            vehicle: None,
        }
    }
}

/// The car's state at the start of a lap. The default is at rest on the start line.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Start {
    /// Metres along the track. On a loop, the lap also ends there.
    pub distance: f64,
    /// Metres to the left of the centre line.
    pub lateral: f64,
    /// Radians to the left of the track's direction.
    pub heading: f64,
    /// The forward speed in m/s, with the wheels rolling.
    pub speed: f64,
}

/// What ends a lap early.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Scoring {
    /// The car has crashed when it is this many metres beyond an edge, or into an obstacle or a wall.
    pub crash_depth: f64,
    /// The car has stalled when a lap at this many m/s would have been over.
    pub stall_speed: f64,
}

impl Default for Scoring {
    fn default() -> Self {
        Self {
            crash_depth: 0.7,
            stall_speed: 2.0,
        }
    }
}

impl Settings {
    /// Refuses the first impossible value, by its full key such as `plant.period`.
    pub fn validate(&self) -> Result<(), InvalidSetting> {
        self.pilot.validate()?;
        baselines::validate(self)?;
        let (count, most) = (self.rivals.len(), limits::RIVALS);
        InvalidSetting::require(
            "rivals",
            count as f64,
            count <= most,
            &format!("at most {most} tables"),
        )?;
        (self.rivals.iter().enumerate()).try_for_each(|(index, rival)| rival.validate(index))?;
        let Self { plant, scoring, .. } = self;
        let ranges = [
            ("plant.period", plant.period, 1e-3, 1.0),
            (
                "plant.pose_period",
                plant.pose_period.unwrap_or(1.0),
                1e-3,
                1.0,
            ),
            ("plant.delay", plant.delay, 0.0, 1.0),
            ("plant.grip", plant.grip, 0.01, 10.0),
            ("plant.disturbance", plant.disturbance, 0.0, 100.0),
            ("plant.start.distance", plant.start.distance, 0.0, 1e8),
            ("plant.start.lateral", plant.start.lateral, -1e3, 1e3),
            ("plant.start.heading", plant.start.heading, -7.0, 7.0),
            ("plant.start.speed", plant.start.speed, -100.0, 100.0),
            ("scoring.crash_depth", scoring.crash_depth, 0.0, 1e3),
            ("scoring.stall_speed", scoring.stall_speed, 0.01, 100.0),
        ];
        for (key, value, low, high) in ranges {
            InvalidSetting::within(key, value, low, high)?;
        }
        InvalidSetting::require(
            "plant.grip",
            plant.grip,
            plant.network.is_none() || plant.grip == 1.0,
            "1 with `plant.network`, which has no tyres to scale",
        )?;
        let mut vehicle = *self.plant_vehicle();
        if vehicle.speed_loop.is_some() != self.pilot.vehicle.speed_loop.is_some() {
            let requirement = "given for `vehicle` too, since both must take the same commands";
            return Err(InvalidSetting::new(
                "plant.vehicle.speed_loop",
                "given",
                requirement,
            ));
        }
        vehicle.validate().map_err(|error| {
            let key = format!("plant.vehicle.{}", error.name);
            error.renamed(key)
        })?;
        vehicle.front_tyre.friction *= plant.grip;
        vehicle.rear_tyre.friction *= plant.grip;
        InvalidSetting::require(
            "plant.grip",
            plant.grip,
            vehicle.validate().is_ok(),
            "lower, or the car tips over before it slides",
        )
    }

    pub(crate) fn plant_vehicle(&self) -> &Vehicle {
        self.plant.vehicle.as_ref().unwrap_or(&self.pilot.vehicle)
    }
}
