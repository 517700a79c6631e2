//! A car as it is run against a log: a vehicle, and how late its commands act.

use shield_mppi_dynamics::{Integrator, Real};
use shield_mppi_racing::{Chassis, Settings, Vehicle};

use crate::Error;
use crate::timeline::Timeline;

/// The key of the delay among a car's parameters.
pub const DELAY: &str = "controller.delay";
/// The longest substep of a prediction, in seconds. A car with a speed loop is small and stiff, so
/// it takes half of that, and its servo is moved on at least this often.
const SUBSTEP: f64 = 0.01;

/// `(vx, vy, r, ω_F, ω_R, yaw, x, y, δ)`, as in [`Chassis::advance`].
pub type State<R> = [R; 9];

/// All that can be fitted.
#[derive(Clone, Copy, Debug)]
pub struct Car<R = f64> {
    pub vehicle: Vehicle<R>,
    /// Only a car with a speed loop has one. A motor's lags stand for its delay too.
    pub delay: Option<R>,
}

impl Car {
    pub fn of(settings: &Settings) -> Self {
        let vehicle = settings.vehicle;
        let delay = vehicle.speed_loop.map(|_| settings.controller.delay);
        Self { vehicle, delay }
    }

    /// Converts each parameter, given its key and its value.
    pub fn map<Q>(&self, mut convert: impl FnMut(&'static str, f64) -> Q) -> Car<Q> {
        Car {
            vehicle: self.vehicle.map(&mut convert),
            delay: self.delay.map(|delay| convert(DELAY, delay)),
        }
    }

    /// Every parameter's key and value, in the order of a vehicle file.
    pub fn entries(&self) -> Vec<(&'static str, f64)> {
        let mut entries = Vec::new();
        self.map(|key, value| entries.push((key, value)));
        entries
    }

    /// NaN for a parameter that it does not have.
    pub fn value(&self, key: &str) -> f64 {
        let entry = self.entries().into_iter().find(|entry| entry.0 == key);
        entry.map_or(f64::NAN, |entry| entry.1)
    }

    /// The same car with these values, of those parameters that it has.
    pub fn with(&self, changes: &[(&str, f64)]) -> Self {
        self.map(|key, value| {
            changes
                .iter()
                .find(|it| it.0 == key)
                .map_or(value, |it| it.1)
        })
    }

    pub fn model(&self, integrator: Integrator) -> Model<f64> {
        Model::new(self, self.delay.unwrap_or(0.0), integrator)
    }
}

/// The rule of the controller in `settings`, with substeps short enough to add little error.
pub fn integrator(settings: &Settings) -> Result<Integrator, Error> {
    settings.validate()?;
    let controller = &settings.controller;
    let longest = (settings.vehicle.speed_loop).map_or(SUBSTEP, |_| SUBSTEP / 2.0);
    let substep = controller.substep.min(longest);
    Ok(Integrator::new(controller.integrator, substep)?)
}

/// A [`Car`], prepared for simulation.
pub struct Model<R> {
    pub vehicle: Vehicle<R>,
    pub chassis: Chassis<R>,
    integrator: Integrator,
    delay: f64,
    /// The delay less its value: zero, with the delay's derivatives.
    shift: Option<R>,
}

impl<R: Real> Model<R> {
    /// `delay` is the value of the car's.
    pub fn new(car: &Car<R>, delay: f64, integrator: Integrator) -> Self {
        Self {
            vehicle: car.vehicle,
            chassis: Chassis::new(&car.vehicle),
            integrator,
            delay,
            shift: car.delay.map(|it| it - delay),
        }
    }

    pub fn number(&self, value: f64) -> R {
        self.vehicle.mass.constant(value)
    }

    /// The wheel angle of a servo that has settled on what acts at `t`.
    pub fn settled_angle(&self, commands: &Timeline, t: f64) -> R {
        let [steering, _] = commands.at(t - self.delay);
        self.chassis.wheel_angle(self.number(steering))
    }

    /// The mean of the commands that act between two times.
    pub fn acting(&self, commands: &Timeline, times: [f64; 2]) -> [R; 2] {
        let [from, to] = times.map(|t| t - self.delay);
        let mean = commands.mean(from, to).map(|value| self.number(value));
        self.shift.map_or(mean, |shift| {
            // More delay takes in more of the first command, and less of the last.
            let (first, last) = (commands.at(from), commands.at(to));
            [0, 1].map(|i| mean[i] + shift * ((first[i] - last[i]) / (to - from).max(1e-9)))
        })
    }

    /// The state at the time `to`, from `state` at the time `from`.
    #[inline(never)]
    pub fn advance(&self, state: &State<R>, commands: &Timeline, [from, to]: [f64; 2]) -> State<R> {
        // A clock that counts from 1970 resolves only 0.2 µs, which must not add a substep.
        let seconds = ((to - from) * 1e6).round() / 1e6;
        let parts = (self.shift).map_or(1.0, |_| (seconds / SUBSTEP - 1e-3).ceil().max(1.0));
        let time = |part: u32| to - (to - from) * (1.0 - f64::from(part) / parts);
        (0..parts as u32).fold(*state, |state, part| {
            let start = if part == 0 { from } else { time(part) };
            let command = self.acting(commands, [start, time(part + 1)]);
            (self.chassis).advance(&state, &command, seconds / parts, &self.integrator)
        })
    }
}
