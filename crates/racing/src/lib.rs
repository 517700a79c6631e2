#![doc = include_str!("../README.md")]

mod course;
mod pilot;
mod race;
mod settings;
mod signals;
mod space;
mod vehicle;

pub use pilot::{Pilot, Planner};
pub use race::{Race, State, index};
pub use settings::{
    BarrierKind, ControllerKind, ControllerSettings, CostSettings, Obstacle, Settings,
    ShieldSettings,
};
pub use signals::{Command, Decision, Fault, Pose, Sample};
pub use vehicle::{Chassis, Tyre, Vehicle};

pub use shield_mppi_dynamics::{InvalidSetting, Method};
pub use shield_mppi_shield::{RepairMethod, Source, Status};
