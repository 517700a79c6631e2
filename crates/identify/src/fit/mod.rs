//! Identification: the stages from a starting vehicle to a fitted one.

mod descent;
mod objective;
mod result;
mod space;

use shield_mppi_dynamics::Integrator;
use shield_mppi_racing::{Chassis, Sample, Settings, Vehicle};

use crate::window::{Window, integrator, windows};
use crate::{Error, Log, replay};
use objective::Objective;
pub use result::{Fit, Outcome, Parameter};
use space::{Point, Space, entries, value_of};

/// Longer logs are thinned evenly to this many windows, which bounds the time of a fit.
const MOST_WINDOWS: usize = 1000;
/// By what factor the fitted tyres could be stiffer before the controller's integrator fails.
const HEADROOM: f64 = 1.2;
/// Adding or removing the freewheel must leave at most this share of the squared error.
const WORTHWHILE: f64 = 0.95;
/// The deceleration, in m/s², from which the search for a freewheel starts.
const USUAL_COASTING: f64 = 1.0;
/// The drive's own rate takes at most this share of the stiffness allowed; its load needs the rest.
const DRIVE_SHARE: f64 = 0.2;
const SLIP: &str = "slip_speed";
const COAST: &str = "coast_deceleration";
const BRAKE: &str = "brake_deceleration";

/// Fits the vehicle of `settings` to `logs`, keeping the parameters named in `fixed`. A tyre's
/// name, such as `front_tyre`, stands for its three parameters.
///
/// The fit minimises, over the parameters `z` and within physical bounds,
///
/// ```text
/// ln E(z) + 0.004 |z|²
/// ```
///
/// `E` is the squared error of all measured states along the windows of [`replay`], with outliers
/// softened. `z` is each parameter's distance from its start, in units of a plausible change. The
/// method is Levenberg–Marquardt, with exact Jacobians from dual numbers. It runs for a motor that
/// freewheels and for one that does not, and keeps the starting kind unless the other is better.
///
/// `mass`, `front_length` and `rear_length` are never fitted: measure them. `slip_speed` is raised
/// above its best value if the controller's integrator would otherwise have under 20% of headroom.
///
/// # Errors
/// Those of [`replay`]; if `fixed` names no parameter; or if the controller cannot integrate the
/// fitted vehicle.
pub fn identify(settings: &Settings, logs: &[Log], fixed: &[&str]) -> Result<Fit, Error> {
    let fixed = expand(&settings.vehicle, fixed)?;
    let before = replay(settings, logs)?;
    let all = windows(logs)?;
    let windows: Vec<_> = all
        .iter()
        .copied()
        .step_by(all.len().div_ceil(MOST_WINDOWS))
        .collect();
    let controller = &settings.controller;
    let search = Search {
        windows: &windows,
        integrator: integrator(settings)?,
        stiffest: Integrator::new(controller.integrator, controller.substep)?.stability_limit()
            / HEADROOM,
        fixed: &fixed,
    };

    let start = search.oriented(settings.vehicle);
    let first = search.fit(&start, &start, None);
    let best = search.with_the_better_motor(first);
    let best = search.stabilised(best);

    let mut fitted = settings.clone();
    fitted.vehicle = best.rounded();
    fitted.validate().map_err(Error::Unusable)?;
    let describe = |(key, value)| {
        let start = value_of(&settings.vehicle, key);
        let outcome = search.outcome(&best, key, [start, value]);
        Parameter {
            key,
            start,
            value,
            outcome,
        }
    };
    Ok(Fit {
        vehicle: fitted.vehicle,
        parameters: entries(&fitted.vehicle).into_iter().map(describe).collect(),
        before,
        after: replay(&fitted, logs)?,
    })
}

/// The keys that `names` stand for.
fn expand(vehicle: &Vehicle, names: &[&str]) -> Result<Vec<&'static str>, Error> {
    let all: Vec<_> = entries(vehicle).into_iter().map(|(key, _)| key).collect();
    let mut keys = Vec::new();
    for &given in names {
        let (name, count) = (given.strip_prefix("vehicle.").unwrap_or(given), keys.len());
        keys.extend(
            all.iter()
                .filter(|&&key| key == name || key.split('.').next() == Some(name)),
        );
        if keys.len() == count {
            return Err(Error::UnknownParameter {
                key: given.to_owned(),
                known: all.join(", "),
            });
        }
    }
    Ok(keys)
}

/// What all stages share.
struct Search<'a> {
    windows: &'a [Window<'a>],
    integrator: Integrator,
    /// The greatest stiffness that leaves the controller its headroom, in 1/s.
    stiffest: f64,
    fixed: &'a [&'static str],
}

/// A minimum, and the objective that it belongs to.
struct Candidate<'a> {
    objective: Objective<'a>,
    point: Point,
    unexcited: Vec<&'static str>,
}

impl<'a> Search<'a> {
    fn samples(&self) -> impl Iterator<Item = &Sample> {
        self.windows.iter().flat_map(Window::samples)
    }

