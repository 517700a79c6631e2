//! Standing still is not success.

use std::f64::consts::PI;

use shield_mppi_racing::{Obstacle, Pose, Settings, Status};
use shield_mppi_shield::verify::proptest::prelude::*;
use shield_mppi_shield::verify::{for_all, within};

use crate::rig::{Rig, builtin, pose, road};
use crate::scenes::Premise;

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
        (0.0, 0.9, 0.0, 0.0),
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
    (agile.vehicle.steering_gain, agile.shield.leave_track) = (-0.5, true);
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

#[test]
fn only_with_its_key_does_a_car_on_the_track_leave_it_to_get_free() {
    let track = builtin("switchback");
    let rig = |leave_track| {
        let mut settings = Settings::default();
        settings.shield.leave_track = leave_track;
        Rig::new(&settings, &track, pose(&track, [3.0, 1.2, 0.4], 0.0))
    };
    let mut kept = rig(false);
    assert!(!kept.covers(5.0, 16.0) && kept.least_clearance > 0.05);
    let mut freed = rig(true);
    freed.covers(2.0, 16.0);
    assert!(freed.least_clearance < 0.0);
    assert!(freed.decisions.iter().any(|it| it.status == Status::Unsafe));
    races_on(freed, 0.6, 16.0);
}

#[test]
fn a_manoeuvre_keeps_a_margin_from_any_place_on_the_track() {
    let freed = Premise::default();
    let start = within([-0.99, -1.2, 1.0], [0.99, 1.2, 2.5]);
    let obstacle = within([1.0, -1.0, 0.05], [4.0, 1.0, 0.8]);
    let rates = prop::sample::select(vec![10.0, 0.5]);
    for_all(
        60,
        (start, obstacle, rates),
        |([across, heading, width], [ahead, aside, radius], rate)| {
            let track = road(width, &[(8.0, 0.0), (12.0, 0.1), (30.0, 0.0)]);
            let mut settings = Settings::default();
            settings.controller.steering_rate = Some(rate);
            settings
                .obstacles
                .push(Obstacle::new(5.0 + ahead, aside * width, radius));
            let mut rig = Rig::new(
                &settings,
                &track,
                pose(&track, [5.0, across * width, heading], 0.0),
            );
            rig.period = 0.1;
            let mut floor = None;
            while rig.t < 15.0 && rig.location.s < 15.0 {
                let clearance = rig.clearance();
                prop_assert!(clearance >= 0.0, "{clearance}");
                // Half the margin, or half the room that it had, to within the integration's error.
                let kept = *floor.get_or_insert(0.1_f64.min(clearance / 2.0) - 1e-3);
                if rig.step().recovering {
                    prop_assert!(rig.clearance() >= kept, "{} of {kept}", rig.clearance());
                } else {
                    floor = None;
                }
            }
            freed.note(rig.location.s >= 15.0 && rig.decisions.iter().any(|it| it.recovering));
            Ok(())
        },
    )
    .unwrap();
    freed.occurs_in(0.1);
}

#[test]
fn any_gap_of_half_a_metre_is_driven_through() {
    let cases = (
        within([0.5, -1.5, -0.08], [1.0, 2.5, 0.08]),
        prop::sample::select(vec![-1.0, 1.0]),
    );
    for_all(40, cases, |([gap, size, bend], side)| {
        let track = road(1.3, &[(60.0, bend)]);
        // A circle that shuts the road up to the gap, from 1.1 to 13 m in radius.
        let (mut settings, radius) = (Settings::default(), 1.1 + f64::exp(size));
        let radius = radius.min(0.5 / (side * bend).max(1e-9));
        let [x, y] = track.position(25.0, side * (radius + gap - 1.3));
        settings.obstacles.push(Obstacle::new(x, y, radius));
        let mut rig = Rig::at_start(&settings, &track);
        rig.period = 0.1;
        prop_assert_eq!(rig.pilot.blockage(0.0), None);
        prop_assert!(
            rig.covers(45.0, 30.0) && rig.least_clearance > 0.0,
            "{:?}",
            rig.location
        );
        Ok(())
    })
    .unwrap();
}
