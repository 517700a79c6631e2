//! The outline of a track, for drawing.

use serde::{Deserialize, Serialize};
use shield_mppi_racing::Obstacle;
use shield_mppi_track::{Track, Walls};

/// The most points in each line.
const POINTS: usize = 4000;
const WALL_POINTS: usize = 20_000;

/// A track as three lines of `[x, y]` in driving order, to the millimetre, with its obstacles.
/// The lines have the same number of points. On a loop, the last repeats the first.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Scene {
    /// Whether the end joins the start.
    pub closed: bool,
    /// The length of the centre line, in metres.
    pub length_m: f64,
    /// The centre line.
    pub centre: Vec<[f64; 2]>,
    /// The left edge.
    pub left: Vec<[f64; 2]>,
    /// The right edge.
    pub right: Vec<[f64; 2]>,
    /// The circles to stay out of.
    pub obstacles: Vec<Obstacle>,
    /// On a map, the faces of its walls, as polygons with the free ground on their left.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub walls: Vec<Vec<[f64; 2]>>,
    /// The length and the width of the car's body, if it has one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub body: Option<[f64; 2]>,
    /// In a race, the line that the guide follows, as `[x, y, speed]`.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub racing_line: Vec<[f64; 3]>,
}

impl Scene {
    /// The outline of `track`, in at most 4001 points a line.
    pub fn new(track: &Track, obstacles: &[Obstacle]) -> Self {
        let pieces = ((0.5 * track.length() / track.spacing()) as usize).clamp(8, POINTS);
        let line = |lateral: &dyn Fn(f64) -> f64| {
            (0..=pieces)
                .map(|i| track.length() * i as f64 / pieces as f64)
                .map(|s| track.position(s, lateral(s)).map(thousandths))
                .collect()
        };
        Self {
            closed: track.is_closed(),
            length_m: track.length(),
            centre: line(&|_| 0.0),
            left: line(&|s| track.at(s).left),
            right: line(&|s| -track.at(s).right),
            obstacles: obstacles.to_vec(),
            walls: track
                .walls()
                .map(|walls| outlines(walls))
                .unwrap_or_default(),
            body: None,
            racing_line: Vec::new(),
        }
    }
}

/// The longest faces first, thinned to about [`WALL_POINTS`] in all.
fn outlines(walls: &Walls) -> Vec<Vec<[f64; 2]>> {
    let mut outlines = walls.outlines();
    outlines.sort_by_key(|outline| std::cmp::Reverse(outline.len()));
    outlines.truncate(WALL_POINTS / 10);
    let stride = outlines
        .iter()
        .map(Vec::len)
        .sum::<usize>()
        .div_ceil(WALL_POINTS);
    let thinned = |outline: &Vec<[f64; 2]>| {
        let points = outline.iter().step_by(stride.min(outline.len() / 4).max(1));
        points.map(|point| point.map(thousandths)).collect()
    };
    outlines.iter().map(thinned).collect()
}

/// Rounds a number that is only drawn, which makes it a third as long in JSON.
pub(crate) fn thousandths(value: f64) -> f64 {
    (value * 1e3).round() / 1e3
}
