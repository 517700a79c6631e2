//! From poses to states: locating the car, filling in what is not measured, learning from errors.

use std::f64::consts::{PI, TAU};

use shield_mppi_dynamics::InvalidSetting;
use shield_mppi_shield::{DisturbanceEstimate, InFlight, ParameterEstimate};
use shield_mppi_track::{Locator, Track};

use crate::index::{HEADING, LATERAL, VX, VY, WHEEL_ANGLE, WHEEL_REAR, YAW_RATE};
use crate::race::{CRAWL, track_velocity};
use crate::{Command, Pose, Race, Settings, State};

/// After a longer silence, in seconds, the last state says nothing about this one.
const LONGEST_GAP: f64 = 0.5;
/// Seconds that a disturbance acts before the car can counter it.
const REACTION: f64 = 0.3;
/// Seconds over which the size of the disturbances is averaged.
const MEMORY: f64 = 8.0;
/// The disturbance assumed until some is measured, in metres.
const PRIOR: f64 = 0.1;
/// The range of the grip estimate, and the seconds over which it can move by a fifth.
const GRIP: [f64; 2] = [0.3, 1.2];
const GRIP_MEMORY: f64 = 20.0;
/// What grip is learnt from: each velocity, and the deviation of its error after one second.
const VELOCITIES: [(usize, f64); 3] = [(VX, 1.0), (VY, 0.3), (YAW_RATE, 1.5)];

#[derive(Clone, Debug)]
pub(super) struct Observer {
    locator: Locator,
    in_flight: InFlight<2>,
    last: Option<(f64, State)>,
    disturbance: DisturbanceEstimate,
    grip: Option<ParameterEstimate>,
    margin: f64,
    margin_gain: f64,
    dt: f64,
    has_wheel_speeds: bool,
}

impl Observer {
    pub fn new(settings: &Settings) -> Result<Self, InvalidSetting> {
        // More grip makes the model stiffer, which the integrator must still follow.
        let most_grip = (0.95 * settings.stability_headroom()?).clamp(1.0, GRIP[1]);
        let grip = ParameterEstimate::new(1.0, 0.2, [GRIP[0], most_grip], GRIP_MEMORY)?;
        Ok(Self {
            locator: Locator::new(),
            in_flight: InFlight::new(Command::STOP.into()),
            last: None,
            disturbance: DisturbanceEstimate::new(REACTION, MEMORY, PRIOR)?,
            grip: settings.shield.estimate_grip.then_some(grip),
            margin: settings.shield.margin,
            margin_gain: settings.shield.margin_gain,
            dt: settings.controller.dt,
            has_wheel_speeds: settings.controller.wheel_speeds,
        })
    }

    /// The state at the time of `pose`. Moves the origin of `race` there, and updates its margin
    /// and its grip.
    pub fn observe(&mut self, race: &mut Race, track: &Track, pose: &Pose) -> State {
        let location = self.locator.update(track, pose.x, pose.y, pose.yaw);
        let recent = self
            .last
            .filter(|(t, _)| pose.t - t <= LONGEST_GAP && !self.locator.jumped());
        let expected = recent.map(|(t, state)| self.predict(race, &state, [t, pose.t]));
        let vehicle = race.handling().vehicle;
        let [front, rear] = [pose.wheel_front, pose.wheel_rear]
            .map(|speed| speed.filter(|_| self.has_wheel_speeds));
        let rolling_rear = pose.vx / vehicle.rear_radius;
        let state = [
            pose.vx,
            pose.vy,
            pose.yaw_rate,
            front.unwrap_or(pose.vx / vehicle.front_radius),
            rear.unwrap_or(expected.map_or(rolling_rear, |expected| {
                // Keeps the predicted slip, so that a wrong drive gain cannot build up.
                expected[WHEEL_REAR] + (pose.vx - expected[VX]) / vehicle.rear_radius
            })),
            wrap(pose.yaw - location.heading),
            location.lateral,
            0.0,
            expected.map_or(vehicle.steering_offset, |expected| expected[WHEEL_ANGLE]),
        ];
        if let (Some((t, before)), Some(expected)) = (recent, expected) {
            self.disturbance
                .observe(foreseen(&state) - foreseen(&expected), pose.t - t);
            self.learn_grip(race, [t, pose.t], [&before, &expected, &state]);
        }
        race.move_origin(location.s, pose.vx.hypot(pose.vy));
        race.set_margin(self.margin + self.margin_gain * self.disturbance.value());
        self.last = Some((pose.t, state));
        state
    }

    /// The state at `times[1]`, from `state` at `times[0]`, under the commands that were sent.
    pub fn predict(&self, race: &Race, state: &State, times: [f64; 2]) -> State {
        self.in_flight.predict(race, state, times, self.dt)
    }

    /// Notes that `command` acts from `time` on.
    pub fn record(&mut self, time: f64, command: Command) {
        self.in_flight.record(time, command.into());
    }

    /// Forgets where the car was and what it was told, but not what was learnt about it.
    pub fn reset(&mut self) {
        self.locator = Locator::new();
        self.in_flight.clear(Command::STOP.into());
        self.last = None;
    }

    fn learn_grip(
        &mut self,
        race: &mut Race,
        times: [f64; 2],
        [before, expected, measured]: [&State; 3],
    ) {
        const NUDGE: f64 = 0.01;
        let elapsed = times[1] - times[0];
        // At a crawl the errors come from the steering's geometry, not from grip.
        let is_telling = elapsed > 0.0 && measured[VX].abs() > CRAWL;
        let Some(grip) = self.grip.as_mut().filter(|_| is_telling) else {
            return;
        };
        race.set_grip(grip.value() - NUDGE);
        let with_less = self.in_flight.predict(race, before, times, self.dt);
        let scaled = |a: &State, b: &State| {
            VELOCITIES.map(|(i, noise)| (a[i] - b[i]) / (noise * elapsed.sqrt()))
        };
        let sensitivities = scaled(expected, &with_less).map(|change| change / NUDGE);
        grip.observe(&scaled(measured, expected), &sensitivities, elapsed);
        race.set_grip(grip.value());
    }
}

/// The lateral position at which the car will be once it can react.
fn foreseen(x: &State) -> f64 {
    x[LATERAL] + REACTION * track_velocity(x[VX], x[VY], x[HEADING])[1]
}

/// `angle` within ±π.
pub(super) fn wrap(angle: f64) -> f64 {
    (angle + PI).rem_euclid(TAU) - PI
}
