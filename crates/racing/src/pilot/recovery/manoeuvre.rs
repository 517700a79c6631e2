//! Kinematic manoeuvres: an arc in reverse, two forward at full lock, then pursuit of the lane.
//!
//! If none frees the car and it can reverse, it shuffles: one arc at a time, as in a three-point turn.

use shield_mppi_track::wrap_angle;

use super::floors::Floors;
use crate::car::Handling;
use crate::course::stretch;
use crate::index::{HEADING, LATERAL, PROGRESS};
use crate::{Race, State};

/// The angles, in radians, through which each arc may turn.
const REVERSE_ARCS: [f64; 3] = [0.3, 0.7, 1.3];
const FIRST_ARCS: [f64; 6] = [0.0, 0.25, 0.5, 0.9, 1.5, 2.4];
const SECOND_ARCS: [f64; 4] = [0.0, 0.6, 1.4, 2.6];
/// The search's step, as the angle turned at full lock.
const STEP: f64 = 0.08;
const MAX_STEPS: usize = 140;
const SHUFFLE_STEPS: usize = 20;
/// More clearance than this, in car sizes, makes a manoeuvre no better.
const COMFORT: f64 = 0.3;

#[derive(Clone, Copy, Debug, Default)]
struct Arc {
    /// 1 forward, −1 in reverse.
    gear: f64,
    /// The wheels are at full lock to the left at 1, straight at 0, and to the right at −1.
    side: f64,
    metres: f64,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Manoeuvre {
    arcs: [Arc; 3],
    /// Metres to drive before handing back.
    length: f64,
    /// Whether it ends with its arcs, and leaves the rest to the next manoeuvre.
    pub is_shuffle: bool,
}

impl Manoeuvre {
    /// The manoeuvre with the most room, among those that stay above `floors`.
    pub fn search(race: &Race, x: &State, floors: Floors) -> Option<Self> {
        let forward = Self::best_after(Arc::default(), race, x, floors, None);
        let handling = &race.car.handling;
        if forward.is_some() || handling.reverse_speed.is_none() {
            return forward.map(|(_, manoeuvre)| manoeuvre);
        }
        let mut best = None;
        for turn in REVERSE_ARCS {
            for side in [0.0, 1.0, -1.0] {
                let back = Arc {
                    gear: -1.0,
                    side,
                    metres: turn / handling.tightest,
                };
                best = Self::best_after(back, race, x, floors, best);
            }
        }
        best.map(|(_, manoeuvre)| manoeuvre)
            .or_else(|| Self::shuffle(race, x, floors))
    }

    /// The cheapest of `best` and the manoeuvres that start with `back`, and its cost.
    fn best_after(
        back: Arc,
        race: &Race,
        x: &State,
        floors: Floors,
        mut best: Option<(f64, Self)>,
    ) -> Option<(f64, Self)> {
        let radius = race.car.handling.tightest.recip();
        for side in [1.0, -1.0] {
            for first in FIRST_ARCS {
                for second in SECOND_ARCS
                    .into_iter()
                    .filter(|&second| first > 0.0 || second == 0.0)
                {
                    let arc = |side, turn: f64| Arc {
                        gear: 1.0,
                        side,
                        metres: turn * radius,
                    };
                    let manoeuvre = Self {
                        arcs: [back, arc(side, first), arc(-side, second)],
                        length: back.metres + (first + second).max(0.5) * radius,
                        is_shuffle: false,
                    };
                    let bound = best.map_or(f64::INFINITY, |(cost, _)| cost);
                    best = manoeuvre.rehearse(race, x, floors, bound).or(best);
                }
            }
        }
        best
    }

