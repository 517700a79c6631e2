//! Repository automation: `cargo xtask --help`.

mod shell;

use clap::Parser;

/// Tests, benchmarks and experiments of the shield-mppi workspace.
#[derive(Parser)]
#[command(bin_name = "cargo xtask")]
enum Task {
    /// Run every unit, property and documentation test, and the repository rules.
    Test,
}

fn main() -> anyhow::Result<()> {
    match Task::parse() {
        Task::Test => shell::run(shell::cargo().args(["test", "--workspace", "--all-features"])),
    }
}
