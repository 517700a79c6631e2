//! `cargo xtask build-cost`: the CPU time of clean builds, beside that of the first release.

use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, ensure};

use crate::compat::Release;
use crate::shell;

const COMMANDS: [&str; 2] = ["cargo build --release", "cargo xtask test"];
/// The most of the first release's time that each may take.
const BUDGET: f64 = 0.5;

pub fn run() -> Result<()> {
    let first = Release::all()?.swap_remove(0);
    let sources = first
        .sources()?
        .context("git lacks the first release's commit")?;
    println!("| CPU seconds | first release | now | ratio |\n|---|---|---|---|");
    let mut is_within = true;
    for command in COMMANDS {
        let (then, now) = (
            cpu_seconds(&sources, command)?,
            cpu_seconds(&shell::root(), command)?,
        );
        println!("| `{command}` | {then:.0} | {now:.0} | {:.2} |", now / then);
        is_within &= now <= BUDGET * then;
    }
    ensure!(
        is_within,
        "over the budget of {BUDGET}; look at `cargo build --timings`"
    );
    Ok(())
}

/// User and system time of `command` in `workspace`, with an empty target folder and no public data.
fn cpu_seconds(workspace: &Path, command: &str) -> Result<f64> {
    shell::run(
        shell::cargo()
            .current_dir(workspace)
            .args(["fetch", "--quiet"]),
    )?;
    let target = tempfile::tempdir_in(shell::target_dir())?;
    let output = Command::new("sh")
        .args(["-c", &format!("{command} >&2 && times")])
        .current_dir(workspace)
        .env("CARGO_TARGET_DIR", target.path())
        .env_remove("SHIELD_MPPI_DATA")
        .output()?;
    ensure!(
        output.status.success(),
        "`{command}` failed: {}",
        String::from_utf8_lossy(&output.stderr)
    );
    // `times` prints such as `3m12.5s`, for the shell and for its children.
    let seconds = |time: &str| {
        let (minutes, seconds) = time.strip_suffix('s')?.split_once('m')?;
        Some(60.0 * minutes.parse::<f64>().ok()? + seconds.replace(',', ".").parse::<f64>().ok()?)
    };
    let times = String::from_utf8(output.stdout)?;
    times
        .split_whitespace()
        .map(seconds)
        .sum::<Option<f64>>()
        .context("cannot read the output of `times`")
}
