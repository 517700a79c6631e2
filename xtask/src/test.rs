//! `cargo xtask test`: everything that needs only Rust.

use anyhow::Result;

use crate::shell;

/// Each example ends by asserting what it set out to show.
const EXAMPLES: [&str; 3] = ["own_system", "quadrotor", "pid_filter"];

pub fn run() -> Result<()> {
    if std::env::var_os("SHIELD_MPPI_DATA").is_none() {
        eprintln!("SHIELD_MPPI_DATA is not set: tests on public tracks and logs are skipped");
    }
    shell::run(shell::cargo().args(["test", "--workspace", "--all-features"]))?;
    // The tests have built the examples already; `cargo run` would build them again.
    let folder = shell::target_dir().join("debug/examples");
    EXAMPLES
        .iter()
        .try_for_each(|name| shell::run(&mut std::process::Command::new(folder.join(name))))
}
