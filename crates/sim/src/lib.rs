#![doc = include_str!("../README.md")]

mod results;

pub use results::{
    Axis, AxisValue, Cell, Collision, End, Estimate, FORMAT_VERSION, Frame, LapPath, LapRecord,
    LapScore, Metric, RunRecord, Scene, Step, Summary, SweepSummary,
};
