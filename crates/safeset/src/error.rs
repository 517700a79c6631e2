//! Why there is no safe set.

use std::io;

use shield_mppi_dynamics::InvalidSetting;

/// A safe set that cannot be computed or loaded.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A field of the problem is out of range.
    #[error(transparent)]
    Setting(#[from] InvalidSetting),
    /// The grid is too large.
    #[error(
        "the grid needs {} MB, but there are {} MB; use fewer nodes, or fewer `levels`",
        needed / 1_000_000, available / 1_000_000
    )]
    Memory {
        /// The bytes that the computation would take.
        needed: u64,
        /// The bytes that it may take.
        available: u64,
    },
    /// The model or the constraint is not finite somewhere on the grid.
    #[error("the model or the constraint is not finite at or just after the state {0:?}")]
    NotFinite(Vec<f64>),
    /// The constraint says nothing.
    #[error(
        "the constraint has one value all over the grid; make it fall to zero at what is forbidden"
    )]
    Flat,
    /// No state can be vouched for.
    #[error(
        "no state is safe for ever: the best has the value {best:.4}, and the grid's error takes {margin:.4}; \
         use a finer or wider grid, wider limits or a smaller disturbance"
    )]
    Empty {
        /// The greatest value on the grid.
        best: f64,
        /// What a state's value must be above.
        margin: f64,
    },
    /// The watcher asked for the end.
    #[error("the computation was stopped")]
    Stopped,
    /// Reading failed.
    #[error(transparent)]
    Io(#[from] io::Error),
    /// The bytes are no safe set.
    #[error("it is no safe set, or it is damaged or cut short; compute it again")]
    Damaged,
    /// The bytes are of a later release.
    #[error("its format version is {0}, but this program reads 1; update it")]
    Version(u32),
    /// The bytes are the set of another problem.
    #[error("it was computed for {0}; compute it again")]
    Stale(&'static str),
}
