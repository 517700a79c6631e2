//! `cargo xtask portability`: the one release binary drives a lap on older and on other CPUs.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};
use serde::Deserialize;

use crate::shell::{cargo, product, run, target_dir};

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
    let binary = platform.build()?;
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

impl Platform {
    /// Builds the release binary, and returns its path.
    fn build(&self) -> Result<PathBuf> {
        let Some(target) = self.target else {
            return product(&[]);
        };
        let linker = format!("target.{target}.linker='aarch64-linux-gnu-gcc'");
        run(cargo()
            .args(["build", "--release", "--bin", "shield-mppi"])
            .args(["--target", target, "--config", &linker]))?;
        Ok(target_dir().join(target).join("release/shield-mppi"))
    }

    /// What `binary` prints after a lap on `cpu`.
    fn emulate(&self, cpu: &str, binary: &Path) -> Result<String> {
        let mut command = Command::new(self.emulator[0]);
        command.args(&self.emulator[1..]).args(["-cpu", cpu]);
        command.arg(binary).args(["run", "--laps", "1", "--json"]);
        command.stderr(Stdio::inherit());
        let output = command
            .output()
            .with_context(|| format!("cannot start {command:?}: install qemu-user"))?;
        ensure!(output.status.success(), "{command:?}: {}", output.status);
        Ok(String::from_utf8(output.stdout)?)
    }
}
