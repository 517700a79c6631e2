//! The same step in JAX and pytorch_mppi: handing over the problem, and comparing the answers.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, Result, ensure};
use serde::Deserialize;
use serde_json::{Value, json};
use shield_mppi_racing::index::{HEADING, LATERAL, WHEEL_ANGLE};

use crate::SIZES;
use crate::layers::Sampler;
use crate::table::{self, ratio, time};
use crate::timing::{medians, quantile};
use crate::workload::{Lap, Workload, root};

const PEERS: [(&str, &str); 2] = [("JAX", "jax_peer.py"), ("pytorch_mppi", "torch_peer.py")];
/// Our forms, in the order of [`time_ours`].
const OURS: [&str; 4] = [
    "`Mppi::step`, one thread",
    "`Mppi::step`, two threads",
    "`Pilot::step`, one thread",
    "`Pilot::step`, two threads",
];
/// Costs agree if all but one in a hundred are this close, relatively. The rest allows for samples
/// that graze the edge, where rounding decides whether they pay for a collision.
const TOLERANCE: f64 = 1e-3;

/// One line of a peer's output.
#[derive(Deserialize)]
pub struct Timing {
    pub form: String,
    /// Whether it has the textbook formulas and the library's default compiler options.
    is_plain: bool,
    pub seconds: f64,
    /// The relative error of each sample's cost, if this form was checked.
    errors: Option<Vec<f64>>,
}

/// Compares at each size, with the peers whose name and size, as in `JAX-1024`, contain `filter`.
pub fn run(workload: &Workload, python: &Path, filter: Option<&str>) -> Result<()> {
    let lap = workload.record_lap()?;
    let filter = filter.unwrap_or_default().to_lowercase();
    let mut summary = Vec::new();
    for samples in SIZES {
        let is_chosen = |(name, _): &&(&str, &str)| {
            format!("{name}-{samples}").to_lowercase().contains(&filter)
        };
        let peers: Vec<_> = PEERS.iter().filter(is_chosen).collect();
        if !peers.is_empty() {
            let sized = workload.with_samples(samples);
            summary.extend(compare(&sized, &lap, python, &peers)?);
        }
    }
    ensure!(!summary.is_empty(), "no peer is named like `{filter}`");
    let header = [
        "samples",
        "step",
        "median",
        "speed-up over the fastest peer",
        "over the fastest plain peer",
    ];
    table::print(header, summary);
    Ok(())
}

/// Prints every form of each peer at one size, and returns the rows of the summary.
fn compare(
    workload: &Workload,
    lap: &Lap,
    python: &Path,
    peers: &[&(&str, &str)],
) -> Result<Vec<[String; 5]>> {
    let samples = workload.settings.controller.samples;
    let file = hand_over(workload, lap)?;

    let (mut fastest, mut fastest_plain) = (f64::INFINITY, f64::INFINITY);
    let (mut steps, mut ours) = (Vec::new(), vec![time_ours(workload, lap)?]);
    for (name, script) in peers {
        eprintln!("Timing {name} at {samples} samples");
        let mut timings = time_peer(python, &[script], &file)?;
        ours.push(time_ours(workload, lap)?);
        print_forms(&format!("{name}, {samples} samples"), &mut timings)?;
        let plain = timings.iter().find(|timing| timing.is_plain);
        let plain = plain.context("the peer timed no plain form")?.seconds;
        let best = timings[0].seconds;
        steps.push((format!("{name}, plain"), plain));
        steps.push((format!("{name}, fastest form"), best));
        (fastest, fastest_plain) = (fastest.min(best), fastest_plain.min(plain));
    }
    for (form, name) in OURS.into_iter().enumerate() {
        let mut seconds: Vec<_> = ours.iter().map(|medians| medians[form]).collect();
        seconds.sort_by(f64::total_cmp);
        // Of two, the slower.
        steps.push((name.to_owned(), seconds[seconds.len() / 2]));
    }
    let row = |(name, seconds)| {
        let [over_all, over_plain] = [fastest, fastest_plain].map(|peer| ratio(peer, seconds));
        [
            samples.to_string(),
            name,
            time(seconds),
            over_all,
            over_plain,
        ]
    };
    Ok(steps.into_iter().map(row).collect())
}

