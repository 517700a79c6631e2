//! Distances to walls against brute force, and the lines that go with a track.

use std::cell::Cell;
use std::f64::consts::TAU;
use std::fs;

use proptest::prelude::*;
use proptest::test_runner::TestRunner;
use shield_mppi_track::{Options, Track, Walls};

const SIDE: usize = 16;
const CELL: f64 = 0.25;

/// Cells in a turned and shifted grid.
#[derive(Clone, Debug)]
struct Grid {
    solid: Vec<bool>,
    heading: f64,
}

impl Grid {
    fn any() -> impl Strategy<Value = Self> {
        let cells = prop::collection::vec(prop::bool::weighted(0.04), SIDE * SIDE);
        (cells, -3.0..3.0).prop_map(|(solid, heading)| Self { solid, heading })
    }

    fn walls(&self) -> Walls {
        Walls::new([7.0, -3.0, self.heading], CELL, SIDE, self.solid.clone()).unwrap()
    }

    fn in_plane(&self, [u, v]: [f64; 2]) -> [f64; 2] {
        let (sin, cos) = self.heading.sin_cos();
        [
            7.0 + CELL * (u * cos - v * sin),
            -3.0 + CELL * (u * sin + v * cos),
        ]
    }

    /// In cells, and zero inside a wall.
    fn distance(&self, [u, v]: [f64; 2]) -> f64 {
        let gap = |at: f64, first: usize| (first as f64 - at).max(at - first as f64 - 1.0).max(0.0);
        let cells = (0..SIDE * SIDE).filter(|&cell| self.solid[cell]);
        let frame = u.min(v).min(SIDE as f64 - u.max(v)).max(0.0);
        cells
            .map(|cell| gap(u, cell % SIDE).hypot(gap(v, cell / SIDE)))
            .fold(frame, f64::min)
    }
}

/// Runs `check`, which says whether its premise held, and asks that it does in some cases only.
fn for_all<S: Strategy>(cases: S, check: impl Fn(S::Value) -> Result<bool, TestCaseError>) {
    let (mut runner, held) = (TestRunner::deterministic(), Cell::new(0));
    let count = |case| check(case).map(|holds| held.set(held.get() + u32::from(holds)));
    runner.run(&cases, count).unwrap();
    assert!(
        (10..90).contains(&(100 * held.get() / runner.config().cases)),
        "{held:?}"
    );
}

#[test]
fn the_distance_is_never_above_the_true_one_and_is_close() {
    for_all((Grid::any(), -1.0..17.0, -1.0..17.0), |(grid, u, v)| {
        let [x, y] = grid.in_plane([u, v]);
        let (given, truth) = (grid.walls().distance(x, y) / CELL, grid.distance([u, v]));
        prop_assert!(given <= truth + 1e-6, "{given} for {truth}");
        prop_assert!(truth == 0.0 || given > truth - 1.0, "{given} for {truth}");
        Ok(truth > 1.0)
    });
}

#[test]
fn a_rectangle_is_as_far_away_as_its_nearest_point() {
    let body = (2.0..14.0, 2.0..14.0, 0.0..TAU, 0.0..4.0, 0.0..2.0);
    for_all((Grid::any(), body), |(grid, (u, v, yaw, length, width))| {
        let ((sin, cos), [x, y]) = (f64::sin_cos(yaw), grid.in_plane([u, v]));
        let point = |index: i32| {
            let ahead = length * (f64::from(index % 41) / 40.0 - 0.5);
            let left = width * (f64::from(index / 41) / 20.0 - 0.5);
            grid.distance([u + ahead * cos - left * sin, v + ahead * sin + left * cos])
        };
        let sampled = (0..41 * 21).map(point).fold(f64::INFINITY, f64::min);
        let size = [length * CELL, width * CELL];
        let given = grid.walls().clearance([x, y, yaw + grid.heading], size) / CELL;
        prop_assert!(
            given <= sampled + 1e-6 && given.max(0.0) >= sampled - 0.08,
            "{given} for {sampled}"
        );
        prop_assert!(sampled > 0.0 || given < 1e-9);
        Ok(sampled == 0.0)
    });
}

#[test]
fn outlines_enclose_exactly_the_free_cells() {
    for_all(Grid::any(), |grid| {
        let outlines = grid.walls().outlines();
        let sides = outlines
            .iter()
            .flat_map(|it| it.iter().zip(it.iter().cycle().skip(1)));
        let area: f64 = sides.map(|(a, b)| 0.5 * (a[0] * b[1] - a[1] * b[0])).sum();
        let free = grid.solid.iter().filter(|&&solid| !solid).count();
        prop_assert!((area / (CELL * CELL) - free as f64).abs() < 1e-6);
        Ok(outlines.len() > 7)
    });
}

#[test]
fn a_raceline_must_go_once_along_the_track() {
    let track = Track::builtin("marietta", &Options::default()).unwrap();
    let folder = tempfile::tempdir().unwrap();
    let load = |laps: f64, lateral: f64, speed: f64| {
        let row = |index: u32| {
            let [x, y] = track.position(laps * track.length() * f64::from(index) / 200.0, lateral);
            format!("{x};{y};{speed}\n")
        };
        let path = folder.path().join("line.csv");
        fs::write(
            &path,
            format!("x_m;y_m;vx_mps\n{}", (0..200).map(row).collect::<String>()),
        )
        .unwrap();
        track
            .clone()
            .with_raceline(path)
            .map_err(|error| error.to_string())
    };
    let line = load(1.0, 0.8, 6.0).unwrap().raceline().cloned().unwrap();
    assert_eq!((line.len(), line[7][2]), (200, 6.0));
    for (refused, words) in [
        (load(1.0, 1.5, 6.0), "line 2"),
        (load(1.0, 0.0, -1.0), "line 2"),
        (load(0.5, 0.0, 6.0), "0.50"),
        (load(-1.0, 0.0, 6.0), "lap"),
    ] {
        let message = refused.unwrap_err();
        assert!(
            message.contains("line.csv") && message.contains(words),
            "{message}"
        );
    }
}
