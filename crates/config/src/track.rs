//! The `[track]` section.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use shield_mppi_map::{Map, Search};
use shield_mppi_track::{Layout, Options, Segment, Track};

use crate::decode::{Refusal, unknown_choice};

/// The track of a config that names none.
const DEFAULT_NAME: &str = "switchback";

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct TrackSettings {
    pub file: Option<PathBuf>,
    pub map: Option<PathBuf>,
    name: Option<String>,
    segments: Option<Vec<Segment>>,
    start: Option<[f64; 3]>,
    half_width: Option<f64>,
    reverse: bool,
    closed: Option<bool>,
    pub raceline: Option<PathBuf>,
}

/// Why a track could not be loaded.
#[derive(Debug)]
pub(crate) enum Failure {
    Track(shield_mppi_track::Error),
    Map(shield_mppi_map::Error),
    Raceline(shield_mppi_track::Error),
}

impl TrackSettings {
    /// The keys that are set among `map`, `file`, `name` and `segments`. A map stands for the file beside it.
    pub fn sources(&self) -> Vec<&'static str> {
        let sources = [
            (self.map.as_ref().map(|_| "track.map")).or(self.file.as_ref().map(|_| "track.file")),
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
        let names = [Track::BUILTIN_NAMES, Map::BUILTIN_NAMES].concat();
        if let Some(name) = self.name.as_deref().filter(|name| !names.contains(name)) {
            let problem = unknown_choice("track.name", name, &names);
            return refuse(
                "track.name",
                format!("{problem}. For a file, set `track.file`"),
            );
        }
        if self
            .start
            .is_some_and(|start| !start.iter().all(|value| value.is_finite()))
            && self.is_map()
        {
            return refuse(
                "track.start",
                "`track.start` must be three finite numbers: x, y and heading".into(),
            );
        }
        match (&self.segments, self.start, self.half_width) {
            (_, _, Some(_)) if self.is_map() => refuse(
                "track.half_width",
                "`track.half_width` has no meaning on a map, whose walls give the widths; remove it".into(),
            ),
            (None, Some(_), _) if !self.is_map() => refuse(
                "track.start",
                "`track.start` places `track.segments` or is a place in `track.map`, and there is neither; to place the car, use `[plant.start]`".into(),
            ),
            (Some(_), _, None) => refuse("track.segments", "`track.segments` needs `track.half_width`, in metres".into()),
            _ => Ok(()),
        }
    }

    /// The track for a car that is `car_width` wide.
    pub fn load(&self, car_width: f64) -> Result<Track, Failure> {
        let builtin = self.name.as_deref().and_then(Map::builtin);
        let track = match (&self.map, builtin) {
            (Some(path), _) => {
                self.on_map(&Map::read(path).map_err(Failure::Map)?, [0.0; 3], car_width)?
            }
            (None, Some((map, start))) => self.on_map(&map, start, car_width)?,
            (None, None) => self.line(self.half_width).map_err(Failure::Track)?,
        };
        match &self.raceline {
            Some(path) => track.with_raceline(path).map_err(Failure::Raceline),
            None => Ok(track),
        }
    }

    /// Whether the track has walls, so that it depends on the car's width.
    pub fn is_map(&self) -> bool {
        self.map.is_some()
            || (self.name.as_deref()).is_some_and(|name| Map::BUILTIN_NAMES.contains(&name))
    }

    fn on_map(&self, map: &Map, start: [f64; 3], car_width: f64) -> Result<Track, Failure> {
        if self.file.is_some() {
            // The walls replace the widths, so any that suit the map will do.
            let line = match self.line(None) {
                Err(shield_mppi_track::Error::NoWidths { .. }) => {
                    self.line(Some(15.0 * map.resolution()))
                }
                line => line,
            };
            return map
                .enclose(line.map_err(Failure::Track)?)
                .map_err(Failure::Map);
        }
        let [x, y, heading] = self.start.unwrap_or(start);
        let mut search = Search::new([
            x,
            y,
            heading + f64::from(self.reverse) * std::f64::consts::PI,
        ]);
        (search.car_width, search.closed) = (car_width, self.closed);
        map.find_track(&search).map_err(Failure::Map)
    }

    pub fn options(&self) -> Options {
        let mut options = Options::default();
        options.half_width = self.half_width;
        options.reverse = self.reverse;
        options.closed = self.closed;
        options
    }

    fn line(&self, half_width: Option<f64>) -> Result<Track, shield_mppi_track::Error> {
        let mut options = self.options();
        options.half_width = half_width;
        if let Some(path) = &self.file {
            Track::load(path, &options)
        } else if let Some((segments, half_width)) = self.segments.clone().zip(half_width) {
            Track::from_segments(
                &Layout::new(self.start.unwrap_or_default(), half_width, segments),
                &options,
            )
        } else {
            Track::builtin(self.name.as_deref().unwrap_or(DEFAULT_NAME), &options)
        }
    }
}

/// The key that would name the track `path` in a config, unless it is a config itself.
pub fn track_key(path: &Path) -> Option<&'static str> {
    let names = [Track::BUILTIN_NAMES, Map::BUILTIN_NAMES].concat();
    let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
    match extension.to_str() {
        _ if path.to_str().is_some_and(|name| names.contains(&name)) && !path.is_file() => {
            Some("track.name")
        }
        Some("toml") => None,
        Some("yaml" | "yml") => Some("track.map"),
        _ => Some("track.file"),
    }
}
