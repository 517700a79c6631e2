//! Single output files, which replace only an earlier output of the same command.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use anyhow::{Result, ensure};
use shield_mppi_files::write_atomic;

/// A signature is looked for in this many bytes.
const HEAD: u64 = 16 << 10;

/// An output that is recognised by a text near its start.
pub struct SignedFile<'a> {
    path: &'a Path,
    signature: &'a str,
}

impl<'a> SignedFile<'a> {
    /// Refuses `path` now, before any work is done, if it could not be written.
    pub fn claim(path: &'a Path, signature: &'a str) -> Result<Self> {
        let file = Self { path, signature };
        file.check()?;
        Ok(file)
    }

    /// Writes `text`, which should carry the signature, whole or not at all.
    pub fn write(&self, text: &str) -> Result<()> {
        self.check()?;
        Ok(write_atomic(self.path, text)?)
    }

    fn check(&self) -> Result<()> {
        let (path, name) = (self.path, self.path.display());
        ensure!(!path.is_dir(), "{name} is a folder; name a file");
        let folder = path
            .parent()
            .filter(|folder| !folder.as_os_str().is_empty());
        ensure!(
            folder.is_none_or(Path::is_dir),
            "{name}: its folder does not exist; create it first"
        );
        ensure!(
            !path.is_file() || self.is_own(),
            "{name} exists, and this command did not write it; move it, or choose another name"
        );
        Ok(())
    }

    fn is_own(&self) -> bool {
        let mut head = Vec::new();
        let read = File::open(self.path).and_then(|file| file.take(HEAD).read_to_end(&mut head));
        read.is_ok() && (head.is_empty() || String::from_utf8_lossy(&head).contains(self.signature))
    }
}
