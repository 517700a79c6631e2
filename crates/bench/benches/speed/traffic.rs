//! The step among obstacles, against the step with none.

use anyhow::Result;
use shield_mppi_config::{Config, Overrides};
use shield_mppi_sim::Detail;

use crate::table::{self, time};
use crate::timing::quantile;
use crate::workload::root;

const LAPS: u64 = 10;
const COUNTS: [usize; 4] = [0, 10, 30, 100];

/// Laps in which every obstacle is always seen. Two are slow cars to pass; the others stand along both edges.
pub fn run() -> Result<()> {
    let mut rows = Vec::new();
    for name in ["f1tenth-real", "race"] {
        let mut simulators = Vec::new();
        for count in COUNTS {
            simulators.push((config(name, count)?.simulator()?, Vec::new()));
        }
        for seed in 0..LAPS {
            for (simulator, seconds) in &mut simulators {
                let run = simulator.run(seed, 1, Detail::Trajectories, || ())?;
                seconds.extend(run.laps[0].steps.iter().map(|step| step.solve_us * 1e-6));
            }
        }
        let alone = quantile(&mut simulators[0].1, 0.5);
        for (count, (_, seconds)) in COUNTS.iter().zip(&mut simulators) {
            let [median, p99] = [0.5, 0.99].map(|share| quantile(seconds, share));
            rows.push([
                format!("`{name}.toml`"),
                count.to_string(),
                time(median),
                time(p99),
                format!("{:.2}×", median / alone),
            ]);
        }
    }
    table::print(
        [
            "config",
            "obstacles",
            "median step",
            "p99",
            "median against none",
        ],
        rows,
    );
    Ok(())
}

fn config(name: &str, count: usize) -> Result<Config> {
    let (path, mut overrides) = (
        root().join(format!("configs/{name}.toml")),
        Overrides::default(),
    );
    let config = Config::load(Some(&path), &overrides)?;
    let (track, speed) = (
        config.track()?,
        0.2 * config.settings().pilot.cost.target_speed,
    );
    let rival = |index: usize| {
        let distance = track.length() * (index + 1) as f64 / (count + 1) as f64;
        let at = track.at(distance);
        match index {
            0 | 1 => format!(
                "{{ distance = {}, speed = {speed}, weave = 0.3 }}",
                5 + 10 * index
            ),
            _ => format!(
                "{{ distance = {distance}, lateral = {}, radius = 0.1 }}",
                [at.left, -at.right][index % 2]
            ),
        }
    };
    overrides.set = vec![format!(
        "rivals=[{}]",
        (0..count).map(rival).collect::<Vec<_>>().join(", ")
    )];
    Ok(Config::load(Some(&path), &overrides)?)
}
