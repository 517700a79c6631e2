//! The simulated car: its motion in the plane, its delay and its disturbance.

mod body;
mod sensors;

use std::collections::VecDeque;

use ndarray::Array1;
use ndarray_rand::RandomExt;
use ndarray_rand::rand::SeedableRng;
use ndarray_rand::rand::rngs::StdRng;
use ndarray_rand::rand_distr::StandardNormal;
use shield_mppi_racing::{Command, ControllerKind, Pose};
use shield_mppi_track::Track;

use crate::Settings;
pub(crate) use body::Body;
pub(crate) use sensors::Sensors;

/// The longest time between two looks at the car, in seconds.
const TICK: f64 = 0.005;
/// The standard deviations of a disturbance of scale 1 after [`NOISE_TIME`] seconds.
pub(crate) const NOISE: [f64; 8] = [0.01, 0.01, 0.01, 0.01, 0.01, 0.01, 0.1, 0.1];
pub(crate) const NOISE_TIME: f64 = 0.1;
/// Keeps the disturbance apart from the controller's noise, which has the same seed.
const NOISE_STREAM: u64 = u64::from_be_bytes(*b"disturbs");

/// `(vx, vy, r, ω_F, ω_R, yaw, x, y)`, then the wheel angle or, for a network, the roll angle.
type State = [f64; 9];

/// The car during one lap.
pub(crate) struct Plant<'a> {
    body: &'a Body,
    state: State,
    period: f64,
    /// Commands from the one that acts at the start of this period to the latest.
    in_flight: VecDeque<Command>,
    /// Seconds into each period at which the next command takes over.
    handover: f64,
    periods: u32,
    /// Seconds since the start of this period.
    phase: f64,
    noise_scale: f64,
    noise: StdRng,
    has_wheel_speeds: bool,
}

impl<'a> Plant<'a> {
    pub fn new(body: &'a Body, settings: &Settings, track: &Track, seed: u64) -> Self {
        let (plant, start) = (&settings.plant, &settings.plant.start);
        let [x, y] = track.position(start.distance, start.lateral);
        let yaw = track.at(start.distance).heading + start.heading;
        // The allowance keeps rounding from leaving a sliver of a period.
        let whole_periods = (plant.delay / plant.period + 1e-9).floor();
        let is_undisturbed = settings.pilot.controller.kind == ControllerKind::PtMppi;
        let disturbance = if is_undisturbed {
            0.0
        } else {
            plant.disturbance
        };
        Self {
            body,
            state: body.rolling(start.speed, yaw, [x, y]),
            period: plant.period,
            in_flight: vec![Command::STOP; whole_periods as usize + 1].into(),
            handover: (plant.delay - whole_periods * plant.period).max(0.0),
            periods: 0,
            phase: 0.0,
            noise_scale: disturbance * (plant.period / NOISE_TIME).sqrt(),
            noise: StdRng::seed_from_u64(seed ^ NOISE_STREAM),
            has_wheel_speeds: plant.wheel_speeds,
        }
    }

    pub fn pose(&self) -> Pose {
        let [vx, vy, yaw_rate, front, rear, yaw, x, y, _] = self.state;
        let t = f64::from(self.periods) * self.period + self.phase;
        Pose {
            // Whole nanoseconds print as 0.3, and not as 0.30000000000000004.
            t: (t * 1e9).round() / 1e9,
            x,
            y,
            yaw,
            vx,
            vy,
            yaw_rate,
            wheel_front: self.has_wheel_speeds.then_some(front),
            wheel_rear: self.has_wheel_speeds.then_some(rear),
        }
    }

    /// Sends `command` and moves on by one period. `watch` sees the pose after every tick and after
    /// the disturbance, and stops the car there by returning something.
    pub fn drive<T>(
        &mut self,
        command: Command,
        mut watch: impl FnMut(&Pose) -> Option<T>,
    ) -> Option<T> {
        self.in_flight.push_back(command);
        let spans = [self.handover, self.period - self.handover];
        for (index, span) in spans.into_iter().enumerate() {
            let ticks = (span / TICK - 1e-6).ceil();
            for _ in 0..ticks as usize {
                let dt = span / ticks;
                self.state = self.body.advance(&self.state, self.in_flight[index], dt);
                self.phase += dt;
                if let Some(verdict) = watch(&self.pose()) {
                    return Some(verdict);
                }
            }
        }
        self.in_flight.pop_front();
        self.periods += 1;
        self.phase = 0.0;
        self.disturb();
        watch(&self.pose())
    }

    fn disturb(&mut self) {
        let draws: Array1<f64> = Array1::random_using(NOISE.len(), StandardNormal, &mut self.noise);
        for ((value, deviation), draw) in self.state.iter_mut().zip(NOISE).zip(draws) {
            *value += self.noise_scale * deviation * draw;
        }
    }
}

#[cfg(test)]
mod tests;
