//! The stages of the fit of a car with a throttle.

use super::Outcome;
use super::residuals::Residuals;
use super::search::{Candidate, Found, SLIP, Search};
use super::space::Space;
use crate::model::Car;

/// The pull towards the start, relative to the prediction error that remains.
const PRIOR: f64 = 0.004;
/// Adding or removing the freewheel must leave at most this share of the squared error.
const WORTHWHILE: f64 = 0.95;
/// The deceleration, in m/s², from which the search for a freewheel starts.
const USUAL_COASTING: f64 = 1.0;
/// The drive's own rate takes at most this share of the stiffness allowed; its load needs the rest.
const DRIVE_SHARE: f64 = 0.2;
/// How often the fit is repeated with a higher slip speed.
const REFITS: usize = 3;
const COAST: &str = "coast_deceleration";
const BRAKE: &str = "brake_deceleration";

pub fn identify(search: &Search, given: &Car) -> Found {
    let mut start = *given;
    // No descent could cross a gain of zero.
    if search.steers_against(given) && !search.fixed.contains(&"steering_gain") {
        start.vehicle.steering_gain = -start.vehicle.steering_gain;
    }
    let mut best = with_the_better_motor(search, fit(search, &start, &start, None));
    let mut limited = None;
    for round in 0..=REFITS {
        let Some(slip_speed) = search.stable_slip_speed(&best.car()) else {
            break;
        };
        limited = Some((SLIP, Outcome::Limited));
        best.objective.space.start.vehicle.slip_speed = slip_speed;
        if round < REFITS {
            best = fit(search, &best.objective.space.start, &best.car(), Some(SLIP));
        }
    }
    let (car, mut outcomes) = best.found(given);
    outcomes.extend(limited);
    (car, outcomes)
}

/// The minimum that is pulled towards `start`, searched from `guess`, with one more parameter `held`
/// at its start.
fn fit<'a>(search: &Search<'a>, start: &Car, guess: &Car, held: Option<&str>) -> Candidate<'a> {
    // Without a wheel's speed, its radius cannot be told from its inertia or the drive's gain.
    let is_free = |key: &str| {
        !search.fixed.contains(&key)
            && match key {
                "front_radius" => search.samples().any(|(it, _)| it.wheel_front.is_some()),
                "rear_radius" => search.samples().any(|(it, _)| it.wheel_rear.is_some()),
                BRAKE => start.vehicle.coast_deceleration > 0.0,
                _ => held != Some(key),
            }
    };
    let space = Space::of_motor(start, (DRIVE_SHARE * search.stiffest).recip(), is_free);
    let radii = [start.vehicle.front_radius, start.vehicle.rear_radius];
    search.fit(space, guess, Residuals::States(radii), PRIOR)
}

/// `first`, or the fit with its freewheel added or removed: no gradient leads to that one.
fn with_the_better_motor<'a>(search: &Search<'a>, first: Candidate<'a>) -> Candidate<'a> {
    let start = first.objective.space.start;
    let keeps_brake = search.fixed.contains(&BRAKE) && start.vehicle.brake_deceleration > 0.0;
    if search.fixed.contains(&COAST) || keeps_brake {
        return first;
    }
    let coasting = if start.vehicle.coast_deceleration > 0.0 {
        0.0
    } else {
        USUAL_COASTING
    };
    let start = start.with(&[(COAST, coasting), (BRAKE, 0.0)]);
    let second = fit(search, &start, &first.car(), None);
    if second.error() < WORTHWHILE * first.error() {
        second
    } else {
        first
    }
}
