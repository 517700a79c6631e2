//! Reading rosbag2 recordings: their files, and their compression.
//!
//! Each file says by its first bytes what it is, so `metadata.yaml` is not needed. A recorder that
//! is killed leaves none.

mod mcap;
mod sqlite;

use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, Read};
use std::path::{Path, PathBuf};

use ruzstd::decoding::StreamingDecoder;

const MCAP: &[u8] = b"\x89MCAP0\r\n";
const SQLITE: &[u8] = b"SQLite format 3\0";
const ZSTD: &[u8] = b"\x28\xb5\x2f\xfd";
/// The longest message that is kept, once it is decompressed.
const MOST_MESSAGE_BYTES: u64 = 1 << 20;

/// A bag that cannot be read.
#[derive(Debug, thiserror::Error)]
#[error("{}: {problem}", path.display())]
pub struct BagError {
    path: PathBuf,
    problem: Problem,
}

#[derive(Debug, thiserror::Error)]
enum Problem {
    #[error("{0}")]
    Io(#[from] io::Error),
    #[error("the folder has no .mcap or .db3 file; name the folder that `ros2 bag record` made")]
    Empty,
    #[error("it is neither an MCAP nor an SQLite file")]
    Unknown,
    #[error("it is damaged: {0}; `mcap recover` may save some of it")]
    Mcap(String),
    #[error("it is damaged, or no bag: {0}; sqlite3's `.recover` may save some of it")]
    Sqlite(String),
    #[error("its zstd data is damaged or cut short: {0}")]
    Zstd(String),
    #[error("{what} is over the limit of {most} MiB; {mend}")]
    Limit {
        what: &'static str,
        most: u64,
        mend: &'static str,
    },
    #[error("{topic} is encoded as `{encoding}`, but only `cdr` is read")]
    Encoding { topic: String, encoding: String },
    #[error("{0}")]
    Refused(String),
}

/// One message of a bag.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Entry<'a> {
    /// Its topic.
    pub topic: &'a str,
    /// Its type, as in `nav_msgs/msg/Odometry`.
    pub kind: &'a str,
    /// When the recorder got it, in nanoseconds.
    pub time: i64,
    /// For [`Message::from_cdr`](crate::Message::from_cdr).
    pub bytes: &'a [u8],
}

/// A rosbag2 recording.
#[derive(Clone, Debug)]
pub struct Bag {
    files: Vec<PathBuf>,
}

/// A topic that is wanted.
struct Topic {
    name: String,
    kind: String,
}

/// Takes a message's topic, time and bytes as they are stored.
type Visitor<'a> = &'a mut dyn FnMut(&Topic, i64, &[u8]) -> Result<(), Problem>;

impl Bag {
    /// Whether `path` is meant as a bag: a folder, its `metadata.yaml`, or a file that starts as one.
    pub fn is_at(path: &Path) -> bool {
        let mut start = Vec::new();
        let read = |file: File| file.take(16).read_to_end(&mut start);
        path.is_dir()
            || path.is_file() && path.ends_with("metadata.yaml")
            || path.is_file()
                && File::open(path).and_then(read).is_ok()
                && [MCAP, SQLITE, ZSTD]
                    .iter()
                    .any(|magic| start.starts_with(magic))
    }

    /// The bag in the folder `path` or beside its `metadata.yaml`, or the one file of a bag at `path`.
    pub fn open(path: &Path) -> Result<Self, BagError> {
        let files = if path.is_dir() {
            files_in(path)
        } else if path.ends_with("metadata.yaml") {
            files_in(&path.with_file_name("."))
        } else {
            Ok(vec![path.to_owned()])
        };
        let files = files.map_err(|problem| problem.at(path))?;
        Ok(Self { files })
    }

