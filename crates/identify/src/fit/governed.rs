//! The stages of the fit of a car with a speed loop.

use super::evidence::Shown;
use super::residuals::Residuals;
use super::search::{Found, SLIP, Search, round_off};
use super::space::{Space, TRACTION};
use super::{Outcome, thinned};
use crate::Error;
use crate::model::{Car, DELAY};

/// The most windows on which the guesses are tried, and on which the best is refined.
const WINDOWS: [usize; 2] = [60, 300];
/// The independent errors that a window is worth, which set the pull towards the start.
const WORTH: f64 = 4.0;
const PRIOR: [f64; 2] = [5e-4, 4e-3];
/// A parameter is undetermined if the logs leave it this share of a plausible change.
const UNDETERMINED: f64 = 0.4;
/// The time constant with which the model follows the record before it runs freely.
const LOOSELY: f64 = 0.3;
/// The logs do not object to a change that multiplies the error by less.
const INDIFFERENT: f64 = 1.01;
/// The rear friction that is believed, as a multiple of what the logs show.
const MOST_BALANCE: f64 = 1.1;
const PUSHES: [&str; 2] = ["speed_loop.acceleration", "speed_loop.deceleration"];
/// In m/s². A spin slows a car too, so no start is higher.
const MODEST: f64 = 2.0;
/// In rad/s. A servo is believed to be this fast unless the logs object: a controller that takes it
/// for much slower than it is oversteers.
const LEAST_SERVO_SPEED: f64 = 2.0;
const SERVO_SPEED: &str = "steering_speed";
/// Each tyre's keys, and the values from which one with an impossible friction starts.
const TYRES: [[&str; 3]; 2] = [
    [
        "front_tyre.stiffness",
        "front_tyre.shape",
        "front_tyre.friction",
    ],
    [
        "rear_tyre.stiffness",
        "rear_tyre.shape",
        "rear_tyre.friction",
    ],
];
const USUAL_TYRE: [f64; 3] = [7.0, 1.4, 0.8];
/// The lag, the top rate and the delay of the servos from which the search starts: no gradient leads
/// from one kind of slowness to another.
const SERVOS: [[f64; 3]; 3] = [[0.12, 4.0, 0.03], [0.03, 1.5, 0.03], [0.05, 4.0, 0.15]];

