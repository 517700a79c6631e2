//! Getting a stuck or turned car going again.
//!
//! A sampler that looks 1.5 s ahead finds no reason to drive toward a wall in order to turn away
//! from it, and standing still satisfies every barrier. So when the car makes no progress, a search
//! over manoeuvres takes the wheel, at walking pace. It only advises: the guard checks each of its
//! commands, against floors that are below zero only for a car that is already outside.

mod floors;
mod manoeuvre;

use crate::index::{PROGRESS, VX, WHEEL_ANGLE};
use crate::line::Holdup;
use crate::{Command, Race, ShieldSection, State};
use floors::Floors;
use manoeuvre::Manoeuvre;

/// The manoeuvre's speed, as a share of the crawl.
const PACE: f64 = 2.0 / 3.0;
/// A car is stuck if it averages less than `HEADWAY` of that pace for `PATIENCE` seconds. A car
/// that is larger than size 1 gets longer.
const PATIENCE: f64 = 1.0;
const HEADWAY: f64 = 0.25;

/// What the recovery wants sent, and what the guard is to hold it to.
#[derive(Clone, Copy, Debug)]
pub(super) struct Advice {
    pub control: [f64; 2],
    /// What the guard may add to its distances from the edges and from the obstacles.
    pub leeway: [f64; 2],
    /// The clearance that it must then keep.
    pub clearance: f64,
}

/// The pilot's last step.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Past {
    pub elapsed: f64,
    pub command: Command,
    pub was_safe: bool,
}

#[derive(Clone, Debug)]
pub(super) struct Recovery {
    run_off: f64,
    may_leave_track: bool,
    /// The furthest point so far, and the seconds since it last moved on.
    furthest: Option<f64>,
    waited: f64,
    manoeuvre: Option<(Manoeuvre, Floors)>,
}

impl Recovery {
    pub fn new(shield: &ShieldSection) -> Self {
        Self {
            run_off: shield.run_off,
            may_leave_track: shield.leave_track,
            furthest: None,
            waited: 0.0,
            manoeuvre: None,
        }
    }

    pub fn reset(&mut self) {
        (self.furthest, self.waited, self.manoeuvre) = (None, 0.0, None);
    }

    /// The control that frees the car, if it needs freeing and can be freed.
    pub fn advise(&mut self, race: &Race, x: &State, past: Past) -> Option<Advice> {
        let pace = (PACE * race.car.handling.crawl).min(race.weights().target_speed);
        if pace == 0.0 || race.detour.holdup != Holdup::None {
            self.reset();
            return None;
        }
        let is_stuck = self.is_stuck(race, x, pace, past.elapsed);
        if let Some((manoeuvre, floors)) = &mut self.manoeuvre {
            manoeuvre.advance(x[VX] * past.elapsed);
            floors.raise(race, x);
        }
        self.manoeuvre
            .take_if(|(manoeuvre, _)| manoeuvre.is_over(race, x));
        // The car may turn wider than was rehearsed.
        let is_spoilt = self
            .manoeuvre
            .is_some_and(|(rest, floors)| match rest.is_shuffle {
                true => rest.needs_another(),
                false => rest.rehearse(race, x, floors, f64::INFINITY).is_none(),
            });
        if is_spoilt || is_stuck {
            (self.furthest, self.waited) = (None, 0.0);
            self.manoeuvre = self.search(race, x, past.was_safe);
        }
        let (manoeuvre, floors) = self.manoeuvre?;
        let (leeway, clearance) = floors.for_guard(race.car.handling.allowance());
        Some(Advice {
            control: control(
                race,
                x,
                manoeuvre.curvature(race, x),
                pace * manoeuvre.gear(),
                past.command,
            ),
            leeway,
            clearance,
        })
    }

    fn is_stuck(&mut self, race: &Race, x: &State, pace: f64, elapsed: f64) -> bool {
        let patience = PATIENCE * race.car.handling.size.sqrt().max(1.0);
        let s = race.origin() + x[PROGRESS];
        let furthest = *self.furthest.get_or_insert(s);
        self.waited += elapsed.min(patience / 2.0);
        let moves_on = match self.manoeuvre {
            Some(_) => {
                x[VX].abs() > HEADWAY * pace.min(race.car.handling.reverse_speed.unwrap_or(pace))
            }
            None => s > furthest + HEADWAY * pace * patience,
        };
        if moves_on {
            (self.furthest, self.waited) = (Some(s), 0.0);
        }
        self.waited > patience
    }

    fn search(&self, race: &Race, x: &State, is_safe: bool) -> Option<(Manoeuvre, Floors)> {
        let search = |floors| Some((Manoeuvre::search(race, x, floors)?, floors));
        let floors = match self.manoeuvre {
            Some((_, floors)) => floors,
            None => Floors::new(race, x, self.run_off, is_safe),
        };
        let last_resort = self
            .may_leave_track
            .then(|| floors.over_the_edge(self.run_off));
        search(floors).or_else(|| search(last_resort?))
    }
}

/// The control that drives `curvature` at `pace`, which is negative in reverse.
fn control(race: &Race, x: &State, curvature: f64, pace: f64, last: Command) -> [f64; 2] {
    /// The car is at half its pace while the steering is this many seconds from where it is wanted.
    const LATE: f64 = 0.25;
    let (handling, limits) = (&race.car.handling, race.limits());
    // At full lock ask for more than there is, and let the limits decide.
    let eager = if handling.locks.contains(&curvature) {
        2.0
    } else {
        1.0
    };
    let steering = handling.steering(eager * curvature * handling.wheelbase);
    let [steering, _] = limits.clamp(&[steering, 0.0]);
    let lateness = (steering - last.steering) / (limits.rate()[0] * LATE);
    let vehicle = &handling.vehicle;
    let motion = race.car.motion();
    let gap = if motion.is_learned() {
        0.0
    } else {
        motion.chassis.wheel_angle(steering) - x[WHEEL_ANGLE]
    };
    let servo = (gap / vehicle.steering_gain).abs() * vehicle.steering_lag
        + gap.abs() / vehicle.steering_speed.unwrap_or(f64::INFINITY);
    let pace =
        pace / (1.0 + lateness * lateness + (2.0 * servo / (LATE * handling.size.sqrt())).powi(2));
    [steering, race.car.drive.creep(x, pace)]
}
