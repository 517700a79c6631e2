//! Every place where one obstacle can be, and how far the car's body is from them all.
//!
//! Each track coordinate has its own range, which grows at the bounds of acceleration and speed. A
//! later sighting that is within those bounds gives ranges within the earlier ones, as the guard's
//! induction needs. In the plane, those places lie about the lane through the middle of the lateral
//! range.

use super::Rules;
use super::spine::Spine;
use super::tracker::Tracked;
use crate::state::turned;

/// The seconds for which the car keeps off the place of one that is behind and moves.
const GLANCE: f64 = 1.0;

/// One coordinate.
#[derive(Clone, Copy, Debug)]
pub(super) struct Axis {
    at: f64,
    speed: f64,
    /// The most by which the speed can fall, which is negative, and rise.
    changes: [f64; 2],
    acceleration: f64,
}

impl Axis {
    pub fn new(at: f64, speed: f64, [least, most]: [f64; 2], acceleration: f64) -> Self {
        Self {
            at,
            speed,
            changes: [(least - speed).min(0.0), (most - speed).max(0.0)],
            acceleration,
        }
    }

    /// Its least and its greatest value after `t` seconds.
    #[inline(always)]
    pub fn range(&self, t: f64) -> [f64; 2] {
        let most = self.acceleration * t;
        let changes = [self.changes[0].max(-most), self.changes[1].min(most)];
        changes.map(|change| {
            self.at + self.speed * t + change * (t - 0.5 * change.abs() / self.acceleration)
        })
    }

    /// Those between two times. The least is concave in time and the greatest convex, so the ends decide.
    fn range_between(&self, times: [f64; 2]) -> [f64; 2] {
        let [first, last] = times.map(|t| self.range(t));
        [first[0].min(last[0]), first[1].max(last[1])]
    }
}

/// A rectangle in the plane that holds the car's body for a while.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Sweep {
    pub centre: [f64; 2],
    /// The cosine and sine of its heading.
    pub heading: [f64; 2],
    pub half: [f64; 2],
}

impl Sweep {
    fn sees(&self, [x, y]: [f64; 2]) -> [f64; 2] {
        turned(
            [x - self.centre[0], y - self.centre[1]],
            [self.heading[0], -self.heading[1]],
        )
    }

    /// To the smallest upright rectangle that holds two points which it [sees](Self::sees).
    fn distance_to_box(&self, a: [f64; 2], b: [f64; 2]) -> f64 {
        let [ahead, left] = [0, 1].map(|i| a[i].min(b[i]).max(-a[i].max(b[i])) - self.half[i]);
        (ahead.max(0.0).powi(2) + left.max(0.0).powi(2)).sqrt() + ahead.max(left).min(0.0)
    }

    /// At most that to the straight line between them.
    fn distance_to_side(&self, a: [f64; 2], b: [f64; 2]) -> f64 {
        let normal = [a[1] - b[1], b[0] - a[0]];
        let across = (normal[0] * a[0] + normal[1] * a[1]).abs()
            - normal[0].abs() * self.half[0]
            - normal[1].abs() * self.half[1];
        // A side of no length gives NaN here, which `max` passes over.
        (self.distance_to_box(a, b)).max(across / (normal[0].powi(2) + normal[1].powi(2)).sqrt())
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Reach {
    point: [f64; 2],
    radius: f64,
    /// Along the track and across it.
    axes: [Axis; 2],
    /// Seconds from its sighting until times start to count.
    age: f64,
    /// One that is behind has to keep clear. The car only must not drive into it where it is.
    pub is_behind: bool,
    is_moving: bool,
}

impl Reach {
    pub fn new(obstacle: &Tracked, rules: &Rules, now: f64, is_behind: bool) -> Self {
        let axis = |i: usize| {
            Axis::new(
                obstacle.place[i],
                obstacle.rates[i],
                rules.speeds[i],
                rules.acceleration,
            )
        };
        Self {
            point: obstacle.point,
            radius: obstacle.radius + obstacle.miss,
            axes: [0, 1].map(axis),
            age: now - obstacle.seen,
            is_behind,
            is_moving: obstacle.speed.abs() > rules.rest_speed,
        }
    }

    /// At most the distance from `sweep` between two `times`. Any that is `ample` or more will do.
    pub fn distance(&self, spine: &Spine, sweep: &Sweep, times: [f64; 2], ample: f64) -> f64 {
        if self.is_behind && self.is_moving && times[0] > GLANCE {
            // On a short loop, its place would otherwise wander into the far end of a proved path.
            return ample;
        }
        if self.is_behind {
            let point = sweep.sees(self.point);
            return sweep.distance_to_box(point, point) - self.radius;
        }
        let times = times.map(|t| (t + self.age).max(0.0));
        let [along, [right, left]] = [0, 1].map(|i| self.axes[i].range_between(times));
        let ([mut row, last], lateral) = (spine.rows_about(along), 0.5 * (left + right));
        let [side, bow] = spine.side_and_bow(lateral);
        let thickness = self.radius + 0.5 * (left - right) + bow;
        let mut least = ample + thickness;
        while row < last {
            let here = sweep.sees(spine.point(row, lateral));
            // So many sides are too short to come any nearer.
            let distant = ((sweep.distance_to_box(here, here) - least) / side) as isize;
            if distant < 1 {
                let next = sweep.sees(spine.point(row + 1, lateral));
                least = least.min(sweep.distance_to_side(here, next));
            }
            row = row.saturating_add(distant.max(1));
        }
        least - thickness
    }
}
