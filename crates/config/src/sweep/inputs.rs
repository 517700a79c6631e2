//! What the cells of a sweep share: tracks, and the digests of files.

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::Arc;

use shield_mppi_files::read_bytes;
use shield_mppi_map::Map;
use shield_mppi_track::{Track, limits};
use toml::Value;
use xxhash_rust::xxh3::xxh3_128;

use super::releases;
use crate::source::Source;
use crate::track::TrackSettings;
use crate::{Config, Error};

/// The grid cells of all of a sweep's tracks together, which take about 300 MB.
const TRACK_CELLS: f64 = 10.0 * limits::CELLS as f64;

#[derive(Default)]
pub(super) struct Inputs {
    /// A map's track also depends on the car's width.
    tracks: Vec<((TrackSettings, f64), Arc<Track>)>,
    digests: HashMap<PathBuf, String>,
}

impl Inputs {
    /// The config's track, which is loaded only once for all the cells that have it.
    pub fn track(&mut self, config: &Config, sweep: &Source) -> Result<Arc<Track>, Error> {
        let (track, [_, width]) = (&config.sections.track, config.sections.vehicle.body());
        let settings = &(track.clone(), if track.is_map() { width } else { 0.0 });
        if let Some((_, track)) = self.tracks.iter().find(|(known, _)| known == settings) {
            return Ok(Arc::clone(track));
        }
        let track = config.track()?;
        self.tracks.push((settings.clone(), Arc::clone(&track)));
        let cells: f64 = self
            .tracks
            .iter()
            .map(|(_, track)| track.length() / track.spacing())
            .sum();
        if cells > TRACK_CELLS {
            let problem = "the tracks together are over the limit of ten times the longest track; split the sweep";
            return Err(sweep.place("axes").refuse("axes", problem));
        }
        Ok(track)
    }

    /// A digest of all that decides a cell's laps. Files count by their contents and not by their
    /// paths, so that shards from different machines match. With it come those of earlier releases.
    pub fn fingerprints(&mut self, config: &Config) -> Result<(String, Vec<String>), Error> {
        let mut sections = config.sections.clone();
        sections.drive = Default::default();
        if let Some(path) = &sections.track.map
            && !self.digests.contains_key(path)
        {
            let map = Map::read(path).map_err(|cause| Error::Map {
                place: config.place("track.map"),
                cause: Box::new(cause),
            })?;
            let both = [read_bytes(path)?, read_bytes(map.image())?].concat();
            self.digests.insert(path.clone(), digest(&both));
        }
        let track = &mut sections.track;
        for path in [
            &mut track.file,
            &mut track.map,
            &mut track.raceline,
            &mut sections.controller.network,
            &mut sections.plant.network,
        ]
        .into_iter()
        .flatten()
        {
            if !self.digests.contains_key(path) {
                self.digests
                    .insert(path.clone(), digest(&read_bytes(&*path)?));
            }
            *path = self.digests[path].clone().into();
        }
        let mut settings = Value::try_from(&sections).expect("the settings came from TOML");
        if let Some(sections) = settings.as_table_mut() {
            sections.retain(|name, _| name != "logs");
        }
        let of = |settings: &Value| {
            digest(
                toml::to_string(settings)
                    .expect("a table is TOML")
                    .as_bytes(),
            )
        };
        let earlier = releases::as_they_saw(&settings, |key| config.is_set(key));
        Ok((of(&settings), earlier.iter().map(of).collect()))
    }
}

fn digest(bytes: &[u8]) -> String {
    format!("{:032x}", xxh3_128(bytes))
}
