//! Grids of simulations that can be killed, resumed and spread over machines.

mod folder;
mod journal;
mod manifest;
mod shard;

use std::collections::BTreeSet;

use shield_mppi_racing::InvalidSetting;

use crate::{Axis, AxisValue, Simulator, limits};
pub use folder::SweepFolder;
pub use shard::Shard;

/// The laps to drive. A [`SweepFolder`] drives them and keeps the results.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Sweep {
    /// The title of the results.
    pub title: String,
    /// The keys that vary.
    pub axes: Vec<Axis>,
    /// How many of each cell's first laps keep their path.
    pub paths: usize,
    /// The variant varies slowest, and the last axis fastest.
    pub cells: Vec<SweepCell>,
    /// What is allowed, but unlikely to do what was meant. Show these at start-up.
    pub warnings: BTreeSet<String>,
}

/// One simulation of a [`Sweep`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SweepCell {
    /// The name of its variant, if the sweep has variants.
    pub variant: Option<String>,
    /// One value for each of the sweep's axes.
    pub values: Vec<AxisValue>,
    /// What drives.
    pub simulator: Simulator,
    /// A digest of everything that `simulator` was made from, including the contents of files.
    /// A folder takes laps only from cells with the fingerprints that it was made with.
    pub fingerprint: String,
    /// What earlier releases would have made of the same inputs, by which their folders are known.
    pub earlier_fingerprints: Vec<String>,
    /// The first lap's seed. Cells with the same seed meet the same disturbances.
    pub seed: u64,
    /// The number of laps.
    pub laps: usize,
}

impl SweepCell {
    /// A cell with no variant and no values, whose first seed is 0.
    pub fn new(simulator: Simulator, fingerprint: String, laps: usize) -> Self {
        Self {
            variant: None,
            values: Vec::new(),
            simulator,
            fingerprint,
            earlier_fingerprints: Vec::new(),
            seed: 0,
            laps,
        }
    }
}

impl Sweep {
    /// Refuses a sweep with this many cells, laps and kept paths in all if it is beyond the
    /// [`limits`]. The counts are floats so that they cannot overflow.
    pub fn check_size(cells: f64, laps: f64, paths: f64) -> Result<(), InvalidSetting> {
        let sizes = [
            ("axes", cells, limits::CELLS, "cells"),
            ("laps", laps, limits::LAPS, "laps"),
            ("paths", paths, limits::PATHS, "paths"),
        ];
        match sizes
            .into_iter()
            .find(|&(_, count, limit, _)| count > limit as f64)
        {
            Some((key, count, limit, what)) => Err(InvalidSetting::new(
                key,
                format!("{count} {what} in all"),
                format!("within the limit of {limit}; split the sweep"),
            )),
            None => Ok(()),
        }
    }
}
