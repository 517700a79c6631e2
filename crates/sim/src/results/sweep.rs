//! A sweep's grid of results.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::{End, LapScore, Scene, Summary};

/// Everything that a sweep's folder holds.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SweepResults {
    /// The figures of each cell.
    pub summary: SweepSummary,
    /// For each cell, the scores of the laps driven so far, in order.
    pub scores: Vec<Vec<LapScore>>,
}

/// The result of a sweep: every variant at every combination of the axes' values.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SweepSummary {
    /// [`FORMAT_VERSION`](crate::FORMAT_VERSION).
    pub format_version: u32,
    /// The user's title.
    pub title: String,
    /// Whether every lap has been driven. It is false while shards are outstanding.
    pub complete: bool,
    /// The names of the variants. It is empty if the sweep has none.
    pub variants: Vec<String>,
    /// The keys that vary.
    pub axes: Vec<Axis>,
    /// The variant varies slowest, and the last axis fastest.
    pub cells: Vec<Cell>,
    /// The tracks that the cells' paths lie on.
    pub scenes: Vec<Scene>,
}

/// A key and the values that it takes.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Axis {
    /// Such as `cost.lateral`.
    pub key: String,
    /// In the user's order.
    pub values: Vec<AxisValue>,
}

/// One value of an axis.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(untagged)]
pub enum AxisValue {
    /// A finite number, whole or not.
    Number(f64),
    /// A string, or any other value as it is written in TOML.
    Text(String),
}

impl fmt::Display for AxisValue {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(number) => number.fmt(f),
            Self::Text(text) => text.fmt(f),
        }
    }
}

/// The laps of one variant at one combination of values.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Cell {
    /// One of [`SweepSummary::variants`], if there are any.
    pub variant: Option<String>,
    /// One value for each of [`SweepSummary::axes`].
    pub values: Vec<AxisValue>,
    /// The laps that the cell has when it is complete.
    pub planned_laps: usize,
    /// The figures of the laps driven so far. Absent if there is none.
    pub summary: Option<Summary>,
    /// The index into [`SweepSummary::scenes`]. Absent if the sweep keeps no paths.
    pub scene: Option<usize>,
    /// The paths of the first laps, if the sweep keeps any.
    pub paths: Vec<LapPath>,
}

/// Where one lap went.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct LapPath {
    /// The lap's seed.
    pub seed: u64,
    /// How it ended, at the last point.
    pub end: End,
    /// `[x, y, speed]`, evenly spaced in time.
    pub points: Vec<[f64; 3]>,
    /// The `[x, y]` of each collision.
    pub collisions: Vec<[f64; 2]>,
}
