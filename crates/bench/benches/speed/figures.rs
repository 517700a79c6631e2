//! Threads, latency in closed loop, and how time and memory scale.

use std::sync::Arc;

use anyhow::Result;
use shield_mppi_track::{Options, Point, Track};

use crate::table::{self, ratio, time};
use crate::timing::{medians, quantile};
use crate::workload::Workload;
use crate::{SIZES, memory};

/// The whole step on one thread and on two.
pub fn threads(workload: &Workload) -> Result<()> {
    let lap = workload.record_lap()?;
    let mut rows = Vec::new();
    for samples in SIZES {
        let alone = workload.with_samples(samples);
        let seconds = medians(&mut [alone.replay(&lap)?, alone.threaded().replay(&lap)?]);
        let (one, two) = (seconds[0], seconds[1]);
        rows.push([samples.to_string(), time(one), time(two), ratio(one, two)]);
    }
    table::print(["samples", "one thread", "two threads", "speed-up"], rows);
    Ok(())
}

/// The steps of race.toml and of paper.toml, at the same size, over the same disturbed laps.
pub fn latency() -> Result<()> {
    const LAPS: u64 = 20;
    let race = Workload::load("race")?;
    let size = &race.settings.controller;
    let mut paper = Workload::load("paper")?.sized(size.samples, size.horizon);
    paper.track = race.track.clone();
    paper.plant = race.plant.clone();

    let mut seconds = [Vec::new(), Vec::new()];
    for seed in 0..LAPS {
        for (workload, seconds) in [&paper, &race].into_iter().zip(&mut seconds) {
            let steps = workload.drive(seed)?.steps;
            seconds.extend(steps.iter().map(|step| step.solve_us * 1e-6));
        }
    }
    let baseline = quantile(&mut seconds[0], 0.5);
    let row = |(name, mut seconds): (&str, Vec<f64>)| {
        let [p50, p99, worst] = [0.5, 0.99, 1.0].map(|share| quantile(&mut seconds, share));
        let (name, steps) = (format!("`{name}.toml`"), seconds.len().to_string());
        [
            name,
            steps,
            time(p50),
            time(p99),
            time(worst),
            ratio(p50, baseline),
        ]
    };
    table::print(
        [
            "config",
            "steps",
            "median",
            "p99",
            "slowest",
            "median against paper",
        ],
        ["paper", "race"].into_iter().zip(seconds).map(row),
    );
    Ok(())
}

/// Time on one thread and peak memory, against the samples and against the horizon.
pub fn scaling(workload: &Workload) -> Result<()> {
    const SHAPES: [(usize, usize); 7] = [
        (1000, 15),
        (10_000, 15),
        (100_000, 15),
        (1000, 30),
        (1000, 60),
        (1000, 120),
        (100_000, 60),
    ];
    let lap = workload.record_lap()?;
    let replay = |&(samples, horizon): &_| workload.sized(samples, horizon).replay(&lap);
    let mut steppers = SHAPES.iter().map(replay).collect::<Result<Vec<_>>>()?;
    let mut rows = Vec::new();
    for ((samples, horizon), seconds) in SHAPES.into_iter().zip(medians(&mut steppers)) {
        let megabytes = memory::peak(samples, horizon)?;
        rows.push([
            samples.to_string(),
            horizon.to_string(),
            time(seconds),
            time(seconds / (samples * horizon) as f64),
            megabytes.map_or("unknown".to_owned(), |peak| format!("{peak:.1} MB")),
        ]);
    }
    table::print(
        [
            "samples",
            "horizon",
            "median step",
            "per sample and model step",
            "peak memory",
        ],
        rows,
    );
    Ok(())
}

/// The step of race.toml along one lap, on its track given as few points and as very many.
pub fn track_points() -> Result<()> {
    const COUNTS: [u32; 2] = [200, 200_000];
    let mut workload = Workload::load("race")?;
    let (lap, source) = (workload.record_lap()?, workload.track.clone());
    let mut steppers = Vec::new();
    for count in COUNTS {
        let point = |index| {
            let s = source.length() * f64::from(index) / f64::from(count);
            let ([x, y], station) = (source.position(s, 0.0), source.at(s));
            Point::new(x, y).with_widths(station.right, station.left)
        };
        let points: Vec<_> = (0..count).map(point).collect();
        workload.track = Arc::new(Track::from_points(&points, &Options::default())?);
        steppers.push(workload.replay(&lap)?);
    }
    let seconds = medians(&mut steppers);
    let row = |(count, &median): (u32, &f64)| {
        [count.to_string(), time(median), ratio(median, seconds[0])]
    };
    table::print(
        ["track points", "median step", "against the first"],
        COUNTS.into_iter().zip(&seconds).map(row),
    );
    Ok(())
}