    /// The one arc that turns the car furthest toward the track's direction, or else gains most room.
    fn shuffle(race: &Race, start: &State, floors: Floors) -> Option<Self> {
        let Handling { tightest, size, .. } = race.car.handling;
        let merit = |x: &State| {
            0.5 * room(race, x).min(COMFORT * size) / size - wrap_angle(x[HEADING]).abs()
        };
        let mut best = (merit(start) + 0.2 * STEP, None);
        for (gear, side) in [1.0, -1.0]
            .into_iter()
            .flat_map(|gear| [1.0, 0.0, -1.0].map(|side| (gear, side)))
        {
            let (mut x, mut floors) = (*start, floors);
            for step in 1..=SHUFFLE_STEPS {
                let metres = 0.5 * STEP * step as f64 / tightest;
                let arcs = [Arc { gear, side, metres }, Arc::default(), Arc::default()];
                let shuffle = Self {
                    arcs,
                    length: metres,
                    is_shuffle: true,
                };
                x = shuffle.rolled(race, &x, 0.5 * STEP / tightest);
                if others(race, &x) < nearest(race, start) || !floors.raise(race, &x) {
                    break;
                }
                if merit(&x) > best.0 {
                    best = (merit(&x), Some(shuffle));
                }
            }
        }
        best.1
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
        let mut last_obstacle = race.body().obstacles(start).min(others(race, start));
        let nearest = nearest(race, start);
        let (mut x, mut rest, mut cost) = (*start, self, 0.0);
        for step in 1..=MAX_STEPS {
            x = rest.rolled(race, &x, ds);
            rest.advance(rest.gear() * ds);
            let others = others(race, &x);
            let obstacle = race.body().obstacles(&x).min(others);
            let clearance = race.body().edges(&x).min(obstacle) / size;
            cost += 0.01 + (COMFORT - clearance).max(0.0).powi(2) + 10.0 * (-clearance).max(0.0);
            if cost >= bound || others < nearest || !floors.raise(race, &x) {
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

    /// The pose after driving on for `metres`.
    fn rolled(&self, race: &Race, x: &State, metres: f64) -> State {
        let (mut x, bend, ds) = (*x, race.curvature(x[PROGRESS]), self.gear() * metres);
        let turn = self.curvature(race, &x) * ds;
        // The rear axle goes where the car points, and the centre swings round it.
        let swing = turn
            * race.car.handling.vehicle.rear_length
            * f64::from(race.car.handling.reverse_speed.is_some());
        let (sin, cos) = (x[HEADING] + turn / 2.0).sin_cos();
        let progress = (ds * cos - swing * sin) / stretch(bend, x[LATERAL]);
        x[PROGRESS] += progress;
        x[LATERAL] += ds * sin + swing * cos;
        x[HEADING] = wrap_angle(x[HEADING] + turn - bend * progress);
        x
    }

    /// Takes the metres that the car has moved forward. Those against the gear do not count.
    pub fn advance(&mut self, forward: f64) {
        let gear = self.gear();
        let mut distance = (gear * forward).max(0.0);
        self.length -= distance;
        for arc in self.arcs.iter_mut().filter(|arc| arc.gear == gear) {
            let driven = distance.min(arc.metres);
            (arc.metres, distance) = (arc.metres - driven, distance - driven);
        }
    }

    /// Whether it has freed the car, or has gone on for far longer than it should have.
    pub fn is_over(&self, race: &Race, x: &State) -> bool {
        self.has_freed(race, x) || self.length < -10.0 / race.car.handling.tightest
    }

    /// Whether it is a shuffle that has been driven.
    pub fn needs_another(&self) -> bool {
        self.is_shuffle && self.arc().is_none()
    }

    /// Whether it is driven, and the car is on the track and points along it.
    fn has_freed(&self, race: &Race, x: &State) -> bool {
        let room = race.line.room(&race.venue.road, x[PROGRESS], 0.0);
        let comfort = (COMFORT * race.car.handling.size).min(0.5 * room.max(0.0));
        self.length <= 0.0 && wrap_angle(x[HEADING]).abs() < 0.35 && race.body().edges(x) > comfort
    }

    fn arc(&self) -> Option<&Arc> {
        self.arcs.iter().find(|arc| arc.metres > 0.0)
    }

    /// 1 forward, −1 in reverse.
    pub fn gear(&self) -> f64 {
        self.arc().map_or(1.0, |arc| arc.gear)
    }

    /// The curvature to steer now, positive to the left.
    pub fn curvature(&self, race: &Race, x: &State) -> f64 {
        let Handling {
            tightest, locks, ..
        } = race.car.handling;
        let wanted = if let Some(arc) = self.arc() {
            arc.side * f64::MAX
        } else {
            let (road, ahead) = (&race.venue.road, x[PROGRESS] + 0.5 / tightest);
            let detour = race.detour.offset(road, ahead).unwrap_or_default();
            let lane = race.line.lane.offset.at(road.along(ahead)) + detour.0;
            let bearing = (2.0 * (lane - x[LATERAL]) * tightest).atan();
            race.curvature(x[PROGRESS]) * x[HEADING].cos()
                + 4.0 * tightest * wrap_angle(bearing - x[HEADING])
        };
        wanted.clamp(locks[0], locks[1])
    }
}

/// To the obstacles that came with a pose, and to where the guard expects that they can get to
/// before a car at walking pace has stopped.
fn others(race: &Race, x: &State) -> f64 {
    let (body, seconds) = (race.body(), 2.0 * race.car.handling.coasting.lag);
    let now = body.expected(x, 0.0).unwrap_or(f64::INFINITY);
    now.min(body.separation(x, 1.0, seconds))
}

/// How near to those a manoeuvre from `start` may go, without the guard stopping it.
fn nearest(race: &Race, start: &State) -> f64 {
    let now = others(race, start);
    (1.25 * race.spare()).min((0.9 * now).min(1.1 * now))
}

fn room(race: &Race, x: &State) -> f64 {
    let [edges, obstacles] = race.body().gaps(x);
    edges.min(obstacles)
}
