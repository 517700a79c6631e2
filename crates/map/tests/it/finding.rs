//! Loops and corridors, among all else that a map has.

use std::f64::consts::{PI, TAU};
use std::path::PathBuf;

use proptest::prelude::*;
use proptest::test_runner::{Config, RngAlgorithm, TestRng, TestRunner};
use shield_mppi_map::{Map, Search};
use shield_mppi_track::{Options, Track};

use crate::{START, assert_refused, assert_ring, find, from_ring, ring};

/// The furthest that a track's line is from the middle of the ring.
fn straying(track: &Track) -> f64 {
    let points = (0..200).map(|step| track.position(track.length() * f64::from(step) / 200.0, 0.0));
    points.map(|[x, y]| from_ring(x, y)).fold(0.0, f64::max)
}

#[test]
fn the_loop_starts_beside_the_car_and_goes_its_way() {
    for heading in [0.6, PI - 0.6] {
        let track = find(ring, [1.0, -4.6, heading]).unwrap();
        assert_ring(&track);
        let start = track.at(0.0);
        assert!(
            (start.x - 1.0).abs() < 0.5 && (start.heading - heading).cos() > 0.7,
            "{start:?}"
        );
        assert!(straying(&track) < 0.15 && (start.left + start.right - 2.0).abs() < 0.15);
    }
}

#[test]
fn thin_walls_with_holes_and_side_rooms_do_not_lead_it_astray() {
    let thin = |x: f64, y: f64| !(1.0..1.13).contains(&from_ring(x, y));
    let is_door = |x: f64, y: f64| x.abs() < 0.4 && (2.0..4.0).contains(&y);
    let is_crack = |x: f64, y: f64| (x - 2.0).abs() < 0.1 && y.abs() < 4.0;
    let maps: [&dyn Fn(f64, f64) -> bool; 3] =
        [&thin, &|x, y| thin(x, y) || is_door(x, y), &|x, y| {
            ring(x, y) || is_crack(x, y)
        }];
    for is_free in maps {
        let track = find(is_free, START).unwrap();
        assert_ring(&track);
        assert!(straying(&track) < 0.3, "{}", straying(&track));
    }
}

#[test]
fn speckle_is_passed_from_any_start() {
    let config = Config::with_cases(Config::default().cases / 8);
    let mut runner =
        TestRunner::new_with_rng(config, TestRng::deterministic_rng(RngAlgorithm::default()));
    let cases = (
        prop::collection::vec(-0.9..0.9, 12),
        0.0..TAU,
        any::<bool>(),
    );
    let on_ring = |angle: f64, aside: f64| {
        let (sin, cos) = angle.sin_cos();
        [
            4.0_f64.copysign(cos) + (4.0 + aside) * cos,
            (4.0 + aside) * sin,
        ]
    };
    let check = |(asides, angle, is_clockwise): (Vec<f64>, f64, bool)| {
        let specks: Vec<_> = (1..)
            .zip(asides)
            .map(|(i, aside)| on_ring(angle + 0.48 * f64::from(i), aside))
            .collect();
        let is_free = |x: f64, y: f64| {
            ring(x, y) && specks.iter().all(|at| (x - at[0]).hypot(y - at[1]) > 0.08)
        };
        let ([x, y], turn) = (
            on_ring(angle, 0.3),
            if is_clockwise { -0.5 * PI } else { 0.5 * PI },
        );
        let track = find(is_free, [x, y, angle + turn]).unwrap();
        assert_ring(&track);
        let walls = track.walls().unwrap();
        prop_assert!(
            specks.iter().all(|&[x, y]| walls.distance(x, y) < 0.05),
            "specks are walls"
        );
        for step in 0..400 {
            let [x, y] = track.position(track.length() * f64::from(step) / 400.0, 0.0);
            prop_assert!(walls.distance(x, y) > 0.15, "at {x}, {y}");
        }
        Ok(())
    };
    runner.run(&cases, check).unwrap();
}

#[test]
fn a_shut_loop_is_a_corridor_to_its_end() {
    let track = find(|x, y| ring(x, y) && !(x.abs() < 0.2 && y > 0.0), START).unwrap();
    let [x, y] = track.position(track.length(), 0.0);
    assert!(
        !track.is_closed() && (0.5..2.0).contains(&x) && (y - 4.0).abs() < 0.4,
        "{x}, {y}"
    );
}

#[test]
fn what_stops_the_car_is_named_with_its_place() {
    let hall = |x: f64, y: f64| x.abs() < 8.0 && y.abs() < 5.0 && x.hypot(y) > 0.3;
    let pinched =
        |x: f64, y: f64| ring(x, y) && !(x.abs() < 0.1 && y > 0.0 && (y - 4.0).abs() > 0.2);
    assert_refused(find(hall, START), &["m.yaml", "no track at (0.00, -4.00)"]);
    assert_refused(
        find(ring, [1.0, 0.0, 0.0]),
        &["(1.00, 0.00) is inside a wall"],
    );
    assert_refused(
        find(ring, [11.0, 0.0, 0.0]),
        &["(11.00, 0.00) is outside the map"],
    );
    assert_refused(
        find(pinched, START),
        &["gap at (", "0.05, ", "narrower than the car's 0.50 m"],
    );
}

#[test]
fn a_given_line_gets_the_walls_unless_it_crosses_one() {
    let (map, start) = Map::builtin("workshop").unwrap();
    let found = map.find_track(&Search::new(start)).unwrap();
    assert!(found.is_closed() && map.enclose(found.clone()).unwrap().walls() == found.walls());
    let other = Track::builtin("switchback", &Options::default()).unwrap();
    assert_refused(map.enclose(other), &["inside a wall at"]);
}

#[test]
#[ignore = "needs SHIELD_MPPI_DATA"]
fn public_maps_give_their_published_lines() {
    let data = PathBuf::from(std::env::var_os("SHIELD_MPPI_DATA").unwrap());
    let find = |name: &str, start| {
        Map::read(data.join(format!("maps/{name}.yaml")))
            .unwrap()
            .find_track(&Search::new(start))
    };
    let mut options = Options::default();
    options.half_width = Some(0.5);
    for (name, line) in [
        ("aut", "maps/aut"),
        ("hangar", "maps/hangar"),
        ("JFR_racingv5", "maps/JFR_racingv5"),
        ("Spielberg_map", "tracks/Spielberg"),
    ] {
        let line = Track::load(data.join(format!("{line}_centerline.csv")), &options).unwrap();
        let at = line.at(0.3 * line.length());
        let found = find(name, [at.x, at.y, at.heading]).unwrap();
        assert!(
            found.is_closed() && (found.length() / line.length() - 1.0).abs() < 0.06,
            "{name}: {}",
            found.length()
        );
    }
    // This start is 0.1 m from the wall behind it.
    let mut search = Search::new([0.0; 3]);
    search.car_width = 0.31;
    let hall = Map::read(data.join("maps/CornerHall.yaml")).unwrap();
    assert!(!hall.find_track(&search).unwrap().is_closed());
    assert_refused(find("pf_map", [0.0; 3]), &["no track"]);
}
