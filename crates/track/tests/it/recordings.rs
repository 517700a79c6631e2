//! A recorded drive gives one lap, and a track that only looks like one stays as it is.

use std::f64::consts::{PI, TAU};

use proptest::prelude::*;
use shield_mppi_track::Track;

use crate::support::*;

/// 4 m that bend away from the track at `s`, forwards if `way` is 1 and backwards if it is -1.
fn stray(
    track: &Track,
    s: f64,
    way: f64,
    offset: f64,
) -> impl DoubleEndedIterator<Item = [f64; 2]> {
    let ([x, y], (sin, cos)) = (track.position(s, offset), track.at(s).heading.sin_cos());
    (1..=20).map(move |step| {
        let angle = 0.07 * f64::from(step);
        let (ahead, aside) = (way * 3.0 * angle.sin(), 3.0 * (1.0 - angle.cos()));
        [x + ahead * cos + aside * sin, y + ahead * sin - aside * cos]
    })
}

#[test]
fn any_recording_gives_one_lap() {
    let tracks = [switchback(), figure_of_eight()];
    let noise = prop::collection::vec(-1.0..1.0, 101);
    let cases = (
        0..2_usize,
        0.0..100.0,
        1.05..3.5,
        0.0..0.3,
        any::<[bool; 4]>(),
        noise,
    );
    let check = |case: (usize, f64, f64, f64, [bool; 4], Vec<f64>)| {
        let (which, start, rounds, wander, [runs_in, pulls_off, stands, backs], noise) = case;
        let track = &tracks[which];
        let (end, offset) = (start + rounds * track.length(), |s: f64| {
            wander * (0.31 * s).sin()
        });
        let steps = (0..).map(|step| start + 0.1 * f64::from(step));
        let mut path: Vec<_> = steps
            .take_while(|&s| s < end)
            .map(|s| track.position(s, offset(s)))
            .collect();
        let mut draws = noise.iter().cycle();
        let mut shaken =
            |point: [f64; 2], size: f64| point.map(|value| value + size * draws.next().unwrap());
        if backs {
            let retraced: Vec<_> = path[480..500]
                .iter()
                .rev()
                .chain(&path[480..500])
                .copied()
                .collect();
            path.splice(500..500, retraced);
        }
        if runs_in {
            path.splice(..0, stray(track, start, -1.0, offset(start)).rev());
        }
        if pulls_off {
            path.extend(stray(track, end, 1.0, offset(end)));
        }
        for at in [path.len() - 1, 300, 0].into_iter().filter(|_| stands) {
            let cloud: Vec<_> = (0..100).map(|_| shaken(path[at], 0.15)).collect();
            path.splice(at..at, cloud);
        }
        let path: Vec<_> = path.into_iter().map(|point| shaken(point, 0.01)).collect();
        let lap = through(&path, 1.3);
        prop_assert!(lap.is_closed() && lap.notes().concat().contains("one lap was kept"));
        assert_near(lap.length() / track.length(), 1.0, 0.02);
        prop_assert!(lap.min_radius() > 0.8, "{}", lap.min_radius());
        // A run-in may lie on the track, which then starts with it.
        let slack = if runs_in { 5.5 } else { 0.8 };
        assert_near(
            distance(lap.position(0.0, 0.0), track.position(start, 0.0)),
            0.0,
            slack,
        );
        Ok(())
    };
    runner(24).run(&cases, check).unwrap();
}

#[test]
fn a_sparse_polygon_twice_is_that_polygon() {
    let [once, twice] = [1, 2].map(|times| through(&SQUARE.repeat(times), 1.3));
    assert_near(twice.length(), once.length(), 1e-6);
}

/// A circle of 20 m and one of `small`, which touch at the origin and are driven in turn.
fn touching_circles(small: f64) -> Vec<[f64; 2]> {
    let lobe = |radius: f64| {
        sample(150, move |t| {
            [radius.abs() * t.sin(), radius * (1.0 - t.cos())]
        })
    };
    [lobe(20.0), lobe(small)].concat()
}

#[test]
fn tracks_that_cross_touch_or_run_beside_themselves_stay_whole() {
    let two_lanes = sample(400, |t| {
        let radius = 15.0 + 1.4 * (8.0 * t.sin()).tanh();
        [radius * (2.0 * t).cos(), radius * (2.0 * t).sin()]
    });
    for line in [
        centre_line(&figure_of_eight(), 200),
        centre_line(&stadium(2.0, 0.9), 400),
        touching_circles(-20.0),
        touching_circles(-5.0),
        touching_circles(8.0),
        two_lanes,
    ] {
        let sides = (0..line.len()).map(|at| distance(line[at], line[(at + 1) % line.len()]));
        let length: f64 = sides.sum();
        for start in (0..line.len()).step_by(37) {
            let once = [&line[start..], &line[..start]].concat();
            let track = through(&once, 0.9);
            assert!(
                track.is_closed() && track.notes().is_empty(),
                "{:?}",
                track.notes()
            );
            assert_near(track.length() / length, 1.0, 0.03);
            assert_near(through(&once.repeat(3), 0.9).length() / length, 1.0, 0.03);
        }
    }
}

#[test]
fn open_roads_stay_open_and_say_so() {
    let spiral = sample(300, |t| {
        [3.0 * t, 3.0 * t - 0.5 * PI].map(|angle| (8.0 + 1.5 * t) * angle.cos())
    });
    let straight = |from: i32| (from..from + 60).map(|x| [f64::from(x), 0.0]);
    let round = (0..60)
        .map(|step| TAU * f64::from(step) / 60.0)
        .map(|t| [10.0 * t.sin(), 10.0 - 10.0 * t.cos()]);
    let with_a_loop: Vec<_> = straight(-60).chain(round).chain(straight(0)).collect();
    for line in [spiral, with_a_loop] {
        let road = through(&line, 1.3);
        assert!(!road.is_closed());
        assert!(matches!(road.notes(), [note] if note.contains("taken as an open road")));
    }
    let said = options(|options| (options.closed, options.half_width) = (Some(false), Some(1.3)));
    let twice = Track::from_points(&points(&circle(10.0, 100).repeat(2)), &said).unwrap();
    assert!(twice.length() > 120.0 && twice.notes().is_empty());
}
