//! Whole laps under awkward conditions.

use std::f64::consts::{PI, TAU};
use std::path::PathBuf;
use std::sync::Arc;

use shield_mppi_racing::{Obstacle, Pilot, Pose, Settings, Status};
use shield_mppi_track::{Options, Point, Track};

use crate::rig::{Rig, builtin, pose, road};

#[test]
fn laps_at_any_period_with_or_without_wheel_speeds() {
    for (period, has_wheel_speeds) in [(0.02, true), (0.1, true), (0.15, true), (0.02, false)] {
        let mut rig = Rig::at_start(&Settings::default(), &builtin("switchback"));
        (rig.period, rig.has_wheel_speeds) = (period, has_wheel_speeds);
        rig.races(2.1);
        assert!(
            rig.decisions
                .iter()
                .all(|decision| decision.status.passed() && !decision.recovering)
        );
    }
}

#[test]
fn holds_the_target_speed_and_the_cap() {
    for (target, cap, expected) in [(3.0, None, 3.0), (0.5, None, 0.5), (7.0, Some(2.0), 2.0)] {
        let mut settings = Settings::default();
        (settings.cost.target_speed, settings.controller.speed_cap) = (target, cap);
        let mut rig = Rig::at_start(&settings, &road(1.3, &[(100.0, 0.0)]));
        rig.covers(100.0, 5.0);
        let from = rig.location.s;
        rig.covers(100.0, 10.0);
        let speed = (rig.location.s - from) / 10.0;
        assert!(
            (speed / expected - 1.0).abs() < 0.15 && speed <= cap.unwrap_or(9.0),
            "{speed}"
        );
    }
}

#[test]
fn a_delay_is_predicted_through() {
    let margin = |delay: f64, known: f64| {
        let mut settings = Settings::default();
        settings.controller.delay = known;
        let mut rig = Rig::at_start(&settings, &builtin("switchback")).delayed(delay);
        rig.period = 0.02;
        if delay == known {
            rig.races(1.0);
        }
        rig.covers(140.0, 30.0);
        rig.step().margin
    };
    // The margin grows with the prediction error, so it shows whether the prediction is right.
    let prompt = margin(0.0, 0.0);
    assert!(margin(0.03, 0.03) < prompt + 0.02 && margin(0.1, 0.1) < prompt + 0.02);
    assert!(margin(0.1, 0.0) > prompt + 0.02);
}

#[test]
fn grip_is_estimated() {
    for grip in [0.5, 0.7, 1.0] {
        let mut rig = Rig::at_start(&Settings::default(), &builtin("marietta"));
        rig.chassis = rig.chassis.with_grip(grip);
        assert!(rig.covers(120.0, 40.0) && rig.least_clearance > 0.0);
        assert!((rig.step().grip - grip).abs() < 0.05);
    }
}

#[test]
fn the_margin_follows_the_disturbance() {
    let margin = |drift: f64| {
        let mut rig = Rig::at_start(&Settings::default(), &road(2.5, &[(300.0, 0.0)]));
        for _ in 0..600 {
            rig.step();
            rig.state[7] += drift * rig.period;
        }
        rig.step().margin
    };
    assert!(margin(0.0) < 0.3 && (margin(0.5) - 0.8).abs() < 0.05);
}

#[test]
fn obstacles_are_passed_even_dead_ahead_and_over_the_start_line() {
    let track = builtin("switchback");
    let mut settings = Settings::default();
    for (s, lateral) in [
        (12.0, 0.0),
        (40.0, 0.6),
        (48.0, -0.6),
        (75.0, -0.2),
        (110.0, 0.0),
        (143.5, 0.9),
    ] {
        let [x, y] = track.position(s, lateral);
        settings.obstacles.push(Obstacle::new(x, y, 0.35));
    }
    Rig::at_start(&settings, &track).races(2.0);
}

#[test]
fn stops_before_a_blocked_road() {
    let mut settings = Settings::default();
    settings.obstacles.push(Obstacle::new(30.0, 0.0, 2.5));
    let mut rig = Rig::at_start(&settings, &road(1.3, &[(60.0, 0.0)]));
    assert!(!rig.covers(30.0, 30.0));
    assert!(rig.location.s > 20.0 && rig.least_clearance > 0.2 && rig.state[0] < 1e-3);
    assert!(
        rig.decisions
            .iter()
            .all(|it| it.status.passed() && !it.recovering)
    );
    // The circle meets both edges 2.14 m before its centre.
    assert!((rig.pilot.blockage(0.0).unwrap() - 27.86).abs() < 0.2);
    assert_eq!(rig.pilot.blockage(35.0), None);
    assert!(rig.pilot.warnings()[0].contains("blocked"));
}

