//! `cargo xtask test`: everything that needs only Rust.

use std::process::Command;

use anyhow::Result;

use crate::shell;

/// Each example ends by asserting what it set out to show.
const EXAMPLES: [&str; 4] = ["own_system", "quadrotor", "pid_filter", "crowd"];

/// Every feature but those of the ROS 2 node, so that nothing here can open a DDS socket.
const FEATURES: &str = "serde,verify";

#[derive(clap::Args)]
pub struct Options {
    /// Run every property on this many times its usual number of cases.
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u32).range(1..=1000))]
    times: u32,
}

pub fn run(options: &Options) -> Result<()> {
    let test = |arguments: &[&str]| {
        let mut cargo = cargo_test();
        // Every property scales with proptest's default number of cases, which is 256.
        cargo.env("PROPTEST_CASES", (256 * options.times).to_string());
        // The benchmarks have no tests, and their libraries would only add features to ours.
        cargo.args(["--workspace", "--exclude", "shield-mppi-bench"]);
        // This one needs Python, and `cargo xtask python` tests it.
        cargo.args(["--exclude", "shield-mppi-python"]);
        shell::run(cargo.args(["--features", FEATURES]).args(arguments))
    };
    // A test that needs something from outside is `#[ignore]`d, and says what.
    let has_data = std::env::var_os("SHIELD_MPPI_DATA").is_some();
    let version = Command::new("parallel").arg("--version").output();
    let has_parallel = version.is_ok_and(|output| output.stdout.starts_with(b"GNU parallel"));
    if has_data && has_parallel {
        test(&["--", "--include-ignored"])?;
    } else {
        test(&[])?;
        if has_data {
            test(&["--tests", "--", "--ignored", "--skip", "gnu_parallel"])?;
        } else if has_parallel {
            test(&["--tests", "--", "--ignored", "gnu_parallel"])?;
        }
    }
    // The tests have built the examples already; `cargo run` would build them again.
    let folder = shell::target_dir().join("debug/examples");
    for name in EXAMPLES {
        shell::run(&mut Command::new(folder.join(name)))?;
    }
    if !has_data {
        eprintln!(
            "skipped: the tests on public tracks and logs, since SHIELD_MPPI_DATA is not set"
        );
    }
    if !has_parallel {
        eprintln!("skipped: a sweep under GNU parallel, which is not installed");
    }
    Ok(())
}

/// `cargo test`, with kernels compiled only for the instruction set that would run here anyway, or
/// for the one that `SHIELD_MPPI_TEST_ISA` names.
pub fn cargo_test() -> Command {
    const VARIABLE: &str = "SHIELD_MPPI_TEST_ISA";
    let mut cargo = shell::cargo();
    if let Some(name) = widest_instruction_set().filter(|_| std::env::var_os(VARIABLE).is_none()) {
        cargo.env(VARIABLE, name);
    }
    cargo.arg("test");
    cargo
}

/// Of those that nearly every CPU has one of. With `None`, all are compiled.
fn widest_instruction_set() -> Option<&'static str> {
    #[cfg(target_arch = "x86_64")]
    {
        let level = fearless_simd::Level::new();
        (level.as_avx512().map(|_| "AVX-512")).or(level.as_avx2().map(|_| "AVX2"))
    }
    #[cfg(not(target_arch = "x86_64"))]
    None
}
