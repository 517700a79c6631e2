//! From `controller.kind` to a controller.

use std::sync::Arc;

use shield_mppi_racing::{ControllerKind, InvalidSetting, Pilot};
use shield_mppi_track::Track;

use crate::Settings;
use crate::baselines::{
    self, CcMppiPlanner, CsSmpcPlanner, RaMppiPlanner, RobustMppiPlanner, TubeMppiPlanner,
};

/// The controller that `settings` describe, of any kind. Runs, sweeps and `pipe` all use this.
pub fn pilot(settings: &Settings, track: Arc<Track>, seed: u64) -> Result<Pilot, InvalidSetting> {
    baselines::validate(settings)?;
    let pilot = &settings.pilot;
    match pilot.controller.kind {
        ControllerKind::RaMppi => Pilot::with_planner(pilot, track, |race| {
            RaMppiPlanner::new(settings, race, seed)
        }),
        ControllerKind::TubeMppi => Pilot::with_planner(pilot, track, |race| {
            TubeMppiPlanner::new(settings, race, seed)
        }),
        ControllerKind::CsSmpc => {
            Pilot::with_planner(pilot, track, |race| CsSmpcPlanner::new(settings, race))
        }
        ControllerKind::RobustMppi => Pilot::with_planner(pilot, track, |race| {
            RobustMppiPlanner::new(settings, race, seed)
        }),
        ControllerKind::CcMppi => Pilot::with_planner(pilot, track, |race| {
            CcMppiPlanner::new(settings, race, seed)
        }),
        _ => Pilot::new(pilot, track, seed),
    }
}
