//! A sweep's folder: driving laps into it, and reading them back.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;

use super::journal::{self, Entry, Seen, Writer};
use super::manifest::{self, Manifest};
use super::{Shard, Sweep};
use crate::recorder::{Keep, thinned};
use crate::results::thousandths;
use crate::timing::Timing;
use crate::{Error, LapPath, LapRecord, Summary, SweepResults};

const POINTS_IN_PATH: usize = 400;

/// The folder that holds the laps of one [`Sweep`]. Several processes may share it, each with its
/// own [`Shard`].
///
/// All of a folder's laps are from one release. Those of another release can be read and merged, but
/// not added to.
#[derive(Debug)]
pub struct SweepFolder<'a> {
    path: PathBuf,
    sweep: &'a Sweep,
    /// What this release would store. The folder may hold another's.
    manifest: Manifest,
}

impl<'a> SweepFolder<'a> {
    /// Opens the folder of `sweep`, or starts one. `outputs` names the files that the caller will
    /// write there.
    ///
    /// # Errors
    /// If the folder belongs to another sweep, or to none while it has a file of one of those names.
    pub fn open(path: &Path, sweep: &'a Sweep, outputs: &[&str]) -> Result<Self, Error> {
        let folder = Self {
            path: path.to_owned(),
            sweep,
            manifest: Manifest::new(sweep)?,
        };
        // The manifest is written first and looked for last, in case another shard is starting.
        let names = outputs.iter().chain(&[journal::FOLDER]);
        let taken = names
            .map(|name| path.join(name))
            .find(|file| file.symlink_metadata().is_ok());
        let is_started = || path.join(manifest::FILE).exists();
        if let Some(path) = taken.filter(|_| !is_started()) {
            return Err(Error::Unrelated { path });
        }
        fs::create_dir_all(path).map_err(Error::at(path))?;
        let _turn = folder.wait_for_turn()?;
        if is_started() {
            folder.stored()?;
        } else {
            folder.manifest.write(path)?;
        }
        Ok(folder)
    }

    /// Drives, in parallel, the laps of `shard` that the folder lacks, and saves each as it ends.
    /// `on_progress` gets the shard's finished and total laps, at the start and after each lap.
    pub fn drive(
        &self,
        shard: Shard,
        on_progress: impl Fn(usize, usize) + Sync,
    ) -> Result<(), Error> {
        let turn = self.wait_for_turn()?;
        let stored = self.stored()?;
        let is_ours = stored.other_release().is_none();
        let writer = is_ours
            .then(|| Writer::open(&self.path, &shard.name()))
            .transpose()?;
        drop(turn);
        let seen = self.seen()?;
        let cells = self.sweep.cells.iter().enumerate();
        let all = cells.flat_map(|(index, cell)| (0..cell.laps).map(move |lap| (index, lap)));
        let mut jobs: Vec<_> = all
            .enumerate()
            .filter(|&(place, _)| shard.has(place))
            .map(|(_, job)| job)
            .collect();
        let total = jobs.len();
        jobs.retain(|&(cell, lap)| !seen.has(cell, lap));
        // Lap by lap, so that an unfinished sweep covers every cell and the progress is even.
        jobs.sort_unstable_by_key(|&(cell, lap)| (lap, cell));

        let done = total - jobs.len();
        on_progress(done, total);
        let writer = match writer {
            Some(writer) => writer,
            None if jobs.is_empty() => return Ok(()),
            None => return Err(mixed(&self.path, &stored, &self.manifest)),
        };
        let shared = Mutex::new((writer, done));
        jobs.into_iter().par_bridge().try_for_each(|(cell, lap)| {
            let entry = self.drive_lap(cell, lap)?;
            let (writer, done) = &mut *shared.lock().unwrap_or_else(PoisonError::into_inner);
            writer.append(&entry)?;
            *done += 1;
            on_progress(*done, total);
            Ok::<(), Error>(())
        })?;
        let (writer, _) = shared.into_inner().unwrap_or_else(PoisonError::into_inner);
        writer.close()
    }

    /// Copies the laps that this folder lacks from other folders of the same sweep.
    pub fn merge(&self, others: &[PathBuf]) -> Result<(), Error> {
        let turn = self.wait_for_turn()?;
        self.agree_with(others)?;
        let mut writer = Writer::open(&self.path, "merged")?;
        drop(turn);
        let mut seen = self.seen()?;
        for other in others {
            seen.read(other, &self.manifest, |entry| writer.append(&entry))?;
        }
        writer.close()
    }

