//! `run`: laps in the simulator.

use std::path::{Path, PathBuf};

use anyhow::Result;
use serde::Serialize;
use shield_mppi_dynamics::simd::instruction_set;
use shield_mppi_racing::ControllerKind;
use shield_mppi_report::{lap_picture, run_page};
use shield_mppi_sim::{Detail, Metric, RunRecord, Summary};

use crate::arguments::{self, ConfigFlags};
use crate::outputs::{self, Output, RunFolder};
use crate::terminal;

#[derive(Debug, clap::Args)]
#[command(
    after_help = "Example:\n  shield-mppi run --laps 20 --set plant.disturbance=0.5 --set track.name=marietta --out results"
)]
pub struct Arguments {
    /// The config; with none, the recommended controller on a built-in track
    config: Option<PathBuf>,
    /// The number of laps, each from the start with its own seed
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = arguments::laps())]
    laps: usize,
    /// Write the results to this folder
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    flags: ConfigFlags,
}

/// What the files of `--out` are made from.
struct Run {
    record: RunRecord,
    /// Where the road was blocked.
    blockage: Option<f64>,
    /// The resolved config.
    config: String,
    title: String,
}

const OUTPUTS: &[Output<Run>] = &[
    ("config.toml", |run| Ok(run.config.clone().into())),
    ("trajectory.csv", |run| Ok(run.record.trajectory_csv())),
    ("laps.csv", |run| Ok(run.record.laps_csv())),
    ("record.json", |run| first_lap_json(&run.record)),
    ("lap.svg", |run| {
        Ok(lap_picture(&run.record, &run.title).into())
    }),
    ("report.html", |run| {
        Ok(run_page(&run.record, &run.title, &run.config).into())
    }),
    ("summary.json", |run| {
        Ok(summary_json(&run.record, run.blockage)?.into())
    }),
];

pub fn execute(arguments: &Arguments) -> Result<()> {
    let laps = arguments.laps;
    let config = arguments.flags.load(arguments.config.as_deref())?;
    let simulator = config.simulator()?;
    simulator.warnings().iter().for_each(terminal::warn);
    let out = match &arguments.out {
        Some(path) => Some((
            config.to_toml()?,
            RunFolder::open(path, &outputs::names(OUTPUTS))?,
        )),
        None => None,
    };

    let detail = if out.is_some() {
        Detail::Steps
    } else {
        Detail::Scores
    };
    let progress = terminal::progress(laps, "laps");
    progress.tick();
    let record = simulator.run(config.seed(), laps, detail, || progress.inc(1))?;
    drop(progress);

    let blockage = simulator.blockage();
    let text = if arguments.json {
        summary_json(&record, blockage)?
    } else {
        let note = blockage.map(|s| format!("The road was blocked {s:.1} m from its start.\n"));
        summary_text(&record.summary) + &note.unwrap_or_default()
    };
    // Neither a closed pipe nor a full disk may lose the other copy of the results.
    let printed = terminal::print(text);
    if let Some((config, folder)) = out {
        let recorded: usize = record.laps.iter().map(|lap| lap.steps.len()).sum();
        if record
            .scores
            .iter()
            .map(|lap| lap.steps as usize)
            .sum::<usize>()
            > recorded
        {
            terminal::note(format_args!(
                "trajectory.csv holds the first {recorded} steps; to see a later lap, give its seed from laps.csv to --seed"
            ));
        }
        let config =
            format!("# To repeat this run: shield-mppi run config.toml --laps {laps}\n{config}");
        let title = title(arguments.config.as_deref());
        folder.write(
            OUTPUTS,
            &Run {
                record,
                blockage,
                config,
                title,
            },
        )?;
    }
    printed
}

/// It leaves out the config's folder, because reports get passed on.
fn title(config: Option<&Path>) -> String {
    match config.and_then(Path::file_name) {
        Some(name) => format!("shield-mppi run {}", name.display()),
        None => "shield-mppi run".to_owned(),
    }
}

fn summary_json(record: &RunRecord, blocked_at_m: Option<f64>) -> Result<String> {
    #[derive(Serialize)]
    struct Stored<'a> {
        format_version: u32,
        controller: ControllerKind,
        seed: Option<u64>,
        instruction_set: &'static str,
        #[serde(skip_serializing_if = "Option::is_none")]
        blocked_at_m: Option<f64>,
        #[serde(flatten)]
        summary: &'a Summary,
    }
    terminal::json(&Stored {
        format_version: record.format_version,
        controller: record.controller,
        seed: record.scores.first().map(|lap| lap.seed),
        instruction_set: instruction_set(),
        blocked_at_m,
        summary: &record.summary,
    })
}

/// The record without what `trajectory.csv` and `laps.csv` say of the later laps.
fn first_lap_json(record: &RunRecord) -> Result<Vec<u8>> {
    let mut record = record.clone();
    record.laps.truncate(1);
    record.scores.truncate(1);
    Ok(terminal::json(&record)?.into())
}

fn summary_text(summary: &Summary) -> String {
    let Summary {
        laps,
        crashes,
        stalls,
        ..
    } = *summary;
    let heading = if laps > 1 { "95% interval" } else { "" };
    let counts = [
        ("laps", laps, heading),
        ("crashes", crashes, ""),
        ("stalls", stalls, ""),
    ];
    let mut rows = Vec::from(
        counts.map(|(name, count, note)| vec![name.to_owned(), count.to_string(), note.to_owned()]),
    );
    let of_many = [
        Metric::CrashRate,
        Metric::StallRate,
        Metric::CollisionRate,
        Metric::PeakSpeed,
    ];
    for &metric in Metric::ALL
        .iter()
        .filter(|metric| laps > 1 || !of_many.contains(metric))
        .filter(|metric| metric.applies_to([summary]))
    {
        let [value, interval] = terminal::figure(summary, metric);
        rows.push(vec![
            metric.label().to_owned(),
            value,
            if laps > 1 { interval } else { String::new() },
        ]);
    }
    terminal::columns(&rows)
}
