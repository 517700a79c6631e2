//! The `[track]` section.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};
use shield_mppi_track::{Error, Layout, Options, Segment, Track};

use crate::decode::{Refusal, unknown_choice};

/// The track of a config that names none.
const DEFAULT_NAME: &str = "switchback";

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct TrackSettings {
    pub file: Option<PathBuf>,
    name: Option<String>,
    segments: Option<Vec<Segment>>,
    start: Option<[f64; 3]>,
    half_width: Option<f64>,
    reverse: bool,
    closed: Option<bool>,
}

impl TrackSettings {
    /// The keys that are set among `file`, `name` and `segments`.
    pub fn sources(&self) -> Vec<&'static str> {
        let sources = [
            self.file.as_ref().map(|_| "track.file"),
            self.name.as_ref().map(|_| "track.name"),
            self.segments.as_ref().map(|_| "track.segments"),
        ];
        sources.into_iter().flatten().collect()
    }

    /// Leaves exactly one source, and refuses keys that do not go with it.
    pub fn settle(&mut self) -> Result<(), Refusal> {
        let refuse = |key: &str, problem: String| {
            Err(Refusal {
                key: key.to_owned(),
                problem,
            })
        };
        match self.sources()[..] {
            [] => self.name = Some(DEFAULT_NAME.to_owned()),
            [_] => {}
            [first, second, ..] => {
                return refuse(
                    second,
                    format!(
                        "`{first}` and `{second}` are both set, but a track has one source; remove one"
                    ),
                );
            }
        }
        if let Some(name) = self
            .name
            .as_deref()
            .filter(|name| !Track::BUILTIN_NAMES.contains(name))
        {
            let problem = unknown_choice("track.name", name, Track::BUILTIN_NAMES);
            return refuse(
                "track.name",
                format!("{problem}. For a file, set `track.file`"),
            );
        }
        match (&self.segments, self.start, self.half_width) {
            (None, Some(_), _) => refuse(
                "track.start",
                "`track.start` places `track.segments`, and there are none; to place the car, use `[plant.start]`".into(),
            ),
            (Some(_), _, None) => refuse("track.segments", "`track.segments` needs `track.half_width`, in metres".into()),
            _ => Ok(()),
        }
    }

    pub fn load(&self) -> Result<Track, Error> {
        let mut options = Options::default();
        options.half_width = self.half_width;
        options.reverse = self.reverse;
        options.closed = self.closed;
        if let Some(path) = &self.file {
            Track::load(path, &options)
        } else if let Some((segments, half_width)) = self.segments.clone().zip(self.half_width) {
            Track::from_segments(
                &Layout::new(self.start.unwrap_or_default(), half_width, segments),
                &options,
            )
        } else {
            Track::builtin(self.name.as_deref().unwrap_or(DEFAULT_NAME), &options)
        }
    }
}
