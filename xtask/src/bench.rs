//! `cargo xtask bench`: runs crates/bench, and prepares what its parts need.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result};
use clap::ValueEnum;

use crate::python::{Environment, wheel};
use crate::shell::{cargo, root, run, sources, target_dir};

/// What to measure. Each part prints Markdown tables.
#[derive(clap::Args)]
pub struct Options {
    /// The parts to run. Default: all, unless --peers or --against is given.
    parts: Vec<Part>,
    /// Time the same step in JAX and pytorch_mppi. The first run installs them under target/peers.
    #[arg(long)]
    peers: bool,
    /// Only the stages or peers whose name contains this, such as `rollouts` or `jax-1024`.
    #[arg(long, value_name = "TEXT")]
    only: Option<String>,
    /// Time the step beside that of another commit, which this builds.
    #[arg(long, value_name = "COMMIT")]
    against: Option<String>,
    /// Use no wider instruction set than this one of x86. Python keeps the CPU's best.
    #[arg(long, value_name = "NAME")]
    isa: Option<Isa>,
}

/// Each leaves out those before it.
#[derive(Clone, Copy, ValueEnum)]
enum Isa {
    Avx512,
    Avx2,
    #[value(name = "sse4.2")]
    Sse4,
    Sse2,
}

impl Options {
    /// Cargo in `workspace`. A build for one instruction set has a target folder of its own.
    fn cargo(&self, workspace: &Path) -> Command {
        let mut cargo = cargo();
        cargo
            .current_dir(workspace)
            .env("CARGO_TARGET_DIR", self.target(workspace));
        if let Some(flags) = self.flags() {
            cargo.env("RUSTFLAGS", flags);
        }
        cargo
    }

    /// What keeps the compiler from the instruction sets that are left out.
    fn flags(&self) -> Option<String> {
        let wider = &["avx512", "avx2", "sse4_2"][..self.isa? as usize];
        let flag = |name| format!("--cfg disable_dispatch_{name} ");
        Some(wider.iter().map(flag).collect())
    }

    fn target(&self, workspace: &Path) -> PathBuf {
        let target = match workspace == root() {
            true => target_dir(),
            false => workspace.join("target"),
        };
        match self.isa.and_then(|isa| isa.to_possible_value()) {
            Some(isa) => target.join(isa.get_name()),
            None => target,
        }
    }

    fn speed(&self, part: &str) -> Command {
        let mut command = self.cargo(&root());
        command.args(["bench", "--package", "shield-mppi-bench"]);
        command.args(["--bench", "speed", "--", part]);
        command
    }

    /// Builds our probe on the crates of `workspace`, with its own profile.
    fn probe(&self, workspace: &Path) -> Result<PathBuf> {
        let source = Path::new("crates/bench/examples/probe.rs");
        let text = fs::read(root().join(source))?;
        if !fs::read(workspace.join(source)).is_ok_and(|old| old == text) {
            fs::create_dir_all(workspace.join(source).with_file_name(""))?;
            fs::write(workspace.join(source), text)?;
        }
        run(self
            .cargo(workspace)
            .args(["build", "--release", "--package", "shield-mppi-bench"])
            .args(["--example", "probe"]))?;
        Ok(self.target(workspace).join("release/examples/probe"))
    }
}

#[derive(Clone, Copy, ValueEnum)]
enum Part {
    /// Criterion benchmarks of each stage and of the whole step.
    Stages,
    /// Two threads against one.
    Threads,
    /// The median and p99 step of race.toml and paper.toml, over disturbed laps.
    Latency,
    /// The step in which the repair and the guard do all that they can.
    Worst,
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
    let speed = |part| options.speed(part);
    let compares = options.peers || options.against.is_some();
    let parts = match (&options.parts[..], compares) {
        ([], false) if options.only.is_some() => &[Part::Stages],
        ([], false) => &Part::value_variants()[..Part::SafeSet as usize],
        (parts, _) => parts,
    };
    for part in parts {
        match part {
            Part::Stages => run(speed("stages").args(&options.only)),
            Part::Threads => run(&mut speed("threads")),
            Part::Latency => run(&mut speed("latency")),
            Part::Worst => run(&mut speed("worst")),
            Part::Scaling => run(&mut speed("scaling")),
            Part::Track => run(&mut speed("track")),
            Part::Maps => run(&mut speed("maps")),
            Part::Traffic => run(&mut speed("traffic")),
            Part::Limit => run(&mut speed("limit")),
            Part::Outside => outside(options),
            Part::Network => run(speed("network").arg(install_peers("jax.txt")?)),
            Part::Python => run(speed("python").arg(install_wheel()?)),
            Part::SafeSet => run(speed("safe-set").arg(install_peers("reachability.txt")?)),
        }?;
    }
    if let Some(commit) = &options.against {
        let then = sources(commit)?.with_context(|| format!("git has no commit `{commit}`"))?;
        run(speed("against").args([options.probe(&then)?, options.probe(&root())?]))?;
    }
    if options.peers {
        run(speed("peers")
            .arg(install_peers("requirements.txt")?)
            .args(&options.only))?;
    }
    Ok(())
}

/// Builds and runs a user's crate where no profile or flag of this workspace reaches it.
fn outside(options: &Options) -> Result<()> {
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
        .env("RUSTFLAGS", options.flags().unwrap_or_default())
        .env_remove("CARGO_ENCODED_RUSTFLAGS")
        .args(["run", "--quiet", "--release", "--target-dir"])
        .arg(options.target(&root).join("outside")))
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

/// The Python that has the peers and our package.
fn install_wheel() -> Result<PathBuf> {
    let (python, wheel) = (install_peers("requirements.txt")?, wheel()?);
    run(peers()?
        .install()
        .args(["--force-reinstall", "--no-deps"])
        .arg(wheel))?;
    Ok(python)
}
