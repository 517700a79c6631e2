//! Why a simulation or a sweep could not go ahead.

use std::path::{Path, PathBuf};

use shield_mppi_racing::InvalidSetting;

/// Why a simulation or a sweep could not go ahead. Each message includes the mend.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A setting is out of range.
    #[error(transparent)]
    Setting(#[from] InvalidSetting),
    /// A file could not be read or written.
    #[error(transparent)]
    File(#[from] shield_mppi_files::Error),
    /// An archive does not hold a dynamics network.
    #[error(
        "{}: `{array}` {problem}. Expected AutoRally's network, with the arrays `dynamics_W1`, \
         `dynamics_b1` and so on, from 6 inputs to 4 outputs",
        path.display()
    )]
    Network {
        /// The archive.
        path: PathBuf,
        /// The array at fault.
        array: String,
        /// What is wrong with it.
        problem: String,
    },
    /// The caller asked for the end.
    #[error("the run was stopped")]
    Stopped,
    /// The operating system refused an operation in a sweep's folder.
    #[error("{}: {cause}", path.display())]
    Folder {
        /// The file or folder.
        path: PathBuf,
        /// The refusal.
        cause: std::io::Error,
    },
    /// A sweep would overwrite a file that no sweep wrote.
    #[error("{} exists and is not part of a sweep; move it, or choose another folder", path.display())]
    Unrelated {
        /// The file.
        path: PathBuf,
    },
    /// The folder holds the laps of a different sweep.
    #[error(
        "{} was made by another sweep: {difference}; restore that, or choose another folder",
        path.display()
    )]
    OtherSweep {
        /// The folder.
        path: PathBuf,
        /// The first difference.
        difference: String,
    },
    /// Laps of two releases would be mixed, which may drive the same settings differently.
    #[error(
        "{} holds laps of release {theirs}, which cannot be mixed with those of release {ours}. They \
         are kept: finish that sweep with release {theirs}, merge it into an empty folder for its \
         report, or drive anew into another folder",
        path.display()
    )]
    OtherRelease {
        /// The folder.
        path: PathBuf,
        /// The release that drove its laps.
        theirs: String,
        /// The release of the other laps.
        ours: String,
    },
    /// Another process is driving the same shard into the same folder.
    #[error("{} is being written by another process; wait for it, or take another shard", path.display())]
    Busy {
        /// The shard's journal.
        path: PathBuf,
    },
    /// A sweep's manifest is damaged, or is from a later release.
    #[error("{}: cannot be used ({reason}); choose another folder", path.display())]
    Manifest {
        /// The manifest.
        path: PathBuf,
        /// What is wrong with it.
        reason: String,
    },
    /// A complete line of a journal is not a lap of this sweep.
    #[error(
        "{}: line {line}: not a lap of this sweep ({reason}); delete the line, and any lap that \
         is then missing is driven again",
        path.display()
    )]
    Journal {
        /// The journal.
        path: PathBuf,
        /// The line, counted from 1.
        line: usize,
        /// What is wrong with it.
        reason: String,
    },
}

impl Error {
    pub(crate) fn of_network(path: &Path, cause: shield_mppi_network::Error) -> Self {
        use shield_mppi_network::Error::{Array, File};
        match cause {
            File(cause) => cause.into(),
            Array { array, problem, .. } => Self::Network {
                path: path.to_owned(),
                array,
                problem,
            },
            other => InvalidSetting::new(
                "plant.network",
                path.display(),
                format!("a network. {other}"),
            )
            .into(),
        }
    }

    /// Names `path` in an error of the operating system.
    pub(crate) fn at(path: &Path) -> impl Fn(std::io::Error) -> Self {
        move |cause| Self::Folder {
            path: path.to_owned(),
            cause,
        }
    }
}
