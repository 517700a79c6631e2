//! The reference line and the edges of tracks made from points.

use std::f64::consts::{PI, TAU};

use proptest::prelude::*;
use shield_mppi_track::{Options, Point, Track};

use crate::support::*;

/// The least radius of the reference line.
fn tightest(track: &Track) -> f64 {
    stations(track)
        .map(|s| track.at(s).curvature.abs())
        .fold(0.0, f64::max)
        .recip()
}

#[test]
fn a_circle_has_its_length_curvature_and_widths_at_any_size() {
    for (radius, half_width, count) in [
        (10.0, 1.3, 100),
        (10.0, 1.3, 40),
        (1.0, 0.2, 100),
        (300.0, 7.0, 400),
        (1.0, 1.3, 100),
    ] {
        let track = through(&circle(radius, count), half_width);
        assert_near(track.length() / (TAU * radius), 1.0, 0.003);
        assert_near(track.min_radius() / radius, 1.0, 0.015);
        for station in stations(&track).map(|s| track.at(s)) {
            assert_near(station.curvature * radius, 1.0, 0.015);
            assert_near(station.left, half_width, 0.015);
        }
        // Left is the inside of an anticlockwise loop.
        assert_near(
            distance(track.position(0.0, 0.1 * radius), [0.9 * radius, 0.0]),
            0.0,
            0.003 * radius,
        );
        assert_consistent(&track);
    }
}

#[test]
fn a_negligible_shift_leaves_the_widths_as_given() {
    let track = through(&centre_line(&stadium(12.0, 1.3), 300), 1.3);
    assert!(
        stations(&track)
            .map(|s| track.at(s))
            .all(|station| (station.left, station.right) == (1.3, 1.3))
    );
}

#[test]
fn the_grid_and_curvature_do_not_depend_on_the_number_of_points_or_their_noise() {
    let curve = |t: f64| {
        let radius = 25.0 + 4.0 * (3.0 * t).cos();
        [radius * t.cos(), radius * t.sin()]
    };
    let truth = through(&sample(2000, curve), 1.3);
    let mut runner = runner(1);
    // A sum of three is nearly normal, with a deviation of 1.
    let mut normal = || {
        (0..3)
            .map(|_| runner.rng().random_range(-1.0..1.0_f64))
            .sum::<f64>()
    };
    for (count, noise, tolerance) in [
        (200, 0.0, 0.003),
        (200_000, 0.0, 0.003),
        (200_000, 0.03, 0.02),
        (5000, 0.02, 0.03),
        (200, 0.02, 0.03),
    ] {
        let surveyed = |t| curve(t).map(|value| ((value + noise * normal()) * 1e3).round() / 1e3);
        let track = through(&sample(count, surveyed), 1.3);
        assert!(track.is_closed(), "{count} points, noise {noise}");
        assert_near(track.length(), truth.length(), 0.1);
        assert_near(track.spacing(), truth.spacing(), 2e-4);
        let error = |s| (track.at(s).curvature - truth.at(s).curvature).abs();
        let worst = stations(&truth).map(error).fold(0.0, f64::max);
        assert!(
            worst < tolerance,
            "{count} points, noise {noise}: curvature off by {worst}"
        );
    }
}

#[test]
fn noise_in_the_first_and_last_points_leaves_no_kink_at_the_start_line() {
    let mut line = circle(10.0, 5000);
    line[0][0] += 0.15;
    line[4999][0] -= 0.15;
    let track = through(&line, 1.3);
    assert!(track.is_closed());
    assert_near(track.min_radius(), 10.0, 0.3);
}

#[test]
fn utm_coordinates_lose_nothing() {
    let line = centre_line(&switchback(), 300);
    let moved: Vec<_> = line
        .iter()
        .map(|[x, y]| [x + 741_000.0, y + 9_741_000.0])
        .collect();
    let (near, far) = (through(&line, 1.3), through(&moved, 1.3));
    for s in stations(&near) {
        assert_near(far.at(s).curvature, near.at(s).curvature, 1e-6);
        let [x, y] = near.position(s + 0.01, 0.9);
        let place = far.locate(x + 741_000.0, y + 9_741_000.0);
        assert_near(place.s, s + 0.01, 1e-6);
        assert_near(place.lateral, 0.9, 1e-6);
    }
}

