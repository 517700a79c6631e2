//! Columns with no names are taken only for what their values show.

use std::f64::consts::TAU;

use proptest::prelude::*;
use shield_mppi_track::{Station, Track};

use crate::support::*;

/// What a logger or a planner may write of `switchback`, by name.
fn value(name: &str, s: f64, at: Station) -> f64 {
    match name {
        "x" => at.x,
        "y" => at.y,
        "yaw" => at.heading,
        "yaw>0" => at.heading.rem_euclid(TAU),
        "bearing" => (90.0 - at.heading.to_degrees()).rem_euclid(360.0),
        "qz" => (0.5 * at.heading).sin().abs(),
        "qw" => (0.5 * at.heading).cos(),
        "|kappa|" => at.curvature.abs(),
        "speed" => (5.0 / at.curvature.abs()).sqrt().min(8.0),
        "flag" => f64::from(at.curvature > 0.1),
        "s" => s,
        "t" => s / 7.0,
        "stamp" => 1.7e9 + s / 7.0,
        "nanos" => (s / 7.0).fract() * 1e9,
        "x+1" => at.x + 1.0,
        constant => constant.parse().unwrap(),
    }
}

/// A width: its usual value, its swing as a share of that, the waves in a lap, and their phase.
type Wave = (f64, f64, u8, f64);

fn table(names: &str) -> String {
    let track = switchback();
    rows(&track, 150, |s| {
        cells(&Vec::from_iter(
            names.split(' ').map(|name| value(name, s, track.at(s))),
        ))
    })
}

#[test]
fn what_is_no_width_is_not_taken_for_one() {
    for (names, reason) in [
        ("x y yaw>0 2.5", "column 3 follows the path's heading"),
        ("x y 2.5 yaw", "column 4 follows the path's heading"),
        ("x y 2.5 bearing", "column 4 follows the path's heading"),
        ("x y qz qw", "quaternion"),
        ("x y 2.5 |kappa|", "curvature"),
        ("x y 2.5 t", "grows along the path"),
        ("x y speed 1.2", "column 3 varies as a speed does"),
        ("x y 0 2.5", "is zero"),
        ("x y 2.5 flag", "only 0 and 1"),
        ("x y 2.5 -1", "negative"),
        ("x y 2.5 90", "too large"),
        (
            "x y 3.5",
            "1 and 2 were taken as the position, and none as a width",
        ),
        ("x y yaw 0 speed 0", "heading"),
        ("t x y", "2 and 3 were taken as the position"),
        ("t x y 2.5", "2 and 3 were taken as the position"),
        ("t s x y yaw", "3 and 4 were taken as the position"),
        (
            "stamp nanos x y 0 0 0 qz qw",
            "3 and 4 were taken as the position",
        ),
    ] {
        let (summary, notes) = describe(table(names)).unwrap();
        assert!(summary.closed && !summary.has_widths, "{names}");
        assert!(notes.contains(reason), "{names}: {notes}");
        assert_near(summary.length, switchback().length(), 0.5);
    }
}

#[test]
fn what_cannot_be_told_asks_for_a_header() {
    for names in ["x y x+1 y", "x y 1 2 3"] {
        let error = describe(table(names)).unwrap_err().to_string();
        assert!(error.contains("add a header"), "{names}: {error}");
    }
}

#[test]
fn named_flags_are_no_widths() {
    let (summary, notes) = describe(format!("x,y,right,left\n{}", table("x y flag 0"))).unwrap();
    assert!(
        !summary.has_widths && notes.contains("only 0 and 1"),
        "{notes}"
    );
}

#[test]
fn true_widths_are_kept_on_loops_and_roads() {
    let track = switchback();
    let width = || {
        (
            0.6..2.0,
            prop_oneof![Just(0.0), 0.0..0.3],
            1..12_u8,
            0.0..TAU,
        )
    };
    let cases = (
        [width(), width()],
        prop_oneof![Just(150), 50..140_usize],
        0.0..144.0,
    );
    let check = |(sides, count, start): ([Wave; 2], usize, f64)| {
        let widths = |s: f64| {
            sides.map(|(usual, swing, waves, phase)| {
                usual * (1.0 + swing * (f64::from(waves) * TAU * s / track.length() + phase).sin())
            })
        };
        let text = rows(&track, 150, |s| {
            cells(&[track.position(start + s, 0.0), widths(s)].concat())
        });
        let text: Vec<&str> = text.lines().take(count).collect();
        let read = load(text.join("\n")).unwrap();
        prop_assert!(read.notes()[0].contains("3 and 4 as the widths"));
        assert_near(read.at(5.0).right / widths(5.0)[0], 1.0, 0.25);
        Ok(())
    };
    runner(24).run(&cases, check).unwrap();
    let funnel: String = (0..40)
        .map(|x| format!("{x},0,{0},{0}\n", 1.0 + 0.05 * f64::from(x)))
        .collect();
    assert_near(load(funnel).unwrap().at(20.0).left, 2.0, 0.1);
    assert_near(load(table("x y 1 1")).unwrap().at(5.0).left, 1.0, 0.03);
}

#[test]
fn a_racelines_heading_is_not_its_speed() {
    let with = |names: &str| -> Track {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, table(names)).unwrap();
        switchback().with_raceline(&file).unwrap()
    };
    assert_eq!(with("x y 3.5").raceline().unwrap()[9][2], 3.5);
    let track = with("x y bearing");
    assert!(track.raceline().unwrap()[9][2].is_infinite() && track.notes()[0].contains("heading"));
}
