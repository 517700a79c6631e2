//! How far the body is from the obstacles that come with each pose.
//!
//! A car that rolls slower than `traffic.rest_speed` with no throttle is at rest, and the others have to
//! keep clear. It never speeds up again by itself. While it moves, its body counts as longer by what it
//! may then still roll, so that it touches nothing that stands. Near that speed the body also counts as larger
//! by how far full lock can bend the roll. If it has come to rest without that proof, the roll is checked
//! until it passes.

use shield_mppi_dynamics::Real;

use super::Body;
use crate::car::{Motion, Planar};
use crate::space::FAR;
use crate::state::index::{HEADING, LATERAL, PROGRESS, VX};
use crate::state::turned;
use crate::traffic::Sweep;

/// A command's path is checked in spans of about this many seconds, for a car of size 1.
const SPAN: f64 = 0.025;

/// The least separation along the path of one command, as its substeps come.
pub(super) struct Encounter<'a> {
    body: &'a Body<'a>,
    motion: &'a Motion,
    throttle: f64,
    /// The state at the start of this span, and the times of its start and of its end so far.
    from: Planar,
    times: [f64; 2],
    pub least: f64,
}

impl<'a> Encounter<'a> {
    /// From `from` at the time `t`.
    pub fn new(
        body: &'a Body<'a>,
        motion: &'a Motion,
        throttle: f64,
        from: Planar,
        t: f64,
    ) -> Self {
        Self {
            body,
            motion,
            throttle,
            from,
            times: [t; 2],
            least: f64::INFINITY,
        }
    }

    /// Takes the state after a substep of `h` seconds, with so many seconds `left`.
    pub fn reach(&mut self, to: &Planar, h: f64, left: f64) {
        self.times[1] += h;
        let (body, seconds) = (self.body, self.times[1] - self.times[0]);
        if left > 1e-6 && seconds + 0.5 * h < SPAN * body.car.handling.size.sqrt() {
            return;
        }
        let is_at_rest = body.motion_beyond_rest(&self.from, self.throttle) <= 0.0;
        if !is_at_rest || (!body.traffic.is_cleared && self.times[0] <= 0.0) {
            // At rest only their present places count, and only a touch: any finite separation would
            // say that the car is not yet left alone.
            let times = if is_at_rest {
                [f64::MIN; 2]
            } else {
                self.times
            };
            let separation = (body.traffic).separation(&self.sweep(to, seconds), times, body.ample);
            if !is_at_rest || separation < 0.0 {
                self.least = Real::min(self.least, separation);
            }
        }
        (self.from, self.times[0]) = (*to, self.times[1]);
    }

    /// A rectangle that holds the body all the way.
    fn sweep(&self, to: &Planar, seconds: f64) -> Sweep {
        let (from, motion, [half_length, half_width]) =
            (&self.from, self.motion, self.body.shape.half);
        let (sin, cos) = (0.5 * (from[5] + to[5])).sin_cos();
        let [ahead, left] = turned([to[6] - from[6], to[7] - from[7]], [cos, -sin]);
        // Under an acceleration of at most a, a path stays within a h² / 8 of its chord.
        let bulge = seconds * seconds / 8.0;
        let turn = 0.5 * (to[5] - from[5]).abs() + motion.agility * motion.acceleration * bulge;
        let speed = if from[VX].abs() > to[VX].abs() {
            from[VX]
        } else {
            to[VX]
        };
        let roll = 0.5
            * self.body.roll()
            * (2.0 * speed / self.body.traffic.rules.rest_speed).clamp(-1.0, 1.0);
        let nearness = self.body.nearness_of_rest(to);
        let stray = (self.body.swerve(2.0 * roll.abs()))
            .map(|swerve| (motion.acceleration + motion.push) * bulge + swerve * nearness);
        Sweep {
            centre: [
                0.5 * (from[6] + to[6]) + roll * cos,
                0.5 * (from[7] + to[7]) + roll * sin,
            ],
            heading: [cos, sin],
            half: [
                half_length + turn * half_width + 0.5 * ahead.abs() + stray[0] + roll.abs(),
                half_width + turn * half_length + 0.5 * left.abs() + stray[1],
            ],
        }
    }
}

