//! From `controller.kind` to a controller.

use std::sync::Arc;

use shield_mppi_racing::{InvalidSetting, Pilot};
use shield_mppi_track::Track;

use crate::Settings;

/// The controller that `settings` describe, of any kind. Runs, sweeps and `pipe` all use this.
pub fn pilot(settings: &Settings, track: Arc<Track>, seed: u64) -> Result<Pilot, InvalidSetting> {
    Pilot::new(&settings.pilot, track, seed)
}
