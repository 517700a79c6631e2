//! Getting a stuck or turned car going again.
//!
//! A sampler that looks 1.5 s ahead finds no reason to drive toward a wall in order to turn away
//! from it, and standing still satisfies every barrier. So when the car makes no progress, a search
//! over kinematic manoeuvres takes the wheel: two arcs at full lock, then pursuit of the lane, all
//! forward and at walking pace.

use super::observer::wrap;
use crate::index::{HEADING, LATERAL, PROGRESS, VX, VY, WHEEL_REAR};
use crate::race::stretch;
use crate::vehicle::Handling;
use crate::{Race, State};

/// The manoeuvre's speed, in m/s.
const PACE: f64 = 1.0;
/// A car is stuck if it gains less than `HEADWAY` seconds' worth of that pace in `PATIENCE` seconds.
const PATIENCE: f64 = 1.0;
const HEADWAY: f64 = 0.25;
/// The angles, in radians, through which each arc may turn.
const FIRST_ARCS: [f64; 6] = [0.0, 0.25, 0.5, 0.9, 1.5, 2.4];
const SECOND_ARCS: [f64; 4] = [0.0, 0.6, 1.4, 2.6];
/// The search's step, as the angle turned at full lock.
const STEP: f64 = 0.08;
const MAX_STEPS: usize = 140;
/// A car that is this many metres outside may go anywhere to come back.
const OPEN_GROUND: f64 = 1.0;
/// More clearance than this, in metres, makes a manoeuvre no better.
const COMFORT: f64 = 0.3;

/// Full lock to `side` (1 is left) for `arcs[0]` metres, then the other way for `arcs[1]`.
#[derive(Clone, Copy, Debug)]
struct Manoeuvre {
    side: f64,
    arcs: [f64; 2],
    /// Metres to drive before handing back.
    length: f64,
}

#[derive(Clone, Debug)]
pub(super) struct Recovery {
    run_off: f64,
    /// The furthest point so far, and the seconds since it last moved on.
    furthest: Option<f64>,
    waited: f64,
    manoeuvre: Option<Manoeuvre>,
}

impl Recovery {
    pub fn new(run_off: f64) -> Self {
        Self {
            run_off,
            furthest: None,
            waited: 0.0,
            manoeuvre: None,
        }
    }

    pub fn reset(&mut self) {
        *self = Self::new(self.run_off);
    }

    /// The control that frees the car, if it needs freeing and can be freed.
    pub fn advise(&mut self, race: &Race, x: &State, elapsed: f64) -> Option<[f64; 2]> {
        let pace = PACE.min(race.weights().target_speed);
        let s = race.origin() + x[PROGRESS];
        let furthest = *self.furthest.get_or_insert(s);
        self.waited += elapsed.min(PATIENCE / 2.0);
        let moves_on = match self.manoeuvre {
            Some(_) => x[VX] > HEADWAY * pace,
            None => s > furthest + HEADWAY * pace,
        };
        if moves_on || pace == 0.0 {
            (self.furthest, self.waited) = (Some(s), 0.0);
        }
        if let Some(manoeuvre) = &mut self.manoeuvre {
            manoeuvre.advance(x[VX].max(0.0) * elapsed);
            let is_free = manoeuvre.length <= 0.0 && is_aligned(race, x);
            if is_free || manoeuvre.length < -10.0 / race.handling().tightest || pace == 0.0 {
                self.manoeuvre = None;
            }
        }
        // The car may turn wider than was rehearsed.
        let is_spoilt = self
            .manoeuvre
            .is_some_and(|rest| self.rehearse(race, x, rest, f64::INFINITY).is_none());
        if is_spoilt || self.waited > PATIENCE {
            (self.furthest, self.waited) = (Some(s), 0.0);
            self.manoeuvre = self.search(race, x);
        }
        let handling = race.handling();
        let curvature = self.manoeuvre?.curvature(race, x);
        // At full lock ask for more than there is, and let the limits decide.
        let eager = if handling.locks.contains(&curvature) {
            2.0
        } else {
            1.0
        };
        let rim = x[WHEEL_REAR] * handling.vehicle.rear_radius;
        let wanted = pace + (pace - x[VX]).clamp(-pace, pace);
        Some([
            handling.steering(eager * curvature * handling.wheelbase),
            handling.throttle(x[VX], rim, wanted, 0.3),
        ])
    }

    /// Whether the car is slow enough for the manoeuvre's kinematics to hold.
    pub fn is_crawling(x: &State) -> bool {
        x[VX].hypot(x[VY]) < 2.0 * PACE
    }

