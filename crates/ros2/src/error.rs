//! Why a node cannot start.

use std::path::PathBuf;

/// An argument, a variable or the network that a node cannot start with.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// Not one of ROS's arguments.
    #[error(
        "`{0}` is not a ROS argument, such as `-r from:=to` or `-p name:=value`; \
         put other flags before --ros-args"
    )]
    Argument(String),
    /// A flag without what must follow it.
    #[error("`{flag}` must be followed by {wanted}")]
    Value {
        /// The flag.
        flag: String,
        /// What it takes.
        wanted: &'static str,
    },
    /// A topic, a node or a namespace that ROS 2 cannot name so.
    #[error(
        "`{0}` is not a ROS 2 name: use letters, digits and single underscores between slashes, \
         and start each part with a letter"
    )]
    Name(String),
    /// `ROS_DOMAIN_ID`.
    #[error("ROS_DOMAIN_ID is `{0}`, but must be a whole number from 0 to 232")]
    Domain(String),
    /// `use_sim_time`.
    #[error("the parameter use_sim_time is `{0}`, but must be true or false")]
    SimulatedTime(String),
    /// A file of `--params-file`.
    #[error("{}: {problem}", path.display())]
    Parameters {
        /// The file.
        path: PathBuf,
        /// What is wrong with it.
        problem: String,
    },
    /// The middleware or the system refused.
    #[error("cannot join the ROS 2 graph: {0}")]
    Join(String),
}
