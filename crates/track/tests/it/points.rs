//! Degenerate points, and telling loops from roads.

use shield_mppi_track::{Error, Options, Point, Track, limits};

use crate::support::*;

#[test]
fn repeats_and_a_closing_point_change_nothing() {
    let line = circle(10.0, 100);
    let mut repeated: Vec<_> = line.iter().flat_map(|&point| [point; 3]).collect();
    repeated.push(line[0]);
    assert_eq!(through(&repeated, 1.3), through(&line, 1.3));
    assert_eq!(through(&repeated, 1.3).points(), 100);
    assert_eq!(
        through(&[&SQUARE[..], &SQUARE[..1]].concat(), 1.3),
        through(&SQUARE, 1.3)
    );
}

#[test]
fn a_lap_that_stops_short_or_runs_over_is_the_same_loop() {
    let line = circle(10.0, 200);
    let length = through(&line, 1.3).length();
    let over: Vec<_> = line[..15]
        .iter()
        .map(|[x, y]| [x - 0.02, y + 0.1])
        .collect();
    for lap in [
        line[..197].to_vec(),
        [&line[..], &over[..]].concat(),
        [&line[..], &[[10.003, 0.004]]].concat(),
    ] {
        let track = through(&lap, 1.3);
        assert!(track.is_closed());
        assert_near(track.length(), length, 0.02);
        assert!(track.min_radius() > 6.0, "{}", track.min_radius());
    }
}

#[test]
fn roads_are_not_mistaken_for_loops() {
    let straight = [[0.0, 0.0], [10.0, 0.0], [20.0, 0.0]];
    let out_and_back = &centre_line(&stadium(2.0, 0.9), 200)[..185];
    for line in [
        &straight[..],
        &circle(10.0, 100)[..85],
        &circle(50.0, 12)[..7],
        out_and_back,
    ] {
        assert!(!through(line, 1.3).is_closed(), "{line:?}");
    }
}

#[test]
fn the_option_overrules_the_detection() {
    let line = circle(10.0, 100);
    for (count, closed) in [(100, false), (85, true)] {
        let options =
            options(|options| (options.closed, options.half_width) = (Some(closed), Some(1.3)));
        assert_eq!(
            Track::from_points(&points(&line[..count]), &options)
                .unwrap()
                .is_closed(),
            closed
        );
    }
}

#[test]
fn unusable_points_are_clear_errors() {
    let (a, b) = ([0.0, 0.0], [10.0, 0.0]);
    let options = options(|options| options.half_width = Some(1.3));
    for (line, message) in [
        (vec![], "this has 0"),
        (vec![a], "this has 1"),
        (vec![a, b], "this has 2"),
        (vec![a, a, b, b, a], "this has 2"),
        (
            vec![a, b, [f64::NAN, 1.0]],
            "point at index 2: the coordinate NaN",
        ),
        (
            vec![a, [1.0, 1e300], b],
            "point at index 1: the coordinate 1e300",
        ),
        (vec![a, b, [9e7, 5.0]], "look for a stray point"),
        (circle(0.001, 50), "not in degrees"),
        (vec![a, b, [2.0, 0.0]], "doubles back on itself near ("),
        (vec![a; limits::POINTS + 1], "over the limit"),
    ] {
        let error = Track::from_points(&points(&line), &options)
            .unwrap_err()
            .to_string();
        assert!(error.contains(message), "{error}");
    }
}

#[test]
fn unusable_widths_are_clear_errors() {
    for (right, left) in [
        (-1.0, 2.0),
        (0.0, 0.0),
        (1.0, f64::NAN),
        (f64::INFINITY, 1.0),
    ] {
        let mut points = SQUARE.map(|[x, y]| Point::new(x, y).with_widths(1.0, 1.0));
        points[2] = points[2].with_widths(right, left);
        let error = Track::from_points(&points, &Options::default())
            .unwrap_err()
            .to_string();
        assert!(
            error.starts_with("point at index 2: the right width"),
            "{error}"
        );
    }
    for width in [0.0, -1.0, f64::NAN, f64::INFINITY] {
        let error = Track::from_points(
            &points(&SQUARE),
            &options(|options| options.half_width = Some(width)),
        );
        assert!(
            error
                .unwrap_err()
                .to_string()
                .starts_with("`track.half_width` is")
        );
    }
    assert!(matches!(
        Track::from_points(&points(&SQUARE), &Options::default()),
        Err(Error::NoWidths { .. })
    ));
}
