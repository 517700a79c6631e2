//! How far the car's body is from anything solid. The body is a point, at the centre of mass.
//!
//! The cost, the barrier, the guard and recovery ask here, and never the free space itself. So a
//! body of another shape changes only these answers.

mod travel;

use shield_mppi_dynamics::{Real, Table};
use shield_mppi_track::Location;

use crate::road::Road;
use crate::space::FreeSpace;
use crate::state::State;
use crate::state::index::{LATERAL, PROGRESS};

/// Each distance is in metres, is negative in collision, and is never above the true one.
#[derive(Clone, Copy)]
pub(crate) struct Body<'a> {
    pub road: &'a Road,
    pub space: &'a FreeSpace,
    /// What the guard adds to its distances from the edges and from the obstacles.
    pub leeway: [f64; 2],
    /// [`Handling::allowance`](crate::car::Handling::allowance).
    pub allowance: f64,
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

    /// To the nearer edge.
    #[inline(always)]
    pub fn edges<R: Real>(&self, x: &[R; 9]) -> R {
        self.space.edges(self.road.place(x))
    }

    /// To the left edge and to the right one.
    #[inline(always)]
    pub fn sides<R: Real>(&self, x: &[R; 9]) -> [R; 2] {
        let [left, right] = self.space.widths(self.road.along(x[PROGRESS]));
        [left - x[LATERAL], right + x[LATERAL]]
    }

    /// Whether there is any obstacle.
    #[inline(always)]
    pub fn meets_obstacles(&self) -> bool {
        self.space.has_obstacles()
    }

    /// To the nearest obstacle.
    #[inline(always)]
    pub fn obstacles<R: Real>(&self, x: &[R; 9]) -> R {
        self.space.obstacles(self.road.place(x))
    }

    /// The least of that while it moves at `velocity`, from `times[0]` to `times[1]` seconds on.
    #[inline(always)]
    pub fn obstacles_along<R: Real>(&self, x: &[R; 9], velocity: [R; 2], times: [f64; 2]) -> R {
        (self.space).obstacles_along(self.road.place(x), velocity, times)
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
        self.space.room_to_swerve(place, [cos, sin], radius, line)
    }

    /// The guard's clearance, from the distances to the edges and to the obstacles.
    #[inline(always)]
    pub fn with_leeway<R: Real>(&self, edges: R, obstacles: R) -> R {
        (edges + self.leeway[0]).min(obstacles + self.leeway[1])
    }

    /// The most by which a distance changes for each metre that the car rolls.
    #[inline(always)]
    pub fn steepness(&self) -> f64 {
        self.space.steepness()
    }

    /// How far the car is inside the track's own edges, straight across.
    pub fn within_track(&self, x: &State) -> f64 {
        let ([s, lateral], heading) = (self.road.place(x), 0.0);
        self.road.track.clearance(&Location {
            s,
            lateral,
            heading,
        })
    }
}
