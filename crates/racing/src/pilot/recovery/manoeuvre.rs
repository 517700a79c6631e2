//! Kinematic manoeuvres: two arcs at full lock, then pursuit of the lane, all forward.

use shield_mppi_track::wrap_angle;

use super::floors::Floors;
use crate::car::Handling;
use crate::course::stretch;
use crate::index::{HEADING, LATERAL, PROGRESS};
use crate::{Race, State};

/// The angles, in radians, through which each arc may turn.
const FIRST_ARCS: [f64; 6] = [0.0, 0.25, 0.5, 0.9, 1.5, 2.4];
const SECOND_ARCS: [f64; 4] = [0.0, 0.6, 1.4, 2.6];
/// The search's step, as the angle turned at full lock.
const STEP: f64 = 0.08;
const MAX_STEPS: usize = 140;
/// More clearance than this, in car sizes, makes a manoeuvre no better.
const COMFORT: f64 = 0.3;

/// Full lock to `side` (1 is left) for `arcs[0]` metres, then the other way for `arcs[1]`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Manoeuvre {
    side: f64,
    arcs: [f64; 2],
    /// Metres to drive before handing back.
    length: f64,
}

impl Manoeuvre {
    /// The manoeuvre with the most room, among those that stay above `floors`.
    pub fn search(race: &Race, x: &State, floors: Floors) -> Option<Self> {
        let radius = race.car.handling.tightest.recip();
        let mut best: Option<(f64, Self)> = None;
        for side in [1.0, -1.0] {
            for first in FIRST_ARCS {
                for second in SECOND_ARCS
                    .into_iter()
                    .filter(|&second| first > 0.0 || second == 0.0)
                {
                    let manoeuvre = Self {
                        side,
                        arcs: [first * radius, second * radius],
                        length: (first + second).max(0.5) * radius,
                    };
                    let bound = best.map_or(f64::INFINITY, |(cost, _)| cost);
                    best = manoeuvre.rehearse(race, x, floors, bound).or(best);
                }
            }
        }
        best.map(|(_, manoeuvre)| manoeuvre)
    }

    /// Its cost and itself with its true length, if it frees the car for less than `bound`.
    pub fn rehearse(
        self,
        race: &Race,
        start: &State,
        mut floors: Floors,
        bound: f64,
    ) -> Option<(f64, Self)> {
        let Handling { tightest, size, .. } = race.car.handling;
        let ds = STEP / tightest;
        let mut last_obstacle = race.body().obstacles(start);
        let (mut x, mut rest, mut cost) = (*start, self, 0.0);
        for step in 1..=MAX_STEPS {
            let bend = race.curvature(x[PROGRESS]);
            let turn = rest.curvature(race, &x) * ds;
            let (sin, cos) = (x[HEADING] + turn / 2.0).sin_cos();
            let progress = ds * cos / stretch(bend, x[LATERAL]);
            x[PROGRESS] += progress;
            x[LATERAL] += ds * sin;
            x[HEADING] = wrap_angle(x[HEADING] + turn - bend * progress);
            rest.advance(ds);
            let obstacle = race.body().obstacles(&x);
            let clearance = race.body().edges(&x).min(obstacle) / size;
            cost += 0.01 + (COMFORT - clearance).max(0.0).powi(2) + 10.0 * (-clearance).max(0.0);
            if cost >= bound || !floors.raise(race, &x) {
                return None;
            }
            // An obstacle that is near must be left behind.
            let is_open = obstacle > last_obstacle || obstacle > 2.0 / tightest;
            last_obstacle = obstacle;
            if rest.has_freed(race, &x) && is_open {
                let length = step as f64 * ds;
                return Some((cost, Self { length, ..self }));
            }
        }
        // From far away, the pursuit alone gets nearer.
        floors.is_in_the_open().then_some((cost, self))
    }

    pub fn advance(&mut self, distance: f64) {
        self.length -= distance;
        self.arcs[1] -= (distance - self.arcs[0]).max(0.0);
        self.arcs[0] = (self.arcs[0] - distance).max(0.0);
    }

    /// Whether it has freed the car, or has gone on for far longer than it should have.
    pub fn is_over(&self, race: &Race, x: &State) -> bool {
        self.has_freed(race, x) || self.length < -10.0 / race.car.handling.tightest
    }

    /// Whether it is driven, and the car is on the track and points along it.
    fn has_freed(&self, race: &Race, x: &State) -> bool {
        let comfort = (COMFORT * race.car.handling.size)
            .min(0.5 * race.line.room(&race.road, x[PROGRESS]).max(0.0));
        self.length <= 0.0 && wrap_angle(x[HEADING]).abs() < 0.35 && race.body().edges(x) > comfort
    }

    /// The curvature to drive now, positive to the left.
    pub fn curvature(&self, race: &Race, x: &State) -> f64 {
        let Handling {
            tightest, locks, ..
        } = race.car.handling;
        let wanted = if self.arcs[0] > 0.0 {
            self.side * f64::INFINITY
        } else if self.arcs[1] > 0.0 {
            -self.side * f64::INFINITY
        } else {
            let lane = race
                .line
                .offset
                .at(race.road.along(x[PROGRESS] + 0.5 / tightest));
            let bearing = (2.0 * (lane - x[LATERAL]) * tightest).atan();
            race.curvature(x[PROGRESS]) * x[HEADING].cos()
                + 4.0 * tightest * wrap_angle(bearing - x[HEADING])
        };
        wanted.clamp(locks[0], locks[1])
    }
}
