//! What is wrong with a config, and where.

use std::fmt;
use std::path::PathBuf;

/// Why a config was refused. Each message includes the mend.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A file could not be read.
    #[error(transparent)]
    File(#[from] shield_mppi_files::Error),
    /// A file is not TOML.
    #[error("{place}: not valid TOML: {cause}")]
    Syntax {
        /// The file and the line.
        place: Place,
        /// What the parser found.
        cause: String,
    },
    /// A key is unknown, or its value is refused.
    #[error("{place}: {problem}")]
    Key {
        /// Where the key was set.
        place: Place,
        /// The key in full, such as `controller.samples`.
        key: String,
        /// What is wrong, as a sentence that names the key.
        problem: String,
    },
    /// The track could not be made.
    #[error("{place}: {cause}")]
    Track {
        /// Where the track was chosen.
        place: Place,
        /// What is wrong with it.
        cause: Box<shield_mppi_track::Error>,
    },
    /// The map could not be read, or has no track for this car.
    #[error("{place}: {cause}")]
    Map {
        /// Where the map was chosen.
        place: Place,
        /// What is wrong with it.
        cause: Box<shield_mppi_map::Error>,
    },
    /// The simulator could not be made.
    #[error(transparent)]
    Simulator(#[from] shield_mppi_sim::Error),
    /// One cell of a sweep was refused.
    #[error("{cause} (in the sweep's cell {cell})")]
    Cell {
        /// The cell's variant and values.
        cell: String,
        /// What is wrong with it.
        cause: Box<Error>,
    },
}

/// Where a setting came from.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Place {
    /// A file.
    File {
        /// The file.
        path: PathBuf,
        /// The line, counted from 1. Absent if the key at fault was left at its default.
        line: Option<usize>,
    },
    /// An argument on the command line, with its flag.
    Argument(String),
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::File { path, line: None } => path.display().fmt(f),
            Self::File {
                path,
                line: Some(line),
            } => write!(f, "{}: line {line}", path.display()),
            Self::Argument(text) => text.fmt(f),
        }
    }
}

impl Place {
    pub(crate) fn refuse(self, key: &str, problem: impl fmt::Display) -> Error {
        Error::Key {
            place: self,
            key: key.to_owned(),
            problem: excerpt(&problem.to_string(), 600),
        }
    }
}

/// At most `length` characters of text that came from a user, safe to print.
pub(crate) fn excerpt(text: &str, length: usize) -> String {
    let printable = |c: char| if c.is_control() { ' ' } else { c };
    let more = if text.chars().nth(length).is_some() {
        "..."
    } else {
        ""
    };
    text.chars()
        .take(length)
        .map(printable)
        .chain(more.chars())
        .collect()
}