    /// Gives `visit` each message whose type is one of `kinds`, in the order of recording. Its error
    /// ends the reading. The result tells whether a file ended early, as when its recorder was killed.
    pub fn read(
        &self,
        kinds: &[&str],
        mut visit: impl FnMut(Entry<'_>) -> Result<(), String>,
    ) -> Result<bool, BagError> {
        let mut plain = Vec::new();
        let mut visit = |topic: &Topic, time, stored: &[u8]| {
            let bytes = if stored.starts_with(ZSTD) {
                plain.clear();
                let mut reader = unzstd(stored)?.take(MOST_MESSAGE_BYTES + 1);
                reader.read_to_end(&mut plain).map_err(zstd_problem)?;
                &plain
            } else {
                stored
            };
            if bytes.len() as u64 > MOST_MESSAGE_BYTES {
                return Err(Problem::Limit {
                    what: "a message",
                    most: MOST_MESSAGE_BYTES >> 20,
                    mend: "it is not of the type that its topic names",
                });
            }
            let (topic, kind) = (topic.name.as_str(), topic.kind.as_str());
            visit(Entry {
                topic,
                kind,
                time,
                bytes,
            })
            .map_err(Problem::Refused)
        };
        let mut is_cut_short = false;
        for path in &self.files {
            is_cut_short |=
                read_file(path, kinds, &mut visit).map_err(|problem| problem.at(path))?;
        }
        Ok(is_cut_short)
    }
}

impl Problem {
    fn at(self, path: &Path) -> BagError {
        BagError {
            path: path.to_owned(),
            problem: self,
        }
    }
}

impl Topic {
    /// The topic, if its type is one of `kinds`.
    fn wanted(
        name: &str,
        kind: &str,
        encoding: &str,
        kinds: &[&str],
    ) -> Result<Option<Self>, Problem> {
        if !kinds.contains(&kind) {
            return Ok(None);
        }
        let (name, kind) = (name.to_owned(), kind.to_owned());
        match encoding {
            "cdr" => Ok(Some(Self { name, kind })),
            _ => Err(Problem::Encoding {
                topic: name,
                encoding: encoding.to_owned(),
            }),
        }
    }
}

/// The files of a bag that was split into `NAME_0`, `NAME_1` and so on, in that order.
fn files_in(folder: &Path) -> Result<Vec<PathBuf>, Problem> {
    let mut files = Vec::new();
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        let name = path
            .file_name()
            .unwrap_or_default()
            .to_string_lossy()
            .into_owned();
        let plain = name.strip_suffix(".zstd").unwrap_or(&name);
        let stem = plain.strip_suffix(".mcap").or(plain.strip_suffix(".db3"));
        // `ros2 bag play` leaves a plain copy beside a compressed file, and macOS a `._` file beside any.
        let is_copy = plain != name && folder.join(plain).exists() || name.starts_with("._");
        if let Some(stem) = stem.filter(|_| !is_copy && path.is_file()) {
            let base = stem.trim_end_matches(|c: char| c.is_ascii_digit());
            files.push(((base.to_owned(), stem.len(), stem.to_owned()), path));
        }
    }
    files.sort();
    match files.is_empty() {
        true => Err(Problem::Empty),
        false => Ok(files.into_iter().map(|(_, path)| path).collect()),
    }
}

fn read_file(path: &Path, kinds: &[&str], visit: Visitor<'_>) -> Result<bool, Problem> {
    let mut file = BufReader::new(File::open(path)?);
    if file.fill_buf()?.starts_with(ZSTD) {
        let (mut plain, mut start) = (unzstd(file)?, Vec::new());
        (plain.by_ref().take(16).read_to_end(&mut start)).map_err(zstd_problem)?;
        let mut whole = start.as_slice().chain(plain);
        return match start.as_slice() {
            SQLITE => sqlite::read_compressed(&mut whole, kinds, visit).map(|()| false),
            start if start.starts_with(MCAP) => mcap::read(&mut whole, kinds, visit),
            _ => Err(Problem::Unknown),
        };
    }
    match file.fill_buf()? {
        // The recorder had only just started this file.
        [] => Ok(true),
        start if start.starts_with(MCAP) => mcap::read(&mut file, kinds, visit),
        start if start.starts_with(SQLITE) => sqlite::read(path, kinds, visit).map(|()| false),
        _ => Err(Problem::Unknown),
    }
}

fn unzstd(compressed: impl Read) -> Result<impl Read, Problem> {
    StreamingDecoder::new(compressed).map_err(zstd_problem)
}

fn zstd_problem(error: impl ToString) -> Problem {
    Problem::Zstd(error.to_string())
}
