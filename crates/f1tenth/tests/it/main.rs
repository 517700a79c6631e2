//! The car's bags. Nothing here opens a socket: `cargo xtask ros2` tests the node.

mod bags;
