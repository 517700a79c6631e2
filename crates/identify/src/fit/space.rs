//! The parameters that are fitted: their bounds, and the coordinates in which they are searched.

use shield_mppi_dynamics::{Dual, Real};

use crate::model::{Car, DELAY};

/// The number of axes.
pub const N: usize = 21;
pub const TRACTION: &str = "speed_loop.traction";

/// A car, as each parameter's distance from its starting value in plausible changes.
pub type Point = [f64; N];

/// How far a parameter plausibly is from its starting value.
#[derive(Clone, Copy, Debug)]
enum Spread {
    Plus(f64),
    Times(f64),
}

/// Each parameter's key, its spread, and its least and greatest value.
type Table = [(&'static str, Spread, [f64; 2]); N];

#[derive(Clone, Copy, Debug)]
pub struct Axis {
    pub key: &'static str,
    pub is_free: bool,
    /// The lowest and the highest coordinate. They include 0, the start.
    pub bounds: [f64; 2],
    start: f64,
    spread: Spread,
}

impl Axis {
    fn value<R: Real>(&self, coordinate: R) -> R {
        match self.spread {
            Spread::Plus(step) => coordinate * step + self.start,
            Spread::Times(factor) => (coordinate * factor.ln()).exp() * self.start,
        }
    }

    fn coordinate(&self, value: f64) -> f64 {
        match self.spread {
            Spread::Plus(step) => (value - self.start) / step,
            Spread::Times(factor) => (value / self.start).abs().ln() / factor.ln(),
        }
    }

    pub fn clamp(&self, coordinate: f64) -> f64 {
        coordinate.clamp(self.bounds[0], self.bounds[1])
    }
}

#[derive(Clone, Debug)]
pub struct Space {
    /// The car at the origin, which also gives the parameters that have no axis.
    pub start: Car,
    pub axes: [Axis; N],
}

impl Space {
    /// Bounds that scale with the size of `start`. `shortest_lag` is the least that the drive may have.
    pub fn of_motor(start: &Car, shortest_lag: f64, is_free: impl Fn(&str) -> bool) -> Self {
        use Spread::{Plus, Times};
        let v = &start.vehicle;
        let wheelbase = v.front_length + v.rear_length;
        let dumbbell = v.mass * v.front_length * v.rear_length;
        let [front, rear] = [v.front_radius, v.rear_radius].map(|radius| v.mass * radius * radius);
        #[rustfmt::skip]
        let table = [
            ("yaw_inertia", Times(2.0), [0.2 * dumbbell, 3.0 * dumbbell]),
            ("height", Plus(0.1 * wheelbase), [0.03 * wheelbase, 0.5 * wheelbase]),
            ("front_radius", Times(1.1), around(v.front_radius, 1.3)),
            ("rear_radius", Times(1.1), around(v.rear_radius, 1.3)),
            ("front_wheel_inertia", Times(3.0), [0.08 * front, 2.0 * front]),
            ("slip_speed", Times(1.5), [0.3, 4.0]),
            ("steering_gain", Times(2.0), [0.05, 0.9]),
            ("steering_offset", Plus(0.05), [-0.2, 0.2]),
            ("steering_lag", Plus(0.1), [0.0, 0.5]),
            ("drive_gain", Times(2.0), around(v.drive_gain, 4.0)),
            ("drive_lag", Times(3.0), [shortest_lag, 5.0]),
            ("drive_compliance", Plus(3.0 / rear), [0.0, 12.0 / rear]),
            ("throttle_deadband", Plus(0.1), [0.0, 0.4]),
            ("coast_deceleration", Times(3.0), [0.05, 10.0]),
            ("brake_deceleration", Plus(5.0), [0.0, 30.0]),
            ("front_tyre.stiffness", Times(2.0), [0.5, 30.0]),
            ("front_tyre.shape", Plus(0.3), [0.6, 1.9]),
            ("front_tyre.friction", Times(1.5), [0.2, 2.0]),
            ("rear_tyre.stiffness", Times(2.0), [0.5, 30.0]),
            ("rear_tyre.shape", Plus(0.3), [0.6, 1.9]),
            ("rear_tyre.friction", Times(1.5), [0.2, 2.0]),
        ];
        Self::new(start, table, is_free)
    }

    /// The same for a car with a speed loop. Its tyres' shape is at least 1, so that they do reach
    /// their friction.
    pub fn of_speed_loop(start: &Car, is_free: impl Fn(&str) -> bool) -> Self {
        use Spread::{Plus, Times};
        let v = &start.vehicle;
        let wheelbase = v.front_length + v.rear_length;
        let dumbbell = v.mass * v.front_length * v.rear_length;
        #[rustfmt::skip]
        let table = [
            ("yaw_inertia", Times(1.5), [0.2 * dumbbell, 3.0 * dumbbell]),
            ("height", Plus(0.15 * wheelbase), [0.03 * wheelbase, 0.5 * wheelbase]),
            ("slip_speed", Times(1.5), [v.slip_speed; 2]),
            ("steering_gain", Times(1.2), [0.05, 0.9]),
            ("steering_offset", Plus(0.03), [-0.2, 0.2]),
            ("steering_lag", Plus(0.1), [0.0, 0.5]),
            ("steering_speed", Times(2.0), [0.5, 50.0]),
            ("front_tyre.stiffness", Times(2.0), [1.0, 40.0]),
            ("front_tyre.shape", Plus(0.3), [1.0, 2.0]),
            ("front_tyre.friction", Times(1.5), [0.1, 2.0]),
            ("rear_tyre.stiffness", Times(2.0), [1.0, 40.0]),
            ("rear_tyre.shape", Plus(0.3), [1.0, 2.0]),
            ("rear_tyre.friction", Times(1.5), [0.1, 2.0]),
            ("speed_loop.top_speed", Times(1.1), around(start.value("speed_loop.top_speed"), 2.0)),
            ("speed_loop.lag", Times(3.0), [0.03, 3.0]),
            ("speed_loop.braking_lag", Times(3.0), [0.03, 3.0]),
            ("speed_loop.acceleration", Times(2.0), [0.3, 20.0]),
            ("speed_loop.deceleration", Times(2.0), [0.3, 20.0]),
            (TRACTION, Times(1.5), [1.0, 100.0]),
            ("speed_loop.tyre_drag", Plus(1.0), [0.0, 1.0]),
            (DELAY, Plus(0.1), [0.0, 0.4]),
        ];
        Self::new(start, table, |key| key != "slip_speed" && is_free(key))
    }

    fn new(start: &Car, table: Table, is_free: impl Fn(&str) -> bool) -> Self {
        let axes = table.map(|(key, spread, limits)| {
            let (is_free, bounds, start) = (is_free(key), [0.0; 2], start.value(key));
            let mut axis = Axis {
                key,
                is_free,
                bounds,
                start,
                spread,
            };
            // A factor cannot move a parameter that is switched off.
            axis.is_free &= start.abs() > 0.0 || matches!(spread, Spread::Plus(_));
            if axis.is_free {
                let [low, high] = limits.map(|limit| axis.coordinate(limit));
                axis.bounds = [low.min(0.0), high.max(0.0)];
            }
            axis
        });
        Self {
            start: *start,
            axes,
        }
    }

    fn index(&self, key: &str) -> Option<usize> {
        self.axes.iter().position(|axis| axis.key == key)
    }

    /// The point within the bounds that is nearest to `car`.
    pub fn locate(&self, car: &Car) -> Point {
        self.axes
            .map(|axis| match axis.coordinate(car.value(axis.key)) {
                coordinate if coordinate.is_finite() => axis.clamp(coordinate),
                _ => 0.0,
            })
    }

    pub fn car(&self, point: &Point) -> Car {
        // Rounding can leave a parameter just beside a bound of zero, on either side.
        let tidy = |_, value: f64| if value.abs() < 1e-12 { 0.0 } else { value };
        self.at(point).map(tidy)
    }

    /// The car with its derivatives along the free axes.
    pub fn differentiable(&self, point: &Point) -> Car<Dual<N>> {
        let index = |i: usize| if self.axes[i].is_free { i } else { N };
        let mut car = self.at(&std::array::from_fn(|i| Dual::variable(point[i], index(i))));
        // A lag of exactly 0 is a special case of the model, and has no derivative.
        car.vehicle.steering_lag = car.vehicle.steering_lag + 1e-8;
        car
    }

    fn at<R: Real>(&self, point: &[R; N]) -> Car<R> {
        let mut car = self.start.map(|key, value| match self.index(key) {
            Some(i) => self.axes[i].value(point[i]),
            None => point[0].constant(value),
        });
        let moves = self.index(TRACTION).is_some_and(|i| self.axes[i].is_free);
        if let Some(drive) = car.vehicle.speed_loop.as_mut().filter(|_| moves) {
            // The least that is valid, with room for rounding.
            let least = drive.acceleration.max(drive.deceleration) * 1.11;
            drive.traction = drive.traction.max(least);
        }
        car
    }
}

fn around(value: f64, factor: f64) -> [f64; 2] {
    [value / factor, value * factor]
}
