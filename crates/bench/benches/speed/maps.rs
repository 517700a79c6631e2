//! From a map to the first command, and the steps of laps on it.

use std::path::PathBuf;
use std::time::Instant;

use anyhow::Result;
use shield_mppi_config::{Config, Overrides};
use shield_mppi_racing::Pose;
use shield_mppi_sim::Detail;

use crate::table::{self, time};
use crate::timing::quantile;
use crate::workload::root;

const LAPS: u64 = 5;
/// The public maps, each with a start.
const MAPS: [(&str, [f64; 3]); 6] = [
    ("aut", [0.0; 3]),
    ("esp", [0.0; 3]),
    ("hangar", [-5.07, -17.02, 3.06]),
    ("JFR_racingv5", [-1.4, 13.5, -1.57]),
    ("Spielberg_map", [0.0, 0.0, -2.88]),
    ("CornerHall", [0.0; 3]),
];

/// Both F1TENTH configs, on the built-in map and on those in `SHIELD_MPPI_DATA`.
pub fn run() -> Result<()> {
    let mut maps = vec![("workshop", Vec::new())];
    if let Some(data) = std::env::var_os("SHIELD_MPPI_DATA").map(PathBuf::from) {
        maps.extend(MAPS.map(|(name, start)| {
            let path = data.join(format!("maps/{name}.yaml"));
            (
                name,
                vec![
                    format!("track.map={}", path.display()),
                    format!("track.start={start:?}"),
                ],
            )
        }));
    }
    let mut rows = Vec::new();
    for car in ["f1tenth-gym", "f1tenth-real"] {
        for (map, set) in &maps {
            let [first, median, p99] = measure(car, set)?.map(time);
            rows.push([
                format!("`{car}.toml`"),
                (*map).to_owned(),
                first,
                median,
                p99,
            ]);
        }
    }
    table::print(
        ["config", "map", "first command", "median step", "p99"],
        rows,
    );
    Ok(())
}

fn measure(car: &str, set: &[String]) -> Result<[f64; 3]> {
    let mut overrides = Overrides::default();
    overrides.set = set.to_vec();
    let started = Instant::now();
    let config = Config::load(
        Some(&root().join(format!("configs/{car}.toml"))),
        &overrides,
    )?;
    let mut pilot = config.pilot()?;
    std::hint::black_box(pilot.warnings());
    let at = pilot.track().at(0.0);
    std::hint::black_box(pilot.step(&Pose {
        x: at.x,
        y: at.y,
        yaw: at.heading,
        ..Pose::default()
    }));
    let first = started.elapsed().as_secs_f64();

    let (simulator, mut seconds) = (config.simulator()?, Vec::new());
    for seed in 0..LAPS {
        let run = simulator.run(seed, 1, Detail::Trajectories, || ())?;
        seconds.extend(run.laps[0].steps.iter().map(|step| step.solve_us * 1e-6));
    }
    Ok([
        first,
        quantile(&mut seconds, 0.5),
        quantile(&mut seconds, 0.99),
    ])
}
