//! Why a log cannot be read, scored or fitted.

use std::path::PathBuf;

use shield_mppi_dynamics::InvalidSetting;

/// The error of every function here. Each message includes the mend.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The file is not a table with a log's columns.
    #[error(transparent)]
    Table(#[from] shield_mppi_files::Error),
    /// A row holds a value that no car can have.
    #[error(
        "{}line {line}: {reason}",
        path.as_ref().map_or(String::new(), |path| format!("{}: ", path.display()))
    )]
    Row {
        /// The file, unless the text came from memory.
        path: Option<PathBuf>,
        /// Counted from 1.
        line: usize,
        /// What is wrong with it.
        reason: String,
    },
    /// A sample holds a value that no car can have.
    #[error("the sample at t = {t} s: {reason}")]
    Sample {
        /// Its time.
        t: f64,
        /// What is wrong with it.
        reason: String,
    },
    /// There is nothing to predict.
    #[error(
        "no log has a whole second without a gap in which `vx` stays above 1 m/s; record a longer \
         or faster drive, and check that `t` rises, in seconds, and that `vx` is in the body frame"
    )]
    NoWindows,
    /// The model's state did not stay finite.
    #[error(
        "the model blows up {t:.2} s into a log; check the vehicle and the log's units, or lower \
         `controller.substep`"
    )]
    Diverged {
        /// The start of the prediction, in seconds since the log began.
        t: f64,
    },
    /// A parameter to keep fixed does not exist.
    #[error("the vehicle has no parameter `{key}`; it has {known}")]
    UnknownParameter {
        /// The name that was given.
        key: String,
        /// The names that exist.
        known: String,
    },
    /// The settings cannot be used.
    #[error(transparent)]
    Setting(#[from] InvalidSetting),
    /// The settings cannot be used with the vehicle that fits the logs.
    #[error("with the vehicle that fits these logs, {0}")]
    Unusable(InvalidSetting),
}
