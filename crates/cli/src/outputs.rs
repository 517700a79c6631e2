//! Output folders in which only a command's own earlier files are ever replaced.

use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow, bail};
use shield_mppi_files::{read_text, write_atomic};
use xxhash_rust::xxh3::Xxh3;

/// Lists the digest and the name of each file that a run wrote.
const RECEIPT: &str = ".shield-mppi-run";

/// A file's name, and what makes its contents from a command's results.
pub type Output<T> = (&'static str, fn(&T) -> Result<Vec<u8>>);

pub fn names<T>(outputs: &[Output<T>]) -> Vec<&'static str> {
    outputs.iter().map(|&(name, _)| name).collect()
}

/// The folder of `run --out` or `track --out`.
pub struct RunFolder {
    path: PathBuf,
}

impl RunFolder {
    /// Makes the folder, and refuses it now, before any work is done, if `names` cannot be written.
    pub fn open(path: &Path, names: &[&str]) -> Result<Self> {
        let folder = Self {
            path: path.to_owned(),
        };
        let unusable = |error| anyhow!("{}: cannot be used as a folder: {error}", path.display());
        fs::create_dir_all(path).map_err(unusable)?;
        folder.save_receipt(&(folder.others(names) + &folder.replaceable(names)?))?;
        Ok(folder)
    }

    /// Writes each output whole. The receipt lists the old and the new files meanwhile, so a run that
    /// is killed leaves a folder that the next can use.
    pub fn write<T>(&self, outputs: &[Output<T>], results: &T) -> Result<()> {
        let render = |&(name, make): &Output<T>| Ok((name, make(results)?));
        let files = outputs.iter().map(render).collect::<Result<Vec<_>>>()?;
        let lines = files
            .iter()
            .map(|(name, bytes)| receipt_line(name, &bytes[..]));
        let new = self.others(&names(outputs)) + &lines.collect::<io::Result<String>>()?;
        self.save_receipt(&(self.replaceable(&names(outputs))? + &new))?;
        for (name, bytes) in files {
            write_atomic(self.path.join(name), bytes)?;
        }
        self.save_receipt(&new)
    }

    /// The receipt's lines for files that are not among `names`, which another command wrote.
    fn others(&self, names: &[&str]) -> String {
        let receipt = read_text(self.path.join(RECEIPT)).unwrap_or_default();
        let is_other = |line: &&str| {
            line.split_whitespace()
                .nth(1)
                .is_some_and(|name| !names.contains(&name))
        };
        receipt.split_inclusive('\n').filter(is_other).collect()
    }

    /// The receipt's lines for those of `names` that exist. Any that it does not list is refused.
    fn replaceable(&self, names: &[&str]) -> Result<String> {
        let receipt = read_text(self.path.join(RECEIPT)).unwrap_or_default();
        let mut lines = String::new();
        for name in names {
            let path = self.path.join(name);
            let Ok(found) = path.symlink_metadata() else {
                continue;
            };
            let read = || receipt_line(name, fs::File::open(&path).ok()?).ok();
            match found.is_file().then(read).flatten() {
                Some(line) if receipt.contains(&line) => lines += &line,
                _ => bail!(
                    "{} exists, and no run wrote it or it has been changed since; move it, or choose another folder",
                    path.display()
                ),
            }
        }
        Ok(lines)
    }

    fn save_receipt(&self, lines: &str) -> Result<()> {
        Ok(write_atomic(self.path.join(RECEIPT), lines)?)
    }
}

fn receipt_line(name: &str, mut contents: impl io::Read) -> io::Result<String> {
    let mut digest = Xxh3::new();
    io::copy(&mut contents, &mut digest)?;
    Ok(format!("{:032x} {name}\n", digest.digest128()))
}
