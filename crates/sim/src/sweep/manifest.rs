//! `sweep.json`: which sweep a folder belongs to.

use std::path::Path;

use serde::{Deserialize, Serialize};
use shield_mppi_files::{read_bytes, write_atomic};

use super::Sweep;
use crate::{Axis, AxisValue, Cell, Error, FORMAT_VERSION, Scene, SweepSummary};

pub(super) const FILE: &str = "sweep.json";
const RELEASE: &str = env!("CARGO_PKG_VERSION");

#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Manifest {
    format_version: u32,
    /// The release that drove the laps. Another may drive the same settings differently.
    pub release: String,
    title: String,
    axes: Vec<Axis>,
    paths: usize,
    pub cells: Vec<Planned>,
    scenes: Vec<Scene>,
}

#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Planned {
    variant: Option<String>,
    values: Vec<AxisValue>,
    fingerprint: String,
    #[serde(skip)]
    earlier_fingerprints: Vec<String>,
    pub seed: u64,
    pub laps: usize,
    scene: Option<usize>,
}

impl Manifest {
    pub fn new(sweep: &Sweep) -> Result<Self, Error> {
        check_size(sweep.cells.iter().map(|cell| cell.laps), sweep.paths)?;
        let mut scenes: Vec<Scene> = Vec::new();
        let mut index_of = |scene: Scene| {
            scenes
                .iter()
                .position(|known| *known == scene)
                .unwrap_or_else(|| {
                    scenes.push(scene);
                    scenes.len() - 1
                })
        };
        let cells = sweep.cells.iter().map(|cell| Planned {
            variant: cell.variant.clone(),
            values: cell.values.clone(),
            fingerprint: cell.fingerprint.clone(),
            earlier_fingerprints: cell.earlier_fingerprints.clone(),
            seed: cell.seed,
            laps: cell.laps,
            scene: (sweep.paths > 0).then(|| index_of(cell.simulator.scene())),
        });
        Ok(Self {
            format_version: FORMAT_VERSION,
            release: RELEASE.to_owned(),
            title: sweep.title.clone(),
            axes: sweep.axes.clone(),
            paths: sweep.paths,
            cells: cells.collect(),
            scenes,
        })
    }

    pub fn read(folder: &Path) -> Result<Self, Error> {
        #[derive(Deserialize)]
        struct Version {
            format_version: u32,
        }
        let path = folder.join(FILE);
        let bytes = read_bytes(&path)?;
        let parse = || -> Result<Self, Box<dyn std::error::Error>> {
            let Version { format_version } = serde_json::from_slice(&bytes)?;
            if format_version != FORMAT_VERSION {
                return Err(format!(
                    "its format_version is {format_version}, not {FORMAT_VERSION}"
                )
                .into());
            }
            let manifest: Self = serde_json::from_slice(&bytes)?;
            check_size(manifest.cells.iter().map(|cell| cell.laps), manifest.paths)?;
            Ok(manifest)
        };
        parse().map_err(|reason| Error::Manifest {
            path,
            reason: reason.to_string(),
        })
    }

    pub fn write(&self, folder: &Path) -> Result<(), Error> {
        let json = serde_json::to_vec(self).expect("a manifest is plain data");
        Ok(write_atomic(folder.join(FILE), json)?)
    }

    /// The release that drove the laps, unless that is this one.
    pub fn other_release(&self) -> Option<&str> {
        (self.release != RELEASE).then_some(&self.release)
    }

    /// The manifest in `folder`, if that is of this sweep. Its release may differ, and it takes this
    /// one's title.
    pub fn read_matching(&self, folder: &Path) -> Result<Self, Error> {
        let theirs = Self::read(folder)?;
        match self.difference(&theirs) {
            Some(difference) => Err(Error::OtherSweep {
                path: folder.to_owned(),
                difference,
            }),
            None => Ok(Self {
                title: self.title.clone(),
                ..theirs
            }),
        }
    }

    fn difference(&self, theirs: &Self) -> Option<String> {
        let pairs = || self.cells.iter().zip(&theirs.cells);
        let is_same = |ours: &Planned, fingerprint: &String| {
            ours.fingerprint == *fingerprint
                || theirs.other_release().is_some()
                    && ours.earlier_fingerprints.contains(fingerprint)
        };
        if self.axes != theirs.axes {
            Some("its axes differ".into())
        } else if self.variants() != theirs.variants() || self.cells.len() != theirs.cells.len() {
            Some("its variants differ".into())
        } else if self.paths != theirs.paths {
            Some(format!(
                "it has `paths` at {}, not {}",
                theirs.paths, self.paths
            ))
        } else if let Some((ours, theirs)) = pairs().find(|(a, b)| a.laps != b.laps) {
            Some(format!(
                "it has `laps` at {}, not {}",
                theirs.laps, ours.laps
            ))
        } else if let Some((ours, theirs)) = pairs().find(|(a, b)| a.seed != b.seed) {
            Some(format!("its seed is {}, not {}", theirs.seed, ours.seed))
        } else {
            pairs().any(|(a, b)| !is_same(a, &b.fingerprint)).then(|| {
                "a setting differs, or the contents of a track, vehicle or network file".into()
            })
        }
    }

    fn variants(&self) -> Vec<String> {
        let mut names: Vec<_> = self
            .cells
            .iter()
            .filter_map(|cell| cell.variant.clone())
            .collect();
        names.dedup();
        names
    }

    /// The summary before any lap.
    pub fn blank_summary(&self) -> SweepSummary {
        let cells = self.cells.iter().map(|cell| Cell {
            variant: cell.variant.clone(),
            values: cell.values.clone(),
            planned_laps: cell.laps,
            scene: cell.scene,
            ..Cell::default()
        });
        SweepSummary {
            format_version: FORMAT_VERSION,
            title: self.title.clone(),
            complete: false,
            variants: self.variants(),
            axes: self.axes.clone(),
            cells: cells.collect(),
            scenes: self.scenes.clone(),
        }
    }
}

fn check_size(
    laps: impl ExactSizeIterator<Item = usize> + Clone,
    paths: usize,
) -> Result<(), Error> {
    let total = |most: usize| laps.clone().map(|laps| laps.min(most) as f64).sum();
    Ok(Sweep::check_size(
        laps.len() as f64,
        total(usize::MAX),
        total(paths),
    )?)
}
