//! Tracks and checks that several tests share.

use std::f64::consts::{PI, TAU};

use proptest::test_runner::{Config, RngSeed, TestRunner};
use shield_mppi_track::{Error, Layout, Options, Point, Segment, Summary, Track};
use tempfile::NamedTempFile;

#[track_caller]
pub fn assert_near(value: f64, expected: f64, tolerance: f64) {
    assert!(
        (value - expected).abs() <= tolerance,
        "{value} is not within {tolerance} of {expected}"
    );
}

pub fn runner(cases: u32) -> TestRunner {
    TestRunner::new(Config {
        cases: cases * (Config::default().cases / 256).max(1),
        rng_seed: RngSeed::Fixed(2),
        failure_persistence: None,
        ..Config::default()
    })
}

pub fn options(change: impl FnOnce(&mut Options)) -> Options {
    let mut options = Options::default();
    change(&mut options);
    options
}

fn file(contents: impl AsRef<[u8]>) -> NamedTempFile {
    let file = NamedTempFile::new().unwrap();
    std::fs::write(&file, contents).unwrap();
    file
}

pub fn load(contents: impl AsRef<[u8]>) -> Result<Track, Error> {
    Track::load(file(contents), &Options::default())
}

/// The figures of a file with these contents, and its notes as one text.
pub fn describe(contents: impl AsRef<[u8]>) -> Result<(Summary, String), Error> {
    Track::describe_with_notes(file(contents), &Options::default())
        .map(|(summary, notes)| (summary, notes.join("\n")))
}

/// A line for each of `count` stations round a track, from its distance along it.
pub fn rows(track: &Track, count: usize, row: impl Fn(f64) -> String) -> String {
    (0..count)
        .map(|index| row(track.length() * index as f64 / count as f64) + "\n")
        .collect()
}

pub fn cells(values: &[f64]) -> String {
    values
        .iter()
        .map(|value| format!("{value:.8}"))
        .collect::<Vec<_>>()
        .join(",")
}

pub fn angle_between(a: f64, b: f64) -> f64 {
    (b - a + PI).rem_euclid(TAU) - PI
}

pub fn distance(a: [f64; 2], b: [f64; 2]) -> f64 {
    (a[0] - b[0]).hypot(a[1] - b[1])
}

pub fn points(line: &[[f64; 2]]) -> Vec<Point> {
    line.iter().map(|&[x, y]| Point::new(x, y)).collect()
}

pub fn through(line: &[[f64; 2]], half_width: f64) -> Track {
    Track::from_points(
        &points(line),
        &options(|options| options.half_width = Some(half_width)),
    )
    .unwrap()
}

/// `count` points of a curve whose parameter runs from 0 to 2π.
pub fn sample(count: usize, mut curve: impl FnMut(f64) -> [f64; 2]) -> Vec<[f64; 2]> {
    (0..count)
        .map(|index| curve(TAU * index as f64 / count as f64))
        .collect()
}

pub fn circle(radius: f64, count: usize) -> Vec<[f64; 2]> {
    sample(count, |angle| [radius * angle.cos(), radius * angle.sin()])
}

pub fn centre_line(track: &Track, count: usize) -> Vec<[f64; 2]> {
    sample(count, |angle| {
        track.position(track.length() * angle / TAU, 0.0)
    })
}

pub fn layout(half_width: f64, segments: &[(f64, f64)]) -> Layout {
    Layout::new(
        [0.0; 3],
        half_width,
        segments
            .iter()
            .map(|&(length, curvature)| Segment { length, curvature })
            .collect(),
    )
}

/// Two 20 m straights, `gap` apart.
pub fn stadium(gap: f64, half_width: f64) -> Track {
    let (straight, turn) = ((20.0, 0.0), (PI * gap / 2.0, 2.0 / gap));
    Track::from_segments(
        &layout(half_width, &[straight, turn, straight, turn]),
        &Options::default(),
    )
    .unwrap()
}

pub fn switchback() -> Track {
    Track::builtin("switchback", &Options::default()).unwrap()
}

/// Crosses itself at the origin, a quarter and three quarters of the way round.
pub fn figure_of_eight() -> Track {
    through(
        &sample(400, |t| [20.0 * t.cos(), 10.0 * (2.0 * t).sin()]),
        1.3,
    )
}

pub const SQUARE: [[f64; 2]; 4] = [[0.0, 0.0], [30.0, 0.0], [30.0, 30.0], [0.0, 30.0]];

/// Distances along the track that fall between its grid points.
pub fn stations(track: &Track) -> impl Iterator<Item = f64> + use<> {
    let step = 0.77 * track.spacing();
    (0..(track.length() / step) as usize).map(move |index| index as f64 * step)
}

/// The distance from `point` to the side from `a` to `b`, positive on its left.
pub fn offset_from_side(point: [f64; 2], a: [f64; 2], b: [f64; 2]) -> f64 {
    let ([ex, ey], [px, py]) = (
        [b[0] - a[0], b[1] - a[1]],
        [point[0] - a[0], point[1] - a[1]],
    );
    let along = ((px * ex + py * ey) / (ex * ex + ey * ey)).clamp(0.0, 1.0);
    (px - along * ex)
        .hypot(py - along * ey)
        .copysign(ex * py - ey * px)
}

/// By how much the track's clearance exceeds the one measured from the closed polygon `rows` of
/// `[x, y, right, left]`, in rising order, over points across and just outside the track.
pub fn clearance_errors(track: &Track, rows: &[[f64; 4]]) -> Vec<f64> {
    let corner = |index: usize| [rows[index % rows.len()][0], rows[index % rows.len()][1]];
    let nearest_side = |point, around: usize| {
        let sides = (around + 8 * rows.len() - 8..=around + 8 * rows.len() + 8)
            .map(|side| side % rows.len());
        let offsets = sides.map(|side| {
            (
                side,
                offset_from_side(point, corner(side), corner(side + 1)),
            )
        });
        offsets
            .min_by(|a, b| a.1.abs().total_cmp(&b.1.abs()))
            .unwrap()
    };
    let (mut errors, mut passed) = (Vec::new(), 0);
    for s in stations(track) {
        let station = track.at(s);
        passed = nearest_side([station.x, station.y], passed).0;
        for lateral in [
            -1.05 * station.right,
            -0.7 * station.right,
            0.7 * station.left,
            1.05 * station.left,
        ] {
            let (side, offset) = nearest_side(track.position(s, lateral), passed);
            let truth = rows[side][2 + usize::from(offset > 0.0)] - offset.abs();
            errors.push(
                track.clearance(&shield_mppi_track::Location {
                    s,
                    lateral,
                    heading: 0.0,
                }) - truth,
            );
        }
    }
    errors.sort_by(f64::total_cmp);
    errors
}

/// Checks that heading is the integral of curvature, and position that of heading.
pub fn assert_consistent(track: &Track) {
    let step = track.spacing() / 4.0;
    let start = track.at(0.0);
    let (mut position, mut heading) = ([start.x, start.y], start.heading);
    for index in 0..(track.length() / step) as usize {
        let (middle, end) = (
            track.at((index as f64 + 0.5) * step),
            track.at((index + 1) as f64 * step),
        );
        heading += middle.curvature * step;
        position = [
            position[0] + step * middle.heading.cos(),
            position[1] + step * middle.heading.sin(),
        ];
        assert_near(angle_between(heading, end.heading), 0.0, 0.01);
        assert_near(
            distance(position, [end.x, end.y]),
            0.0,
            0.15 * track.spacing(),
        );
    }
}