/// Writes the problem to the file that the peers read.
pub fn hand_over(workload: &Workload, lap: &Lap) -> Result<PathBuf> {
    let samples = workload.settings.controller.samples;
    let file = root().join(format!("target/peers/workload-{samples}.json"));
    std::fs::write(&file, describe(workload, lap)?.to_string())?;
    Ok(file)
}

/// The median of each of [`OURS`].
pub fn time_ours(workload: &Workload, lap: &Lap) -> Result<Vec<f64>> {
    Ok(medians(&mut [
        Sampler::new(workload)?.replay(lap),
        Sampler::new(&workload.threaded())?.replay(lap),
        workload.replay(lap)?,
        workload.threaded().replay(lap)?,
    ]))
}

/// The forms that a script, with its flags, timed, the fastest first.
pub fn time_peer(python: &Path, command: &[&str], workload: &Path) -> Result<Vec<Timing>> {
    let script = command[0];
    let output = Command::new(python)
        .arg(root().join("xtask/peers").join(script))
        .args(&command[1..])
        .arg(workload)
        .env("RAYON_NUM_THREADS", "2")
        .env("TORCHINDUCTOR_CACHE_DIR", root().join("target/peers/torch"))
        .stderr(Stdio::inherit())
        .output()
        .with_context(|| format!("cannot start {}", python.display()))?;
    ensure!(output.status.success(), "{script}: {}", output.status);
    let lines = serde_json::Deserializer::from_slice(&output.stdout).into_iter();
    let mut timings: Vec<Timing> = lines
        .collect::<Result<_, _>>()
        .with_context(|| format!("cannot read the output of {script}"))?;
    ensure!(!timings.is_empty(), "{script} timed nothing");
    timings.sort_by(|a, b| a.seconds.total_cmp(&b.seconds));
    Ok(timings)
}

/// Prints the table of one peer, and fails if its costs are not ours.
pub fn print_forms(title: &str, timings: &mut [Timing]) -> Result<()> {
    let mut worst = 0.0_f64;
    let row = |timing: &mut Timing| {
        let errors = timing.errors.as_mut().map(|errors| {
            let [median, p99] = [0.5, 0.99].map(|share| quantile(errors, share));
            worst = worst.max(p99);
            format!("{median:.0e}, {p99:.0e}")
        });
        [
            timing.form.clone(),
            time(timing.seconds),
            errors.unwrap_or_default(),
        ]
    };
    let header = [title, "median", "cost error: median, p99"];
    table::print(header, timings.iter_mut().map(row));
    ensure!(
        worst < TOLERANCE,
        "{title}: the costs differ from ours. Make the model in xtask/peers match the benchmark's"
    );
    Ok(())
}

/// The fields of `Workload` in xtask/peers/workload.py.
fn describe(workload: &Workload, lap: &Lap) -> Result<Value> {
    let (settings, track) = (&workload.settings, &workload.track);
    let mut sampler = Sampler::new(workload)?;
    let rows = (track.length() / track.spacing()).round() as u32;
    let curvature = (0..rows).map(|row| sampler.race.curvature(f64::from(row) * track.spacing()));
    let curvature: Vec<_> = curvature.collect();
    let [half_width, _] = sampler.race.widths(0.0);
    let stride = (settings.controller.dt / lap.period).round().max(1.0) as usize;
    let states = lap.states.iter().step_by(stride);

    // From rest to the start line, and ever more askew, so that every term of the cost counts.
    let probe = |quarter: u32| {
        let mut state = lap.states[(lap.states.len() - 1) * quarter as usize / 4];
        state[LATERAL] = 0.22 * half_width * f64::from(quarter);
        state[HEADING] = 0.05 * f64::from(quarter);
        sampler.sample(&state, 0.0);
        sampler.update(&state);
        let plan = sampler.mppi.plan().to_vec();
        sampler.sample(&state, 0.0);
        json!({
            "state": state[..WHEEL_ANGLE],
            "plan": plan,
            "controls": sampler.controls(&state),
            "costs": sampler.mppi.costs(),
        })
    };
    Ok(json!({
        "controller": settings.controller,
        "cost": settings.cost,
        "shield": settings.shield,
        "vehicle": settings.vehicle,
        "spacing": track.spacing(),
        "curvature": curvature,
        "half_width": half_width,
        "states": states.map(|state| &state[..WHEEL_ANGLE]).collect::<Vec<_>>(),
        "probes": (0..=4).map(probe).collect::<Vec<_>>(),
    }))
}
