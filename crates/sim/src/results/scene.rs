//! The outline of a track, for drawing.

use serde::{Deserialize, Serialize};
use shield_mppi_racing::Obstacle;
use shield_mppi_track::Track;

/// The most points in each line.
const POINTS: usize = 4000;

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
        }
    }
}

/// Rounds a number that is only drawn, which makes it a third as long in JSON.
pub(crate) fn thousandths(value: f64) -> f64 {
    (value * 1e3).round() / 1e3
}
