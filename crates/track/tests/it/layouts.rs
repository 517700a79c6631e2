//! Straights and arcs, and the built-in tracks.

use std::f64::consts::{PI, TAU};

use shield_mppi_track::{Options, Track};

use crate::support::*;

#[test]
fn straights_and_arcs_are_kept_exactly() {
    let track = stadium(10.0, 1.0);
    assert_near(track.length(), 40.0 + 10.0 * PI, 1e-4);
    assert_near(track.min_radius(), 5.0, 0.02);
    assert_near(
        distance(track.position(20.0 + 2.5 * PI, 1.0), [24.0, 5.0]),
        0.0,
        1e-4,
    );
    for laps in [-3.0, 0.0, 1000.0] {
        assert_near(track.at(10.0 + laps * track.length()).curvature, 0.0, 1e-9);
        assert_near(track.at(25.0 + laps * track.length()).curvature, 0.2, 1e-6);
    }
}

#[test]
fn mariettas_closing_error_is_spread_round_the_loop() {
    let track = Track::builtin("marietta", &Options::default()).unwrap();
    assert!(track.is_closed());
    assert_near(track.length(), 59.07, 0.02);
    assert_near(track.min_radius(), 1.0 / 0.1712, 0.08);
    assert_near(distance(track.position(0.0, 0.0), [2.78, -2.97]), 0.0, 1e-9);
    assert_near(track.at(0.0).heading, -0.6613, 0.005);
    assert_near(track.at(0.0).curvature, 0.0, 1e-6);
    assert_consistent(&track);
}

#[test]
fn the_switchback_turns_both_ways_and_keeps_its_legs_apart() {
    let track = switchback();
    assert!(track.is_closed());
    assert_near(track.length(), 143.9, 0.05);
    assert_near(track.min_radius(), 3.5, 0.02);
    // A closing error would move the far end of the first straight.
    assert_near(distance(track.position(21.0, 0.0), [21.0, 0.0]), 0.0, 1e-4);
    assert!(stations(&track).any(|s| track.at(s).curvature < -0.2));
    let line = centre_line(&track, 144);
    for (index, &point) in line.iter().enumerate() {
        assert!((12..132).all(|ahead| distance(point, line[(index + ahead) % 144]) > 6.9));
    }
    assert_consistent(&track);
}

#[test]
fn a_large_gap_is_an_open_road_unless_declared_closed() {
    let nearly = |fraction: f64| layout(1.0, &[(fraction * TAU * 10.0, 0.1)]);
    let closed = options(|options| options.closed = Some(true));
    assert!(
        !Track::from_segments(&nearly(0.97), &Options::default())
            .unwrap()
            .is_closed()
    );
    assert_near(
        Track::from_segments(&nearly(0.97), &closed)
            .unwrap()
            .min_radius(),
        9.7,
        1e-3,
    );
    assert!(
        Track::from_segments(&nearly(0.5), &closed)
            .unwrap_err()
            .to_string()
            .contains("20.00 m")
    );
    assert!(Track::from_segments(&layout(1.0, &[(50.0, 0.0)]), &closed).is_err());
}

#[test]
fn bad_layouts_name_the_setting() {
    for (layout, message) in [
        (layout(1.0, &[]), "at least one"),
        (layout(0.0, &[(5.0, 0.0)]), "`half_width` is 0"),
        (
            layout(1.0, &[(5.0, 0.0), (-1.0, 0.0)]),
            "`segments[1].length` is -1",
        ),
        (
            layout(1.0, &[(5.0, f64::NAN)]),
            "`segments[0].curvature` is NaN",
        ),
        (layout(1.0, &[(1e7, 0.0)]), "over the limit"),
        (layout(1.0, &[(1e-300, 0.0)]), "in metres"),
    ] {
        let error = Track::from_segments(&layout, &Options::default())
            .unwrap_err()
            .to_string();
        assert!(error.contains(message), "{error}");
    }
    let error = Track::builtin("monza", &Options::default())
        .unwrap_err()
        .to_string();
    assert!(error.ends_with("marietta, switchback"), "{error}");
    assert!(
        Track::BUILTIN_NAMES
            .iter()
            .all(|name| Track::builtin(name, &Options::default()).is_ok())
    );
}

#[test]
fn only_a_layout_that_nearly_closes_is_noted_as_open() {
    for (length, notes) in [(61.0, 1), (40.0, 0)] {
        let road =
            Track::from_segments(&layout(1.0, &[(length, 0.1)]), &Options::default()).unwrap();
        assert_eq!((road.is_closed(), road.notes().len()), (false, notes));
    }
}
