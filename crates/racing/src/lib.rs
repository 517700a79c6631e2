#![doc = include_str!("../README.md")]

mod agreement;
mod backup;
mod barrier;
mod body;
mod car;
mod cost;
mod course;
mod laws;
mod line;
mod pilot;
mod race;
mod road;
mod settings;
mod signals;
mod space;
mod state;
mod traffic;
mod vehicle;
mod venue;

pub use agreement::{Agreement, Disagreement, Frame};
pub use pilot::warnings::track_warnings;
pub use pilot::{Pilot, Planner};
pub use race::Race;
pub use settings::{
    BarrierKind, ControllerKind, ControllerSettings, CostSettings, Obstacle, RacingSettings,
    SensorSettings, Settings, ShieldSection, TrafficSettings,
};
// Its name in release 0.1.0.
pub use settings::ShieldSection as ShieldSettings;
pub use signals::{Command, Decision, Fault, Pose, Reading, Sample, Sighting};
pub use state::{State, index};
pub use vehicle::{Chassis, LearnedBody, SpeedLoop, Tyre, Vehicle};

pub use shield_mppi_dynamics::{InvalidSetting, Method};
pub use shield_mppi_shield::{RepairMethod, Source, Status};
