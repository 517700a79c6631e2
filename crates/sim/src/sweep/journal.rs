//! Finished laps on disk: files of JSON lines that are only ever appended to.
//!
//! Each file has one writer. A lap counts once its line ends, so a kill loses only the laps in progress.

use std::fs::{self, File, TryLockError};
use std::io::{self, BufRead, BufReader, Read, Write};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::manifest::Manifest;
use crate::timing::Timing;
use crate::{Error, LapPath, LapScore};

pub(super) const FOLDER: &str = "journal";
const EXTENSION: &str = "jsonl";
/// Far longer than the line of a lap with a path.
const LINE_BYTES: u64 = 16 << 20;

/// One finished lap.
#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Entry {
    pub cell: usize,
    pub lap: usize,
    pub score: LapScore,
    pub timing: Timing,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub path: Option<LapPath>,
}

/// For each lap of each cell, whether it has been read.
pub(super) struct Seen(Vec<Vec<bool>>);

impl Seen {
    pub fn none(manifest: &Manifest) -> Self {
        Self(
            manifest
                .cells
                .iter()
                .map(|cell| vec![false; cell.laps])
                .collect(),
        )
    }

    pub fn has(&self, cell: usize, lap: usize) -> bool {
        self.0[cell][lap]
    }

    /// Gives `visit` each lap in the journals of the sweep folder `folder` that has not been seen.
    pub fn read(
        &mut self,
        folder: &Path,
        manifest: &Manifest,
        mut visit: impl FnMut(Entry) -> Result<(), Error>,
    ) -> Result<(), Error> {
        for path in journals(&folder.join(FOLDER))? {
            let file = File::open(&path).map_err(Error::at(&path))?;
            for_each_line(&file, &path, |number, line| {
                let entry = parse(line, manifest).map_err(|reason| Error::Journal {
                    path: path.clone(),
                    line: number,
                    reason,
                })?;
                let was_seen = std::mem::replace(&mut self.0[entry.cell][entry.lap], true);
                if was_seen { Ok(()) } else { visit(entry) }
            })?;
        }
        Ok(())
    }
}

fn journals(folder: &Path) -> Result<Vec<PathBuf>, Error> {
    let entries = match fs::read_dir(folder) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(Vec::new()),
        entries => entries.map_err(Error::at(folder))?,
    };
    let paths: io::Result<Vec<_>> = entries.map(|entry| Ok(entry?.path())).collect();
    let mut paths = paths.map_err(Error::at(folder))?;
    paths.retain(|path| {
        path.extension()
            .is_some_and(|extension| extension == EXTENSION)
    });
    paths.sort_unstable();
    Ok(paths)
}

fn parse(line: &[u8], manifest: &Manifest) -> Result<Entry, String> {
    let entry: Entry = serde_json::from_slice(line)
        .map_err(|error| format!("damaged at column {}", error.column()))?;
    let is_planned = manifest.cells.get(entry.cell).is_some_and(|cell| {
        entry.lap < cell.laps && entry.score.seed == cell.seed.wrapping_add(entry.lap as u64)
    });
    if is_planned && entry.score.steps > 0 {
        Ok(entry)
    } else {
        Err(format!("cell {} has no such lap {}", entry.cell, entry.lap))
    }
}

/// Visits each line that has its end and is not blank, with its number. Gives their total length.
fn for_each_line(
    file: &File,
    path: &Path,
    mut visit: impl FnMut(usize, &[u8]) -> Result<(), Error>,
) -> Result<u64, Error> {
    let (mut reader, mut line, mut length) = (BufReader::new(file), Vec::new(), 0);
    for number in 1.. {
        line.clear();
        let mut bounded = reader.by_ref().take(LINE_BYTES);
        let read = bounded
            .read_until(b'\n', &mut line)
            .map_err(Error::at(path))? as u64;
        if !line.ends_with(b"\n") && read < LINE_BYTES {
            break;
        }
        if !line.trim_ascii().is_empty() {
            visit(number, &line)?;
        }
        length += read;
    }
    Ok(length)
}

/// The one writer of a journal.
pub(super) struct Writer {
    file: File,
    path: PathBuf,
    /// Held, not used: on some systems a lock on the journal itself would keep its readers out.
    _lock: File,
}

impl Writer {
    /// Opens the journal `name` of the sweep folder `folder`, and cuts off a torn last line.
    pub fn open(folder: &Path, name: &str) -> Result<Self, Error> {
        let folder = folder.join(FOLDER);
        fs::create_dir_all(&folder).map_err(Error::at(&folder))?;
        let path = folder.join(name).with_extension(EXTENSION);
        let lock = open_or_create(&path.with_extension("lock"))?;
        // A file system without locks gives another error, and is trusted.
        if let Err(TryLockError::WouldBlock) = lock.try_lock() {
            return Err(Error::Busy { path });
        }
        let file = open_or_create(&path)?;
        let whole = for_each_line(&file, &path, |_, _| Ok(()))?;
        file.set_len(whole).map_err(Error::at(&path))?;
        let file = File::options()
            .append(true)
            .open(&path)
            .map_err(Error::at(&path))?;
        Ok(Self {
            file,
            path,
            _lock: lock,
        })
    }

    pub fn append(&mut self, entry: &Entry) -> Result<(), Error> {
        let mut line = serde_json::to_vec(entry).expect("an entry is plain data");
        line.push(b'\n');
        let length = self.file.metadata().map_err(Error::at(&self.path))?.len();
        // After a full disk, a later line must not be joined to half of this one.
        let written = self
            .file
            .write_all(&line)
            .inspect_err(|_| drop(self.file.set_len(length)));
        written.map_err(Error::at(&self.path))
    }

    pub fn close(self) -> Result<(), Error> {
        self.file.sync_all().map_err(Error::at(&self.path))
    }
}

pub(super) fn open_or_create(path: &Path) -> Result<File, Error> {
    let mut options = File::options();
    options.read(true).write(true).create(true).truncate(false);
    options.open(path).map_err(Error::at(path))
}
