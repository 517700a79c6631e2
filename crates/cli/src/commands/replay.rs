//! `replay`: score the vehicle on drive logs, and plot its predictions against them.

use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use serde_json::json;
use shield_mppi_identify::{Log, Score, predictions, replay};
use shield_mppi_racing::{Pose, Settings};
use shield_mppi_report::{Figure, Panel, Series};

use crate::arguments::ConfigFlags;
use crate::signed_file::SignedFile;
use crate::{logs, terminal};

/// How the plot's title starts, by which an earlier plot is recognised.
const TITLE: &str = "shield-mppi replay: ";
/// More of a log's one-second predictions than this cannot be told apart in a plot.
const MOST_PLOTTED: usize = 120;

/// The label of a panel's vertical axis, and what it shows against time.
type Signal = (&'static str, fn(&Pose) -> Option<f64>);

const SIGNALS: [Signal; 5] = [
    ("vx (m/s)", |pose| Some(pose.vx)),
    ("vy (m/s)", |pose| Some(pose.vy)),
    ("yaw rate (rad/s)", |pose| Some(pose.yaw_rate)),
    ("front wheels (rad/s)", |pose| pose.wheel_front),
    ("rear wheels (rad/s)", |pose| pose.wheel_rear),
];

#[derive(Debug, clap::Args)]
pub struct Arguments {
    /// The config whose vehicle is scored
    config: PathBuf,
    /// Drive logs: CSV files, ROS 1 bags or rosbag2 folders
    #[arg(required = true, value_name = "LOG")]
    logs: Vec<PathBuf>,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    /// Plot the predictions against the record, as .html or .svg
    #[arg(long, value_name = "FILE")]
    out: Option<PathBuf>,
    #[command(flatten)]
    flags: ConfigFlags,
}

pub fn execute(arguments: &Arguments) -> Result<()> {
    let config = arguments.flags.load(Some(&arguments.config))?;
    let out = match &arguments.out {
        Some(path) => Some((renderer(path)?, SignedFile::claim(path, TITLE)?)),
        None => None,
    };
    let (settings, logs) = (
        config.settings().pilot,
        logs::read(&arguments.logs, &config)?,
    );
    let score = replay(&settings, &logs)?;

    if let Some((render, file)) = out {
        let title = format!("{TITLE}{:.3} m of error after 1 s", score.position_rms);
        let mut figure = Figure::new(title).columns(2);
        for (path, log) in arguments.logs.iter().zip(&logs) {
            let name = path.file_name().unwrap_or_default().to_string_lossy();
            figure = panels(&name, log, &settings)?
                .into_iter()
                .fold(figure, Figure::panel);
        }
        file.write(&render(&figure))?;
    }
    let windows = logs::windows(&score);
    if arguments.json {
        return terminal::print(terminal::json(&json!({
            "position_rms_m": score.position_rms,
            "yaw_rms_rad": score.yaw_rms,
            "vx_rms_mps": score.vx_rms,
            "windows": score.windows,
            "windows_left_out": score.left_out,
        }))?);
    }
    terminal::print(summary(&score, &windows))
}

fn summary(score: &Score, windows: &str) -> String {
    format!(
        "RMS error after 1 s, over {windows}\nposition  {:.3} m\nyaw       {:.3} rad\nvx        {:.3} m/s\n",
        score.position_rms, score.yaw_rms, score.vx_rms
    )
}

fn renderer(path: &Path) -> Result<fn(&Figure) -> String> {
    let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
    match extension.to_str() {
        Some("html" | "htm") => Ok(Figure::to_html),
        Some("svg") => Ok(Figure::to_svg),
        _ => bail!(
            "{}: the plot's name must end in .html or .svg",
            path.display()
        ),
    }
}

/// The map and the signals of one log.
fn panels(name: &str, log: &Log, settings: &Settings) -> Result<Vec<Panel>> {
    let mut predicted = predictions(settings, log)?;
    let mut shown = 0.0..=f64::INFINITY;
    let mut title = name.to_owned();
    if let Some(first_left_out) = predicted.get(MOST_PLOTTED) {
        shown = predicted[0][0].t..=first_left_out[0].t;
        title += &format!(", first {MOST_PLOTTED} s of driving");
        predicted.truncate(MOST_PLOTTED);
    }
    let poses = log
        .stretches()
        .map(|stretch| stretch.iter().map(|sample| sample.pose));
    let recorded: Vec<Vec<_>> = poses
        .map(|poses| poses.filter(|pose| shown.contains(&pose.t)).collect())
        .collect();

    let panel = |x_label: &str, y_label: &str, point: &dyn Fn(&Pose) -> [f64; 2]| {
        let series = |name, lines: &[Vec<Pose>]| {
            let broken = lines
                .iter()
                .flat_map(|line| line.iter().map(point).chain([[f64::NAN; 2]]));
            Series::new(name, broken)
        };
        Panel::new(title.as_str(), x_label, y_label)
            .series(series("recorded", &recorded))
            .series(series("predicted for 1 s", &predicted))
    };
    let mut panels = vec![panel("x (m)", "y (m)", &|pose| [pose.x, pose.y]).equal_aspect()];
    for (label, value) in SIGNALS {
        panels.push(panel("time (s)", label, &|pose| {
            [pose.t, value(pose).unwrap_or(f64::NAN)]
        }));
    }
    Ok(panels)
}
