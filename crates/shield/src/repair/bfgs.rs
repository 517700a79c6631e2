//! The repair by BFGS, restarted wherever a kink spoils its curvature estimate.
//!
//! argmin's BFGS allocates in every iteration, which a control step must not.

use super::objective::Score;
use super::search::{Room, Search, dot};
use crate::RepairStop;

/// The most points that one line search tries, each half as far as the last.
const TRIALS: usize = 4;
/// A point is taken if it gains this share of what the slope promises.
const ARMIJO: f64 = 1e-4;
/// The first step goes this far, as a multiple of the way to the linearised objective's zero. A
/// little beyond lands inside the feasible set, where exactly there would only approach it.
const OVERSHOOT: f64 = 1.2;

pub(super) fn minimise(search: &mut Search, room: &mut Room) {
    let mut reach = OVERSHOOT;
    while search.may_iterate() {
        let before = search.score.violation;
        // Only a run whose first line search failed leaves the reach shorter, and it has not moved.
        if reach < OVERSHOOT && room.point == search.best {
            search.report.iterations += 1;
        } else {
            room.point.copy_from_slice(search.best);
            if !search.slope(&room.point, search.score, &mut room.gradient) {
                search.report.stop = RepairStop::NoProgress;
                return;
            }
        }
        run(search, room, reach);
        let improved = search.score.violation < before;
        reach = if improved { OVERSHOOT } else { reach / 16.0 };
    }
}

/// From the best point, whose gradient is in `room`, until a line search fails.
fn run(search: &mut Search, room: &mut Room, reach: f64) {
    let (mut violation, n) = (search.score.violation, room.point.len());
    let scale = reach * first_step(search, &room.gradient);
    room.inverse.fill(0.0);
    (room.inverse.iter_mut().step_by(n + 1)).for_each(|entry| *entry = scale);
    while let Some(lower) = line_search(search, room, violation) {
        if !(search.may_iterate() && search.slope(&room.trial, lower, &mut room.next_gradient)) {
            return;
        }
        learn_curvature(room);
        std::mem::swap(&mut room.point, &mut room.trial);
        std::mem::swap(&mut room.gradient, &mut room.next_gradient);
        violation = lower.violation;
    }
}

/// The multiple of `gradient` that reaches the linearised objective's zero. Where the slope is
/// slight, that lies far outside the limits, so it stays within their span.
fn first_step(search: &Search, gradient: &[f64]) -> f64 {
    let to_span = |(j, slope): (usize, &f64)| {
        let [lower, upper] = search.landscape.range(j);
        (upper - lower) / slope.abs()
    };
    let moving = (gradient.iter().enumerate()).filter(|(_, slope)| **slope != 0.0);
    let to_zero = search.score.violation / dot(gradient, gradient);
    moving.map(to_span).fold(to_zero, f64::min)
}

/// Backtracks along the quasi-Newton direction, and gives the score at the `trial` that it takes.
fn line_search(search: &mut Search, room: &mut Room, violation: f64) -> Option<Score<f64>> {
    multiply(&room.inverse, &room.gradient, &mut room.image);
    let (promise, mut length) = (dot(&room.gradient, &room.image), 1.0);
    for _ in 0..TRIALS {
        for ((trial, u), uphill) in room.trial.iter_mut().zip(&room.point).zip(&room.image) {
            *trial = u - length * uphill;
        }
        if !room.trial.iter().all(|u| u.is_finite()) {
            return None;
        }
        let found = search.evaluate(&room.trial);
        if found.violation == 0.0 || found.violation <= violation - ARMIJO * length * promise {
            return Some(found);
        }
        length *= 0.5;
    }
    None
}

/// The BFGS update for the step from `point` to `trial`, unless the objective did not curve upward
/// along it. It overwrites `point` and `gradient`.
fn learn_curvature(room: &mut Room) {
    let (step, change) = (&mut room.point, &mut room.gradient);
    for j in 0..step.len() {
        step[j] = room.trial[j] - step[j];
        change[j] = room.next_gradient[j] - change[j];
    }
    let curvature = dot(step, change);
    if curvature > 1e-8 * (dot(step, step) * dot(change, change)).sqrt() {
        multiply(&room.inverse, change, &mut room.image);
        let (image, share) = (&room.image, curvature.recip());
        let growth = 1.0 + share * dot(change, image);
        for (i, row) in room.inverse.chunks_mut(step.len()).enumerate() {
            for (j, entry) in row.iter_mut().enumerate() {
                *entry += share * (step[i] * (growth * step[j] - image[j]) - image[i] * step[j]);
            }
        }
    }
}

fn multiply(matrix: &[f64], vector: &[f64], product: &mut [f64]) {
    for (entry, row) in product.iter_mut().zip(matrix.chunks(vector.len())) {
        *entry = dot(row, vector);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_update_maps_the_change_of_slope_to_the_step_unless_it_curves_down() {
        let learn = |next_gradient: [f64; 2]| {
            let mut room = Room::new(2);
            (room.point, room.trial) = (vec![1.0, 1.0], vec![2.0, 0.5]);
            (room.gradient, room.next_gradient) = (vec![-1.0, 2.0], next_gradient.into());
            room.inverse = vec![2.0, 0.5, 0.5, 1.0];
            learn_curvature(&mut room);
            room.inverse
        };
        let (inverse, mut step) = (learn([2.0, 3.0]), [0.0; 2]);
        multiply(&inverse, &[3.0, 1.0], &mut step);
        assert!((step[0] - 1.0).hypot(step[1] + 0.5) < 1e-12, "{step:?}");
        assert!((inverse[1] - inverse[2]).abs() < 1e-12);
        assert_eq!(learn([-2.0, 2.0]), [2.0, 0.5, 0.5, 1.0]);
    }
}
