//! Bounded reads and whole-or-nothing writes.

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::Path;

use crate::{Error, Problem, limits};

/// Reads a file, pipe or device to its end.
///
/// # Errors
/// If it cannot be read, or holds more than [`limits::FILE_BYTES`]. Endless input is read no further.
pub fn read_bytes(path: impl AsRef<Path>) -> Result<Vec<u8>, Error> {
    let path = path.as_ref();
    let bytes = File::open(path).and_then(|file| read_at_most(file, limits::FILE_BYTES));
    let problem = match bytes {
        Ok(Some(bytes)) => return Ok(bytes),
        Ok(None) => FILE_TOO_LARGE,
        Err(error) => Problem::Read(error),
    };
    Err(Error::from(problem).in_file(path))
}

pub(crate) const FILE_TOO_LARGE: Problem = Problem::TooLarge {
    limit: limits::FILE_BYTES >> 20,
    what: "MiB in a file",
};

/// All of `source`, or `None` if it holds more than `limit` bytes.
pub(crate) fn read_at_most(source: impl Read, limit: usize) -> io::Result<Option<Vec<u8>>> {
    let mut bytes = Vec::new();
    source.take(limit as u64 + 1).read_to_end(&mut bytes)?;
    Ok((bytes.len() <= limit).then_some(bytes))
}

/// Writes a file so that a reader, or a crash, sees either its old contents or all of the new.
///
/// The bytes go to a temporary file in the same folder, which is flushed to disk and renamed. An
/// existing file keeps its permissions, and a symbolic link to one is followed. A pipe or device
/// cannot be replaced, and is written directly.
///
/// # Errors
/// If the folder is missing, the file is read-only or the write fails. Nothing has then changed.
pub fn write_atomic(path: impl AsRef<Path>, bytes: impl AsRef<[u8]>) -> Result<(), Error> {
    let path = path.as_ref();
    replace(path, bytes.as_ref()).map_err(|error| Error::from(Problem::Write(error)).in_file(path))
}

fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let (target, permissions) = match fs::metadata(path) {
        Ok(old) if !old.is_file() => return fs::write(path, bytes),
        Ok(old) if old.permissions().readonly() => {
            return Err(io::ErrorKind::PermissionDenied.into());
        }
        Ok(old) => (fs::canonicalize(path)?, Some(old.permissions())),
        Err(_) => (std::path::absolute(path)?, None),
    };
    let folder = target.parent().unwrap_or(&target);
    // Opened as any new file is, since tempfile's own files are private to their owner.
    let mut temporary = tempfile::Builder::new().make_in(folder, |name| File::create_new(name))?;
    if let Some(permissions) = permissions {
        temporary.as_file().set_permissions(permissions)?;
    }
    temporary.as_file_mut().write_all(bytes)?;
    temporary.as_file().sync_all()?;
    temporary.persist(&target)?;
    Ok(())
}
