//! The shield round planners other than its own.

use std::sync::{Arc, Mutex};

use shield_mppi_racing::ControllerKind::{CbfMppi, Mppi, RaMppi, ShieldMppi};
use shield_mppi_racing::{Command, Pilot, Planner, Pose, Race, State};
use shield_mppi_sampling::Fault;
use shield_mppi_sim::{End, LapScore};

use crate::baselines::{RIVALS, lap, oval, settings};

#[test]
fn a_cost_that_lures_each_planner_off_the_track_is_overruled() {
    for kind in RIVALS.into_iter().chain([Mppi]) {
        let [alone, shielded] = [false, true].map(|is_shielded| {
            let mut settings = settings(kind);
            settings.pilot.shield.any_controller = is_shielded;
            let cost = &mut settings.pilot.cost;
            (cost.target_lateral, cost.lateral, cost.collision) = (3.0, 300.0, 0.0);
            // These two would otherwise keep to the track by their own means.
            (settings.ra_mppi.weight, settings.cs_smpc.slack_cost) = (0.0, 1e-3);
            settings.cs_smpc.disturbance = Some(30.0);
            lap(settings).score
        });
        assert!(alone.collisions > 0, "{kind:?}: {alone:?}");
        assert_eq!(alone.repaired_steps, 0, "{kind:?}");
        let outcome = (shielded.end, shielded.collisions, shielded.fault_steps);
        assert_eq!(outcome, (End::Finish, 0, 0), "{kind:?}: {shielded:?}");
        assert!(shielded.repaired_steps > 0, "{kind:?}");
    }
}

#[test]
fn the_barrier_cost_and_the_key_make_shield_mppi() {
    let [whole, parts, cost_only] =
        [(ShieldMppi, false), (CbfMppi, true), (CbfMppi, false)].map(|(kind, is_shielded)| {
            let mut settings = settings(kind);
            settings.pilot.shield.any_controller = is_shielded;
            (settings.pilot.cost.target_speed, settings.plant.disturbance) = (9.0, 1.0);
            lap(settings).score
        });
    let outcome = |score: &LapScore| (score.time_s, score.repaired_steps);
    assert_eq!(outcome(&whole), outcome(&parts));
    assert_ne!(outcome(&whole), outcome(&cost_only));
}

const RECKLESS: [f64; 2] = [0.0, 1.0];

/// Drives straight on, and notes what it is told was sent.
struct Reckless(Arc<Mutex<[f64; 2]>>);

impl Planner for Reckless {
    fn plan(&mut self, _: &Race, _: &State, _: f64) -> Result<&[[f64; 2]], Fault> {
        Ok(&[RECKLESS])
    }

    fn reset(&mut self) {}

    fn set_sent(&mut self, command: [f64; 2]) {
        *self.0.lock().unwrap() = command;
    }
}

#[test]
fn a_planner_is_told_what_was_sent() {
    let track = oval();
    let mut pose = Pose::default();
    [pose.x, pose.y] = track.position(5.0, 0.0);
    (pose.yaw, pose.vx) = (track.at(5.0).heading + 0.4, 4.0);
    for is_shielded in [false, true] {
        let mut settings = settings(RaMppi).pilot;
        settings.shield.any_controller = is_shielded;
        let told = Arc::new(Mutex::new([f64::NAN; 2]));
        let planner = |_: &Race| Ok(Reckless(Arc::clone(&told)));
        let mut pilot = Pilot::with_planner(&settings, Arc::clone(&track), planner).unwrap();
        let decision = pilot.step(&pose);
        let sent: [f64; 2] = decision.command.into();
        assert_eq!(*told.lock().unwrap(), sent);
        // Only the changed command may pass.
        assert_eq!(sent != RECKLESS, is_shielded);
        assert_eq!(decision.status.passed(), is_shielded);

        pilot.set_sent(Command::STOP);
        assert_eq!(*told.lock().unwrap(), <[f64; 2]>::from(Command::STOP));
    }
}