    /// The least distance from the edge, negative outside, for a manoeuvre that starts at `edge`.
    fn edge_floor(&self, edge: f64) -> f64 {
        // A car that is already beyond the run-off evidently stands on drivable ground.
        if edge > -self.run_off {
            -self.run_off
        } else if edge > -OPEN_GROUND {
            edge - self.run_off
        } else {
            f64::NEG_INFINITY
        }
    }

    /// The manoeuvre with the most room, unless even that goes beyond the run-off.
    fn search(&self, race: &Race, x: &State) -> Option<Manoeuvre> {
        let radius = race.handling().tightest.recip();
        let mut best: Option<(f64, Manoeuvre)> = None;
        for side in [1.0, -1.0] {
            for first in FIRST_ARCS {
                for second in SECOND_ARCS
                    .into_iter()
                    .filter(|&second| first > 0.0 || second == 0.0)
                {
                    let length = (first + second).max(0.5) * radius;
                    let manoeuvre = Manoeuvre {
                        side,
                        arcs: [first * radius, second * radius],
                        length,
                    };
                    let bound = best.map_or(f64::INFINITY, |(cost, _)| cost);
                    if let Some(found) = self.rehearse(race, x, manoeuvre, bound) {
                        best = Some(found);
                    }
                }
            }
        }
        best.map(|(_, manoeuvre)| manoeuvre)
    }

    /// The cost of `planned` and the manoeuvre with its true length, if it frees the car for less
    /// than `bound`.
    fn rehearse(
        &self,
        race: &Race,
        start: &State,
        planned: Manoeuvre,
        bound: f64,
    ) -> Option<(f64, Manoeuvre)> {
        let ds = STEP / race.handling().tightest;
        let edge_floor = self.edge_floor(race.edge_distance(start));
        let mut last_obstacle = race.obstacle_distance(start);
        let obstacle_floor = last_obstacle.min(0.0);
        let (mut x, mut manoeuvre, mut cost) = (*start, planned, 0.0);
        for step in 1..=MAX_STEPS {
            let bend = race.curvature(x[PROGRESS]);
            let turn = manoeuvre.curvature(race, &x) * ds;
            let (sin, cos) = (x[HEADING] + turn / 2.0).sin_cos();
            let progress = ds * cos / stretch(bend, x[LATERAL]);
            x[PROGRESS] += progress;
            x[LATERAL] += ds * sin;
            x[HEADING] = wrap(x[HEADING] + turn - bend * progress);
            manoeuvre.advance(ds);
            let (edge, obstacle) = (race.edge_distance(&x), race.obstacle_distance(&x));
            let clearance = edge.min(obstacle);
            cost +=
                ds * (0.01 + (COMFORT - clearance).max(0.0).powi(2) + 10.0 * (-clearance).max(0.0));
            if cost >= bound || edge < edge_floor || obstacle < obstacle_floor {
                return None;
            }
            // An obstacle that is near must be left behind.
            let is_open = obstacle > last_obstacle || obstacle > 2.0 / race.handling().tightest;
            last_obstacle = obstacle;
            if manoeuvre.length <= 0.0 && is_aligned(race, &x) && is_open {
                return Some((
                    cost,
                    Manoeuvre {
                        length: step as f64 * ds,
                        ..planned
                    },
                ));
            }
        }
        // From far away, the pursuit alone gets nearer.
        edge_floor.is_infinite().then_some((cost, planned))
    }
}

impl Manoeuvre {
    fn advance(&mut self, distance: f64) {
        self.length -= distance;
        self.arcs[1] -= (distance - self.arcs[0]).max(0.0);
        self.arcs[0] = (self.arcs[0] - distance).max(0.0);
    }

    /// The curvature to drive now, positive to the left.
    fn curvature(&self, race: &Race, x: &State) -> f64 {
        let Handling {
            tightest, locks, ..
        } = *race.handling();
        let wanted = if self.arcs[0] > 0.0 {
            self.side * f64::INFINITY
        } else if self.arcs[1] > 0.0 {
            -self.side * f64::INFINITY
        } else {
            let lane = race.lane_offset(x[PROGRESS] + 0.5 / tightest);
            let bearing = ((lane - x[LATERAL]) * tightest).atan();
            race.curvature(x[PROGRESS]) * x[HEADING].cos()
                + 4.0 * tightest * wrap(bearing - x[HEADING])
        };
        wanted.clamp(locks[0], locks[1])
    }
}

/// Whether the car is on the track and points along it.
fn is_aligned(race: &Race, x: &State) -> bool {
    let [left, right] = race.widths(x[PROGRESS]);
    wrap(x[HEADING]).abs() < 0.35 && race.edge_distance(x) > COMFORT.min(0.25 * (left + right))
}
