//! `track`: what a track file holds.

use std::path::{Path, PathBuf};

use anyhow::Result;
use serde_json::json;
use shield_mppi_config::{Config, Overrides};
use shield_mppi_track::{Options, Summary, Track};

use crate::terminal;

#[derive(Debug, clap::Args)]
pub struct Arguments {
    /// A centre line as CSV or .npz, a TOML config, or the name of a built-in track
    file: PathBuf,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

pub fn execute(arguments: &Arguments) -> Result<()> {
    let summary = describe(&arguments.file)?;
    let min_radius = Some(summary.min_radius).filter(|radius| radius.is_finite());
    if arguments.json {
        return terminal::print(terminal::json(&json!({
            "points": summary.points,
            "length_m": summary.length,
            "closed": summary.closed,
            "min_radius_m": min_radius,
            "has_widths": summary.has_widths,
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
            min_radius.map_or("none: it is straight".to_owned(), |radius| {
                format!("{radius:.2} m")
            }),
        ),
        ("widths", widths.to_owned()),
    ];
    terminal::print(terminal::columns(
        &rows.map(|(name, value)| vec![name.to_owned(), value]),
    ))
}

fn describe(path: &Path) -> Result<Summary> {
    let built_in = path
        .to_str()
        .filter(|name| Track::BUILTIN_NAMES.contains(name) && !path.is_file());
    Ok(if let Some(name) = built_in {
        Track::builtin(name, &Options::default())?.summary()
    } else if path
        .extension()
        .is_some_and(|extension| extension.eq_ignore_ascii_case("toml"))
    {
        Config::load(Some(path), &Overrides::default())?
            .track()?
            .summary()
    } else {
        Track::describe(path, &Options::default())?
    })
}
