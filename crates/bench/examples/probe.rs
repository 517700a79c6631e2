//! Times steps on request, for `cargo xtask bench --against`. That also builds this file in the other
//! commit's workspace, with that commit's modules, so it uses only what the first release has.
//!
//! Each line of the input is `alone SAMPLES`, `threaded SAMPLES` or `lap SEED`. The answer is a line
//! with the seconds of each step.

#![allow(dead_code, reason = "the benchmarks use the rest of these modules")]

#[path = "../benches/speed/timing.rs"]
mod timing;
#[path = "../benches/speed/workload.rs"]
mod workload;

use std::collections::HashMap;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};

use workload::Workload;

const TURN: Duration = Duration::from_millis(30);

fn main() -> Result<()> {
    // As in a user's program, this thread is not one of the pool's.
    rayon::ThreadPoolBuilder::new()
        .num_threads(2)
        .build_global()?;
    let (bench, race) = (Workload::load("bench")?, Workload::load("race")?);
    let (lap, mut steppers) = (bench.record_lap()?, HashMap::new());
    for line in std::io::stdin().lines() {
        let line = line?;
        let (request, number) = line.split_once(' ').context("a request has two words")?;
        let mut seconds = Vec::new();
        if request == "lap" {
            let steps = race.drive(number.parse()?)?.steps;
            seconds.extend(steps.iter().map(|step| step.solve_us * 1e-6));
        } else {
            if !steppers.contains_key(&line) {
                let mut sized = bench.with_samples(number.parse()?);
                sized.settings.controller.parallel = request == "threaded";
                steppers.insert(line.clone(), sized.replay(&lap)?);
            }
            let step = steppers.get_mut(&line).context("it was just made")?;
            // Untimed, as the other program has emptied the caches.
            step();
            let turn = Instant::now();
            while seconds.len() < 2 || turn.elapsed() < TURN {
                seconds.push(timing::time(&mut *step).as_secs_f64());
            }
        }
        println!("{}", serde_json::to_string(&seconds)?);
    }
    Ok(())
}
