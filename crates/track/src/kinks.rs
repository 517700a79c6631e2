//! Opening out corners so tight that track coordinates would be singular at or near the inner edge.

use std::cell::OnceCell;

use crate::Error;
use crate::curve::Curve;
use crate::plane::Vector;
use crate::polyline::Polyline;
use crate::smooth::widen;
use crate::track::CELLS_PER_SCALE;

/// A kink turns by more than this in one cell (rad): its radius is under 4/3 of the half width.
const KINK: f64 = 0.75 / CELLS_PER_SCALE;
/// Work on a kink stops once the line has moved this many half widths from the polygon.
const MOST_SHIFT: f64 = 0.25;
/// The cells on each side of a kink that may move.
const REACH: isize = 3 * CELLS_PER_SCALE as isize;
/// The smoothing length of one round as a share of the kink's radius, which keeps the step small.
const STEP: f64 = 0.9;
const ROUNDS: usize = 60;

/// Widens each kink of an evenly spaced curve until it is gone or the line has moved far enough.
pub(crate) fn round_kinks(
    mut curve: Curve,
    polyline: &Polyline,
    scale: f64,
) -> Result<Curve, Error> {
    let spacing = scale / CELLS_PER_SCALE;
    for _ in 0..ROUNDS {
        let count = curve.points.len();
        let turns: Vec<f64> = (0..count).map(|index| curve.turn(index)).collect();
        let (mut peaks, mut freedom) = (vec![KINK; count], vec![0.0_f64; count]);
        let offsets = vec![OnceCell::new(); count];
        let has_room = |index: usize| {
            let offset = || {
                polyline
                    .nearest(curve.points[index], curve.sources[index], scale)
                    .offset
            };
            offsets[index].get_or_init(offset).abs() < MOST_SHIFT * scale
        };
        for kink in (0..count).filter(|&index| turns[index].abs() > KINK) {
            let around = (-REACH..=REACH)
                .map(|steps| (curve.index(kink, steps), steps as f64 / REACH as f64));
            let may_move = around.clone().all(|(index, _)| has_room(index));
            for (index, away) in around {
                peaks[index] = peaks[index].max(turns[kink].abs());
                if may_move {
                    freedom[index] = freedom[index].max(1.0 - away * away);
                }
            }
        }
        if freedom.iter().all(|&freedom| freedom == 0.0) {
            break;
        }
        let length = |(peak, freedom): (&f64, f64)| (STEP / peak * freedom).max(1e-3);
        let lengths: Vec<f64> = peaks.iter().zip(freedom).map(length).collect();
        let shifts = widen(&turns, &peaks, &lengths, curve.closed);
        let shifted = |index: usize| {
            curve.points[index]
                + Vector::unit(curve.heading(index)).left() * (shifts[index] * spacing)
        };
        curve.points = (0..count).map(shifted).collect();
        curve = curve.resampled(spacing)?.0;
    }
    Ok(curve)
}
