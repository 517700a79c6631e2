//! Identification: from a starting vehicle to a fitted one.

mod descent;
mod evidence;
mod governed;
mod motor;
mod objective;
mod residuals;
mod result;
mod search;
mod space;

use shield_mppi_dynamics::Integrator;
use shield_mppi_racing::{Chassis, Method, Settings};

use crate::model::{Car, DELAY, integrator};
use crate::record::records;
use crate::window::{Window, windows};
use crate::{Error, Log, replay};
pub use result::{Fit, Outcome, Parameter};
use search::{Search, round_off};

/// Longer logs of a car with a throttle are thinned to this many windows, which bounds the time of a fit.
const MOST_WINDOWS: usize = 1000;
/// By what factor the fitted tyres could be stiffer before the controller's integrator fails.
const HEADROOM: f64 = 1.2;
/// The shortest and the longest substep that a car with a speed loop is given, in seconds.
const SUBSTEPS: [f64; 2] = [0.003, 0.01];
/// What a speed loop replaces.
const OF_MOTOR: [&str; 7] = [
    "front_wheel_inertia",
    "drive_gain",
    "drive_lag",
    "drive_compliance",
    "throttle_deadband",
    "coast_deceleration",
    "brake_deceleration",
];

/// Fits the vehicle of `settings` to `logs`, keeping the parameters named in `fixed`. A table's
/// name, such as `front_tyre`, stands for all its parameters.
///
/// The fit minimises, over the parameters `z` and within physical bounds,
///
/// ```text
/// ln E(z) + p |z|²
/// ```
///
/// `E` is the squared error of all measured states along the windows of [`replay`], with outliers
/// softened. `z` is each parameter's distance from its start, in units of a plausible change, and
/// `p` is at most 0.004. The method is Levenberg–Marquardt, with exact Jacobians from dual numbers.
///
/// For a car with a throttle it runs for a motor that freewheels and for one that does not, and keeps
/// the starting kind unless the other is better. For a car with a speed loop it also fits
/// `controller.delay`, and gives the car no more grip, acceleration or braking than the logs show.
///
/// `mass`, `front_length` and `rear_length` are never fitted: measure them. `slip_speed` is raised
/// above its best value if the controller's integrator would otherwise have under 20% of headroom;
/// a car with a speed loop first gets a shorter `controller.substep`, down to 0.003 s.
///
/// # Errors
/// Those of [`replay`]; if `fixed` names no parameter; or if the controller cannot integrate the
/// fitted vehicle.
pub fn identify(settings: &Settings, logs: &[Log], fixed: &[&str]) -> Result<Fit, Error> {
    let fixed = expand(&Car::of(settings), fixed)?;
    let before = replay(settings, logs)?;
    let mut settings = settings.clone();
    let vehicle = &mut settings.vehicle;
    if let Some(drive) = vehicle
        .speed_loop
        .filter(|_| logs.iter().any(|it| it.has_angles))
    {
        // The logs' commands then mean the same, whatever the fit makes of the gains.
        (vehicle.sent_angle).get_or_insert(vehicle.steering_gain.abs());
        vehicle.sent_speed.get_or_insert(drive.top_speed);
        vehicle.steering_gain = -vehicle.steering_gain.abs();
    }
    let (given, records) = (Car::of(&settings), records(&settings, logs)?);
    let (all, _) = windows(&records)?;
    let is_governed = given.vehicle.speed_loop.is_some();
    // A small car corners at the speeds that a higher slip speed would spoil, so it brings a substep
    // of its own, which suits every rule.
    let coarsest = match is_governed {
        true => Integrator::new(Method::Euler, SUBSTEPS[0])?,
        false => Integrator::new(settings.controller.integrator, settings.controller.substep)?,
    };
    let search = Search {
        windows: &all,
        integrator: integrator(&settings)?,
        stiffest: coarsest.stability_limit() / HEADROOM,
        fixed: &fixed,
    };
    let (car, outcomes) = if is_governed {
        governed::identify(&search, &given)?
    } else {
        let windows = &thinned(&all, MOST_WINDOWS);
        motor::identify(&Search { windows, ..search }, &given)
    };

    let substep = is_governed.then(|| {
        let longest = SUBSTEPS[0] * search.stiffest / Chassis::new(&car.vehicle).stiffness();
        Parameter {
            key: "controller.substep",
            start: settings.controller.substep,
            value: round_off(longest.clamp(SUBSTEPS[0], SUBSTEPS[1])),
            outcome: Outcome::Stable,
        }
    });
    settings.vehicle = car.vehicle;
    settings.controller.substep = substep.map_or(settings.controller.substep, |it| it.value);
    settings.controller.delay = car.delay.unwrap_or(settings.controller.delay);
    settings.validate().map_err(Error::Unusable)?;
    let describe = |(key, value)| {
        let outcome = (outcomes.iter()).rfind(|(other, _)| *other == key && !fixed.contains(&key));
        Parameter {
            key,
            start: Some(given.value(key))
                .filter(|start| !start.is_nan())
                .unwrap_or(f64::INFINITY),
            value,
            outcome: outcome.map_or(Outcome::Fixed, |(_, outcome)| *outcome),
        }
    };
    let mut parameters: Vec<_> = car.entries().into_iter().map(describe).collect();
    parameters.retain(|it| !is_governed || !OF_MOTOR.contains(&it.key));
    let delay = parameters.pop_if(|last| last.key == DELAY);
    Ok(Fit {
        vehicle: car.vehicle,
        controller: delay.into_iter().chain(substep).collect(),
        parameters,
        before,
        after: replay(&settings, logs)?,
    })
}

/// At most `most` of `windows`, evenly spaced.
fn thinned<'a>(windows: &[Window<'a>], most: usize) -> Vec<Window<'a>> {
    let step = windows.len().div_ceil(most);
    windows.iter().copied().step_by(step).collect()
}

/// The keys that `names` stand for.
fn expand(car: &Car, names: &[&str]) -> Result<Vec<&'static str>, Error> {
    let all: Vec<_> = car.entries().into_iter().map(|(key, _)| key).collect();
    let mut keys = Vec::new();
    for &given in names {
        let (name, count) = (given.strip_prefix("vehicle.").unwrap_or(given), keys.len());
        keys.extend(all.iter().filter(|&&key| {
            key == name || key.split('.').next() == Some(name) || (key, name) == (DELAY, "delay")
        }));
        if keys.len() == count {
            return Err(Error::UnknownParameter {
                key: given.to_owned(),
                known: all.join(", "),
            });
        }
    }
    Ok(keys)
}
