//! Closed-loop laps.

use std::sync::Arc;

use shield_mppi_racing::{ControllerKind, Obstacle};
use shield_mppi_sim::{Detail, End, RunRecord, Settings, Simulator};
use shield_mppi_track::{Layout, Options, Segment, Track};

use crate::sample;

fn oval() -> Arc<Track> {
    Arc::new(Track::builtin("marietta", &Options::default()).unwrap())
}

fn road(length: f64) -> Arc<Track> {
    let layout = Layout::new(
        [0.0; 3],
        1.3,
        vec![Segment {
            length,
            curvature: 0.0,
        }],
    );
    Arc::new(Track::from_segments(&layout, &Options::default()).unwrap())
}

fn run(settings: &Settings, track: Arc<Track>, seed: u64, laps: usize) -> RunRecord {
    Simulator::new(settings.clone(), track)
        .unwrap()
        .run(seed, laps, Detail::Steps, || ())
        .unwrap()
}

/// A car that can neither steer nor drive.
fn helpless() -> Settings {
    let mut settings = Settings::default();
    settings.pilot.controller.kind = ControllerKind::Mppi;
    settings.pilot.controller.steering = [0.0; 2];
    settings.pilot.controller.throttle = [0.0; 2];
    settings.pilot.vehicle.steering_offset = 0.0;
    settings
}

#[test]
fn a_lap_depends_on_its_seed_and_not_on_its_company_or_recording() {
    let mut settings = Settings::default();
    (settings.plant.period, settings.plant.disturbance) = (0.1, 0.5);
    let together = run(&settings, oval(), 10, 3);
    assert_eq!(run(&settings, oval(), 12, 1).scores[0], together.scores[2]);
    assert_ne!(together.scores[1].mean_speed, together.scores[2].mean_speed);
    let bare = Simulator::new(settings, oval())
        .unwrap()
        .run(10, 3, Detail::Scores, || ())
        .unwrap();
    assert_eq!((bare.scores, bare.laps.len()), (together.scores, 0));
}

#[test]
fn the_record_agrees_with_the_score() {
    let record = run(&Settings::default(), oval(), 0, 2);
    let (lap, score) = (&record.laps[0], record.scores[0]);
    assert_eq!(
        (score.end, lap.steps.len()),
        (End::Finish, score.steps as usize)
    );
    assert!((0.0..0.1).contains(&(score.distance_m - oval().length())));
    let chords = lap
        .steps
        .windows(2)
        .map(|pair| (pair[1].pose.x - pair[0].pose.x).hypot(pair[1].pose.y - pair[0].pose.y));
    assert!((chords.sum::<f64>() / score.time_s / score.mean_speed - 1.0).abs() < 0.01);

    assert!(lap.frames.len() > 50 && record.laps[1].frames.is_empty());
    let frame = &lap.frames[30];
    let pose = lap.steps[frame.step].pose;
    for path in [&frame.plan, &frame.shielded, &frame.samples[1]] {
        assert!((path[0][0] - pose.x).hypot(path[0][1] - pose.y) < 0.05);
    }
}

#[test]
fn an_open_road_is_driven_to_its_end_without_wheel_speeds() {
    let mut settings = Settings::default();
    (settings.plant.start.distance, settings.plant.wheel_speeds) = (10.0, false);
    let lap = run(&settings, road(40.0), 0, 1).laps.remove(0);
    assert_eq!(
        (lap.score.end, lap.steps[5].pose.wheel_rear),
        (End::Finish, None)
    );
    assert!((lap.end_position[0] - 40.0).abs() < 0.1 && (lap.score.distance_m - 30.0).abs() < 0.1);
}

#[test]
fn a_car_that_coasts_stalls_or_crashes() {
    let mut settings = helpless();
    let stalled = run(&settings, road(10.0), 0, 1);
    assert_eq!(
        (stalled.summary.stalls, stalled.summary.lap_time_s),
        (1, None)
    );
    assert!((stalled.scores[0].time_s - 5.0).abs() < 0.01);

    (settings.plant.start.speed, settings.plant.start.heading) = (8.0, 1.0);
    let crashed = run(&settings, road(10.0), 0, 1);
    assert_eq!(
        (crashed.summary.crashes, crashed.summary.collisions_per_lap),
        (1, 1.0)
    );
    assert!((crashed.laps[0].end_position[1] - 2.0).abs() < 0.05);
}

#[test]
fn an_obstacle_that_is_crossed_between_two_poses_is_still_hit() {
    let mut settings = helpless();
    (settings.plant.start.speed, settings.plant.period) = (8.0, 0.2);
    settings.pilot.obstacles.push(Obstacle::new(0.8, 0.0, 0.2));
    let lap = run(&settings, road(3.0), 0, 1).laps.remove(0);
    assert!(lap.steps.iter().all(|step| step.clearance > 0.0));
    assert_eq!(
        lap.collisions
            .iter()
            .map(|hit| hit.obstacle)
            .collect::<Vec<_>>(),
        [Some(0)]
    );
}

#[test]
fn a_long_lap_keeps_few_evenly_spaced_frames() {
    let mut settings = helpless();
    (settings.plant.period, settings.scoring.stall_speed) = (0.1, 0.05);
    let lap = run(&settings, road(10.0), 0, 1).laps.remove(0);
    assert_eq!((lap.steps.len(), lap.frames.len()), (2000, 500));
    assert!(
        lap.frames
            .iter()
            .enumerate()
            .all(|(index, frame)| frame.step == 4 * index)
    );
}

#[test]
fn a_network_moves_the_plant() {
    // The sample is vx' = 2 tanh(throttle + 0.1) + 0.5 and r' = −3 tanh(steering).
    let mut settings = Settings::default();
    settings.plant.network = Some(sample("network.npz"));
    let steps = run(&settings, oval(), 0, 1).laps.remove(0).steps;
    assert!(steps.iter().any(|step| step.command.steering.abs() > 0.05));
    for pair in steps.windows(2) {
        let (before, command, after) = (pair[0].pose, pair[0].command, pair[1].pose);
        let push = 2.0 * (command.throttle + 0.1).tanh() + 0.5;
        assert!((after.vx - before.vx - 0.02 * push).abs() < 1e-9);
        assert!(
            (after.yaw_rate - before.yaw_rate + 0.02 * 3.0 * command.steering.tanh()).abs() < 1e-9
        );
    }

    // Its shapes show that this one has a row for each input.
    settings.plant.network = Some(sample("transposed.npz"));
    let again = run(&settings, oval(), 0, 1).laps.remove(0).steps;
    assert_eq!(again.last().unwrap().pose, steps.last().unwrap().pose);

    settings.plant.network = Some(sample("../../../files/tests/it/numpy.npz"));
    let refusal = Simulator::new(settings, oval()).unwrap_err();
    assert!(
        matches!(refusal, shield_mppi_sim::Error::Network { .. }),
        "{refusal}"
    );
}

#[test]
fn hopeless_settings_are_refused_or_warned_of() {
    let mut settings = Settings::default();
    settings.pilot.controller.speed_cap = Some(1.5);
    let simulator = Simulator::new(settings.clone(), oval()).unwrap();
    assert!(
        simulator
            .warnings()
            .concat()
            .contains("scoring.stall_speed")
    );
    settings.plant.start.distance = 60.0;
    assert!(
        Simulator::new(settings, oval())
            .unwrap_err()
            .to_string()
            .contains("plant.start.distance")
    );
}
