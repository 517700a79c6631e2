//! The sections of a config. A new section is a field here, and its keys are lines in `keys.txt`.

use serde::{Deserialize, Serialize};
use shield_mppi_racing::{
    ControllerSettings, CostSettings, Frame, InvalidSetting, Obstacle, RacingSettings,
    SensorSettings, ShieldSection, TrafficSettings, Vehicle,
};
use shield_mppi_sim::{
    CcMppiSection, CsSmpcSection, PlantSettings, RaMppiSection, Rival, RobustMppiSection, Scoring,
    TubeMppiSection,
};
use toml::Value;

use crate::seed::Seed;
use crate::track::TrackSettings;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Sections {
    pub seed: Seed,
    pub track: TrackSettings,
    pub controller: ControllerSettings,
    pub cost: CostSettings,
    pub racing: Option<RacingSettings>,
    pub sensors: Option<SensorSettings>,
    pub shield: ShieldSection,
    pub traffic: Option<TrafficSettings>,
    pub vehicle: Vehicle,
    pub obstacles: Vec<Obstacle>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub rivals: Vec<Rival>,
    pub plant: PlantSettings,
    pub scoring: Scoring,
    pub ra_mppi: RaMppiSection,
    pub tube_mppi: TubeMppiSection,
    pub cs_smpc: CsSmpcSection,
    pub robust_mppi: RobustMppiSection,
    pub cc_mppi: CcMppiSection,
    pub logs: LogSettings,
    pub drive: shield_mppi_driver::Settings,
}

/// The `[logs]` section: how other programs' drive logs are read.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct LogSettings {
    /// The frame of a table's `vx` and `vy`.
    pub velocity_frame: Frame,
}

impl Sections {
    /// Every key that has a default, also in the tables that are absent unless they are named.
    pub fn defaults() -> Value {
        let mut sections = Self {
            racing: Some(Default::default()),
            sensors: Some(Default::default()),
            traffic: Some(Default::default()),
            rivals: vec![Rival::default()],
            ..Self::default()
        };
        sections.vehicle.speed_loop = Some(Default::default());
        Value::try_from(sections).expect("the defaults are TOML")
    }

    /// The sections that a controller and a simulator are made from.
    pub fn simulation(&self) -> shield_mppi_sim::Settings {
        let mut settings = shield_mppi_sim::Settings::default();
        settings.pilot.controller = self.controller.clone();
        settings.pilot.cost = self.cost.clone();
        settings.pilot.racing = self.racing;
        settings.pilot.sensors = self.sensors;
        settings.pilot.shield = self.shield.clone();
        settings.pilot.traffic = self.traffic;
        settings.pilot.vehicle = self.vehicle;
        settings.pilot.obstacles = self.obstacles.clone();
        settings.rivals = self.rivals.clone();
        settings.plant = self.plant.clone();
        settings.scoring = self.scoring;
        settings.ra_mppi = self.ra_mppi.clone();
        settings.tube_mppi = self.tube_mppi.clone();
        settings.cs_smpc = self.cs_smpc.clone();
        settings.robust_mppi = self.robust_mppi.clone();
        settings.cc_mppi = self.cc_mppi.clone();
        settings
    }

    pub fn validate(&self) -> Result<(), InvalidSetting> {
        self.simulation().validate()?;
        self.drive.validate()
    }
}
