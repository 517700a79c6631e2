//! Standing still is not success.

use std::f64::consts::PI;

use shield_mppi_racing::{Obstacle, Pose, Settings};

use crate::rig::{Rig, builtin, pose, road};

/// Back on the track and at speed within `seconds`, never further out than `depth`.
#[track_caller]
fn races_on(mut rig: Rig, depth: f64, seconds: f64) {
    let start = (rig.pose(), rig.location);
    assert!(
        rig.covers(30.0, seconds),
        "from {start:?} only to {:?}",
        rig.location
    );
    assert!(
        rig.least_clearance > -depth,
        "from {start:?} to a depth of {}",
        rig.least_clearance
    );
    assert!(
        rig.step().status.passed() && rig.state[0] > 3.0,
        "from {start:?}"
    );
}

#[test]
fn from_rest_reverse_the_wall_and_outside() {
    let track = builtin("switchback");
    let starts = [
        (0.0, 0.0, 1e-9, 0.0),
        (0.0, 0.0, -0.05, 0.0),
        (1.25, 0.0, 0.0, 0.0),
        (1.2, -0.3, 0.0, 0.0),
        (0.9, 0.3, 0.0, 0.0),
        (1.2, 0.4, 0.0, 0.6),
        (0.0, 1.0, 0.0, 0.6),
        (1.35, 0.0, 5.0, 0.3),
        (1.6, 0.0, 0.0, 0.5),
        (1.6, -1.2, 0.0, 0.5),
        (4.0, 2.0, 0.0, 9.0),
    ];
    for (lateral, heading, vx, depth) in starts {
        for (side, period) in [(1.0, 0.02), (-1.0, 0.1)] {
            let mut rig = Rig::new(
                &Settings::default(),
                &track,
                pose(&track, [3.0, side * lateral, side * heading], vx),
            );
            rig.period = period;
            races_on(rig, depth, if depth > 1.0 { 35.0 } else { 16.0 });
        }
    }
}

#[test]
fn after_a_spin_it_turns_round_where_there_is_room() {
    let mut agile = Settings::default();
    agile.vehicle.steering_gain = -0.5;
    for (settings, half_width, depth) in [(Settings::default(), 4.0, 0.0), (agile, 1.3, 0.6)] {
        let track = road(half_width, &[(120.0, 0.0)]);
        for (lateral, heading) in [(0.0, PI), (0.5, -2.6), (-0.3, 2.0)] {
            races_on(
                Rig::new(
                    &settings,
                    &track,
                    pose(&track, [40.0, lateral, heading], 0.0),
                ),
                depth,
                30.0,
            );
        }
        let spinning = Pose {
            vy: 1.5,
            yaw_rate: -7.0,
            ..pose(&track, [40.0, 0.0, -2.0], -1.0)
        };
        races_on(Rig::new(&settings, &track, spinning), 0.6, 30.0);
    }
}

#[test]
fn with_no_room_to_turn_it_stays_on_the_track() {
    let track = road(1.0, &[(80.0, 0.0)]);
    let mut rig = Rig::new(
        &Settings::default(),
        &track,
        pose(&track, [40.0, 0.0, PI], 2.0),
    );
    assert!(!rig.covers(5.0, 20.0));
    assert!(
        rig.least_clearance > 0.0 && rig.location.s > 30.0,
        "{:?}",
        rig.location
    );
}

#[test]
fn from_rest_behind_an_obstacle() {
    let track = road(1.3, &[(80.0, 0.0)]);
    let mut settings = Settings::default();
    settings.obstacles.push(Obstacle::new(12.2, 0.0, 0.3));
    races_on(
        Rig::new(&settings, &track, pose(&track, [10.0, 0.0, 0.0], 0.0)),
        0.0,
        20.0,
    );
}
