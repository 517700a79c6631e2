//! The barriers that [`BarrierKind`] describes.

use shield_mppi_barriers::Barrier;
use shield_mppi_dynamics::Real;

use crate::body::Body;
use crate::settings::BarrierKind;
use crate::state::index::{HEADING, VX, VY};
use crate::state::track_velocity;

#[derive(Clone, Copy)]
pub(crate) struct RacingBarrier<'a> {
    pub body: Body<'a>,
    pub kind: BarrierKind,
    pub look_ahead: f64,
    pub margin: f64,
    /// The clearance that the guard asks for.
    pub spare: f64,
    /// The most that the look-ahead barrier gives. A racing line closes in on each apex faster than
    /// the barrier may decay, so there it is level wherever the car keeps to the line.
    pub ceiling: f64,
}

impl Barrier<9> for RacingBarrier<'_> {
    #[inline(always)]
    fn value<R: Real>(&self, x: &[R; 9]) -> R {
        self.value_at(x, 0.0)
    }

    #[inline(always)]
    fn value_at<R: Real>(&self, x: &[R; 9], t: f64) -> R {
        let (body, margin) = (&self.body, self.margin);
        let [left, right] = body.sides(x);
        // A forecast has its own allowance for error, so it needs no more margin than the guard's.
        let spared = (margin - self.spare).max(0.0);
        let others = body.expected(x, t).map(
            #[inline(always)]
            |distance| distance + spared,
        );
        match self.kind {
            BarrierKind::Position => {
                // With equal widths w and no margin this is w² − e_y².
                let mut least = (left - margin) * (right - margin);
                // Obstacles are scaled to the slope that the edges' term has at the boundary.
                if body.meets_obstacles() {
                    least = least.min((body.obstacles(x) - margin) * (left + right));
                }
                if let Some(others) = others {
                    least = least.min((others - margin) * (left + right));
                }
                least
            }
            BarrierKind::LookAhead => {
                let velocity = track_velocity(x[VX], x[VY], x[HEADING]);
                let drift = velocity[1] * self.look_ahead;
                let edges = (left - drift.at_least(0.0)).min(right + drift.at_most(0.0));
                let mut least = edges;
                if body.meets_obstacles() {
                    least = least.min(body.obstacles_along(x, velocity, [0.0, self.look_ahead]));
                }
                if let Some(others) = others {
                    least = least.min(others);
                }
                (least - margin).min(least.constant(self.ceiling))
            }
        }
    }
}