pub fn identify(search: &Search, given: &Car) -> Result<Found, Error> {
    if search.steers_against(given) && given.vehicle.sent_angle.is_some() {
        return Err(Error::SteersBackwards);
    }
    let shown = Shown::in_windows(search.windows);
    let start = start(search, given, &shown);
    let prior = (WORTH * search.windows.len() as f64).recip();
    let prior = prior.clamp(PRIOR[0], PRIOR[1]);
    let [few, many] = WINDOWS.map(|most| thinned(search.windows, most));
    let fit = |windows, guess: &Car, residuals| {
        let space = Space::of_speed_loop(&start, |key| !search.fixed.contains(&key));
        Search { windows, ..*search }.fit(space, guess, residuals, prior)
    };
    let refined = |car: &Car, windows, lag| {
        let residuals = Residuals::balanced(&car.model(search.integrator), windows, lag);
        fit(windows, car, residuals)
    };

    // With grip to spare, and more of it at the rear, the first guesses do not spin.
    let steady = start.with(&[
        (TYRES[0][2], shown.friction),
        (TYRES[1][2], 1.2 * shown.friction),
    ]);
    let rough = SERVOS.map(|[lag, speed, delay]| {
        let guess = steady.with(&[("steering_lag", lag), (SERVO_SPEED, speed), (DELAY, delay)]);
        let found = fit(&few, &guess, Residuals::ROUGH);
        (found.objective.cost(&found.point), found.car())
    });
    let rough = rough.iter().min_by(|a, b| a.0.total_cmp(&b.0));
    let closer = refined(&rough.map_or(start, |(_, car)| *car), &many, LOOSELY).car();
    let best = refined(&closer, &many, f64::INFINITY);

    let (mut car, mut outcomes) = best.found(given);
    let spreads = super::descent::spreads(&best.objective, &best.point);
    for ((key, outcome), spread) in outcomes.iter_mut().zip(spreads) {
        if *key == SLIP {
            *outcome = Outcome::Fixed;
        } else if spread > UNDETERMINED && *outcome != Outcome::Unexcited {
            *outcome = Outcome::Undetermined;
        }
    }
    let tolerated = INDIFFERENT * best.error();
    let allows = |key, value| {
        let other = best.car().with(&[(key, value)]);
        best.objective.error(&best.objective.space.locate(&other)) < tolerated
    };
    // A limit that the logs would allow to be higher is not one that the car has reached.
    for key in [PUSHES[0], PUSHES[1], SERVO_SPEED] {
        if search.fixed.contains(&key) || !allows(key, 1.25 * car.value(key)) {
            continue;
        }
        outcomes.push((key, Outcome::Shown));
        // The others have risen from a low start. A slow start here would pass for lag.
        while key == SERVO_SPEED && car.value(key) > LEAST_SERVO_SPEED {
            let slower = round_off(0.9 * car.value(key)).max(LEAST_SERVO_SPEED);
            if !allows(key, slower) {
                break;
            }
            car = car.with(&[(key, slower)]);
        }
    }
    for (key, most) in believed(&car, &shown) {
        if car.value(key) > most && !search.fixed.contains(&key) {
            let tyre = TYRES.iter().find(|tyre| tyre[2] == key);
            if let Some(&[stiffness, ..]) = tyre.filter(|it| !search.fixed.contains(&it[0])) {
                // The slope at small slips is what the logs do show.
                let steeper = car.value(stiffness) * car.value(key) / most;
                car = car.with(&[(stiffness, round_off(steeper))]);
            }
            car = car.with(&[(key, round_off(most))]);
            outcomes.push((key, Outcome::Shown));
        }
    }
    if let Some(slip_speed) = search.stable_slip_speed(&car) {
        car.vehicle.slip_speed = slip_speed;
        outcomes.push((SLIP, Outcome::Limited));
    }
    Ok((car, outcomes))
}

/// The greatest friction of each tyre that there is evidence for. The rear ones keep a little of what
/// they have over the front ones, or a car that understeers would become one that spins.
fn believed(car: &Car, shown: &Shown) -> [(&'static str, f64); 2] {
    let [front, rear] = TYRES.map(|tyre| tyre[2]);
    let balance = (car.value(rear) / car.value(front)).clamp(1.0, MOST_BALANCE);
    [(front, shown.friction), (rear, balance * shown.friction)]
}

/// `given`, with a usual value for each part that is switched off or that no real car has.
fn start(search: &Search, given: &Car, shown: &Shown) -> Car {
    let (mut start, is_free) = (*given, |key| !search.fixed.contains(&key));
    if is_free(SERVO_SPEED) {
        let swift = 20.0 * given.vehicle.steering_gain.abs();
        (start.vehicle.steering_speed).get_or_insert(round_off(swift));
    }
    if is_free(TRACTION) && given.value(TRACTION) == 0.0 {
        start = start.with(&[(TRACTION, 10.0)]);
    }
    // A limit has a gradient only while it binds, and then rises only as far as the logs need.
    for (key, seen) in PUSHES.into_iter().zip(shown.pushes) {
        if is_free(key) {
            start = start.with(&[(key, round_off(MODEST.min(0.5 * seen)))]);
        }
    }
    for keys in TYRES {
        if given.value(keys[2]) > 2.0 && keys.into_iter().all(is_free) {
            start = start.with(&[0, 1, 2].map(|i| (keys[i], USUAL_TYRE[i])));
        }
    }
    if search.steers_against(given) && is_free("steering_gain") {
        start.vehicle.steering_gain = -start.vehicle.steering_gain;
    }
    start
}
