//! Following the car as the plant moves it: in the plane, with its clearance all along the way.

use shield_mppi_dynamics::Real;

use super::{Race, State};
use crate::course::stretch;
use crate::space::turned;
use crate::vehicle::{Motion, Planar};

/// A chord is halved until its bound is within this share of the clearance at its ends, and within
/// the second share of the allowance.
const TIGHTNESS: [f64; 2] = [0.1, 0.125];
const MOST_HALVINGS: u32 = 10;

/// A point of the plane with its track coordinates.
#[derive(Clone, Copy, Debug)]
struct Fix {
    point: [f64; 2],
    s: f64,
    lateral: f64,
    /// The centre line's at `s`.
    heading: f64,
    curvature: f64,
    /// The cosine and sine of about that heading.
    tangent: [f64; 2],
    clearance: f64,
}

impl Race {
    /// The state after `motion` has held `command` for `seconds`, and a clearance that the whole
    /// path keeps.
    pub(crate) fn follow(
        &self,
        motion: &Motion,
        x: &State,
        command: &[f64; 2],
        seconds: f64,
    ) -> (State, f64) {
        let [vx, vy, r, front, rear, heading, lateral, progress, angle] = *x;
        let start = self.fix([self.along(progress), lateral]);
        let ([east, north], yaw) = (start.point, start.heading + heading);
        let mut planar: Planar = [vx, vy, r, front, rear, yaw, east, north, angle];
        let (mut here, mut least, mut left, mut turn) = (start, start.clearance, seconds, 0.0);
        // Shorter times are the rounding of time stamps.
        while left > 1e-6 {
            let h = left / (left / motion.substep(&planar) - 1e-4).ceil().max(1.0);
            planar = motion.advance(&planar, command, h);
            let next = self.locate([planar[6], planar[7]], &here);
            // Under an acceleration of at most a, a path stays within a h² / 8 of its chord.
            let bulge = motion.acceleration * h * h / 8.0;
            least = Real::min(least, self.along_chord(&here, &next, MOST_HALVINGS) - bulge);
            turn += wrap(next.heading - here.heading);
            (here, left) = (next, left - h);
        }
        let [vx, vy, r, front, rear, new_yaw, _, _, angle] = planar;
        let (heading, progress) = (
            heading + (new_yaw - yaw) - turn,
            progress + (here.s - start.s),
        );
        let next = [
            vx,
            vy,
            r,
            front,
            rear,
            heading,
            here.lateral,
            progress,
            angle,
        ];
        (next, least)
    }

    /// A clearance that the straight line from `a` to `b` keeps. The discs that are known to be
    /// free round its ends overlap, and are narrowest where their rims cross.
    fn along_chord(&self, a: &Fix, b: &Fix, halvings: u32) -> f64 {
        let ends = Real::min(a.clearance, b.clearance);
        let squared = (b.point[0] - a.point[0]).powi(2) + (b.point[1] - a.point[1]).powi(2);
        let excess = a.clearance.powi(2) - b.clearance.powi(2);
        if !(ends >= 0.0 && excess.abs() < squared) {
            return ends;
        }
        let neck = a.clearance.powi(2) - (excess + squared).powi(2) / (4.0 * squared);
        let bound = match neck >= 0.0 {
            true => neck.sqrt(),
            false => 0.5 * (a.clearance + b.clearance - squared.sqrt()),
        };
        if halvings == 0 || ends - bound <= TIGHTNESS[0] * ends + TIGHTNESS[1] * self.allowance() {
            return bound;
        }
        let middle = self.locate([0, 1].map(|i| 0.5 * (a.point[i] + b.point[i])), a);
        let halves =
            [(a, &middle), (&middle, b)].map(|(a, b)| self.along_chord(a, b, halvings - 1));
        Real::min(halves[0], halves[1])
    }

    fn fix(&self, [s, lateral]: [f64; 2]) -> Fix {
        let mut fix = self.on_line(s);
        let [east, north] = turned([0.0, lateral], fix.tangent);
        (fix.point, fix.lateral) = ([fix.point[0] + east, fix.point[1] + north], lateral);
        self.measured(fix)
    }

    /// `point`, on the leg of `near`, by Newton's method.
    fn locate(&self, point: [f64; 2], near: &Fix) -> Fix {
        let mut fix = *near;
        for round in 0..8 {
            let offset = [point[0] - fix.point[0], point[1] - fix.point[1]];
            let [ahead, left] = turned(offset, [fix.tangent[0], -fix.tangent[1]]);
            let lateral = fix.lateral + left;
            let step = ahead / stretch(fix.curvature, lateral);
            if round == 7 || (round > 0 && step.abs() < 5e-3 * self.course.spacing) {
                fix.heading += fix.curvature * step;
                (fix.s, fix.lateral) = (fix.s + step, lateral);
                break;
            }
            fix = self.on_line(fix.s + step);
        }
        self.measured(Fix { point, ..fix })
    }

    /// The centre line at `s`, with no clearance yet.
    fn on_line(&self, s: f64) -> Fix {
        let station = self.track.at(s);
        let (sin, cos) = station.heading.sin_cos();
        Fix {
            point: [station.x, station.y],
            s,
            lateral: 0.0,
            heading: station.heading,
            curvature: station.curvature,
            tangent: [cos, sin],
            clearance: f64::NAN,
        }
    }

    fn measured(&self, fix: Fix) -> Fix {
        let edges = self.space.edges([fix.s, fix.lateral]);
        let clearance = self.with_leeway(edges, self.space.obstacles_at(fix.point));
        Fix { clearance, ..fix }
    }
}

/// `angle` within ±π.
pub(crate) fn wrap(angle: f64) -> f64 {
    use std::f64::consts::{PI, TAU};
    match angle.abs() <= PI {
        true => angle,
        false => (angle + PI).rem_euclid(TAU) - PI,
    }
}
