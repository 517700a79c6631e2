//! Locating a point, and following a car.

use std::cell::Cell;
use std::f64::consts::PI;

use proptest::prelude::*;
use shield_mppi_track::{Location, Locator, Options, Point, Track};

use crate::support::*;

fn tracks() -> [Track; 5] {
    let road = through(&centre_line(&switchback(), 300)[..200], 1.3);
    [
        switchback(),
        figure_of_eight(),
        through(&SQUARE, 1.3),
        stadium(0.6, 0.25),
        road,
    ]
}

/// Shows the locator a car at `(s, lateral)` that points along the track.
fn visit(locator: &mut Locator, track: &Track, s: f64, lateral: f64) -> Location {
    let [x, y] = track.position(s, lateral);
    locator.update(track, x, y, track.at(s).heading)
}

/// Checks that a car which passes through `path` is found at each `(s, lateral)` with no jump.
pub fn assert_follows(track: &Track, path: impl Iterator<Item = (f64, f64)>) {
    let mut locator = Locator::new();
    for (s, lateral) in path {
        let place = visit(&mut locator, track, s, lateral);
        assert_near(place.s, s, 1e-5);
        assert_near(place.lateral, lateral, 1e-5);
        assert!(!locator.jumped(), "jumped at {s}");
    }
}

#[test]
fn locating_matches_brute_force() {
    for track in tracks() {
        let line: Vec<_> = (0..=20_000)
            .map(|index| track.position(track.length() * f64::from(index) / 2e4, 0.0))
            .collect();
        let check = |(along, dx, dy): (usize, f64, f64)| {
            let point = [line[along][0] + dx.powi(3), line[along][1] + dy.powi(3)];
            let least = line
                .windows(2)
                .map(|side| offset_from_side(point, side[0], side[1]).abs())
                .fold(f64::INFINITY, f64::min);
            let place = track.locate(point[0], point[1]);
            let foot = track.position(place.s.clamp(0.0, track.length()), 0.0);
            prop_assert!((distance(point, foot) - least).abs() < 1e-3);
            prop_assert!(distance(track.position(place.s, place.lateral), point) < 1e-5);
            Ok(())
        };
        runner(200)
            .run(&(0..line.len(), -3.0..3.0, -3.0..3.0), check)
            .unwrap();
    }
}

#[test]
fn track_coordinates_round_trip() {
    let [lap, .., road] = tracks();
    let past_an_end = Cell::new(0);
    let check = |(fraction, lateral): (f64, f64)| {
        let on_road = -3.0 + fraction * (road.length() + 6.0);
        past_an_end.set(past_an_end.get() + usize::from(!(0.0..road.length()).contains(&on_road)));
        for (track, s) in [(&lap, fraction * lap.length()), (&road, on_road)] {
            let [x, y] = track.position(s, lateral);
            let place = track.locate(x, y);
            prop_assert!(
                (place.s - s).abs() < 1e-6 && (place.lateral - lateral).abs() < 1e-6,
                "{place:?}"
            );
            prop_assert!(angle_between(place.heading, track.at(s).heading).abs() < 1e-6);
        }
        Ok(())
    };
    runner(2000).run(&(0.0..1.0, -2.5..2.5), check).unwrap();
    assert!(past_an_end.get() > 50);
}

#[test]
fn progress_is_continuous_for_a_thousand_laps_either_way() {
    let track = switchback();
    for step in [0.9, -0.9] {
        let distances = (0..160_000).map(|index| 1.0 + step * f64::from(index));
        assert_follows(&track, distances.map(|s| (s, s.sin())));
    }
}

#[test]
fn the_start_line_can_be_crossed_back_and_forth() {
    assert_follows(
        &switchback(),
        [-0.3, 0.0, 0.4, -0.2, -1.0, -1e-9, 1e-9, 0.8]
            .into_iter()
            .map(|s| (s, 0.4)),
    );
}

#[test]
fn an_open_road_is_followed_past_both_ends() {
    let [.., road] = tracks();
    assert_follows(
        &road,
        (-6..)
            .map(|step| (0.5 * f64::from(step), 0.7))
            .take_while(|(s, _)| *s < road.length() + 3.0),
    );
}

#[test]
fn a_car_stays_on_its_leg_when_another_is_nearer() {
    for half_width in [0.25, 1.3] {
        let track = stadium(0.6, half_width);
        let drift = |s: f64| {
            if (3.0..17.0).contains(&(s % (track.length() / 2.0))) {
                0.45
            } else {
                0.2
            }
        };
        assert!(track.locate(10.0, 0.45).s > 20.0);
        assert_follows(
            &track,
            (0..900)
                .map(|step| 0.15 * f64::from(step))
                .map(|s| (s, drift(s))),
        );
    }
}

#[test]
fn a_spinning_car_stays_on_its_leg() {
    let (track, mut locator) = (stadium(0.6, 1.3), Locator::new());
    for step in 0..40 {
        let x = 5.0 + 0.1 * f64::from(step);
        assert_near(
            locator.update(&track, x, 0.4, 0.6 * f64::from(step)).s,
            x,
            1e-4,
        );
    }
}

#[test]
fn a_crossing_is_driven_straight_through() {
    assert_follows(
        &figure_of_eight(),
        (0..2000).map(|step| (0.2 * f64::from(step), 0.8)),
    );
}

