//! NumPy's `.npz` format: a zip archive of `.npy` arrays.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::io::Read;
use std::path::Path;

use flate2::bufread::DeflateDecoder;
use rawzip::{CompressionMethod, ZipArchive, ZipFileHeaderRecord, ZipSliceArchive};

use crate::disk::read_at_most;
use crate::error::excerpt;
use crate::npy::Encoded;
use crate::{Array, Error, Problem, limits, read_bytes};

const TOO_LARGE: Problem = Problem::TooLarge {
    limit: limits::UNPACKED_BYTES >> 20,
    what: "MiB in an unpacked archive",
};

/// Whether the bytes start as a zip archive does, which every `.npz` file is.
#[must_use]
pub fn is_npz(bytes: &[u8]) -> bool {
    bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"PK\x05\x06")
}

/// Reads a file with [`parse_npz`].
///
/// # Errors
/// Those of [`read_bytes`] and [`parse_npz`].
pub fn read_npz(path: impl AsRef<Path>) -> Result<BTreeMap<String, Array>, Error> {
    let path = path.as_ref();
    parse_npz(&read_bytes(path)?).map_err(|error| error.in_file(path))
}

/// The arrays of `numpy.savez` or `numpy.savez_compressed`, by name.
///
/// Arrays of `float32`, `float64`, integers and booleans are read, in either byte order and in C or
/// Fortran order. Others (text, records, pickled objects) are left out, and nothing is ever unpickled.
///
/// # Errors
/// If the archive is damaged, or passes [`limits::UNPACKED_BYTES`] or [`limits::ARRAYS`].
pub fn parse_npz(bytes: &[u8]) -> Result<BTreeMap<String, Array>, Error> {
    let archive = ZipArchive::from_slice(bytes).map_err(damaged)?;
    let entries: Result<Vec<_>, _> = archive.entries().take(limits::ARRAYS + 1).collect();
    let entries = entries.map_err(damaged)?;
    if entries.len() > limits::ARRAYS {
        return Err(Problem::TooLarge {
            limit: limits::ARRAYS,
            what: "arrays",
        }
        .into());
    }
    let mut arrays = BTreeMap::new();
    let mut allowance = limits::UNPACKED_BYTES;
    if (entries.len() as u64) < archive.entries_hint() {
        return Err(damaged("its list of arrays is cut short").into());
    }
    for entry in &entries {
        let name = String::from_utf8_lossy(entry.file_path().as_ref()).into_owned();
        if name.ends_with(".xml") {
            return Err(Problem::NotText.into()); // A spreadsheet is a zip archive too.
        }
        let Some(name) = name.strip_suffix(".npy") else {
            continue;
        };
        let unpacked = unpack(&archive, entry, allowance)?;
        let encoded = Encoded::parse(&unpacked)
            .map_err(|reason| damaged(format_args!("array `{}` {reason}", excerpt(name))))?;
        let widened = encoded
            .as_ref()
            .map_or(0, |array| array.len().saturating_mul(size_of::<f64>()));
        allowance = allowance
            .checked_sub(widened.max(unpacked.len()))
            .ok_or(TOO_LARGE)?;
        if let Some(encoded) = encoded {
            arrays.insert(name.to_owned(), encoded.decode());
        }
    }
    Ok(arrays)
}

/// The contents of `entry`, which must match its checksum and be at most `allowance` bytes.
fn unpack(
    archive: &ZipSliceArchive<&[u8]>,
    entry: &ZipFileHeaderRecord<'_>,
    allowance: usize,
) -> Result<Vec<u8>, Problem> {
    if entry.uncompressed_size_hint() > allowance as u64 {
        return Err(TOO_LARGE);
    }
    let packed = archive.get_entry(entry.wayfinder()).map_err(damaged)?;
    let reader: Box<dyn Read> = match entry.compression_method() {
        _ if entry.flags().is_encrypted() => return Err(damaged("it is encrypted")),
        CompressionMethod::STORE => Box::new(packed.data()),
        CompressionMethod::DEFLATE => Box::new(DeflateDecoder::new(packed.data())),
        other => return Err(damaged(format_args!("it is compressed by method {other}"))),
    };
    let unpacked = read_at_most(packed.verifying_reader(reader), allowance);
    unpacked.map_err(damaged)?.ok_or(TOO_LARGE)
}

fn damaged(reason: impl Display) -> Problem {
    Problem::BadArchive {
        reason: reason.to_string(),
    }
}
