//! How far the car's body is from anything solid. The body is a rectangle, which may be a point.
//!
//! The cost, the barrier, the guard and recovery ask here, and never the free space itself. The
//! answers in this file are for every kind of number, and take the body as straight along the
//! line's tangent. Those in `travel`, which the guard's proofs rest on, are measured in the plane.
//! `encounter` has both kinds for the obstacles that come with each pose.

mod encounter;
mod shape;
mod travel;

use shield_mppi_dynamics::{Real, Table};
use shield_mppi_track::Location;

use crate::car::Car;
use crate::road::Road;
use crate::space::{FreeSpace, Outline};
use crate::state::State;
use crate::state::index::{HEADING, LATERAL, PROGRESS};
use crate::traffic::Traffic;
pub(crate) use shape::Shape;
pub(crate) use travel::Footing;

/// Each distance is in metres, and is negative in collision.
#[derive(Clone, Copy)]
pub(crate) struct Body<'a> {
    pub road: &'a Road,
    pub space: &'a FreeSpace,
    pub shape: &'a Shape,
    /// On a detour: the sine of its angle to the line, and what that table adds to a state's progress.
    pub lean: Option<(&'a Table, f64)>,
    pub traffic: &'a Traffic,
    pub car: &'a Car,
    /// What the guard adds to its distances from the edges and from the obstacles.
    pub leeway: [f64; 2],
    /// [`Handling::allowance`](crate::car::Handling::allowance).
    pub allowance: f64,
    /// How much more than that the guard asks of a new continuation.
    pub surplus: f64,
    /// A clearance beyond which none is worth measuring closely.
    pub ample: f64,
}

impl Body<'_> {
    /// To the nearest edge or obstacle.
    #[inline(always)]
    pub fn distance<R: Real>(&self, x: &[R; 9]) -> R {
        let edges = self.edges(x);
        if !self.meets_obstacles() {
            return edges;
        }
        edges.min(self.obstacles(x))
    }

    /// The same, or to where an obstacle that came with a pose is expected `t` seconds from now.
    #[inline(always)]
    pub fn distance_at<R: Real>(&self, x: &[R; 9], t: f64) -> R {
        match (self.distance(x), self.expected(x, t)) {
            (fixed, Some(others)) => fixed.min(others),
            (fixed, None) => fixed,
        }
    }

    /// To the nearer edge.
    #[inline(always)]
    pub fn edges<R: Real>(&self, x: &[R; 9]) -> R {
        let [left, right] = self.sides(x);
        left.min(right)
    }

    /// To the left edge and to the right one.
    #[inline(always)]
    pub fn sides<R: Real>(&self, x: &[R; 9]) -> [R; 2] {
        let s = self.road.along(x[PROGRESS]);
        let [left, right] = match self.lean {
            Some(_) => self.shape.detour.each_ref(),
            None => [&self.shape.left, &self.shape.right],
        };
        let (left, right) = (left.at(s) - x[LATERAL], right.at(s) + x[LATERAL]);
        match self.reach(x) {
            Some(reach) => [left - reach, right - reach],
            None => [left, right],
        }
    }

    /// How far it extends to each side, across the line.
    #[inline(always)]
    fn reach<R: Real>(&self, x: &[R; 9]) -> Option<R> {
        let Outline {
            half,
            heading: [cos, sin],
        } = self.outline(x)?;
        Some(match self.lean {
            Some((sines, shift)) => (sin - sines.at(x[PROGRESS] + shift)).abs() * half[0] + half[1],
            None => sin.abs() * half[0] + cos.abs() * half[1],
        })
    }

    #[inline(always)]
    fn outline<R: Real>(&self, x: &[R; 9]) -> Option<Outline<R>> {
        if self.shape.is_point() {
            return None;
        }
        let (sin, cos) = x[HEADING].sin_cos();
        Some(Outline {
            half: self.shape.half,
            heading: [cos, sin],
        })
    }

    /// Whether there is any obstacle.
    #[inline(always)]
    pub fn meets_obstacles(&self) -> bool {
        self.space.has_obstacles()
    }

    /// To the nearest obstacle.
    #[inline(always)]
    pub fn obstacles<R: Real>(&self, x: &[R; 9]) -> R {
        self.obstacles_along(x, [x[0].constant(0.0); 2], [0.0; 2])
    }

    /// The least of that while it moves at `velocity`, from `times[0]` to `times[1]` seconds on.
    #[inline(always)]
    pub fn obstacles_along<R: Real>(&self, x: &[R; 9], velocity: [R; 2], times: [f64; 2]) -> R {
        (self.space).obstacles_along(self.road.place(x), self.outline(x), velocity, times)
    }

    /// As [`FreeSpace::room_to_swerve`], after rolling on for `rolled` metres.
    #[inline(always)]
    pub fn room_to_swerve<R: Real>(
        &self,
        x: &[R; 9],
        rolled: R,
        [cos, sin]: [R; 2],
        radius: f64,
        line: &Table,
    ) -> R {
        let s = self.road.along(rolled.mul_add(cos, x[PROGRESS]));
        let place = [s, rolled.mul_add(sin, x[LATERAL])];
        self.space.room_to_swerve(place, [cos, sin], radius, line) - self.shape.half[1]
    }

    /// The guard's clearance, from the distances to the edges and to the obstacles.
    #[inline(always)]
    pub fn with_leeway<R: Real>(&self, edges: R, obstacles: R) -> R {
        (edges + self.leeway[0]).min(obstacles + self.leeway[1])
    }

    /// The most by which a distance changes for each metre that the car rolls.
    #[inline(always)]
    pub fn steepness(&self) -> f64 {
        self.space.steepness() * self.shape.lever
    }

    /// How far the car is inside the track's own edges, straight across. A map has only walls.
    pub fn within_track(&self, x: &State) -> f64 {
        if self.space.cell().is_some() {
            return self.space.edges_at(&self.road.fix(self.road.place(x)));
        }
        let ([s, lateral], heading) = (self.road.place(x), 0.0);
        self.road.track.clearance(&Location {
            s,
            lateral,
            heading,
        }) - self.reach(x).unwrap_or(0.0)
    }
}
