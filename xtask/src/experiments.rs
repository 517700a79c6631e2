//! `cargo xtask experiments`: the paper's experiments, from the sweep files in configs/experiments.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Instant;

use anyhow::{Context, Result};
use clap::builder::PossibleValuesParser;
use toml::{Table, Value};

use crate::shell;

/// A sweep file, which has the paper's size, and what the quick size changes in it.
struct Experiment {
    name: &'static str,
    quick_laps: i64,
    /// Variants that get fewer laps still.
    slow_variants: &'static [(&'static str, i64)],
}

/// At the quick size, these replace the samples that a file sets for all its variants.
const QUICK_SAMPLES: i64 = 1000;

const EXPERIMENTS: [Experiment; 5] = [
    Experiment {
        name: "cost-sensitivity",
        quick_laps: 20,
        slow_variants: &[],
    },
    Experiment {
        name: "trajectories",
        quick_laps: 30,
        slow_variants: &[],
    },
    Experiment {
        name: "samples-horizon",
        quick_laps: 100,
        slow_variants: &[],
    },
    Experiment {
        name: "robust-controllers",
        quick_laps: 30,
        slow_variants: &[("RA-MPPI", 10), ("RA-MPPI + shield", 10)],
    },
    Experiment {
        name: "model-mismatch",
        quick_laps: 10,
        slow_variants: &[],
    },
];

#[derive(clap::Args)]
pub struct Arguments {
    /// The experiments to run; all if none is named
    #[arg(value_parser = PossibleValuesParser::new(EXPERIMENTS.map(|experiment| experiment.name)))]
    names: Vec<String>,
    /// Use the paper's sizes: 100 laps in each cell, and 10,000 samples
    #[arg(long)]
    paper: bool,
    /// Drive on this track file in place of the built-in tracks
    #[arg(long, value_name = "FILE")]
    track: Option<PathBuf>,
    /// Discard the laps of earlier runs, which are otherwise kept and not driven again
    #[arg(long)]
    fresh: bool,
    /// Further arguments for `shield-mppi sweep`, such as `--set cost.heading=5`
    #[arg(last = true)]
    sweep: Vec<String>,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let track = arguments.track.as_ref().map(|file| {
        fs::canonicalize(file).with_context(|| format!("cannot read {}", file.display()))
    });
    let track = track.transpose()?;
    let mut results = String::from(if arguments.paper { "paper" } else { "quick" });
    if let Some(name) = track.as_deref().and_then(Path::file_stem) {
        results += &format!("-{}", name.display());
    }
    let results = shell::target_dir().join("experiments").join(results);
    fs::create_dir_all(&results).with_context(|| format!("cannot make {}", results.display()))?;

    let product = shell::product(&[])?;
    let is_chosen = |experiment: &&Experiment| {
        arguments.names.is_empty() || arguments.names.iter().any(|name| name == experiment.name)
    };
    for experiment in EXPERIMENTS.iter().filter(is_chosen) {
        let (name, out) = (experiment.name, results.join(experiment.name));
        if arguments.fresh && out.exists() {
            fs::remove_dir_all(&out).with_context(|| format!("cannot clear {}", out.display()))?;
        }
        let mut file = experiment.file();
        if !arguments.paper {
            file = out.with_extension("toml");
            fs::write(&file, experiment.quick()?.to_string())
                .with_context(|| format!("cannot write {}", file.display()))?;
        }
        let mut sweep = Command::new(&product);
        sweep.arg("sweep").arg(file);
        sweep.arg("--out").arg(&out).args(&arguments.sweep);
        if let Some(track) = &track {
            sweep.args(["--set", &format!("track.file={}", text(track))]);
        }
        println!("\n{name}");
        let started = Instant::now();
        shell::run(&mut sweep)
            .with_context(|| format!("{name} failed; if its settings have changed, add --fresh"))?;
        let seconds = started.elapsed().as_secs();
        println!("{seconds} s: {}", out.join("report.html").display());
    }
    Ok(())
}

fn text(path: &Path) -> Value {
    path.to_string_lossy().as_ref().into()
}

fn folder() -> PathBuf {
    shell::root().join("configs/experiments")
}

impl Experiment {
    fn file(&self) -> PathBuf {
        folder().join(self.name).with_extension("toml")
    }

    /// The sweep file at the quick size, with paths that hold from any folder.
    fn quick(&self) -> Result<Table> {
        let file = self.file();
        let unreadable = || format!("cannot read {}", file.display());
        let source = fs::read_to_string(&file).with_context(unreadable)?;
        let mut sweep: Table = source.parse().with_context(unreadable)?;
        sweep.insert("laps".into(), self.quick_laps.into());
        let shared = sweep.get_mut("set");
        if let Some(samples) = shared.and_then(|set| set.get_mut("controller")?.get_mut("samples"))
        {
            *samples = QUICK_SAMPLES.into();
        }
        let variants = sweep.get_mut("variants").and_then(Value::as_array_mut);
        let variants = variants.into_iter().flatten();
        for variant in variants.filter_map(Value::as_table_mut) {
            let name = variant.get("name").and_then(Value::as_str);
            let mut slow = self.slow_variants.iter();
            if let Some(&(_, laps)) = slow.find(|(slow, _)| Some(*slow) == name) {
                variant.insert("laps".into(), laps.into());
            }
        }
        let mut sweep = Value::from(sweep);
        anchor_paths(&mut sweep);
        Ok(sweep.try_into()?)
    }
}

/// Makes every path in `value` absolute.
fn anchor_paths(value: &mut Value) {
    match value {
        Value::Array(items) => items.iter_mut().for_each(anchor_paths),
        Value::Table(table) => {
            for (key, value) in table {
                match (key.as_str(), value.as_str()) {
                    ("base" | "file" | "network", Some(path)) => {
                        *value = text(&folder().join(path))
                    }
                    _ => anchor_paths(value),
                }
            }
        }
        _ => {}
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    #[test]
    fn every_sweep_file_is_an_experiment() {
        let entries = fs::read_dir(folder()).unwrap();
        let files: BTreeSet<_> = entries.map(|entry| entry.unwrap().path()).collect();
        assert_eq!(files, EXPERIMENTS.iter().map(Experiment::file).collect());
    }

    #[test]
    fn the_quick_size_shrinks_all_but_the_recommended_controller() {
        let experiment = &EXPERIMENTS[3];
        let sweep = experiment.quick().unwrap();
        assert_eq!(sweep["set"]["controller"]["samples"], QUICK_SAMPLES.into());
        let variant = |name: &str| {
            let mut variants = sweep["variants"].as_array().unwrap().iter();
            variants.find(|v| v["name"] == name.into()).unwrap()
        };
        for &(name, laps) in experiment.slow_variants {
            assert_eq!(variant(name)["laps"], laps.into());
        }
        let recommended = variant("Recommended");
        assert_eq!(recommended["set"]["controller"]["samples"], 20.into());
        assert!(Path::new(recommended["base"].as_str().unwrap()).is_file());
    }
}
