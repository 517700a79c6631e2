//! Criterion benchmarks of each stage and of the whole step, on one thread.

use std::hint::black_box;
use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use criterion::{Bencher, Criterion};
use shield_mppi_racing::index::HEADING;
use shield_mppi_racing::{Source, State};
use shield_mppi_shield::dynamics::simd::{self, Kernel, LANES, Lanes};
use shield_mppi_shield::sampling::GaussianLanes;
use shield_mppi_track::Locator;

use crate::layers::{Filter, Layer, Sampler};
use crate::workload::{Lap, Workload, endless, root};
use crate::{SIZES, table, timing};

/// Runs the benchmarks whose names contain `filter`, then prints their medians.
pub fn run(workload: &Workload, filter: Option<&str>) -> Result<()> {
    let lap = workload.record_lap()?;
    let mut suite = Suite::new(filter.unwrap_or_default());
    for samples in SIZES {
        sampling(&mut suite, &workload.with_samples(samples), &lap)?;
    }
    shielding(&mut suite, workload, &lap)?;
    let (mut locator, mut poses) = (Locator::new(), endless(&lap.poses));
    suite.bench("locating", |bencher| {
        bencher.iter(|| {
            let pose = poses();
            locator.update(&workload.track, pose.x, pose.y, pose.yaw)
        });
    });
    suite.summarise()
}

fn sampling(suite: &mut Suite, workload: &Workload, lap: &Lap) -> Result<()> {
    let settings = &workload.settings.controller;
    let (samples, horizon) = (settings.samples, settings.horizon);

    let blocks = samples.div_ceil(LANES);
    let mut streams: Vec<_> = GaussianLanes::streams(0).take(blocks).collect();
    let mut block = vec![[[0.0; LANES]; 2]; horizon];
    suite.bench(&format!("noise-{samples}"), |bencher| {
        bencher.iter(|| {
            for stream in &mut streams {
                simd::dispatch(Noise(stream, black_box(&mut block)));
            }
        });
    });

    // Both halves run, so that the plan follows the lap, and one of them is timed.
    let (mut sampler, mut states) = (Sampler::new(workload)?, endless(&lap.states));
    for (half, name) in ["rollouts", "update"].into_iter().enumerate() {
        let mut step = || {
            let state = states();
            let sampling = timing::time(|| sampler.sample(state, lap.period));
            [sampling, timing::time(|| sampler.update(state))][half]
        };
        suite.bench(&format!("{name}-{samples}"), |bencher| {
            bencher.iter_custom(|steps| (0..steps).map(|_| step()).sum());
        });
    }

    let mut step = workload.replay(lap)?;
    suite.bench(&format!("step-{samples}"), |bencher| {
        bencher.iter(&mut step);
    });
    Ok(())
}

fn shielding(suite: &mut Suite, workload: &Workload, lap: &Lap) -> Result<()> {
    // Each state of the lap, with the command that was sent, and swerving at either edge.
    let plans = |(&state, &sent): (&State, &[f64; 2])| {
        let swerve = |left: f64| {
            let mut state = state;
            state[HEADING] += 0.5 * left;
            (state, [-left, sent[1]])
        };
        [(state, sent), swerve(1.0), swerve(-1.0)]
    };
    let cases: Vec<_> = lap.states.iter().zip(&lap.sent).flat_map(plans).collect();

    let (repair, mut any) = (Filter::new(workload, Layer::Repair)?, endless(&cases));
    suite.bench("repair-gradient", |bencher| {
        bencher.iter(|| {
            let (state, control) = any();
            repair.gradient(state, *control)
        });
    });

    for (name, layer, intervenes) in [
        ("repair-idle", Layer::Repair, false),
        ("repair", Layer::Repair, true),
        ("guard-passing", Layer::Guard, false),
        ("guard-intervening", Layer::Guard, true),
    ] {
        let mut filter = Filter::new(workload, layer)?;
        let mut chosen = cases.clone();
        chosen.retain(|(state, control)| {
            let outcome = filter.filter(state, *control);
            let is_idle = outcome.source == Source::Plan && outcome.status.passed();
            is_idle != intervenes
        });
        ensure!(!chosen.is_empty(), "no plan of the lap is a case of {name}");
        let mut next = endless(&chosen);
        suite.bench(name, |bencher| {
            bencher.iter(|| {
                let (state, control) = next();
                filter.filter(state, *control)
            });
        });
    }
    Ok(())
}

/// Fills one block of samples with standard normal numbers.
struct Noise<'a>(&'a mut GaussianLanes, &'a mut [[[f32; LANES]; 2]]);

impl Kernel for Noise<'_> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes>(self, zero: L) {
        let mut stream = self.0.clone();
        for step in self.1 {
            let [steering, throttle] = stream.draw(zero);
            *step = [steering.to_array(), throttle.to_array()];
        }
        *self.0 = stream;
    }
}

/// Criterion, and the names of the benchmarks that it has run.
struct Suite<'a> {
    criterion: Criterion,
    folder: PathBuf,
    filter: &'a str,
    names: Vec<String>,
}

impl<'a> Suite<'a> {
    fn new(filter: &'a str) -> Self {
        let folder = root().join("target/criterion");
        let criterion = Criterion::default()
            .output_directory(&folder)
            .warm_up_time(Duration::from_millis(300))
            .measurement_time(Duration::from_secs(2))
            .sample_size(30)
            .nresamples(10_000);
        Self {
            criterion,
            folder,
            filter,
            names: Vec::new(),
        }
    }

    fn bench(&mut self, name: &str, routine: impl FnMut(&mut Bencher)) {
        if name.contains(self.filter) {
            self.criterion.bench_function(name, routine);
            self.names.push(name.to_owned());
        }
    }

    fn summarise(&self) -> Result<()> {
        let filter = self.filter;
        ensure!(!self.names.is_empty(), "no stage is named like `{filter}`");
        let row = |name: &String| {
            let path = self.folder.join(name).join("new/estimates.json");
            let estimates: serde_json::Value = serde_json::from_slice(&std::fs::read(&path)?)?;
            let nanoseconds = estimates["median"]["point_estimate"]
                .as_f64()
                .with_context(|| format!("{} has no median", path.display()))?;
            Ok([format!("`{name}`"), table::time(nanoseconds * 1e-9)])
        };
        let rows: Result<Vec<_>> = self.names.iter().map(row).collect();
        table::print(["stage", "median"], rows?);
        Ok(())
    }
}
