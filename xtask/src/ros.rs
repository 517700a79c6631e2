//! `cargo xtask ros`: the driver against Debian's rosmaster and a rospy plant, on loopback.

use std::process::Command;

use anyhow::{Result, ensure};

use crate::shell;

/// Debian's own interpreter, which alone sees the `python3-*` packages.
const PYTHON: &str = "/usr/bin/python3";
const MODULES: &str =
    "genpy, geometry_msgs, nav_msgs, rosbag, roslaunch, rosmaster, rosnode, rospy";
const PACKAGES: &str = "python3-rosmaster python3-rospy python3-nav-msgs python3-geometry-msgs \
                        python3-genpy python3-genmsg python3-rosbag python3-roslaunch python3-rosnode";

/// What to run.
#[derive(clap::Args)]
pub struct Options {
    /// Measure latency and the time to stop, in place of the tests.
    #[arg(long, conflicts_with = "scenarios")]
    bench: bool,
    /// Run only these scenarios of xtask/ros/scenarios.py.
    scenarios: Vec<String>,
}

/// Builds the binary, and hands it to the scenarios.
pub fn run(options: &Options) -> Result<()> {
    let probe = Command::new(PYTHON)
        .args(["-c", &format!("import {MODULES}")])
        .output();
    ensure!(
        probe.is_ok_and(|probe| probe.status.success()),
        "ROS 1 is missing: apt-get install --no-install-recommends {PACKAGES}"
    );
    let binary = shell::product(&[])?;
    shell::run(
        Command::new(PYTHON)
            .env("PYTHONPATH", shell::root().join("xtask"))
            .arg("-B")
            .arg(shell::root().join("xtask/ros/main.py"))
            .arg(binary)
            .args(&options.scenarios)
            .args(options.bench.then_some("bench")),
    )
}
