//! What can go wrong in setting up a node or asking its master.

use std::io;

/// A node could not be configured or started, or the master could not be asked.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A node, topic or parameter name breaks the ROS naming rules.
    #[error(
        "`{0}` is not a ROS name: start with a letter, `/` or `~`, then use letters, digits, `_` and `/`"
    )]
    Name(String),
    /// A command-line argument is not a remapping.
    #[error(
        "`{0}` is not a ROS argument: write `name:=value`, for example `runstop:=/car/runstop`"
    )]
    Argument(String),
    /// The master's address cannot be used.
    #[error("`{0}` is not a master address: set ROS_MASTER_URI to `http://HOST:PORT`")]
    MasterUri(String),
    /// The node's own address cannot be listened on.
    #[error(
        "cannot listen on `{host}` ({source}): set ROS_IP or ROS_HOSTNAME to an address of this computer"
    )]
    Listen {
        /// The configured address or host name.
        host: String,
        /// The system's reason.
        source: io::Error,
    },
    /// The master did not answer, or not as a master does.
    #[error("no answer from the ROS master at {uri}: {source}")]
    Master {
        /// The master's address.
        uri: String,
        /// What happened instead.
        source: io::Error,
    },
    /// A parameter holds another type than the one asked for.
    #[error("the ROS parameter {name} must be {expected}")]
    Parameter {
        /// The resolved name.
        name: String,
        /// The type asked for.
        expected: &'static str,
    },
    /// The node already has this topic in this direction.
    #[error("the topic {0} is used twice: check the remappings")]
    Duplicate(String),
    /// The system refused another thread.
    #[error("cannot start a thread: {0}")]
    Thread(#[source] io::Error),
}
