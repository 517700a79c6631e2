//! Poses as `[sensors]` describes them: noisy, of another point, incomplete and repeated.

use ndarray::Array1;
use ndarray_rand::RandomExt;
use ndarray_rand::rand::SeedableRng;
use ndarray_rand::rand::rngs::StdRng;
use ndarray_rand::rand_distr::StandardNormal;
use shield_mppi_racing::{Pose, SensorSettings, Sighting, TrafficSettings};

use crate::Settings;

/// Keeps this noise apart from the others, which have the same seed.
const STREAM: u64 = u64::from_be_bytes(*b"measures");
/// A localiser's error drifts over this many seconds. This share of its deviation is new in each pose.
const DRIFT_TIME: f64 = 0.5;
const JITTER: f64 = 0.3;

pub(crate) struct Sensors {
    settings: Option<SensorSettings>,
    period: f64,
    /// Of an obstacle's position and velocity.
    obstacle_noise: [f64; 2],
    noise: StdRng,
    /// Of x, y and the yaw, in standard deviations.
    drift: [f64; 3],
    last: Option<Pose>,
}

impl Sensors {
    pub fn new(settings: &Settings, traffic: &TrafficSettings, seed: u64) -> Self {
        Self {
            settings: settings.pilot.sensors,
            period: settings.plant.pose_period.unwrap_or(0.0),
            obstacle_noise: [traffic.position_noise, traffic.speed_noise]
                .map(Option::unwrap_or_default),
            noise: StdRng::seed_from_u64(seed ^ STREAM),
            drift: [0.0; 3],
            last: None,
        }
    }

    /// What the controller is told of the car at `truth`.
    pub fn read(&mut self, truth: &Pose) -> Pose {
        let elapsed = self.last.map_or(f64::INFINITY, |last| truth.t - last.t);
        if let Some(last) = self.last.filter(|_| elapsed + 1e-9 < self.period) {
            return Pose { t: truth.t, ..last };
        }
        let pose = self
            .settings
            .map_or(*truth, |sensors| self.measure(&sensors, truth, elapsed));
        *self.last.insert(pose)
    }

    /// Adds the noise of seeing them to `obstacles`.
    pub fn blur(&mut self, obstacles: &mut [Sighting]) {
        let [position, speed] = self.obstacle_noise;
        for it in obstacles {
            let draws: Array1<f64> = Array1::random_using(4, StandardNormal, &mut self.noise);
            (it.x, it.y) = (it.x + position * draws[0], it.y + position * draws[1]);
            (it.vx, it.vy) = (it.vx + speed * draws[2], it.vy + speed * draws[3]);
        }
    }

    fn measure(&mut self, sensors: &SensorSettings, truth: &Pose, elapsed: f64) -> Pose {
        let draws: Array1<f64> = Array1::random_using(9, StandardNormal, &mut self.noise);
        let kept = (-elapsed / DRIFT_TIME).exp();
        let errors: [f64; 3] = std::array::from_fn(|i| {
            self.drift[i] = kept * self.drift[i] + (1.0 - kept * kept).sqrt() * draws[i];
            (1.0 - JITTER * JITTER).sqrt() * self.drift[i] + JITTER * draws[3 + i]
        });
        // What is not measured reads zero, as in ROS's odometry.
        let velocity = |value: f64, noise: f64, draw: f64| {
            if noise.is_finite() {
                value + noise * draw
            } else {
                0.0
            }
        };
        let (sin, cos) = truth.yaw.sin_cos();
        Pose {
            x: truth.x + sensors.offset * cos + sensors.position * errors[0],
            y: truth.y + sensors.offset * sin + sensors.position * errors[1],
            yaw: truth.yaw + sensors.heading * errors[2],
            vx: velocity(truth.vx, sensors.speed, draws[6]),
            vy: velocity(
                truth.vy + sensors.offset * truth.yaw_rate,
                sensors.side_speed,
                draws[7],
            ),
            yaw_rate: velocity(truth.yaw_rate, sensors.yaw_rate, draws[8]),
            ..*truth
        }
    }
}
