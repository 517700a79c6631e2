#![doc = include_str!("../README.md")]

mod baselines;
mod controllers;
mod entrant;
mod error;
mod judge;
pub mod limits;
mod plant;
mod recorder;
mod results;
mod rivals;
mod settings;
mod simulator;
mod statistics;
mod sweep;
mod timing;

pub use baselines::{
    CcMppiSection, CsSmpcSection, FedBack, RaMppiSection, RobustMppiSection, TubeMppiSection,
};
// Their names in release 0.1.0.
pub use baselines::{
    CsSmpcSection as CsSmpcSettings, RaMppiSection as RaMppiSettings,
    TubeMppiSection as TubeMppiSettings,
};
pub use controllers::pilot;
pub use error::Error;
pub use results::{
    Axis, AxisValue, Cell, Collision, Contact, End, Estimate, FORMAT_VERSION, Frame, LapPath,
    LapRecord, LapScore, Metric, RivalPath, RivalStep, RunRecord, Scene, Step, Summary,
    SweepResults, SweepSummary,
};
pub use rivals::{Rival, RivalChange, RivalDriver};
pub use settings::{PlantSettings, Scoring, Settings, Start};
pub use simulator::{Detail, Simulator};
pub use sweep::{Shard, Sweep, SweepCell, SweepFolder};
