//! The baselines on the car.

use std::sync::Arc;

use shield_mppi_racing::ControllerKind::{
    self, CcMppi, CsSmpc, Mppi, RaMppi, RobustMppi, TubeMppi,
};
use shield_mppi_racing::{Obstacle, Pose};
use shield_mppi_sim::{Detail, End, LapRecord, Settings, Simulator, pilot};
use shield_mppi_track::{Options, Track};

pub const RIVALS: [ControllerKind; 5] = [RaMppi, TubeMppi, CsSmpc, RobustMppi, CcMppi];

pub fn oval() -> Arc<Track> {
    Arc::new(Track::builtin("marietta", &Options::default()).unwrap())
}

pub fn settings(kind: ControllerKind) -> Settings {
    let mut settings = Settings::default();
    settings.pilot.controller.kind = kind;
    settings.pilot.cost.target_speed = 5.0;
    settings.plant.period = 0.1;
    settings
}

pub fn lap(settings: Settings) -> LapRecord {
    let simulator = Simulator::new(settings, oval()).unwrap();
    let record = simulator.run(0, 1, Detail::Steps, || ()).unwrap();
    record.laps.into_iter().next().unwrap()
}

#[test]
fn each_laps_cleanly_past_an_obstacle() {
    let [x, y] = oval().position(28.0, 0.2);
    for kind in RIVALS {
        let mut settings = settings(kind);
        settings.pilot.obstacles = vec![Obstacle::new(x, y, 0.4)];
        settings.plant.disturbance = 0.2;
        let score = lap(settings).score;
        let outcome = (score.end, score.collisions, score.fault_steps);
        assert_eq!(outcome, (End::Finish, 0, 0), "{kind:?}");
        assert!(score.mean_speed > 4.0, "{kind:?}: {score:?}");
    }
}

#[test]
fn a_chance_constraint_keeps_its_quantile_from_the_edge() {
    let [even, sure] = [0.5, 0.99].map(|probability| {
        let mut settings = settings(CsSmpc);
        settings.pilot.cost.target_lateral = 3.0;
        settings.cs_smpc.probability = probability;
        settings.cs_smpc.disturbance = Some(1.0);
        let steps = lap(settings).steps;
        steps.iter().map(|step| step.clearance).fold(9.0, f64::min)
    });
    assert!(even.abs() < 0.05, "{even}");
    // No feedback can reduce the first step's deviation of 0.1 m.
    assert!(sure > 2.326 * 0.1, "{sure}");
}

#[test]
fn a_greater_assumed_disturbance_keeps_ra_mppi_farther_from_the_edge() {
    let [bold, wary] = [0.0, 1.5].map(|disturbance| {
        let mut settings = settings(RaMppi);
        settings.pilot.cost.target_lateral = 1.2;
        settings.pilot.cost.lateral = 300.0;
        settings.ra_mppi.disturbance = Some(disturbance);
        let steps = lap(settings).steps;
        steps.iter().map(|step| step.lateral).sum::<f64>() / steps.len() as f64
    });
    assert!(wary < bold - 0.1, "{wary} {bold}");
}

#[test]
fn undisturbed_the_twin_keeps_pace_with_the_car() {
    let mut tube = settings(TubeMppi);
    tube.tube_mppi.threshold = 0.0;
    let (tube, plain) = (lap(tube).score, lap(settings(Mppi)).score);
    assert_eq!((tube.end, tube.collisions), (End::Finish, 0));
    assert!(
        (tube.time_s - plain.time_s).abs() < 0.3,
        "{tube:?} {plain:?}"
    );
}

#[test]
fn a_twin_that_is_left_behind_is_dropped() {
    let track = oval();
    let at = |t: f64, s: f64| {
        let mut pose = Pose::default();
        [pose.x, pose.y] = track.position(s, 1.0);
        (pose.t, pose.yaw) = (t, track.at(s).heading);
        pose
    };
    for kind in [TubeMppi, RobustMppi] {
        let mut pilot = pilot(&settings(kind), Arc::clone(&track), 0).unwrap();
        pilot.step(&at(0.0, 2.0));
        // Tracking a twin 25 m behind would close the throttle.
        assert!(
            pilot.step(&at(0.1, 27.0)).command.throttle > 0.05,
            "{kind:?}"
        );
    }
}

#[test]
fn impossible_settings_are_refused_by_their_keys() {
    type Change = fn(&mut Settings);
    let cases: [(&str, Change); 12] = [
        ("ra_mppi.rollouts", |s| s.ra_mppi.rollouts = 0),
        ("ra_mppi.disturbance", |s| {
            s.ra_mppi.disturbance = Some(-1.0)
        }),
        ("tube_mppi.control", |s| s.tube_mppi.control[1] = 0.0),
        ("tube_mppi.threshold", |s| s.tube_mppi.threshold = f64::NAN),
        ("cs_smpc.probability", |s| s.cs_smpc.probability = 1.0),
        ("robust_mppi.candidates", |s| s.robust_mppi.candidates = 4),
        ("robust_mppi.candidate_samples", |s| {
            s.robust_mppi.candidate_samples = 0
        }),
        ("robust_mppi.progress", |s| s.robust_mppi.progress = -1.0),
        ("cc_mppi.share", |s| s.cc_mppi.share = 1.5),
        ("cc_mppi.spread", |s| s.cc_mppi.spread = f64::NAN),
        ("controller.horizon", |s| {
            (s.pilot.controller.kind, s.pilot.controller.horizon) = (CcMppi, 101)
        }),
        ("controller.horizon", |s| s.pilot.controller.horizon = 101),
    ];
    for (key, change) in cases {
        let mut settings = settings(CsSmpc);
        change(&mut settings);
        assert_eq!(pilot(&settings, oval(), 0).err().unwrap().name, key);
    }
}
