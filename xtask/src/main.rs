//! Repository automation: `cargo xtask --help`.

mod bench;
mod browser;
mod build_cost;
mod compat;
mod experiments;
mod falsify;
mod mutants;
mod portability;
mod python;
mod ros;
mod ros2;
#[cfg(test)]
mod rules;
mod shell;
mod test;

use clap::Parser;

/// Tests, benchmarks and experiments of the shield-mppi workspace.
#[derive(Parser)]
#[command(bin_name = "cargo xtask")]
enum Task {
    /// Run every unit, property and documentation test, and the repository rules.
    Test(test::Options),
    /// Build the Python wheel, and run its tests and examples in a fresh virtual environment.
    Python(python::Options),
    /// Check that what worked with each release still works: API, flags, keys and stored files.
    Compat(compat::Options),
    /// Measure the CPU time of a clean build and of clean tests, beside the first release.
    BuildCost,
    /// Break the shield on purpose, in a copy, and confirm that the properties notice.
    Mutants,
    /// Search random scenes for a collision after a safe start.
    #[command(disable_help_flag = true)]
    Falsify(falsify::Arguments),
    /// Open the HTML reports in Chromium, use them, and leave screenshots in target/browser.
    Browser,
    /// Test `shield-mppi drive` against Debian's rosmaster and a rospy plant.
    Ros(ros::Options),
    /// Test it against rclpy and Cyclone DDS, in a network namespace that has only loopback.
    Ros2(ros2::Options),
    /// Measure speed and memory, and print the tables of docs/performance.md.
    Bench(bench::Options),
    /// Drive a lap with the release binary on emulated CPUs that lack the newer instructions.
    Portability(portability::Options),
    /// Run the paper's experiments, and write a report of each.
    Experiments(experiments::Arguments),
}

fn main() -> anyhow::Result<()> {
    match Task::parse() {
        Task::Test(options) => test::run(&options),
        Task::Python(options) => python::test(&options),
        Task::Compat(options) => compat::run(&options),
        Task::BuildCost => build_cost::run(),
        Task::Mutants => mutants::run(),
        Task::Falsify(arguments) => falsify::run(&arguments),
        Task::Browser => browser::check(),
        Task::Ros(options) => ros::run(&options),
        Task::Ros2(options) => ros2::run(&options),
        Task::Bench(options) => bench::bench(&options),
        Task::Portability(options) => portability::portability(&options),
        Task::Experiments(arguments) => experiments::run(&arguments),
    }
}
