//! Simulated drives of known cars.

use shield_mppi_dynamics::{Integrator, Method};
use shield_mppi_identify::{Log, Score, replay};
use shield_mppi_racing::{Chassis, Command, Pose, Sample, Settings, Vehicle};

/// A car unlike the default one, which uses every part of the model.
pub fn known_car() -> Vehicle {
    let mut car = Vehicle::default();
    (car.yaw_inertia, car.height, car.front_wheel_inertia) = (1.7, 0.09, 0.05);
    (car.front_radius, car.rear_radius) = (0.1, 0.094);
    (car.steering_gain, car.steering_offset, car.steering_lag) = (-0.4, 0.02, 0.08);
    (car.drive_gain, car.drive_lag, car.drive_compliance) = (220.0, 0.2, 9.0);
    (
        car.throttle_deadband,
        car.coast_deceleration,
        car.brake_deceleration,
    ) = (0.08, 1.4, 5.0);
    let (front, rear) = (&mut car.front_tyre, &mut car.rear_tyre);
    (front.stiffness, front.shape, front.friction) = (2.0, 1.2, 0.9);
    (rear.stiffness, rear.shape, rear.friction) = (2.6, 1.1, 0.95);
    car
}

/// Turns both ways, accelerates, coasts and brakes.
pub fn slalom(t: f64) -> [f64; 2] {
    let steering = 0.4 * (1.3 * t).sin() + 0.3 * (3.7 * t).sin();
    let throttle = 0.42 + 0.15 * (0.9 * t).sin() + 0.08 * (4.1 * t).sin();
    match t % 5.0 {
        phase if phase > 4.7 => [steering, -0.3],
        phase if phase > 4.2 => [steering, 0.0],
        _ => [steering, throttle],
    }
}

/// A drive from rest, sampled at 50 Hz.
pub fn drive(car: &Vehicle, seconds: u32, driver: impl Fn(f64) -> [f64; 2]) -> Vec<Sample> {
    drive_at(
        car,
        (0..=50 * seconds).map(|row| f64::from(row) / 50.0),
        driver,
    )
}

pub fn drive_at(
    car: &Vehicle,
    times: impl Iterator<Item = f64>,
    driver: impl Fn(f64) -> [f64; 2],
) -> Vec<Sample> {
    let (chassis, integrator) = (
        Chassis::new(car),
        Integrator::new(Method::Euler, 0.01).unwrap(),
    );
    let (mut state, mut last, mut command) = ([0.0; 9], 0.0, [0.0; 2]);
    let sample = |t| {
        state = chassis.advance(&state, &command, t - last, &integrator);
        (last, command) = (t, driver(t));
        let [vx, vy, yaw_rate, front, rear, yaw, x, y, _] = state;
        let (wheel_front, wheel_rear) = (Some(front), Some(rear));
        let pose = Pose {
            t,
            x,
            y,
            yaw,
            vx,
            vy,
            yaw_rate,
            wheel_front,
            wheel_rear,
        };
        Sample {
            pose,
            command: Command::from(command),
        }
    };
    times.map(sample).collect()
}

pub fn changed(samples: &[Sample], mut change: impl FnMut(&mut Sample)) -> Vec<Sample> {
    let mut samples = samples.to_vec();
    samples.iter_mut().for_each(&mut change);
    samples
}

pub fn without_wheels(samples: &[Sample]) -> Vec<Sample> {
    changed(samples, |s| {
        (s.pose.wheel_front, s.pose.wheel_rear) = (None, None)
    })
}

pub fn logs(samples: &[Sample]) -> [Log; 1] {
    [Log::new(samples.iter().copied()).unwrap()]
}

pub fn with(car: &Vehicle) -> Settings {
    let mut settings = Settings::default();
    settings.vehicle = *car;
    settings
}

pub fn score(car: &Vehicle, samples: &[Sample]) -> Score {
    replay(&with(car), &logs(samples)).unwrap()
}

/// The same noise in every run.
#[derive(Default)]
pub struct Noise(f64);

impl Noise {
    /// The next value, for this standard deviation.
    pub fn of(&mut self, deviation: f64) -> f64 {
        self.0 += 1.0;
        deviation * 2.0_f64.sqrt() * (self.0 * self.0).sin()
    }
}
