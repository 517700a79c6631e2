//! Following the car as the plant moves it: in the plane, with its clearance all along the way.

use shield_mppi_dynamics::Real;
use shield_mppi_track::wrap_angle;

use super::Body;
use super::encounter::Encounter;
use super::shape::Disc;
use crate::car::{Gait, Motion, Planar};
use crate::road::Fix;
use crate::state::index::HEADING;
use crate::state::{State, turned};

/// A chord is halved until its bound is within this share of the clearance at its ends, and within
/// the second share of the allowance.
const TIGHTNESS: [f64; 2] = [0.1, 0.125];
const MOST_HALVINGS: u32 = 10;
/// The allowances that each point of a leap keeps.
const OPEN: f64 = 3.0;

/// A point of the car on its path, and the guard's clearance of that point.
#[derive(Clone, Copy, Debug)]
struct Mark {
    fix: Fix,
    clearance: f64,
}

/// Where a state is in the plane.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Footing {
    mark: Mark,
    yaw: f64,
}

impl Body<'_> {
    pub fn footing(&self, x: &State) -> Footing {
        let mark = self.mark(self.road.fix(self.road.place(x)));
        let yaw = mark.fix.heading + x[HEADING];
        Footing { mark, yaw }
    }

    /// The state after `motion` has held `command` for `seconds`, and a clearance that the whole
    /// path keeps. If the command starts at a time `t`, then also a separation that it keeps. The
    /// `footing` is that of `x`, and becomes that of the result. A leap near anything keeps −∞.
    pub fn follow(
        &self,
        (motion, gait): (&Motion, Gait),
        (x, footing): (&State, &mut Footing),
        command: &[f64; 2],
        seconds: f64,
        t: Option<f64>,
    ) -> (State, [f64; 2]) {
        let [vx, vy, r, front, rear, heading, _, progress, angle] = *x;
        let Footing { mark: start, yaw } = *footing;
        let [east, north] = start.fix.point;
        let mut planar: Planar = [vx, vy, r, front, rear, yaw, east, north, angle];
        let (mut here, mut least, mut left, mut turn) = (start, f64::INFINITY, seconds, 0.0);
        let t = t.filter(|_| !self.traffic.is_empty());
        let mut encounter = t.map(|t| Encounter::new(self, motion, command[1], planar, t));
        let mut piece = motion.piece(&planar, command, left, gait);
        if piece.is_none() {
            least = self.swept([&start; 2], [yaw; 2], [0.0; 2]);
        }
        while let Some((end, h)) = piece {
            let before = std::mem::replace(&mut planar, end);
            let next = self.mark(self.road.locate([planar[6], planar[7]], &here.fix));
            // Under an acceleration of at most a, a path stays within a h² / 8 of its chord.
            let turning = motion.agility * motion.acceleration;
            let spin = before[2].abs().max(planar[2].abs()) + 0.5 * turning * h;
            let bulges =
                [motion.acceleration + motion.push, turning + spin * spin].map(|a| a * h * h / 8.0);
            least = Real::min(
                least,
                self.swept([&here, &next], [before[5], planar[5]], bulges),
            );
            if matches!(gait, Gait::Leap) && !self.is_open([&here, &next], bulges[0]) {
                least = f64::NEG_INFINITY;
            }
            turn += wrap_angle(next.fix.heading - here.fix.heading);
            (here, left) = (next, left - h);
            if let Some(encounter) = &mut encounter {
                encounter.reach(&planar, h, left);
            }
            piece = motion.piece(&planar, command, left, gait);
        }
        let [vx, vy, r, front, rear, new_yaw, _, _, angle] = planar;
        (footing.mark, footing.yaw) = (here, new_yaw);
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
        (
            next,
            [least, encounter.map_or(f64::INFINITY, |it| it.least)],
        )
    }

    /// The guard's distances in `x`, without leeway: to the edges, and to the obstacles and walls.
    pub fn gaps(&self, x: &State) -> [f64; 2] {
        let [roughly, closely] = self.covers(x);
        [0, 1].map(|i| Real::max(roughly[i], closely[i]))
    }

    /// The clearance in `x` by the better of the two covers, as [`follow`](Self::follow) takes it.
    pub fn gap(&self, x: &State) -> f64 {
        let [roughly, closely] =
            (self.covers(x)).map(|[edges, obstacles]| self.with_leeway(edges, obstacles));
        Real::max(roughly, closely)
    }

    /// The gaps of the one disc round the whole body, and the least of its small discs'.
    fn covers(&self, x: &State) -> [[f64; 2]; 2] {
        let centre = self.road.fix(self.road.place(x));
        let (sin, cos) = match self.shape.is_point() {
            true => (0.0, 1.0),
            false => Real::sin_cos(centre.heading + x[HEADING]),
        };
        let gaps = |fix: &Fix, radius: f64| {
            [self.space.edges_at(fix), self.space.obstacles_at(fix.point)].map(|gap| gap - radius)
        };
        let of_disc = |disc: &Disc| gaps(&self.part(&centre, [cos, sin], disc), disc.radius);
        let closely = (self.shape.discs.iter().map(of_disc))
            .reduce(|a, b| [0, 1].map(|i| Real::min(a[i], b[i])));
        let roughly = gaps(&centre, self.shape.radius);
        let on_map = self.is_on_map().then(|| self.space.edges_at(&centre));
        [roughly, closely.unwrap_or(roughly)]
            .map(|[edges, obstacles]| [on_map.unwrap_or(edges), obstacles])
    }

    /// A clearance that the body keeps between two places and yaws. `bulges` bound how far its
    /// centre strays from the chord, and a point one metre from the centre beyond that.
    fn swept(&self, ends: [&Mark; 2], yaws: [f64; 2], bulges: [f64; 2]) -> f64 {
        let mut least =
            self.along_chord(ends[0], ends[1], MOST_HALVINGS) - self.shape.radius - bulges[0];
        if least < self.ample && !self.shape.is_point() {
            let headings = yaws
                .map(|yaw| <[f64; 2]>::from(Real::sin_cos(yaw)))
                .map(|[sin, cos]| [cos, sin]);
            let of_disc = |disc: &Disc| {
                let [a, b] = [0, 1].map(|i| self.mark(self.part(&ends[i].fix, headings[i], disc)));
                let arm = (disc.centre[0].powi(2) + disc.centre[1].powi(2)).sqrt();
                self.along_chord(&a, &b, MOST_HALVINGS) - disc.radius - bulges[0] - arm * bulges[1]
            };
            least = Real::max(
                least,
                self.shape
                    .discs
                    .iter()
                    .map(of_disc)
                    .fold(f64::INFINITY, Real::min),
            );
        }
        if self.is_on_map() {
            least = Real::min(least, self.space.edges_at(&ends[1].fix) + self.leeway[0]);
        }
        least
    }

    /// Whether steps along a leap with these `ends` would find room too. The clearance of a point is
    /// only a bound, which can be lower between two places than they prove the true one to be.
    fn is_open(&self, [a, b]: [&Mark; 2], bulge: f64) -> bool {
        let (from, to) = (a.fix.point, b.fix.point);
        let length = ((to[0] - from[0]).powi(2) + (to[1] - from[1]).powi(2)).sqrt();
        let dip = self.space.steepness() * (0.5 * length + bulge);
        0.5 * (a.clearance + b.clearance) - dip > self.shape.radius + OPEN * self.allowance
    }

    /// The centre of `disc`, on a body at `centre` whose yaw has this cosine and sine.
    fn part(&self, centre: &Fix, heading: [f64; 2], disc: &Disc) -> Fix {
        let [east, north] = turned(disc.centre, heading);
        self.near([centre.point[0] + east, centre.point[1] + north], centre)
    }

    /// `point`, on the leg of `fix`. Walls need no track coordinates.
    fn near(&self, point: [f64; 2], fix: &Fix) -> Fix {
        let mut moved = *fix;
        moved.point = point;
        if self.is_on_map() {
            moved
        } else {
            self.road.locate(point, fix)
        }
    }

    fn is_on_map(&self) -> bool {
        self.space.cell().is_some()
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
        if halvings == 0
            || ends - bound
                <= TIGHTNESS[0] * (ends - self.shape.radius).max(0.0)
                    + TIGHTNESS[1] * self.allowance
        {
            return bound;
        }
        let middle = [0, 1].map(|i| 0.5 * (from[i] + to[i]));
        let middle = self.mark(self.near(middle, &a.fix));
        let halves =
            [(a, &middle), (&middle, b)].map(|(a, b)| self.along_chord(a, b, halvings - 1));
        Real::min(halves[0], halves[1])
    }

    fn mark(&self, fix: Fix) -> Mark {
        let edges = if self.is_on_map() {
            f64::INFINITY
        } else {
            self.space.edges_at(&fix)
        };
        let clearance = self.with_leeway(edges, self.space.obstacles_at(fix.point));
        Mark { fix, clearance }
    }
}
