//! Maps, through the public API.

mod finding;
mod reading;

use std::fs;

use shield_mppi_map::{Error, Map, Search};
use shield_mppi_track::Track;

/// A map of 20 by 12 m about the origin.
const DESCRIPTION: &str = "image: m.pgm\nresolution: 0.1\norigin: [-10, -6, 0]\nnegate: 0\noccupied_thresh: 0.65\nfree_thresh: 0.196\n";
const SIZE: [u32; 2] = [200, 120];
/// On the [`ring`], anticlockwise.
const START: [f64; 3] = [0.0, -4.0, 0.0];

/// An oval 2 m wide, whose centre line is 8 π + 16 m long.
fn ring(x: f64, y: f64) -> bool {
    from_ring(x, y) < 1.0
}

fn from_ring(x: f64, y: f64) -> f64 {
    ((x.abs() - 4.0).max(0.0).hypot(y) - 4.0).abs()
}

/// The `free` or the `solid` pixel of each cell, from the top row down.
fn pixels(is_free: impl Fn(f64, f64) -> bool, free: &[u8], solid: &[u8]) -> Vec<u8> {
    let cells = (0..SIZE[1])
        .rev()
        .flat_map(|row| (0..SIZE[0]).map(move |column| [column, row]));
    let pixel = |cell: [u32; 2]| {
        let [x, y] = cell.map(|index| 0.1 * (f64::from(index) + 0.5));
        if is_free(x - 10.0, y - 6.0) {
            free
        } else {
            solid
        }
    };
    cells.flat_map(pixel).copied().collect()
}

fn pgm(is_free: impl Fn(f64, f64) -> bool, free: u8, solid: u8) -> Vec<u8> {
    [
        &b"P5\n# made by a test\n200 120\n255\n"[..],
        &pixels(is_free, &[free], &[solid]),
    ]
    .concat()
}

fn read(description: impl AsRef<[u8]>, image: &[u8]) -> Result<Map, Error> {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("m.yaml"), description).unwrap();
    fs::write(folder.path().join("m.pgm"), image).unwrap();
    Map::read(folder.path().join("m.yaml"))
}

/// For a car that is 0.5 m wide.
fn find(is_free: impl Fn(f64, f64) -> bool, start: [f64; 3]) -> Result<Track, Error> {
    let mut search = Search::new(start);
    search.car_width = 0.5;
    read(DESCRIPTION, &pgm(is_free, 254, 0))?.find_track(&search)
}

#[track_caller]
fn assert_ring(track: &Track) {
    let length = 8.0 * std::f64::consts::PI + 16.0;
    assert!(
        track.is_closed() && (track.length() / length - 1.0).abs() < 0.06,
        "{}",
        track.length()
    );
}

#[track_caller]
fn assert_refused<T>(result: Result<T, Error>, words: &[&str]) {
    let message = result.err().expect("refused").to_string();
    assert!(
        words.iter().all(|word| message.contains(word)),
        "{words:?} not in: {message}"
    );
}