    /// Gives `write` the results so far. Processes take turns at this, so the files that the last
    /// shard writes are complete.
    pub fn publish<T>(&self, write: impl FnOnce(SweepResults) -> T) -> Result<T, Error> {
        let _turn = self.wait_for_turn()?;
        gather(&self.path, &self.stored()?).map(write)
    }

    /// The results so far in any sweep's folder.
    pub fn read(path: &Path) -> Result<SweepResults, Error> {
        gather(path, &Manifest::read(path)?)
    }

    /// The release that drove the folder's laps, unless that is this one.
    pub fn other_release(&self) -> Result<Option<String>, Error> {
        Ok(self.stored()?.other_release().map(str::to_owned))
    }

    fn stored(&self) -> Result<Manifest, Error> {
        self.manifest.read_matching(&self.path)
    }

    /// Refuses `others` unless they are of this sweep, and of the release of this folder's laps. A
    /// folder that nothing has written to takes theirs.
    fn agree_with(&self, others: &[PathBuf]) -> Result<(), Error> {
        let (mut stored, mut is_free) = (self.stored()?, !self.path.join(journal::FOLDER).exists());
        for other in others {
            let theirs = self.manifest.read_matching(other)?;
            if std::mem::take(&mut is_free) {
                stored = theirs;
            } else if theirs.release != stored.release {
                return Err(mixed(other, &theirs, &stored));
            }
        }
        if stored.release == self.stored()?.release {
            return Ok(());
        }
        stored.write(&self.path)
    }

    fn seen(&self) -> Result<Seen, Error> {
        let mut seen = Seen::none(&self.manifest);
        seen.read(&self.path, &self.manifest, |_| Ok(()))?;
        Ok(seen)
    }

    /// The turn lasts until the file is dropped. Where the file system has no locks, nobody waits.
    fn wait_for_turn(&self) -> Result<File, Error> {
        journal::open_or_create(&self.path.join(".sweep.lock")).inspect(|file| drop(file.lock()))
    }

    fn drive_lap(&self, cell: usize, lap: usize) -> Result<Entry, Error> {
        let planned = &self.sweep.cells[cell];
        let has_path = lap < self.sweep.paths;
        let keep = if has_path { Keep::Steps } else { Keep::Nothing };
        let driven = planned
            .simulator
            .lap(planned.seed.wrapping_add(lap as u64), keep, false)?;
        Ok(Entry {
            cell,
            lap,
            score: driven.record.score,
            timing: driven.timing,
            path: has_path.then(|| path_of(&driven.record)),
        })
    }
}

fn mixed(path: &Path, theirs: &Manifest, ours: &Manifest) -> Error {
    Error::OtherRelease {
        path: path.to_owned(),
        theirs: theirs.release.clone(),
        ours: ours.release.clone(),
    }
}

fn path_of(lap: &LapRecord) -> LapPath {
    let poses = thinned(&lap.steps, POINTS_IN_PATH - 1).map(|step| step.pose);
    let mut points: Vec<_> = poses
        .map(|pose| [pose.x, pose.y, pose.vx.hypot(pose.vy)])
        .collect();
    let [x, y] = lap.end_position;
    points.push([x, y, points.last().map_or(0.0, |point| point[2])]);
    LapPath {
        seed: lap.score.seed,
        end: lap.score.end,
        points: points
            .into_iter()
            .map(|point| point.map(thousandths))
            .collect(),
        collisions: lap
            .collisions
            .iter()
            .map(|hit| [hit.x, hit.y].map(thousandths))
            .collect(),
    }
}

/// Sums each cell's laps in their order, whichever journals they are in, so sharding changes nothing.
fn gather(folder: &Path, manifest: &Manifest) -> Result<SweepResults, Error> {
    let mut summary = manifest.blank_summary();
    let mut scores = vec![Vec::new(); manifest.cells.len()];
    let mut timings = vec![Timing::default(); manifest.cells.len()];
    Seen::none(manifest).read(folder, manifest, |entry| {
        scores[entry.cell].push(entry.score);
        timings[entry.cell].merge(&entry.timing);
        summary.cells[entry.cell].paths.extend(entry.path);
        Ok(())
    })?;
    summary.complete = true;
    for (index, cell) in summary.cells.iter_mut().enumerate() {
        let (scores, first_seed) = (&mut scores[index], manifest.cells[index].seed);
        scores.sort_unstable_by_key(|score| score.seed.wrapping_sub(first_seed));
        cell.paths
            .sort_unstable_by_key(|path| path.seed.wrapping_sub(first_seed));
        cell.summary = (!scores.is_empty()).then(|| Summary::new(scores, &timings[index]));
        summary.complete &= scores.len() == cell.planned_laps;
    }
    Ok(SweepResults { summary, scores })
}