#[test]
fn an_open_road_is_driven_to_its_end_and_the_car_stops_after_it() {
    let mut rig = Rig::at_start(
        &Settings::default(),
        &road(1.3, &[(20.0, 0.0), (10.0, 0.15), (15.0, -0.1)]),
    );
    rig.races(1.0);
    assert!(
        !rig.covers(25.0, 15.0) && rig.state[0] < 0.3,
        "{}",
        rig.state[0]
    );
}

#[test]
fn a_figure_of_eight_in_utm_coordinates() {
    let point = |i: i32| {
        let angle = TAU * f64::from(i) / 400.0 + 1.0;
        Point::new(
            7.4e5 + 25.0 * angle.sin(),
            3.7e6 + 10.0 * (2.0 * angle).sin(),
        )
        .with_widths(1.3, 1.3)
    };
    let track = Track::from_points(
        &(0..400).map(point).collect::<Vec<_>>(),
        &Options::default(),
    );
    Rig::at_start(&Settings::default(), &Arc::new(track.unwrap())).races(2.0);
}

#[test]
fn the_thousandth_lap_and_a_wrapped_yaw_give_the_first_laps_command() {
    let track = builtin("marietta");
    let command = |laps: usize, turns: f64| {
        let mut settings = Settings::default();
        (settings.controller.samples, settings.controller.horizon) = (1, 4);
        (
            settings.shield.estimate_grip,
            settings.shield.margin_gain,
            settings.shield.recovery,
        ) = (false, 0.0, false);
        settings.shield.guard = false;
        let mut pilot = Pilot::new(&settings, track.clone(), 0).unwrap();
        let step = |k: usize| {
            let placed = pose(&track, [k as f64 * track.length() / 40.0, 0.2, 0.1], 5.0);
            let yaw = (placed.yaw + PI).rem_euclid(TAU) - PI + turns * TAU;
            pilot
                .step(&Pose {
                    t: k as f64,
                    yaw,
                    ..placed
                })
                .command
        };
        (0..laps * 40 + 10)
            .map(step)
            .reduce(|_, command| command)
            .unwrap()
    };
    let first = command(0, 0.0);
    for other in [command(0, 10.0), command(1000, 0.0)] {
        assert!(
            (other.steering - first.steering).abs() + (other.throttle - first.throttle).abs()
                < 1e-4
        );
    }
}

#[test]
fn rate_limits_hold_for_every_command_sent() {
    let mut settings = Settings::default();
    (
        settings.controller.steering_rate,
        settings.controller.throttle_rate,
    ) = (Some(3.0), Some(2.0));
    let mut rig = Rig::at_start(&settings, &builtin("switchback"));
    rig.races(1.0);
    let changes = rig.decisions.windows(2).map(|pair| {
        let (a, b) = (pair[0].command, pair[1].command);
        ((a.steering - b.steering).abs() / 3.0).max((a.throttle - b.throttle).abs() / 2.0)
    });
    assert!((changes.fold(0.0, f64::max) - rig.period).abs() < 1e-9);
}

#[test]
fn a_gap_longer_than_the_horizon_and_a_jump_are_survived() {
    let track = builtin("switchback");
    let mut rig = Rig::at_start(&Settings::default(), &track);
    rig.covers(30.0, 10.0);
    let elsewhere = pose(&track, [90.0, 0.0, 0.0], 0.0);
    let mut moved = Rig::new(&Settings::default(), &track, elsewhere);
    (moved.pilot, moved.t) = (rig.pilot, rig.t + 5.0);
    assert!(moved.step().status.passed());
    moved.races(0.5);
}

#[test]
fn heading_at_the_wall_is_unsafe_with_either_check() {
    let track = road(1.3, &[(50.0, 0.0)]);
    for (guard, horizon) in [(true, 4), (false, 4), (false, 1)] {
        let mut settings = Settings::default();
        (settings.shield.guard, settings.shield.repair_horizon) = (guard, horizon);
        let mut pilot = Pilot::new(&settings, track.clone(), 0).unwrap();
        assert_eq!(
            pilot.step(&pose(&track, [10.0, 1.1, 0.5], 8.0)).status,
            Status::Unsafe
        );
    }
}

#[test]
#[ignore = "needs SHIELD_MPPI_DATA"]
fn public_tracks_with_corners_tighter_than_their_width() {
    let data = PathBuf::from(
        std::env::var_os("SHIELD_MPPI_DATA").expect("SHIELD_MPPI_DATA names the public data"),
    );
    for name in ["Montreal_centerline", "Spielberg_centerline", "ccrf"] {
        let track = Track::load(data.join(format!("tracks/{name}.csv")), &Options::default());
        Rig::at_start(&Settings::default(), &Arc::new(track.unwrap())).races(1.0);
    }
}
