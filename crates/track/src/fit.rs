//! From the polygon through the input points to a smooth reference line with the same edges.
//!
//! Lengths here are multiples of the track's scale, which is its half width, so a model track and a
//! full-size one are treated alike.

use crate::Error;
use crate::curve::Curve;
use crate::plane::{Vector, lerp};
use crate::polyline::{Nearest, Polyline, median};
use crate::smooth::smooth;
use crate::track::{CELLS_PER_SCALE, Node, cell_count};

/// The smoothing length for clean, dense points.
const SMOOTHING: f64 = 0.3;
/// The smoothing length for the sparsest points.
const MOST_SMOOTHING: f64 = 3.0;
/// How far smoothing over sparse or noisy points may cut a corner.
const CORNER_CUT: f64 = 0.2;
/// The curvature that noise in the points may leave behind.
const CURVATURE_NOISE: f64 = 0.01;
/// A corner with more curvature than this is a kink: track coordinates are singular near its inner edge.
const KINK: f64 = 0.75;
/// Rounding a kink stops once the line has moved this far from the polygon.
const KINK_SHIFT: f64 = 0.25;
/// How far along the line the rounding of a kink reaches.
const KINK_REACH: f64 = 3.0;
/// A shift of the line that is not worth changing the widths for, up to as many metres.
const NEGLIGIBLE_SHIFT: f64 = 0.01;
/// A turn within one cell that no smooth line makes (rad).
const CUSP: f64 = 1.5;

/// The grid nodes of the reference line, moved by `origin`, and its length.
pub(crate) fn reference_line(
    polyline: &Polyline,
    scale: f64,
    origin: Vector,
) -> Result<(Vec<Node>, f64), Error> {
    let spacing = scale / CELLS_PER_SCALE;
    let curve = smoothed(polyline, scale)?.resampled(spacing)?.0;
    let (curve, length) = round_kinks(curve, polyline, scale)?.resampled(spacing)?;
    if let Some(cusp) = (0..curve.points.len()).find(|&index| curve.turn(index).abs() > CUSP) {
        let Vector { x, y } = curve.points[cusp] + origin;
        return Err(Error::DoublesBack { x, y });
    }
    let nearest: Vec<Nearest> = (0..curve.points.len())
        .map(|index| nearest(&curve, index, polyline, scale))
        .collect();
    let negligible = NEGLIGIBLE_SHIFT * scale.min(1.0);
    // The distance to the polygon changes no faster than a point moves, so taking the line's own offset
    // off the widths never overstates the clearance.
    let widths = |index: usize| {
        let offset = nearest[index].offset;
        let shift = offset - offset.clamp(-negligible, negligible);
        // The edge beside a node can belong to the side before or after the nearest one.
        let around = || (-2..=2).map(|steps| &nearest[curve.index(index, steps)]);
        let least = |width: fn(&Nearest) -> f64| around().map(width).fold(f64::INFINITY, f64::min);
        [
            least(|near| near.left) - shift,
            least(|near| near.right) + shift,
        ]
    };
    Ok((curve.nodes(length, origin, widths), length))
}

fn nearest(curve: &Curve, index: usize, polyline: &Polyline, scale: f64) -> Nearest {
    polyline.nearest(curve.points[index], curve.sources[index], scale)
}

/// The polygon, sampled evenly and smoothed.
fn smoothed(polyline: &Polyline, scale: f64) -> Result<Curve, Error> {
    let cells = cell_count(polyline.length(), scale / CELLS_PER_SCALE)?;
    let step = polyline.length() / cells as f64;
    let sources: Vec<f64> = (0..cells + usize::from(!polyline.closed))
        .map(|index| index as f64 * step)
        .collect();
    let at_vertices = smoothing_lengths(polyline, scale);
    let sample = |&distance: &f64| {
        let (side, t) = polyline.find(distance);
        let point = polyline.vertices[side].position + polyline.side(side) * t;
        (
            point,
            lerp(at_vertices[side], at_vertices[side + 1], t) / step,
        )
    };
    let (points, lengths): (Vec<_>, Vec<_>) = sources.iter().map(sample).unzip();
    let points = smooth(&points, &lengths, polyline.closed);
    Ok(Curve {
        points,
        sources,
        source_length: polyline.length(),
        closed: polyline.closed,
    })
}

/// The smoothing length ℓ at each vertex (m): enough to hide the polygon's corners and the survey's
/// noise, as far as the corner may be cut. Smoothing cuts a corner of angle θ by θ ℓ / √8.
fn smoothing_lengths(polyline: &Polyline, scale: f64) -> Vec<f64> {
    let for_noise = length_for_noise(polyline, CURVATURE_NOISE / scale).min(scale);
    let length = |vertex| {
        let (before, after) = polyline.corner(vertex);
        // This leaves about 1 % of ripple in the curvature.
        let for_corners = 0.6 * before.norm().min(after.norm());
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

/// Smooths again and again round each kink, until it is gone or the line has moved far enough.
fn round_kinks(mut curve: Curve, polyline: &Polyline, scale: f64) -> Result<Curve, Error> {
    const ROUNDS: i32 = 24;
    const GROWTH: f64 = 1.05;
    let reach = (KINK_REACH * CELLS_PER_SCALE) as isize;
    for round in 0..ROUNDS {
        let count = curve.points.len();
        let shifts: Vec<_> = (0..count).map(|_| std::cell::OnceCell::new()).collect();
        let shift = |index: usize| {
            *shifts[index].get_or_init(|| nearest(&curve, index, polyline, scale).offset.abs())
        };
        let has_room = |&index: &usize| {
            (-reach..=reach).all(|steps| shift(curve.index(index, steps / 2)) < KINK_SHIFT * scale)
        };
        let mut freedom = vec![0.0_f64; count];
        for kink in (0..count)
            .filter(|&index| curve.turn(index).abs() * CELLS_PER_SCALE > KINK)
            .filter(has_room)
        {
            for steps in -reach..=reach {
                let near = &mut freedom[curve.index(kink, steps)];
                *near = near.max((1.0 - (steps as f64 / reach as f64).powi(2)).powi(3));
            }
        }
        if freedom.iter().all(|&freedom| freedom == 0.0) {
            break;
        }
        let length = SMOOTHING * CELLS_PER_SCALE * GROWTH.powi(round);
        let smoother = smooth(&curve.points, &vec![length; count], curve.closed);
        for ((point, target), freedom) in curve.points.iter_mut().zip(smoother).zip(freedom) {
            *point = lerp(*point, target, freedom);
        }
        curve = curve.resampled(scale / CELLS_PER_SCALE)?.0;
    }
    Ok(curve)
}
