//! Following the car as the plant moves it: in the plane, with its clearance all along the way.

use shield_mppi_dynamics::Real;
use shield_mppi_track::wrap_angle;

use super::Body;
use crate::car::{Motion, Planar};
use crate::road::Fix;
use crate::state::State;

/// A chord is halved until its bound is within this share of the clearance at its ends, and within
/// the second share of the allowance.
const TIGHTNESS: [f64; 2] = [0.1, 0.125];
const MOST_HALVINGS: u32 = 10;

/// A place on the car's path, and the guard's clearance there.
#[derive(Clone, Copy, Debug)]
struct Mark {
    fix: Fix,
    clearance: f64,
}

impl Body<'_> {
    /// The state after `motion` has held `command` for `seconds`, and a clearance that the whole
    /// path keeps.
    pub fn follow(
        &self,
        motion: &Motion,
        x: &State,
        command: &[f64; 2],
        seconds: f64,
    ) -> (State, f64) {
        let [vx, vy, r, front, rear, heading, _, progress, angle] = *x;
        let start = self.mark(self.road.fix(self.road.place(x)));
        let ([east, north], yaw) = (start.fix.point, start.fix.heading + heading);
        let mut planar: Planar = [vx, vy, r, front, rear, yaw, east, north, angle];
        let (mut here, mut least, mut left, mut turn) = (start, start.clearance, seconds, 0.0);
        // Shorter times are the rounding of time stamps.
        while left > 1e-6 {
            let h = left / (left / motion.substep(&planar) - 1e-4).ceil().max(1.0);
            planar = motion.advance(&planar, command, h);
            let next = self.mark(self.road.locate([planar[6], planar[7]], &here.fix));
            // Under an acceleration of at most a, a path stays within a h² / 8 of its chord.
            let bulge = motion.acceleration * h * h / 8.0;
            least = Real::min(least, self.along_chord(&here, &next, MOST_HALVINGS) - bulge);
            turn += wrap_angle(next.fix.heading - here.fix.heading);
            (here, left) = (next, left - h);
        }
        let [vx, vy, r, front, rear, new_yaw, _, _, angle] = planar;
        let (heading, progress) = (
            heading + (new_yaw - yaw) - turn,
            progress + (here.fix.s - start.fix.s),
        );
        let next = [
            vx,
            vy,
            r,
            front,
            rear,
            heading,
            here.fix.lateral,
            progress,
            angle,
        ];
        (next, least)
    }

    /// A clearance that the straight line from `a` to `b` keeps. The discs that are known to be
    /// free round its ends overlap, and are narrowest where their rims cross.
    fn along_chord(&self, a: &Mark, b: &Mark, halvings: u32) -> f64 {
        let ends = Real::min(a.clearance, b.clearance);
        let (from, to) = (a.fix.point, b.fix.point);
        let squared = (to[0] - from[0]).powi(2) + (to[1] - from[1]).powi(2);
        let excess = a.clearance.powi(2) - b.clearance.powi(2);
        if !(ends >= 0.0 && excess.abs() < squared) {
            return ends;
        }
        let neck = a.clearance.powi(2) - (excess + squared).powi(2) / (4.0 * squared);
        let bound = match neck >= 0.0 {
            true => neck.sqrt(),
            false => 0.5 * (a.clearance + b.clearance - squared.sqrt()),
        };
        if halvings == 0 || ends - bound <= TIGHTNESS[0] * ends + TIGHTNESS[1] * self.allowance {
            return bound;
        }
        let middle = [0, 1].map(|i| 0.5 * (from[i] + to[i]));
        let middle = self.mark(self.road.locate(middle, &a.fix));
        let halves =
            [(a, &middle), (&middle, b)].map(|(a, b)| self.along_chord(a, b, halvings - 1));
        Real::min(halves[0], halves[1])
    }

    fn mark(&self, fix: Fix) -> Mark {
        let edges = self.space.edges([fix.s, fix.lateral]);
        let clearance = self.with_leeway(edges, self.space.obstacles_at(fix.point));
        Mark { fix, clearance }
    }
}
