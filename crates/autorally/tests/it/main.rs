//! The public API without ROS. `cargo xtask ros` tests the driver against the real thing.

mod bags;
