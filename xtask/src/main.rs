//! Repository automation: `cargo xtask --help`.

mod browser;
mod mutants;
mod ros;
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
    Test,
    /// Break the shield on purpose, in a copy, and confirm that the properties notice.
    Mutants,
    /// Open the HTML reports in Chromium, use them, and leave screenshots in target/browser.
    Browser,
    /// Test `shield-mppi drive` against Debian's rosmaster and a rospy plant.
    Ros(ros::Options),
}

fn main() -> anyhow::Result<()> {
    match Task::parse() {
        Task::Test => test::run(),
        Task::Mutants => mutants::run(),
        Task::Browser => browser::check(),
        Task::Ros(options) => ros::run(&options),
    }
}