    /// `start`, steering to the side that the logs do. No descent could cross a gain of zero.
    fn oriented(&self, mut start: Vehicle) -> Vehicle {
        let sum = |term: fn(&Sample) -> f64| self.samples().map(term).sum::<f64>();
        let size = (sum(|s| s.command.steering.powi(2)) * sum(|s| s.pose.yaw_rate.powi(2))).sqrt();
        let agreement =
            sum(|s| s.command.steering * s.pose.yaw_rate) * start.steering_gain.signum();
        let steers = self
            .samples()
            .any(|sample| sample.command.steering.abs() > 0.25);
        if steers && agreement < -0.5 * size && !self.fixed.contains(&"steering_gain") {
            start.steering_gain = -start.steering_gain;
        }
        start
    }

    /// The minimum that is pulled towards `start`, searched from `guess`, with one more
    /// parameter `held` at its start.
    fn fit(&self, start: &Vehicle, guess: &Vehicle, held: Option<&str>) -> Candidate<'a> {
        // Without a wheel's speed, its radius cannot be told from its inertia or the drive's gain.
        let is_free = |key: &str| {
            !self.fixed.contains(&key)
                && match key {
                    "front_radius" => self.samples().any(|s| s.pose.wheel_front.is_some()),
                    "rear_radius" => self.samples().any(|s| s.pose.wheel_rear.is_some()),
                    BRAKE => start.coast_deceleration > 0.0,
                    _ => held != Some(key),
                }
        };
        let space = Space::new(start, (DRIVE_SHARE * self.stiffest).recip(), is_free);
        let objective = Objective {
            space,
            windows: self.windows,
            integrator: self.integrator,
        };
        let point = descent::minimise(&objective, objective.space.locate(guess));
        Candidate {
            objective,
            point,
            unexcited: Vec::new(),
        }
        .without_unexcited()
    }

    /// `first`, or the fit with its freewheel added or removed: no gradient leads to that one.
    fn with_the_better_motor(&self, first: Candidate<'a>) -> Candidate<'a> {
        let mut start = first.objective.space.start;
        let keeps_brake = self.fixed.contains(&BRAKE) && start.brake_deceleration > 0.0;
        if self.fixed.contains(&COAST) || keeps_brake {
            return first;
        }
        start.coast_deceleration = if start.coast_deceleration > 0.0 {
            0.0
        } else {
            USUAL_COASTING
        };
        start.brake_deceleration = 0.0;
        let second = self.fit(&start, &first.vehicle(), None);
        if second.error() < WORTHWHILE * first.error() {
            second
        } else {
            first
        }
    }

    /// `best`, with a slip speed at which the controller can integrate it. That parameter sets the
    /// stiffness at rest, and matters little at speed.
    fn stabilised(&self, mut best: Candidate<'a>) -> Candidate<'a> {
        const REFITS: usize = 3;
        if self.fixed.contains(&SLIP) {
            return best;
        }
        for round in 0..=REFITS {
            let mut vehicle = best.vehicle();
            if Chassis::new(&vehicle).stiffness() <= self.stiffest {
                break;
            }
            // The allowance is for what the next fit and the rounding will change.
            while Chassis::new(&vehicle).stiffness() > 0.98 * self.stiffest {
                vehicle.slip_speed *= 1.01;
                if vehicle.slip_speed > 1e3 {
                    return best;
                }
            }
            best.objective.space.start.slip_speed = round_off(vehicle.slip_speed);
            if round < REFITS {
                best = self.fit(&best.objective.space.start, &vehicle, Some(SLIP));
            }
        }
        best
    }

    fn outcome(&self, best: &Candidate, key: &'static str, [start, value]: [f64; 2]) -> Outcome {
        let space = &best.objective.space;
        let Some(i) = space.index(key).filter(|_| !self.fixed.contains(&key)) else {
            return Outcome::Fixed;
        };
        let axis = &space.axes[i];
        if value == start && best.unexcited.contains(&key) {
            Outcome::Unexcited
        } else if value == 0.0 && key != "steering_offset" {
            Outcome::Off
        } else if !axis.is_free && key == SLIP {
            Outcome::Limited
        } else if !axis.is_free {
            Outcome::Unexcited
        } else if axis.bounds.contains(&best.point[i]) {
            Outcome::AtBound
        } else {
            Outcome::Fitted
        }
    }
}

impl Candidate<'_> {
    fn vehicle(&self) -> Vehicle {
        self.objective.space.vehicle(&self.point)
    }

    fn error(&self) -> f64 {
        self.objective.error(&self.point)
    }

    /// Puts each parameter that the logs do not excite back to its start, unless they object: one
    /// may have no effect only because it has moved out of the way.
    fn without_unexcited(mut self) -> Self {
        let tolerated = 1.002 * self.error();
        let unexcited = self.objective.unexcited(&self.point);
        for (i, axis) in self.objective.space.axes.iter().enumerate() {
            let mut back = self.point;
            back[i] = 0.0;
            if axis.is_free && unexcited[i] && self.objective.error(&back) <= tolerated {
                self.point = back;
                self.unexcited.push(axis.key);
            }
        }
        self
    }

    /// The vehicle, with the parameters that moved cut to the digits that mean something.
    fn rounded(&self) -> Vehicle {
        let start = &self.objective.space.start;
        self.vehicle().map(|key, value| {
            if value == value_of(start, key) {
                value
            } else {
                round_off(value)
            }
        })
    }
}

/// To four significant digits.
fn round_off(value: f64) -> f64 {
    format!("{value:.3e}").parse().unwrap_or(value)
}