#[test]
fn coarse_points_and_sharp_corners_keep_their_edges() {
    for line in [
        SQUARE.to_vec(),
        circle(50.0, 12),
        circle(20.0, 5),
        circle(20.0, 3),
    ] {
        let track = through(&line, 1.3);
        assert!(track.is_closed());
        let rows: Vec<_> = line.iter().map(|&[x, y]| [x, y, 1.3, 1.3]).collect();
        let errors = clearance_errors(&track, &rows);
        let (usual, most) = (errors[errors.len() / 5], errors[errors.len() - 1]);
        assert!(
            most < 0.02 && usual > -0.03,
            "{usual} to {most} for {line:?}"
        );
        assert!(
            stations(&track)
                .map(|s| track.at(s))
                .all(|station| station.left.min(station.right) > 0.85)
        );
        assert!(tightest(&track) > 0.9);
    }
    assert_consistent(&through(&SQUARE, 1.3));
}

#[test]
fn a_hairpin_tighter_than_the_half_width_is_reported_and_opened_out() {
    for radius in [0.3, 0.5, 0.8] {
        let track = through(&centre_line(&stadium(2.0 * radius, 1.1), 600), 1.1);
        assert_near(track.min_radius() / radius, 0.8, 0.2);
        assert!(tightest(&track) > radius + 0.15, "{}", tightest(&track));
        assert_consistent(&track);
    }
}

#[test]
fn widths_follow_their_side_and_reversing_swaps_them() {
    let point = |&[x, y]: &[f64; 2]| Point::new(x, y).with_widths(0.5, 2.0 + 0.02 * y);
    let points: Vec<_> = circle(20.0, 400).iter().map(point).collect();
    let forward = Track::from_points(&points, &Options::default()).unwrap();
    let backward = Track::from_points(&points, &options(|options| options.reverse = true)).unwrap();
    for s in stations(&forward) {
        let (ahead, back) = (forward.at(s), backward.at(-s));
        assert_near(ahead.right, 0.5, 1e-9);
        assert_near(ahead.left, 2.0 + 0.02 * ahead.y, 0.015);
        assert_near(distance([ahead.x, ahead.y], [back.x, back.y]), 0.0, 1e-9);
        assert_near(angle_between(ahead.heading + PI, back.heading), 0.0, 1e-9);
        assert_near(back.curvature, -ahead.curvature, 1e-9);
        assert_near(back.right, ahead.left, 1e-9);
    }
    let narrowed =
        Track::from_points(&points, &options(|options| options.half_width = Some(0.8))).unwrap();
    assert_eq!((narrowed.at(5.0).left, narrowed.at(5.0).right), (0.8, 0.8));
}

#[test]
fn an_open_road_keeps_its_ends_and_goes_straight_on() {
    let line = &circle(10.0, 200)[..=100];
    let track = through(line, 1.3);
    assert!(!track.is_closed());
    assert_near(track.length(), 10.0 * PI, 0.01);
    for (s, past, end) in [(0.0, -5.0, line[0]), (track.length(), 5.0, line[100])] {
        let (at_end, beyond) = (track.at(s), track.at(s + past));
        assert_near(distance([at_end.x, at_end.y], end), 0.0, 1e-6);
        assert_near(distance([beyond.x, beyond.y], [end[0], -5.0]), 0.0, 0.35);
        assert_eq!(
            (beyond.heading, beyond.curvature, beyond.left),
            (at_end.heading, 0.0, at_end.left)
        );
    }
    let reverse = options(|options| (options.reverse, options.half_width) = (true, Some(1.3)));
    let back = Track::from_points(&points(line), &reverse).unwrap();
    assert_near(distance(back.position(0.0, 0.0), line[100]), 0.0, 1e-6);
    assert_eq!(
        through(&[[0.0, 0.0], [30.0, 40.0], [60.0, 80.0]], 1.3).min_radius(),
        f64::INFINITY
    );
}

#[test]
fn arbitrary_points_give_a_finite_track_or_an_error() {
    let coordinate = || prop_oneof![-20.0..20.0, (-2..3).prop_map(f64::from), -0.01..0.01];
    let case = (
        prop::collection::vec([coordinate(), coordinate()], 0..12),
        0.2..5.0,
        any::<Option<bool>>(),
    );
    let built = std::cell::Cell::new(0);
    let check = |(line, half_width, closed): (Vec<[f64; 2]>, f64, Option<bool>)| {
        let options =
            options(|options| (options.half_width, options.closed) = (Some(half_width), closed));
        if let Ok(track) = Track::from_points(&points(&line), &options) {
            built.set(built.get() + 1);
            prop_assert!(track.length() > 0.0 && track.min_radius() > 0.0);
            for at in stations(&track).map(|s| track.at(s)) {
                prop_assert!(
                    (at.x + at.y + at.heading + at.curvature + at.left + at.right).is_finite()
                );
            }
            prop_assert!(track.clearance(&track.locate(1.0, 2.0)).is_finite());
        }
        Ok(())
    };
    let mut runner = runner(400);
    runner.run(&case, check).unwrap();
    let percent = 100 * built.get() / runner.config().cases;
    assert!((10..90).contains(&percent), "{percent}% built");
}
