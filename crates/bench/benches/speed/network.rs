//! Rollouts of AutoRally's network, as its stock node makes them, here and in JAX.

use std::path::Path;

use anyhow::{Context, Result};
use serde_json::{Value, json};
use shield_mppi_files::read_npz;
use shield_mppi_network::{Activation, Layout, Network};
use shield_mppi_shield::dynamics::{Limits, Model, Real};
use shield_mppi_shield::sampling::{Covariance, Mppi, MppiSettings, Quadratic, Task};

use crate::peers::{print_forms, time_peer};
use crate::table::{self, ratio, time};
use crate::timing::{Stepper, medians, quantile};
use crate::workload::root;

const FILE: &str = "autorally_nnet_09_12_2018.npz";
const ROUNDS: usize = 5;
const HORIZON: usize = 100;
const DT: f64 = 0.02;
const START: [f64; 7] = [0.0, 0.0, 0.0, 0.0, 5.0, 0.0, 0.0];
const COST: Quadratic<7, 2> = Quadratic {
    target: [0.0, 0.0, 0.0, 0.0, 6.0, 0.0, 0.0],
    state: [0.01, 1.0, 0.0, 0.0, 1.0, 1.0, 0.0],
    control: [0.0; 2],
    terminal: [0.0; 7],
};

/// (x, y, yaw, roll, vx, vy, clockwise yaw rate), in Euler steps.
struct Car(Network);

impl Model<7, 2> for Car {
    #[inline(always)]
    fn step<R: Real>(&self, x: &[R; 7], &[steering, throttle]: &[R; 2], dt: f64) -> [R; 7] {
        let [_, _, yaw, roll, vx, vy, clockwise] = *x;
        let [a, b, c, d] = self.0.at(&[roll, vx, vy, clockwise, steering, throttle]);
        let (sin, cos) = yaw.sin_cos();
        let mut next = [
            vx * cos - vy * sin,
            vx * sin + vy * cos,
            -clockwise,
            a,
            b,
            c,
            d,
        ];
        for (next, x) in next.iter_mut().zip(x) {
            *next = *next * dt + *x;
        }
        next
    }
}

pub fn run(python: &Path) -> Result<()> {
    let data = std::env::var_os("SHIELD_MPPI_DATA")
        .with_context(|| format!("set SHIELD_MPPI_DATA to a folder with {FILE}"))?;
    let path = root().join(data).join(FILE);
    let car = Car(Network::read(&path, &Layout::new(Activation::Tanh))?);
    let mut rows = Vec::new();
    for samples in [32, 1024] {
        let file = root().join(format!("target/peers/network-{samples}.json"));
        std::fs::write(&file, describe(&car, &path, samples)?.to_string())?;
        let mut timings = time_peer(python, &["jax_network.py"], &file)?;
        print_forms(&format!("JAX, {samples} samples"), &mut timings)?;
        // Its fastest form and ours then take turns, so that slow spells fall on both alike.
        let mut rounds = [const { Vec::new() }; 3];
        for _ in 0..ROUNDS {
            let theirs = time_peer(python, &["jax_network.py", &timings[0].form], &file)?;
            let ours = medians(&mut [
                rollouts(&car, samples, false)?,
                rollouts(&car, samples, true)?,
            ]);
            for (round, seconds) in rounds.iter_mut().zip([theirs[0].seconds, ours[0], ours[1]]) {
                round.push(seconds);
            }
        }
        let [theirs, one, two] = rounds.map(|mut seconds| quantile(&mut seconds, 0.5));
        rows.push([
            samples.to_string(),
            time(theirs),
            time(one),
            ratio(theirs, one),
            time(two),
            ratio(theirs, two),
        ]);
    }
    table::print(
        [
            "samples",
            "JAX's fastest form",
            "ours, one thread",
            "speed-up",
            "ours, two threads",
            "speed-up",
        ],
        rows,
    );
    Ok(())
}

fn sampler(samples: usize, is_parallel: bool) -> Result<Mppi<2>> {
    let mut settings = MppiSettings::default();
    (settings.samples, settings.horizon, settings.dt) = (samples, HORIZON, DT);
    if !is_parallel {
        settings.parallel_above = usize::MAX;
    }
    let limits = Limits::new([-1.0, -0.99], [1.0, 0.65])?;
    Ok(Mppi::new(
        &settings,
        Covariance::from_deviations([0.275, 0.3])?,
        limits,
        0,
    )?)
}

/// Ours also draw their noise, which JAX is given.
fn rollouts(car: &Car, samples: usize, is_parallel: bool) -> Result<Stepper<'_>> {
    let mut mppi = sampler(samples, is_parallel)?;
    Ok(Box::new(move || {
        mppi.sample(&Task::new(car, &COST), &START, DT)
            .expect("the start is finite")
    }))
}

/// What xtask/peers/jax_network.py reads.
fn describe(car: &Car, path: &Path, samples: usize) -> Result<Value> {
    let (arrays, task, mut mppi) = (
        read_npz(path)?,
        Task::new(car, &COST),
        sampler(samples, false)?,
    );
    mppi.sample(&task, &START, DT)?;
    let layer = |number: usize| {
        let [weights, biases] = ["W", "b"].map(|part| &arrays[&format!("dynamics_{part}{number}")]);
        json!([
            weights.data.chunks(weights.shape[1]).collect::<Vec<_>>(),
            biases.data
        ])
    };
    let controls = |index: usize| {
        let mut controls = vec![[0.0; 2]; HORIZON];
        mppi.sample_controls(&task, &START, index, &mut controls);
        controls
    };
    Ok(json!({
        "layers": (1..=3).map(layer).collect::<Vec<_>>(),
        "dt": DT,
        "state": START,
        "cost": [COST.target, COST.state],
        "controls": (0..samples).map(controls).collect::<Vec<_>>(),
        "costs": mppi.costs(),
    }))
}
