//! The cluttered field's safe set, here and in hj-reachability: the time, and how far they agree.

#[allow(dead_code)]
#[path = "../../../safeset/examples/clutter/field.rs"]
mod field;

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Instant;

use anyhow::{Result, ensure};
use serde::Deserialize;
use serde_json::json;

use self::field::{Field, MOST_TURN, SPEED, WALL};
use crate::table::{self, ratio};
use crate::workload::root;

/// One line of the peer's output.
#[derive(Deserialize)]
struct Solution {
    accuracy: String,
    seconds: f64,
    horizon: f64,
    /// A file of its values, as `f32`.
    values: PathBuf,
}

/// The published field if `SHIELD_MPPI_DATA` has it, and else a random one.
fn field() -> Result<Field> {
    match std::env::var_os("SHIELD_MPPI_DATA") {
        Some(data) => Field::read(&root().join(data).join("clutter/obstacles.csv")),
        None => Ok(Field::random(0)),
    }
}

pub fn run(python: &Path) -> Result<()> {
    let field = field()?;
    let (problem, started) = (field.problem()?, Instant::now());
    let axes = problem.axes.map(|axis| (axis.low, axis.high, axis.count));
    let set = problem.solve()?;
    let seconds = started.elapsed().as_secs_f64();

    let task = json!({ "axes": axes, "circles": field.0, "wall": WALL, "speed": SPEED, "turn": MOST_TURN });
    let output = Command::new(python)
        .arg(root().join("xtask/peers/hj_peer.py"))
        .arg(task.to_string())
        .arg(root().join("target/peers"))
        .stderr(Stdio::inherit())
        .output()?;
    ensure!(output.status.success(), "hj-reachability failed");

    let ours: Vec<_> = set.values().values().collect();
    let share = |count: usize| format!("{:.2}%", 100.0 * count as f64 / ours.len() as f64);
    let safe = |values: &[f32]| share(values.iter().filter(|value| **value >= 0.0).count());
    let none = String::new;
    let mut rows = vec![[
        "ours, with its audit".to_owned(),
        format!("{seconds:.1} s"),
        none(),
        safe(&ours),
        none(),
        none(),
    ]];
    for line in str::from_utf8(&output.stdout)?.lines() {
        let solution: Solution = serde_json::from_str(line)?;
        let bytes = std::fs::read(&solution.values)?;
        let theirs: Vec<_> = bytes
            .as_chunks()
            .0
            .iter()
            .copied()
            .map(f32::from_le_bytes)
            .collect();
        ensure!(theirs.len() == ours.len(), "the peer's grid is another");
        let count = |holds: &dyn Fn(f32, f32) -> bool| {
            share(
                ours.iter()
                    .zip(&theirs)
                    .filter(|(a, b)| holds(**a, **b))
                    .count(),
            )
        };
        rows.push([
            format!(
                "hj-reachability, `{}`, {} s ahead",
                solution.accuracy, solution.horizon
            ),
            format!("{:.1} s", solution.seconds),
            ratio(solution.seconds, seconds),
            safe(&theirs),
            count(&|ours, theirs| (ours >= 0.0) != (theirs >= 0.0)),
            count(&|ours, theirs| f64::from(ours) >= set.margin() && theirs < 0.0),
        ]);
    }
    let header = [
        "solver",
        "time",
        "over ours",
        "nodes that are safe",
        "of another sign than ours",
        "unsafe there, but above our margin",
    ];
    table::print(header, rows);
    Ok(())
}
