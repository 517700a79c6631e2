//! `cargo xtask bench`: runs crates/bench, and prepares what its parts need.

use std::fs;
use std::path::PathBuf;
use std::process::Command;

use anyhow::Result;
use clap::ValueEnum;

use crate::python::{Environment, wheel};
use crate::shell::{cargo, root, run, target_dir};

/// What to measure. Each part prints Markdown tables.
#[derive(clap::Args)]
pub struct Options {
    /// The parts to run. Default: all, unless --peers is given.
    parts: Vec<Part>,
    /// Time the same step in JAX and pytorch_mppi. The first run installs them under target/peers.
    #[arg(long)]
    peers: bool,
    /// Only the stages or peers whose name contains this, such as `rollouts` or `jax-1024`.
    #[arg(long, value_name = "TEXT")]
    only: Option<String>,
}

#[derive(Clone, Copy, ValueEnum)]
enum Part {
    /// Criterion benchmarks of each stage and of the whole step.
    Stages,
    /// Two threads against one.
    Threads,
    /// The median and p99 step of race.toml and paper.toml, over disturbed laps.
    Latency,
    /// Time and peak memory against samples and horizon.
    Scaling,
    /// A track of 200 points against one of 200,000.
    Track,
    /// From a map to the first command, and the steps of the F1TENTH cars. Uses `SHIELD_MPPI_DATA`.
    Maps,
    /// The step among 10 to 100 obstacles, against the step with none.
    Traffic,
    /// The step against the least time that its arithmetic needs.
    Limit,
    /// A crate outside the workspace, on lanes against a black box.
    Outside,
    /// The cluttered field's safe set against hj-reachability, which this installs. Only if named.
    SafeSet,
    /// Rollouts of AutoRally's network against JAX, which this installs. Needs `SHIELD_MPPI_DATA`. Only if named.
    Network,
    /// The car written in Python, against the compiled one, plain JAX and pytorch_mppi. Only if named.
    Python,
}

/// Runs the chosen parts, one after another.
pub fn bench(options: &Options) -> Result<()> {
    let parts = match (&options.parts[..], options.peers) {
        ([], false) if options.only.is_some() => &[Part::Stages],
        ([], false) => &Part::value_variants()[..Part::SafeSet as usize],
        (parts, _) => parts,
    };
    for part in parts {
        match part {
            Part::Stages => run(speed("stages").args(&options.only)),
            Part::Threads => run(&mut speed("threads")),
            Part::Latency => run(&mut speed("latency")),
            Part::Scaling => run(&mut speed("scaling")),
            Part::Track => run(&mut speed("track")),
            Part::Maps => run(&mut speed("maps")),
            Part::Traffic => run(&mut speed("traffic")),
            Part::Limit => run(&mut speed("limit")),
            Part::Outside => outside(),
            Part::Network => run(speed("network").arg(install_peers("jax.txt")?)),
            Part::Python => python(),
            Part::SafeSet => run(speed("safe-set").arg(install_peers("reachability.txt")?)),
        }?;
    }
    if options.peers {
        run(speed("peers")
            .arg(install_peers("requirements.txt")?)
            .args(&options.only))?;
    }
    Ok(())
}

fn speed(part: &str) -> Command {
    let mut command = cargo();
    command.args(["bench", "--package", "shield-mppi-bench"]);
    command.args(["--bench", "speed", "--", part]);
    command
}

/// Builds and runs a user's crate where no profile or flag of this workspace reaches it.
fn outside() -> Result<()> {
    let (root, folder) = (root(), tempfile::tempdir()?);
    let manifest = format!(
        "[package]\nname = \"outside\"\nedition = \"2024\"\n\n\
         [dependencies]\nshield-mppi-shield.path = {}\n",
        serde_json::to_string(&root.join("crates/shield"))?
    );
    let inside = |name: &str| folder.path().join(name);
    fs::write(inside("Cargo.toml"), manifest)?;
    fs::copy(root.join("Cargo.lock"), inside("Cargo.lock"))?;
    fs::create_dir(inside("src"))?;
    let program = root.join("crates/bench/benches/outside.rs");
    fs::copy(program, inside("src/main.rs"))?;
    run(cargo()
        .current_dir(folder.path())
        .env_remove("RUSTFLAGS")
        .env_remove("CARGO_ENCODED_RUSTFLAGS")
        .args(["run", "--quiet", "--release", "--target-dir"])
        .arg(target_dir().join("outside")))
}

/// The Python of a virtual environment that holds the peers which `list` pins.
fn install_peers(list: &str) -> Result<PathBuf> {
    let environment = peers()?;
    let list = root().join("xtask/peers").join(list);
    run(environment.install().arg("--requirement").arg(list))?;
    Ok(environment.python().to_owned())
}

fn peers() -> Result<Environment> {
    Environment::at(&root().join("target/peers/venv"))
}

fn python() -> Result<()> {
    let (python, wheel) = (install_peers("requirements.txt")?, wheel()?);
    run(peers()?
        .install()
        .args(["--force-reinstall", "--no-deps"])
        .arg(wheel))?;
    run(speed("python").arg(python))
}