impl Body<'_> {
    /// To where the nearest of them is expected `t` seconds from now, if any is near.
    #[inline(always)]
    pub fn expected<R: Real>(&self, x: &[R; 9], t: f64) -> Option<R> {
        if self.traffic.forecast.foes().is_empty() {
            return None;
        }
        Some(self.forecast_gap(x, self.shape.half, t, false))
    }

    /// About [`Backup::separation`](shield_mppi_shield::Backup::separation), under this `throttle`.
    #[inline(always)]
    pub fn separation<R: Real>(&self, x: &[R; 9], throttle: R, t: f64) -> R {
        let [zero, infinity] = throttle.constants(&[0.0, f64::INFINITY]);
        if self.traffic.forecast.foes().is_empty() {
            return infinity;
        }
        let [half_length, half_width] = self.shape.half;
        let distance = self.forecast_gap(x, [half_length + self.roll(), half_width], t, true)
            - self.nearness_of_rest(x) * self.swerve(self.roll())[1];
        // Driving through an obstacle is soon over, but is not the least harm.
        let violence = (x[VX] * self.car.handling.crawl.recip()).squared() + 1.0;
        let distance = distance.if_less(zero, distance * violence, distance.at_most(FAR));
        zero.if_less(self.motion_beyond_rest(x, throttle), distance, infinity)
    }

    #[inline(always)]
    fn forecast_gap<R: Real>(&self, x: &[R; 9], half: [f64; 2], t: f64, is_wary: bool) -> R {
        // The closure takes copies, so that the body and the state need not be in memory.
        let (forecast, heading) = (&self.traffic.forecast, x[HEADING]);
        let place = [
            x[PROGRESS] + (self.road.origin() - forecast.start),
            x[LATERAL],
        ];
        heading.vectorized(
            #[inline(always)]
            move || {
                let (sin, cos) = heading.sin_cos();
                forecast.distance(place, [cos, sin], half, t, is_wary)
            },
        )
    }

    /// Above zero unless the car is at rest. Only the velocities of `x` count.
    #[inline(always)]
    fn motion_beyond_rest<R: Real>(&self, x: &[R; 9], throttle: R) -> R {
        (self.coasting_speed(x) - self.traffic.rules.rest_speed).max(throttle.abs())
    }

    /// One up to 1.5 times the speed of rest, and zero from three times it. With a step in its place,
    /// a small error could fail a continuation that had passed.
    #[inline(always)]
    fn nearness_of_rest<R: Real>(&self, x: &[R; 9]) -> R {
        let fall = -(1.5 * self.traffic.rules.rest_speed).recip();
        (self.coasting_speed(x) * fall + 2.0)
            .at_least(0.0)
            .at_most(1.0)
    }

    #[inline(always)]
    fn coasting_speed<R: Real>(&self, x: &[R; 9]) -> R {
        let [moving @ .., _, _, _, _] = *x;
        self.car.handling.coasting.speed(moving)
    }

    /// How far a car that is at rest may still roll.
    #[inline(always)]
    fn roll(&self) -> f64 {
        (self.car.handling.coasting).distance(self.traffic.rules.rest_speed, self.car.grip())
    }

    /// How far steering can take a point of the body from where a straight `roll` leaves it: ahead,
    /// and to the side. The surplus that a new continuation keeps covers that much of it.
    #[inline(always)]
    fn swerve(&self, roll: f64) -> [f64; 2] {
        let (handling, [half_length, half_width]) = (&self.car.handling, self.shape.half);
        // The car turns about a point on the line of its rear axle.
        let nose = 0.5 * roll + handling.vehicle.rear_length + half_length;
        let uncovered = |lever: f64| (handling.sharpest * roll * lever - self.surplus).max(0.0);
        [uncovered(half_width), uncovered(nose)]
    }
}
