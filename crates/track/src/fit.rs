//! From the polygon through the input points to a smooth reference line with the same edges.
//!
//! Lengths here are multiples of the track's scale, which is its half width, so a model track and a
//! full-size one are treated alike.

use crate::curve::Curve;
use crate::kinks::round_kinks;
use crate::plane::{Vector, lerp};
use crate::polyline::{Nearest, Polyline, median};
use crate::smooth::smooth;
use crate::track::{CELLS_PER_SCALE, cell_count, sharpest};
use crate::{Error, Track};

/// The smoothing length for clean, dense points.
const SMOOTHING: f64 = 0.3;
/// The smoothing length in corners with a radius under half the scale.
const LEAST_SMOOTHING: f64 = 0.12;
/// The smoothing length for the sparsest points.
const MOST_SMOOTHING: f64 = 3.0;
/// How far smoothing over sparse or noisy points may cut a corner.
const CORNER_CUT: f64 = 0.2;
/// The curvature that noise in the points may leave behind.
const CURVATURE_NOISE: f64 = 0.01;
/// A shift of the line that is not worth changing the widths for, up to as many metres.
const NEGLIGIBLE_SHIFT: f64 = 0.01;
/// A corner of the polygon that is no corner, but a way back (rad).
const REVERSAL: f64 = 2.9;
/// A turn within one cell that no smooth line makes (rad).
const CUSP: f64 = 1.5;

/// The track along a polygon whose vertices are relative to `origin` and stand for this many `points`.
pub(crate) fn track(
    polyline: &Polyline,
    scale: f64,
    origin: Vector,
    points: usize,
) -> Result<Track, Error> {
    let spacing = scale / CELLS_PER_SCALE;
    let (curve, length) = smoothed(polyline, scale, origin)?.resampled(spacing)?;
    let bend = |index| {
        (
            curve.turn(index).abs() / curve.spacing(length),
            curve.points[index] + origin,
        )
    };
    let sharpest = sharpest((0..curve.points.len()).map(bend));
    let (curve, length) = round_kinks(curve, polyline, scale)?.resampled(spacing)?;
    refuse_reversal(&curve, 1, CUSP, origin)?;
    let nearest: Vec<Nearest> = (0..curve.points.len())
        .map(|index| polyline.nearest(curve.points[index], curve.sources[index], scale))
        .collect();
    let negligible = NEGLIGIBLE_SHIFT * scale.min(1.0);
    // The distance to the polygon changes no faster than a point moves, so taking the line's own offset
    // off the widths never overstates the clearance.
    let widths = |index: usize| {
        let offset = nearest[index].offset;
        let shift = offset - offset.clamp(-negligible, negligible);
        // The edge beside a node can belong to the side before or after the nearest one.
        let around = || (-3..=3).map(|steps| &nearest[curve.index(index, steps)]);
        let least = |width: fn(&Nearest) -> f64| around().map(width).fold(f64::INFINITY, f64::min);
        [
            least(|near| near.left) - shift,
            least(|near| near.right) + shift,
        ]
    };
    let mut track = Track::new(
        curve.nodes(length, origin, widths),
        length,
        curve.closed,
        scale,
        points,
    );
    track.note_curvature(sharpest);
    Ok(track)
}

/// The polygon, sampled evenly and smoothed.
fn smoothed(polyline: &Polyline, scale: f64, origin: Vector) -> Result<Curve, Error> {
    let cells = cell_count(polyline.length(), scale / CELLS_PER_SCALE)?;
    let (mut curve, step) = Curve::along(polyline, cells);
    let for_noise = length_for_noise(polyline, CURVATURE_NOISE / scale).min(scale);
    let at_vertices = smoothing_lengths(polyline, scale, for_noise);
    let length = |&distance: &f64| {
        let (side, t) = polyline.find(distance);
        lerp(at_vertices[side], at_vertices[side + 1], t) / step
    };
    let mut lengths: Vec<_> = curve.sources.iter().map(length).collect();
    refuse_reversal(&curve, 2, REVERSAL, origin)?;
    // Smoothing over more than its radius pinches a corner, so the tightest are left to `round_kinks`.
    let half_scale = CELLS_PER_SCALE as isize / 2;
    for tight in (0..lengths.len()).filter(|&index| curve.turn_over(index, half_scale).abs() > 1.0)
    {
        for steps in -half_scale..=half_scale {
            let length = &mut lengths[curve.index(tight, steps)];
            *length = length.min(for_noise.max(LEAST_SMOOTHING * scale) / step);
        }
    }
    curve.points = smooth(&curve.points, &lengths, curve.closed);
    Ok(curve)
}

/// Refuses a curve that turns by more than `limit` between the chords `steps` long at any point.
fn refuse_reversal(curve: &Curve, steps: isize, limit: f64, origin: Vector) -> Result<(), Error> {
    match (0..curve.points.len())
        .find(|&index| !(0.0..limit).contains(&curve.turn_over(index, steps).abs()))
    {
        Some(index) => {
            let Vector { x, y } = curve.points[index] + origin;
            Err(Error::DoublesBack { x, y })
        }
        None => Ok(()),
    }
}

/// The smoothing length ℓ at each vertex (m): enough to hide the polygon's corners and the survey's
/// noise, as far as the corner may be cut. Smoothing cuts a corner of angle θ by θ ℓ / √8.
fn smoothing_lengths(polyline: &Polyline, scale: f64, for_noise: f64) -> Vec<f64> {
    let length = |vertex| {
        let (before, after) = polyline.corner(vertex);
        // This leaves under 1 % of ripple in the curvature.
        let for_corners = 0.75 * before.norm().min(after.norm());
        let allowed = 8f64.sqrt() * CORNER_CUT * scale / before.turn_to(after).abs();
        for_corners
            .max(for_noise)
            .min(allowed)
            .clamp(SMOOTHING * scale, MOST_SMOOTHING * scale)
    };
    (0..=polyline.sides()).map(length).collect()
}

/// The smoothing length that leaves a standard deviation of `curvature` from the noise in the points.
///
/// White noise σ on points Δ apart has fourth differences of deviation √70 σ, where a real track has
/// almost none, and leaves a variance of σ² Δ / (8 √2 ℓ⁵) in the curvature.
fn length_for_noise(polyline: &Polyline, curvature: f64) -> f64 {
    const MEDIAN_PER_DEVIATION: f64 = 0.6745;
    let step = median((0..polyline.sides()).map(|side| polyline.side(side).norm()));
    let bend = |vertex| {
        let (before, after) = polyline.corner(vertex);
        2.0 * before.turn_to(after) / (before.norm() + after.norm()) * step * step
    };
    let bends: Vec<f64> = (1..polyline.sides()).map(bend).collect();
    let fourth_difference = median(
        bends
            .windows(3)
            .map(|three| (three[0] - 2.0 * three[1] + three[2]).abs()),
    );
    let sigma = fourth_difference / (MEDIAN_PER_DEVIATION * 70f64.sqrt());
    ((sigma / curvature).powi(2) * step / 128f64.sqrt()).powf(0.2)
}
