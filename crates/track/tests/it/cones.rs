//! The track between cones.

use std::f64::consts::PI;

use proptest::prelude::*;
use shield_mppi_track::{Error, Track, limits};

use crate::support::*;

/// Blue and yellow cones 1.5 m from the line, as many as `counts`.
fn cones(track: &Track, counts: [usize; 2], row: impl Fn(&str, [f64; 2]) -> String) -> String {
    rows(track, counts[0], |s| row("blue", track.position(s, 1.5)))
        + &rows(track, counts[1], |s| row("yellow", track.position(s, -1.5)))
}

pub fn list(track: &Track) -> String {
    cones(track, [30, 37], |colour, [x, y]| {
        format!("{colour},{x:.3},{y:.3},0.0,0.0,0.0,0.0")
    })
}

#[track_caller]
fn assert_follows(read: &Track, track: &Track, tolerance: f64) {
    assert!(read.is_closed());
    assert_near(read.length() / track.length(), 1.0, 0.03);
    for s in stations(read).step_by(10) {
        let at = read.at(s);
        let truth = track.locate(at.x, at.y);
        assert_near(truth.lateral, 0.0, tolerance);
        assert_near(
            angle_between(track.at(truth.s).heading, at.heading),
            0.0,
            0.5,
        );
        assert_near(at.left + at.right, 3.0, 2.0 * tolerance);
    }
}

#[test]
fn every_form_of_a_cone_list_gives_the_track_between() {
    let oval = stadium(18.0, 1.5);
    let with = |header: &str, row: &dyn Fn(&str, f64, f64, u8) -> String| {
        header.to_owned()
            + &cones(&oval, [24, 31], |colour, [x, y]| {
                row(colour, x, y, u8::from(colour == "blue"))
            })
    };
    let side = |lateral| {
        rows(&oval, 30, |s| {
            format!("[{}],", cells(&oval.position(s, lateral)))
        })
    };
    for text in [
        list(&oval),
        with(
            "cone_type,X,Y,Z,std_X,std_Y,std_Z,right,left\n",
            &|colour, x, y, left| format!("{colour},{x},{y},0,0,0,0,{},{left}", 1 - left),
        ),
        with("x,y,right,left\n", &|_, x, y, left| {
            format!("{x},{y},{},{left}", 1 - left)
        }),
        with("tag,x,y,direction\nmidpoint,5,0,0\n", &|colour, x, y, _| {
            format!("{colour},{x},{y},0")
        }),
        with("", &|colour, x, y, _| {
            format!("{x};{y};{} cone", colour.to_uppercase())
        }),
        with("", &|colour, x, y, _| {
            format!(r#"{{"x": {x}, "y": {y}, "color": "{colour}"}}"#)
        }),
        format!(
            r#"{{"cones_left": [{}], "cones_right": [{}]}}"#,
            side(1.5),
            side(-1.5)
        )
        .replace(",\n]", "]"),
    ] {
        let track = load(&text).unwrap();
        assert_follows(&track, &oval, 0.15);
        assert!(track.notes()[0].contains("read as cones"));
    }
}

#[test]
fn order_counts_and_noise_do_not_matter() {
    let track = switchback();
    let check = |(counts, mut draws): ([usize; 2], Vec<f64>)| {
        let mut lines = Vec::new();
        for (colour, lateral, count) in [("blue", 1.5, counts[0]), ("yellow", -1.5, counts[1])] {
            for index in 0..count {
                let [along, across, order] = [(); 3].map(|()| draws.pop().unwrap());
                let s = track.length() * (index as f64 + 0.2 * along) / count as f64;
                let [x, y] = track.position(s, lateral + 0.05 * across);
                lines.push((order, format!("{colour},{x},{y}\n")));
            }
        }
        lines.sort_by(|a, b| a.0.total_cmp(&b.0));
        let text: String = lines.into_iter().map(|(_, line)| line).collect();
        assert_follows(&load(text).unwrap(), &track, 0.5);
        Ok(())
    };
    let cases = (
        [45..100_usize, 45..100],
        prop::collection::vec(-1.0..1.0, 600),
    );
    runner(8).run(&cases, check).unwrap();
}

#[test]
fn a_loop_starts_at_its_car_or_its_big_cones_and_strays_are_noted() {
    let oval = stadium(18.0, 1.5);
    for extra in [
        "car_start,12,18",
        "big_orange,12,16.5,0,0,0,0\nbig_orange,12,19.5",
    ] {
        let track = load(format!(
            "{}{extra},0,0,0,0\nblue,70,70,0,0,0,0",
            list(&oval)
        ))
        .unwrap();
        assert_near(distance(track.position(0.0, 0.0), [12.0, 18.0]), 0.0, 1.0);
        assert!(track.notes()[1].contains("left out: 1, the first at (70.0, 70.0)"));
    }
}

#[test]
fn an_open_road_runs_on_between_its_orange_cones() {
    let pair = |y: i32| match y {
        ..40 => format!("blue,-1.75,{y}\nyellow,1.75,{y}\n"),
        _ => format!("small_orange,-1.75,{y}\nsmall_orange,1.75,{y}\n"),
    };
    let road = load((0..=60).step_by(4).map(pair).collect::<String>()).unwrap();
    assert!(!road.is_closed());
    assert_near(road.length(), 60.0, 0.01);
    assert_near(road.at(1.0).y, 1.0, 0.01);
    assert_near(road.at(50.0).left, 1.75, 0.01);
}

#[test]
fn cones_that_line_no_single_road_are_refused() {
    for shift in [0.0, 0.05, -0.05] {
        let arc = |colour, side: f64, radius: f64, steps: std::ops::Range<i32>| -> String {
            let cone = |step| {
                let (sin, cos) = (f64::from(step) * PI / 8.0).sin_cos();
                format!(
                    "{colour},{},{}\n",
                    side * (9.125 + radius * cos),
                    radius * sin + side * shift * radius / 10.0
                )
            };
            steps.map(cone).collect()
        };
        let skidpad = arc("blue", -1.0, 7.625, 0..16)
            + &arc("yellow", -1.0, 10.625, -5..6)
            + &arc("yellow", 1.0, 7.625, 0..16)
            + &arc("blue", 1.0, 10.625, -5..6);
        let error = load(skidpad).unwrap_err().to_string();
        assert!(error.contains("crosses itself"), "{error}");
    }
    for text in [
        "blue,0,0\nblue,1,0\nblue,2,0\n".to_owned(),
        "blue,0,1\nyellow,0,0\n".repeat(limits::CONES),
    ] {
        assert!(
            matches!(load(text), Err(Error::InFile { cause, .. }) if matches!(*cause, Error::ConeCount { .. }))
        );
    }
}

#[test]
fn a_row_that_is_no_cone_is_noted_and_leaves_the_flags_flags() {
    let oval = stadium(18.0, 1.5);
    let flagged = cones(&oval, [24, 24], |colour, [x, y]| {
        format!(
            "{colour},{x},{y},{}",
            if colour == "blue" { "0,1" } else { "1,0" }
        )
    });
    let track = load(format!(
        "cone_type,X,Y,right,left\n{flagged}Total,480,432,24,24"
    ))
    .unwrap();
    assert_follows(&track, &oval, 0.15);
    assert!(track.notes()[1].contains("no known kind of cone were left out: 1"));
}
