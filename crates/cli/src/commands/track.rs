//! `track`: what a track file or a map holds.

use std::path::PathBuf;
use std::sync::Arc;

use anyhow::{Context, Result};
use serde_json::json;
use shield_mppi_config::{Config, Error, track_key};
use shield_mppi_racing::track_warnings;
use shield_mppi_report::track_picture;
use shield_mppi_sim::Scene;
use shield_mppi_track::{Error::NoWidths, Options, Summary, Track};

use crate::arguments::ConfigFlags;
use crate::outputs::{self, Output, RunFolder};
use crate::terminal;

#[derive(Debug, clap::Args)]
#[command(
    after_help = "Example:\n  shield-mppi track hall.yaml --set 'track.start=[0, 0, 1.57]' --out found"
)]
pub struct Arguments {
    /// A centre line or cones (CSV, JSON, .npy or .npz), a map as YAML, a TOML config, or the name of a built-in track
    file: PathBuf,
    /// Write a picture and the centre line to this folder, and for a config that races, the racing line
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    flags: ConfigFlags,
}

/// What the files of `--out` are made from.
struct Found {
    track: Arc<Track>,
    scene: Scene,
    title: String,
}

/// The last is only for a race.
const OUTPUTS: &[Output<Found>] = &[
    ("track.svg", |found| {
        Ok(track_picture(&found.scene, &found.title).into())
    }),
    ("centreline.csv", |found| Ok(centre_line(found).into())),
    ("raceline.csv", |found| {
        Ok(csv("x,y,vx", found.scene.racing_line.iter().copied()).into())
    }),
];

pub fn execute(arguments: &Arguments) -> Result<()> {
    let (path, flags) = (&arguments.file, &arguments.flags);
    let key = track_key(path);
    let only_describes = key == Some("track.file") && arguments.out.is_none();
    // This way, a file needs no widths, and there is no car.
    let describe_file = |options| {
        let (summary, notes) = Track::describe_with_notes(path, &options)?;
        describe(&summary, &notes, arguments.json)
    };
    if only_describes && flags.overrides().set.is_empty() {
        return describe_file(Options::default());
    }
    let config = match key {
        Some(key) => {
            let name = path.to_str().with_context(|| {
                format!("{}: the name is not Unicode; rename it", path.display())
            })?;
            let mut overrides = flags.overrides();
            overrides.set.insert(0, format!("{key}={}", json!(name)));
            Config::load(None, &overrides)?
        }
        None => flags.load(Some(path))?,
    };
    let track = match config.track() {
        Err(Error::Track { cause, .. }) if only_describes && matches!(*cause, NoWidths { .. }) => {
            return describe_file(config.track_options());
        }
        track => track?,
    };
    let warnings = track_warnings(&config.settings().pilot, &track);
    let printed = describe(&track.summary(), &warnings, arguments.json);
    if let Some(folder) = &arguments.out {
        let title = path
            .file_name()
            .unwrap_or_default()
            .to_string_lossy()
            .into_owned();
        let found = Found {
            scene: scene(&config, &track, &warnings)?,
            track,
            title,
        };
        let outputs = &OUTPUTS[..OUTPUTS.len() - usize::from(found.scene.racing_line.is_empty())];
        RunFolder::open(folder, &outputs::names(outputs))?.write(outputs, &found)?;
    }
    printed
}

/// Its racing line has the speeds of a pace of 1, so that it can serve as `track.raceline`.
fn scene(config: &Config, track: &Arc<Track>, shown: &[String]) -> Result<Scene> {
    let settings = config.settings();
    let mut scene = Scene::new(track, &settings.pilot.obstacles);
    if let Some(racing) = settings.pilot.racing {
        let pilot = shield_mppi_sim::pilot(&settings, Arc::clone(track), 0)
            .map_err(|error| config.locate(&error))?;
        let warnings = pilot.warnings().into_iter();
        warnings
            .filter(|warning| !shown.contains(warning))
            .for_each(terminal::warn);
        scene.racing_line = pilot
            .line()
            .into_iter()
            .map(|[x, y, speed]| [x, y, speed / racing.pace])
            .collect();
    }
    Ok(scene)
}

fn centre_line(Found { track, .. }: &Found) -> String {
    let pieces = (0.5 * track.length() / track.spacing()).ceil().max(8.0);
    let row = |piece: usize| {
        let at = track.at(track.length() * piece as f64 / pieces);
        [at.x, at.y, at.right, at.left]
    };
    csv(
        "x,y,w_right,w_left",
        (0..pieces as usize + usize::from(!track.is_closed())).map(row),
    )
}

fn csv<const N: usize>(header: &str, rows: impl Iterator<Item = [f64; N]>) -> String {
    let lines = rows.map(|row| row.map(|value| format!("{value:.4}")).join(",") + "\n");
    format!("{header}\n{}", lines.collect::<String>())
}

fn describe(summary: &Summary, warnings: &[String], as_json: bool) -> Result<()> {
    warnings.iter().for_each(terminal::warn);
    let min_radius = Some(summary.min_radius).filter(|radius| radius.is_finite());
    if as_json {
        return terminal::print(terminal::json(&json!({
            "points": summary.points,
            "length_m": summary.length,
            "closed": summary.closed,
            "min_radius_m": min_radius,
            "min_radius_at": summary.tightest_corner,
            "has_widths": summary.has_widths,
            "warnings": warnings,
        }))?);
    }
    let widths = if summary.has_widths {
        "given"
    } else {
        "none: set `track.half_width` to drive it"
    };
    let rows = [
        ("points", summary.points.to_string()),
        ("length", format!("{:.2} m", summary.length)),
        (
            "shape",
            if summary.closed {
                "closed loop"
            } else {
                "open road"
            }
            .to_owned(),
        ),
        (
            "least radius",
            summary
                .tightest_corner
                .map_or("none: it is straight".to_owned(), |[x, y]| {
                    format!("{:.2} m, at ({x:.1}, {y:.1})", summary.min_radius)
                }),
        ),
        ("widths", widths.to_owned()),
    ];
    terminal::print(terminal::columns(
        &rows.map(|(name, value)| vec![name.to_owned(), value]),
    ))
}
