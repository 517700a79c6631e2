//! `cargo xtask portability`: the one release binary drives a lap on older and on other CPUs.

use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};
use serde::Deserialize;

use crate::shell::{cargo, run, target_dir};

/// A target, and the CPUs to emulate for it, each with the instruction set it must choose.
struct Platform {
    /// `None` for the host.
    target: Option<&'static str>,
    emulator: &'static [&'static str],
    cpus: &'static [(&'static str, &'static str)],
}

const X86: Platform = Platform {
    target: None,
    emulator: &["qemu-x86_64"],
    cpus: &[
        ("Opteron_G1", "SSE2"),
        ("Nehalem", "SSE4.2"),
        // Less the features that qemu warns it cannot emulate.
        ("Haswell-noTSX,-pcid,-x2apic,-tsc-deadline,-invpcid", "AVX2"),
    ],
};

const ARM: Platform = Platform {
    target: Some("aarch64-unknown-linux-gnu"),
    emulator: &["qemu-aarch64", "-L", "/usr/aarch64-linux-gnu"],
    // The Raspberry Pi 4's.
    cpus: &[("cortex-a72", "NEON")],
};

/// Which CPUs to emulate. The host must be x86-64 Linux with Debian's qemu-user.
#[derive(clap::Args)]
pub struct Options {
    /// Cross-compile for 64-bit Arm instead. Needs gcc-aarch64-linux-gnu and that Rust target.
    #[arg(long)]
    arm: bool,
    /// Count the instructions of one substep of the benchmark's car, in place of driving a lap.
    #[arg(long)]
    count: bool,
}

/// The keys of `run --json` that say how the lap went.
#[derive(Deserialize)]
struct Lap {
    instruction_set: String,
    collisions_per_lap: f64,
    /// Absent after a crash or a stall.
    lap_time_s: Option<f64>,
}

/// Fails unless each CPU chooses its best instruction set and finishes a clean lap.
pub fn portability(options: &Options) -> Result<()> {
    let platform = if options.arm { ARM } else { X86 };
    if options.count {
        return count(&platform);
    }
    let binary = platform.build(["--bin", "shield-mppi"], "shield-mppi")?;
    println!("| emulated CPU | instruction set | lap time |\n|---|---|---|");
    for &(cpu, expected) in platform.cpus {
        let name = cpu.split(',').next().unwrap_or(cpu);
        let output = platform.emulate(cpu, &binary)?;
        let lap: Lap = serde_json::from_str(&output)?;
        let chosen = &lap.instruction_set;
        ensure!(chosen == expected, "{name} chose {chosen}, not {expected}");
        let time = lap.lap_time_s.filter(|_| lap.collisions_per_lap == 0.0);
        let time = time.with_context(|| format!("{name} drove no clean lap: {output}"))?;
        println!("| {name} | {chosen} | {time:.2} s |");
    }
    Ok(())
}

/// The difference between two runs that differ only in their substeps.
fn count(platform: &Platform) -> Result<()> {
    /// With steps of 0.2 s in place of 0.1 s, each of the 256 samples takes this many more.
    const MORE_SUBSTEPS: f64 = 2.0 * 4.0;
    let binary = platform.build(
        ["--package=shield-mppi-bench", "--example=substeps"],
        "examples/substeps",
    )?;
    println!("| instruction set | instructions in a substep of 8 samples |\n|---|---|");
    for &(cpu, name) in platform.cpus {
        let more = platform.instructions(cpu, &binary, "0.2")?
            - platform.instructions(cpu, &binary, "0.1")?;
        println!("| {name} | {:.0} |", more / (MORE_SUBSTEPS * 256.0 / 8.0));
    }
    Ok(())
}

impl Platform {
    /// Builds what `selection` names in the release profile, and returns the path of that `program`.
    fn build(&self, selection: [&str; 2], program: &str) -> Result<PathBuf> {
        let (mut cargo, mut folder) = (cargo(), target_dir());
        cargo.args(["build", "--release"]).args(selection);
        if let Some(target) = self.target {
            let linker = format!("target.{target}.linker='aarch64-linux-gnu-gcc'");
            cargo.args(["--target", target, "--config", &linker]);
            folder.push(target);
        }
        run(&mut cargo)?;
        Ok(folder.join("release").join(program))
    }

    fn emulator(&self, cpu: &str) -> Command {
        let mut command = Command::new(self.emulator[0]);
        command.args(&self.emulator[1..]).args(["-cpu", cpu]);
        command
    }

    /// How many instructions `binary` executes. qemu logs each as a block of its own.
    fn instructions(&self, cpu: &str, binary: &Path, argument: &str) -> Result<f64> {
        let mut command = self.emulator(cpu);
        // The first name is that of qemu before 8.1.
        command.envs([("QEMU_SINGLESTEP", "1"), ("QEMU_ONE_INSN_PER_TB", "1")]);
        command
            .args(["-d", "exec,nochain"])
            .arg(binary)
            .arg(argument);
        let mut child = (command.stderr(Stdio::piped()).spawn())
            .with_context(|| format!("cannot start {command:?}: install qemu-user"))?;
        let log = BufReader::new(child.stderr.take().context("it has a pipe")?);
        let count = log.split(b'\n').count();
        ensure!(child.wait()?.success(), "{command:?} failed");
        Ok(count as f64)
    }

    /// What `binary` prints after a lap on `cpu`.
    fn emulate(&self, cpu: &str, binary: &Path) -> Result<String> {
        let mut command = self.emulator(cpu);
        command.arg(binary).args(["run", "--laps", "1", "--json"]);
        command.stderr(Stdio::inherit());
        let output = command
            .output()
            .with_context(|| format!("cannot start {command:?}: install qemu-user"))?;
        ensure!(output.status.success(), "{command:?}: {}", output.status);
        Ok(String::from_utf8(output.stdout)?)
    }
}
