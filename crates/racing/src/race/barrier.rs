//! The safe set and its barriers.

use shield_mppi_barriers::Barrier;
use shield_mppi_dynamics::Real;

use super::index::{HEADING, LATERAL, PROGRESS, VX, VY};
use super::{Race, track_velocity};
use crate::BarrierKind;

/// As [`BarrierKind`] describes, less the margin.
impl Barrier<9> for Race {
    #[inline(always)]
    fn value<R: Real>(&self, x: &[R; 9]) -> R {
        x[0].vectorized(
            #[inline(always)]
            || {
                let [left, right] = self.widths(x[PROGRESS]);
                let (lateral, margin) = (x[LATERAL], self.margin);
                let (left, right) = (left - lateral, right + lateral);
                match self.barrier {
                    BarrierKind::Position => {
                        // With equal widths w and no margin this is w² − e_y².
                        let edges = (left - margin) * (right - margin);
                        if !self.space.has_obstacles() {
                            return edges;
                        }
                        let obstacle = self.obstacle_distance(x) - margin;
                        // Scaled to the slope that the edges' term has at the boundary.
                        edges.min(obstacle * (left + right))
                    }
                    BarrierKind::LookAhead => {
                        let velocity = track_velocity(x[VX], x[VY], x[HEADING]);
                        let drift = velocity[1] * self.look_ahead;
                        let edges = (left - drift.at_least(0.0)).min(right + drift.at_most(0.0));
                        if !self.space.has_obstacles() {
                            return edges - margin;
                        }
                        let times = [0.0, self.look_ahead];
                        edges.min(self.space.obstacles_along(self.place(x), velocity, times))
                            - margin
                    }
                }
            },
        )
    }
}

impl Race {
    /// Metres from the car's centre to the nearest edge or obstacle, negative in collision. It is
    /// never more than the true distance in the plane.
    #[inline(always)]
    pub fn distance<R: Real>(&self, x: &[R; 9]) -> R {
        let edges = self.edge_distance(x);
        if !self.space.has_obstacles() {
            return edges;
        }
        edges.min(self.obstacle_distance(x))
    }

    #[inline(always)]
    pub(crate) fn edge_distance<R: Real>(&self, x: &[R; 9]) -> R {
        self.space.edges(self.place(x))
    }

    #[inline(always)]
    pub(crate) fn obstacle_distance<R: Real>(&self, x: &[R; 9]) -> R {
        self.space.obstacles(self.place(x))
    }
}
