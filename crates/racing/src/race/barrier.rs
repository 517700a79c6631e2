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
                let position = [x[PROGRESS], lateral];
                match self.barrier {
                    BarrierKind::Position => {
                        // With equal widths w and no margin this is w² − e_y².
                        let edges = (left - margin) * (right - margin);
                        if self.obstacles.is_clear() {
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
                        if self.obstacles.is_clear() {
                            return edges - margin;
                        }
                        self.obstacles
                            .nearest(edges, position, velocity, [0.0, self.look_ahead])
                            - margin
                    }
                }
            },
        )
    }
}

impl Race {
    /// Metres from the car's centre to the nearest edge or obstacle, negative in collision.
    #[inline(always)]
    pub fn distance<R: Real>(&self, x: &[R; 9]) -> R {
        self.swept_distance(x, 0.0)
    }

    #[inline(always)]
    pub(crate) fn edge_distance<R: Real>(&self, x: &[R; 9]) -> R {
        let [left, right] = self.widths(x[PROGRESS]);
        (left - x[LATERAL]).min(right + x[LATERAL])
    }

    #[inline(always)]
    pub(crate) fn obstacle_distance<R: Real>(&self, x: &[R; 9]) -> R {
        let (far, still) = (x[VX].constant(1e6), [x[VX].constant(0.0); 2]);
        self.obstacles
            .nearest(far, [x[PROGRESS], x[LATERAL]], still, [0.0; 2])
    }

    /// [`distance`](Self::distance), but from the obstacles over the path from `time` seconds ago to `time` ahead.
    #[inline(always)]
    pub(super) fn swept_distance<R: Real>(&self, x: &[R; 9], time: f64) -> R {
        let edges = self.edge_distance(x);
        if self.obstacles.is_clear() {
            return edges;
        }
        let velocity = if time > 0.0 {
            track_velocity(x[VX], x[VY], x[HEADING])
        } else {
            [edges.constant(0.0); 2]
        };
        self.obstacles
            .nearest(edges, [x[PROGRESS], x[LATERAL]], velocity, [-time, time])
    }
}
