//! What the stages of a fit share: one descent, and what can be said of its minimum.

use shield_mppi_dynamics::Integrator;
use shield_mppi_racing::{Chassis, Pose};

use super::objective::Objective;
use super::residuals::Residuals;
use super::space::{Point, Space};
use super::{Outcome, descent};
use crate::model::Car;
use crate::window::Window;

pub const SLIP: &str = "slip_speed";

#[derive(Clone, Copy)]
pub struct Search<'a> {
    pub windows: &'a [Window<'a>],
    pub integrator: Integrator,
    /// The greatest stiffness that leaves the controller its headroom, in 1/s.
    pub stiffest: f64,
    pub fixed: &'a [&'static str],
}

/// A minimum, and the objective that it belongs to.
pub struct Candidate<'a> {
    pub objective: Objective<'a>,
    pub point: Point,
    unexcited: Vec<&'static str>,
}

/// A fitted car, and how each parameter that could move came about. A later entry overrides.
pub type Found = (Car, Vec<(&'static str, Outcome)>);

impl<'a> Search<'a> {
    /// Each pose of each window, with the steering that was sent then.
    pub fn samples(&self) -> impl Iterator<Item = (&Pose, f64)> {
        self.windows.iter().flat_map(|window| {
            let commands = &window.record.commands;
            (window.poses.iter()).map(|pose| (pose, commands.at(pose.t)[0]))
        })
    }

    /// Whether the logs clearly turn to the other side than `car` does.
    pub fn steers_against(&self, car: &Car) -> bool {
        let sum = |term: fn(f64, f64) -> f64| -> f64 {
            let terms = self.samples();
            terms.map(|(pose, it)| term(it, pose.yaw_rate)).sum()
        };
        let size = (sum(|steering, _| steering.powi(2)) * sum(|_, turn| turn.powi(2))).sqrt();
        let agreement = sum(|steering, turn| steering * turn) * car.vehicle.steering_gain.signum();
        self.samples().any(|(_, steering)| steering.abs() > 0.25) && agreement < -0.5 * size
    }

    /// The minimum in `space`, searched from `guess`. `prior` is the pull towards the space's start.
    pub fn fit(
        &self,
        space: Space,
        guess: &Car,
        residuals: Residuals,
        prior: f64,
    ) -> Candidate<'a> {
        let objective = Objective {
            space,
            windows: self.windows,
            integrator: self.integrator,
            residuals,
            prior,
        };
        let point = descent::minimise(&objective, objective.space.locate(guess));
        Candidate {
            objective,
            point,
            unexcited: Vec::new(),
        }
        .without_unexcited()
    }

    /// The slip speed at which the controller can integrate `car`, if that must be raised and may
    /// be. It sets the stiffness at rest, and matters little at speed.
    pub fn stable_slip_speed(&self, car: &Car) -> Option<f64> {
        let mut vehicle = car.vehicle;
        if self.fixed.contains(&SLIP) || Chassis::new(&vehicle).stiffness() <= self.stiffest {
            return None;
        }
        // The allowance is for what the next fit and the rounding will change.
        while Chassis::new(&vehicle).stiffness() > 0.98 * self.stiffest {
            vehicle.slip_speed *= 1.01;
            if vehicle.slip_speed > 1e3 {
                return None;
            }
        }
        Some(round_off(vehicle.slip_speed))
    }
}

impl Candidate<'_> {
    pub fn car(&self) -> Car {
        self.objective.space.car(&self.point)
    }

    pub fn error(&self) -> f64 {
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

    /// The car, with the parameters that moved cut to the digits that mean something.
    pub fn rounded(&self) -> Car {
        let start = &self.objective.space.start;
        self.car().map(|key, value| {
            if value == start.value(key) {
                value
            } else {
                round_off(value)
            }
        })
    }

    /// The result, for a user who started from `given`.
    pub fn found(&self, given: &Car) -> Found {
        let car = self.rounded();
        let axes = self.objective.space.axes.iter().zip(self.point);
        let outcomes = axes.map(|(axis, coordinate)| {
            let (key, value) = (axis.key, car.value(axis.key));
            let outcome = if value == given.value(key) && self.unexcited.contains(&key) {
                Outcome::Unexcited
            } else if value == 0.0 && key != "steering_offset" {
                Outcome::Off
            } else if !axis.is_free {
                Outcome::Unexcited
            } else if axis.bounds.contains(&coordinate) {
                Outcome::AtBound
            } else {
                Outcome::Fitted
            };
            (key, outcome)
        });
        (car, outcomes.collect())
    }
}

/// To four significant digits.
pub fn round_off(value: f64) -> f64 {
    format!("{value:.3e}").parse().unwrap_or(value)
}
