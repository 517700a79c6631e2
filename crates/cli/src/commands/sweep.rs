//! `sweep`: a grid of simulations.

use std::path::{Path, PathBuf};

use anyhow::Result;
use shield_mppi_config::{SweepOverrides, load_sweep};
use shield_mppi_files::write_atomic;
use shield_mppi_report::sweep_page;
use shield_mppi_sim::{Cell, Metric, Shard, SweepFolder, SweepResults, SweepSummary};

use crate::arguments::{self, ConfigFlags};
use crate::outputs::{self, Output};
use crate::terminal;

#[derive(Debug, clap::Args)]
#[command(
    after_help = "A sweep file:\n  base = \"race.toml\"\n  laps = 50\n  [axes]\n  \
    controller.kind = [\"mppi\", \"shield-mppi\"]\n  cost.target_speed = [5, 7, 9]"
)]
pub struct Arguments {
    /// The sweep file
    config: PathBuf,
    /// The sweep's folder; laps that it already holds are not driven again
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// Drive only part I of N, for job arrays; the parts may share one folder
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,
    /// Drive nothing, but take the laps from these folders of the same sweep
    #[arg(long, value_name = "DIR", num_args = 1.., conflicts_with = "shard")]
    merge: Vec<PathBuf>,
    /// The laps of every cell, in place of the file's
    #[arg(long, value_name = "N", value_parser = arguments::laps())]
    laps: Option<usize>,
    /// Replace or add an axis, such as `controller.samples=20,50`
    #[arg(long, value_name = "SECTION.KEY=A,B")]
    axis: Vec<String>,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    flags: ConfigFlags,
}

const OUTPUTS: &[Output<SweepResults>] = &[
    ("laps.csv", |results| Ok(results.laps_csv())),
    ("summary.csv", |results| Ok(results.summary.cells_csv())),
    ("report.html", |results| {
        Ok(sweep_page(&results.summary).into())
    }),
    ("summary.json", |results| {
        Ok(terminal::json(&results.summary)?.into())
    }),
];

pub fn execute(arguments: &Arguments) -> Result<()> {
    let mut overrides = SweepOverrides::default();
    overrides.config = arguments.flags.overrides();
    overrides.laps = arguments.laps;
    overrides.axes.clone_from(&arguments.axis);
    let sweep = load_sweep(&arguments.config, &overrides)?;
    sweep.warnings.iter().for_each(terminal::warn);

    let folder = SweepFolder::open(&arguments.out, &sweep, &outputs::names(OUTPUTS))?;
    if arguments.merge.is_empty() {
        drive(&folder, arguments.shard.unwrap_or(Shard::WHOLE))?;
    } else {
        folder.merge(&arguments.merge)?;
    }
    let summary = folder.publish(|results| write(&arguments.out, results))??;

    let other_release = folder.other_release()?;
    if let Some(release) = &other_release {
        terminal::warn(format_args!(
            "these laps were driven by release {release}; for new ones, choose another folder"
        ));
    }
    if !summary.complete && arguments.shard.is_none() {
        terminal::warn(match other_release {
            None => {
                "laps are missing: merge the other shards, or run without --merge to drive the rest"
            }
            Some(_) => "laps are missing: merge the other shards, or drive them with that release",
        });
    }
    terminal::print(if arguments.json {
        terminal::json(&summary)?
    } else {
        table(&summary)
    })
}

fn drive(folder: &SweepFolder<'_>, shard: Shard) -> Result<()> {
    let progress = terminal::progress(0, "laps");
    Ok(folder.drive(shard, |done, total| {
        progress.set_position(done as u64);
        if progress.length() != Some(total as u64) {
            // The laps of an earlier run took no time now, and must not flatter the estimate.
            progress.set_length(total as u64);
            progress.reset_eta();
        }
    })?)
}

fn write(folder: &Path, results: SweepResults) -> Result<SweepSummary> {
    for (name, make) in OUTPUTS {
        write_atomic(folder.join(name), make(&results)?)?;
    }
    Ok(results.summary)
}

fn table(sweep: &SweepSummary) -> String {
    const SHOWN: [Metric; 8] = [
        Metric::CrashRate,
        Metric::StallRate,
        Metric::CollisionsPerLap,
        Metric::ContactsPerLap,
        Metric::PassesPerLap,
        Metric::LapTime,
        Metric::MeanSpeed,
        Metric::ControlRate,
    ];
    let summaries = || sweep.cells.iter().flat_map(|cell| &cell.summary);
    let shown = || {
        SHOWN
            .into_iter()
            .filter(|metric| metric.applies_to(summaries()))
    };
    let mut header = sweep.label_names();
    header.push("laps".to_owned());
    header.extend(shown().map(|metric| metric.label().to_owned()));
    let row = |cell: &Cell| {
        let mut row = cell.labels();
        let (laps, planned) = (
            cell.summary.as_ref().map_or(0, |summary| summary.laps),
            cell.planned_laps,
        );
        row.push(if laps == planned {
            laps.to_string()
        } else {
            format!("{laps} of {planned}")
        });
        if let Some(summary) = &cell.summary {
            row.extend(
                shown()
                    .map(|metric| terminal::figure(summary, metric))
                    .map(|[value, _]| value),
            );
        }
        row
    };
    let rows: Vec<_> = std::iter::once(header)
        .chain(sweep.cells.iter().map(row))
        .collect();
    terminal::columns(&rows)
}