#[test]
fn yaw_chooses_the_leg_of_a_first_fix_at_a_crossing() {
    let track = figure_of_eight();
    for s in [0.25, 0.75].map(|fraction| fraction * track.length()) {
        let [x, y] = track.position(s, 0.8);
        assert!((track.locate(x, y).s - s).abs() > 10.0);
        for turns in [0.0, 20.0 * PI, -2.0 * PI] {
            assert_near(
                Locator::new()
                    .update(&track, x, y, track.at(s).heading + turns)
                    .s,
                s,
                1e-5,
            );
        }
    }
}

#[test]
fn a_car_facing_backwards_is_not_put_on_the_leg_that_it_faces_along() {
    assert_near(
        Locator::new().update(&stadium(2.8, 1.3), 10.0, 1.2, PI).s,
        10.0,
        1e-4,
    );
}

#[test]
fn a_jump_is_found_and_reported_once() {
    let track = switchback();
    let check = |(from, by, lateral): (f64, f64, f64)| {
        let mut locator = Locator::new();
        visit(&mut locator, &track, from, 0.0);
        for (s, jumped) in [(from + by, true), (from + by + 0.3, false)] {
            let place = visit(&mut locator, &track, s, lateral);
            prop_assert!(
                (place.s - s).abs() < 1e-5 && locator.jumped() == jumped,
                "{place:?}"
            );
        }
        Ok(())
    };
    runner(500)
        .run(
            &(0.0..140.0, prop_oneof![-70.0..-12.0, 12.0..70.0], -1.2..1.2),
            check,
        )
        .unwrap();
}

#[test]
fn a_car_put_down_on_the_next_leg_is_found_there() {
    for (gap, half_width) in [(0.6, 0.25), (0.6, 1.3), (3.0, 1.3)] {
        let (track, mut locator) = (stadium(gap, half_width), Locator::new());
        locator.update(&track, 10.0, 0.0, 0.0);
        assert_near(locator.update(&track, 10.0, gap, PI).lateral, 0.0, 1e-4);
        assert!(locator.jumped());
    }
}

#[test]
fn a_car_carried_across_the_infield_is_found_on_the_far_side() {
    let (track, mut locator) = (stadium(10.0, 1.3), Locator::new());
    let mut jumps = 0;
    for step in 0..=100 {
        let place = locator.update(&track, 10.0, 0.1 * f64::from(step), 0.0);
        jumps += usize::from(locator.jumped());
        assert_eq!(
            track.clearance(&place) > -0.05,
            !(14..87).contains(&step),
            "{step}"
        );
    }
    assert_eq!(jumps, 1);
}

#[test]
fn the_inside_of_a_corner_tighter_than_the_half_width_can_be_cut() {
    let track = through(&SQUARE, 2.0);
    let (mut locator, mut last) = (Locator::new(), 0.0);
    // 1.9 m inside the first side, a right angle, and 1.9 m inside the second.
    let way_in = (0..=100).map(|step| [18.1 + 0.1 * f64::from(step), 1.9, 0.0]);
    let way_out = (0..=100).map(|step| [28.1, 1.9 + 0.1 * f64::from(step), PI / 2.0]);
    for [x, y, yaw] in way_in.chain(way_out) {
        let place = locator.update(&track, x, y, yaw);
        assert!(
            place.s >= last - 1e-6 && place.lateral < 2.3 && !locator.jumped(),
            "{place:?}"
        );
        assert_near(
            distance(track.position(place.s, place.lateral), [x, y]),
            0.0,
            1e-5,
        );
        last = place.s;
    }
    assert_near(track.at(last).heading, PI / 2.0, 0.01);
    assert_near(
        through(&circle(1.0, 100), 1.3).locate(0.0, 0.0).lateral,
        1.0,
        0.002,
    );
}

#[test]
fn a_position_that_is_not_finite_is_unknown_and_forgotten() {
    let (track, mut locator) = (switchback(), Locator::new());
    visit(&mut locator, &track, 5.0, 0.0);
    for bad in [f64::NAN, f64::INFINITY, 1e200] {
        assert!(
            track
                .clearance(&locator.update(&track, bad, 0.0, 0.0))
                .is_nan()
        );
        assert!(track.locate(0.0, bad).s.is_nan());
    }
    assert_near(locator.update(&track, 5.5, 0.0, f64::NAN).s, 5.5, 1e-4);
    assert!(!locator.jumped());
}

#[test]
fn a_locator_that_is_told_the_place_keeps_that_leg_and_lap() {
    let point = |i: i32| {
        let angle = 2.0 * PI * f64::from(i) / 400.0;
        Point::new(25.0 * angle.sin(), 10.0 * (2.0 * angle).sin()).with_widths(1.3, 1.3)
    };
    let points: Vec<_> = (0..400).map(point).collect();
    let track = Track::from_points(&points, &Options::default()).unwrap();
    // The legs cross at the start and after half a lap. The car points along the other one.
    for laps in [0.0, 0.5, -1.0, 1000.5] {
        let s = laps * track.length();
        let yaw = track.at(s + 0.5 * track.length()).heading;
        let mut locator = Locator::at(&track, s, 0.2, yaw - track.at(s).heading);
        let [x, y] = track.position(s + 0.1, 0.2);
        let location = locator.update(&track, x, y, yaw);
        assert!(
            (location.s - s - 0.1).abs() < 1e-4 && !locator.jumped(),
            "{laps}: {location:?}"
        );
    }
}
