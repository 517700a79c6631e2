//! `cargo xtask test`: everything that needs only Rust.

use anyhow::Result;

use crate::shell;

/// Each example ends by asserting what it set out to show.
const EXAMPLES: [&str; 3] = ["own_system", "quadrotor", "pid_filter"];

#[derive(clap::Args)]
pub struct Options {
    /// Run every property on this many times its usual number of cases.
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u32).range(1..=1000))]
    times: u32,
}

pub fn run(options: &Options) -> Result<()> {
    if std::env::var_os("SHIELD_MPPI_DATA").is_none() {
        eprintln!("SHIELD_MPPI_DATA is not set: tests on public tracks and logs are skipped");
    }
    let mut cargo = shell::cargo();
    // Every property scales with proptest's default number of cases, which is 256.
    cargo.env("PROPTEST_CASES", (256 * options.times).to_string());
    shell::run(cargo.args(["test", "--workspace", "--all-features"]))?;
    // The tests have built the examples already; `cargo run` would build them again.
    let folder = shell::target_dir().join("debug/examples");
    EXAMPLES
        .iter()
        .try_for_each(|name| shell::run(&mut std::process::Command::new(folder.join(name))))
}
