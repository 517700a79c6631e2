//! What the cells of a sweep share: tracks, and the digests of files.

use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::Arc;

use shield_mppi_files::read_bytes;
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
    tracks: Vec<(TrackSettings, Arc<Track>)>,
    digests: HashMap<PathBuf, String>,
}

impl Inputs {
    /// The config's track, which is loaded only once for all the cells that have it.
    pub fn track(&mut self, config: &Config, sweep: &Source) -> Result<Arc<Track>, Error> {
        let settings = &config.sections.track;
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
        for path in [&mut sections.track.file, &mut sections.plant.network]
            .into_iter()
            .flatten()
        {
            if !self.digests.contains_key(path) {
                self.digests
                    .insert(path.clone(), digest(&read_bytes(&*path)?));
            }
            *path = self.digests[path].clone().into();
        }
        let settings = Value::try_from(&sections).expect("the settings came from TOML");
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
