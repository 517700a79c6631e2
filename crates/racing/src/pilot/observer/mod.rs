//! From poses to states: locating the car, filling in what is not measured, learning from errors.

mod delay;
mod filter;

use shield_mppi_dynamics::InvalidSetting;
use shield_mppi_shield::{DisturbanceEstimate, InFlight, ParameterEstimate};
use shield_mppi_track::{Locator, wrap_angle};

use crate::car::{Gait, Motion, Planar};
use crate::index::{
    HEADING, LATERAL, PROGRESS, VX, VY, WHEEL_ANGLE, WHEEL_FRONT, WHEEL_REAR, YAW_RATE,
};
use crate::state::track_velocity;
use crate::{Command, Race, Reading, Settings, State};
use delay::DelayEstimate;
use filter::Filter;

/// After a longer silence, in seconds, the last state says nothing about this one, unless that
/// is the period.
const LONGEST_GAP: f64 = 0.5;
/// Seconds that a disturbance acts before the car can counter it.
const REACTION: f64 = 0.3;
/// Seconds over which the size of the disturbances is averaged.
const MEMORY: f64 = 8.0;
/// The disturbance assumed until some is measured, in car sizes: when cruising, and in a race.
const PRIOR: [f64; 2] = [0.1, 0.02];
/// The range of the grip estimate, and the seconds over which it can move by a fifth.
const GRIP: [f64; 2] = [0.3, 1.2];
const GRIP_MEMORY: f64 = 20.0;
/// A change of grip by less than this share may be an error of integration, and is not acted on.
const GRIP_NOISE: f64 = 0.02;
/// What grip is learnt from: each velocity, and the deviation of its error after one second for a
/// car of size 1.
const VELOCITIES: [(usize, f64); 3] = [(VX, 1.0), (VY, 0.3), (YAW_RATE, 1.5)];

#[derive(Clone, Debug)]
pub(super) struct Observer {
    locator: Locator,
    /// The distance along the road at which the next pose is said to be.
    start: Option<f64>,
    filter: Filter,
    /// Each command, at the time when it was sent.
    sent: InFlight<2>,
    delay: f64,
    delay_estimate: Option<DelayEstimate>,
    last: Option<(f64, State)>,
    disturbance: DisturbanceEstimate,
    grip: Option<ParameterEstimate>,
    margin: f64,
    margin_gain: f64,
    longest_gap: f64,
    has_wheel_speeds: bool,
}

impl Observer {
    pub fn new(settings: &Settings) -> Result<Self, InvalidSetting> {
        // More grip makes the model stiffer, which the integrator must still follow.
        let most_grip = (0.95 * settings.stability_headroom()?).clamp(1.0, GRIP[1]);
        let grip = ParameterEstimate::new(1.0, 0.2, [GRIP[0], most_grip], GRIP_MEMORY)?;
        let delay = settings.controller.delay;
        Ok(Self {
            locator: Locator::new(),
            start: None,
            filter: Filter::new(settings.sensors),
            sent: InFlight::new(Command::STOP.into()),
            delay,
            delay_estimate: (settings.shield.estimate_delay)
                .then(|| DelayEstimate::new(delay, settings.vehicle.steering_offset)),
            last: None,
            disturbance: DisturbanceEstimate::new(
                REACTION,
                MEMORY,
                PRIOR[usize::from(settings.racing.is_some())] * settings.vehicle.size(),
            )?,
            grip: settings.shield.estimate_grip.then_some(grip),
            margin: settings.shield.margin,
            margin_gain: settings.shield.margin_gain,
            longest_gap: LONGEST_GAP.max(1.5 * settings.controller.period.unwrap_or(0.0)),
            has_wheel_speeds: settings.controller.wheel_speeds
                && settings.vehicle.speed_loop.is_none(),
        })
    }

    /// The state at the time of `reading`. Moves the origin of `race` there, and updates its margin
    /// and its grip.
    pub fn observe(&mut self, race: &mut Race, reading: &Reading) -> State {
        let (mut reading, track) = (*reading, &*race.venue.road.track);
        if !self.has_wheel_speeds {
            (reading.pose.wheel_front, reading.pose.wheel_rear) = (None, None);
        }
        let recent = self
            .last
            .filter(|(t, _)| reading.pose.t - t <= self.longest_gap);
        let times = [recent.map_or(reading.pose.t, |(t, _)| t), reading.pose.t];
        if recent.is_none() {
            self.filter.reset();
        }
        let (motion, acting) = (
            race.car.motion_at(self.grip()),
            times.map(|time| time - self.delay),
        );
        let predict = |x: &Planar| {
            (self.sent.spans(acting)).fold(*x, |x, (command, seconds)| {
                motion.hold(&x, &command, seconds)
            })
        };
        let pose = self
            .filter
            .update(&reading, &race.car, times[1] - times[0], &predict);
        let expected =
            recent.map(|(t, state)| self.simulate(race, &motion, &state, [t, pose.t], None).0);
        if let Some(expected) = expected {
            // A car that is where it was expected has not jumped, however far it went or turned.
            let (s, lateral) = (race.origin() + expected[PROGRESS], expected[LATERAL]);
            let [x, y] = track.position(s, lateral);
            if (x - pose.x).powi(2) + (y - pose.y).powi(2) < race.car.handling.wheelbase.powi(2) {
                self.locator = Locator::at(track, s, lateral, expected[HEADING]);
            }
        }
        if let Some(s) = self.start.take() {
            self.locator = Locator::beside(track, s, [pose.x, pose.y, pose.yaw]);
        }
        let location = self.locator.update(track, pose.x, pose.y, pose.yaw);
        let expected = expected.filter(|_| !self.locator.jumped());
        let vehicle = race.car.handling.vehicle;
        let wheel = |measured: Option<f64>, index: usize, radius: f64| {
            // Keeps the predicted slip, so that a wrong drive gain cannot build up.
            let slip = expected.map_or(0.0, |expected| expected[index] - expected[VX] / radius);
            measured.unwrap_or(pose.vx / radius + slip)
        };
        let state = [
            pose.vx,
            pose.vy,
            pose.yaw_rate,
            wheel(pose.wheel_front, WHEEL_FRONT, vehicle.front_radius),
            wheel(pose.wheel_rear, WHEEL_REAR, vehicle.rear_radius),
            wrap_angle(pose.yaw - location.heading),
            location.lateral,
            0.0,
            expected.map_or(motion.idle(), |expected| expected[WHEEL_ANGLE]),
        ];
        if let (Some((t, before)), Some(expected)) = (recent, expected) {
            self.disturbance
                .observe(foreseen(&state) - foreseen(&expected), pose.t - t);
            self.learn_grip(race, times, [&before, &expected, &state]);
            self.learn_delay(race, times, [&before, &expected, &state]);
        }
        race.move_origin(location.s, pose.vx.hypot(pose.vy));
        race.set_margin(self.margin + self.margin_gain * self.disturbance.value());
        self.last = Some((pose.t, state));
        state
    }

    /// The state at `times[1]`, from `state` at `times[0]`, under the commands that were sent, and
    /// the least clearance and separation on the way.
    pub fn predict(&self, race: &Race, state: &State, times: [f64; 2]) -> (State, [f64; 2]) {
        let ([edges, obstacles], t) = (race.body().gaps(state), Some(times[0] - times[1]));
        let (x, [clearance, separation]) = self.simulate(race, race.car.motion(), state, times, t);
        (x, [edges.min(obstacles).min(clearance), separation])
    }

    /// The best estimate of the grip. The race's own is the part of it that there is evidence for.
    pub fn grip(&self) -> f64 {
        self.grip.as_ref().map_or(1.0, ParameterEstimate::value)
    }

    /// The seconds from a command's sending to its acting.
    pub fn delay(&self) -> f64 {
        self.delay
    }

    /// Notes that `command` was sent at `time`.
    pub fn record(&mut self, time: f64, command: Command) {
        self.sent.record(time, command.into());
    }

    /// Forgets where the car was and what it was told, but not what was learnt about it.
    pub fn reset(&mut self) {
        (self.locator, self.start) = (Locator::new(), None);
        self.sent.clear(Command::STOP.into());
        self.last = None;
    }

    /// Puts the locator on the leg at `distance` along the user's track.
    pub fn expect_at(&mut self, race: &Race, distance: f64) {
        self.start = Some(race.venue.road.on_road(distance));
    }

    /// The separation is measured only if the start has a time `t` in the traffic's count.
    fn simulate(
        &self,
        race: &Race,
        motion: &Motion,
        state: &State,
        times: [f64; 2],
        mut t: Option<f64>,
    ) -> (State, [f64; 2]) {
        let (mut x, mut least) = (*state, [f64::INFINITY; 2]);
        let (body, mut footing) = (race.body(), None);
        for (command, seconds) in self.sent.spans(times.map(|time| time - self.delay)) {
            let footing = footing.get_or_insert_with(|| body.footing(state));
            let (next, kept) =
                body.follow((motion, Gait::Step), (&x, footing), &command, seconds, t);
            (x, least) = (next, [0, 1].map(|i| least[i].min(kept[i])));
            t = t.map(|t| t + seconds);
        }
        (x, least)
    }

    /// As [`simulate`](Self::simulate), with the wheels turned further by `angle`. Only the velocities
    /// of the result mean anything: they come first in the plane too.
    fn velocities(
        &self,
        race: &Race,
        grip: f64,
        state: &State,
        times: [f64; 2],
        angle: f64,
    ) -> State {
        let (motion, mut start) = (race.car.motion_at(grip), *state);
        if !motion.is_learned() {
            start[WHEEL_ANGLE] += angle;
        }
        let change = angle / race.car.handling.vehicle.steering_gain;
        let spans = self.sent.spans(times.map(|time| time - self.delay));
        spans.fold(start, |x, ([steering, throttle], seconds)| {
            motion.hold(&x, &[steering + change, throttle], seconds)
        })
    }

    fn learn_delay(
        &mut self,
        race: &Race,
        times: [f64; 2],
        [before, expected, measured]: [&State; 3],
    ) {
        const NUDGE: f64 = 0.01;
        if self.delay_estimate.is_none() || times[1] <= times[0] {
            return;
        }
        let turned = self.velocities(race, self.grip(), before, times, NUDGE);
        if let Some(estimate) = &mut self.delay_estimate {
            estimate.steer(&race.car.motion().chassis, &self.sent, times);
            let slope = (turned[YAW_RATE] - expected[YAW_RATE]) / NUDGE;
            estimate.observe(
                measured[YAW_RATE] - expected[YAW_RATE],
                slope,
                times[1] - times[0],
            );
            self.delay = estimate.value();
        }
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
        let (crawl, size) = (race.car.handling.crawl, race.car.handling.size);
        if self.grip.is_none() || elapsed <= 0.0 || measured[VX].abs() <= crawl {
            return;
        }
        let with_less = self.velocities(race, self.grip() - NUDGE, before, times, 0.0);
        let scaled = |a: &State, b: &State| {
            VELOCITIES.map(|(i, noise)| {
                let noise = if i == YAW_RATE { noise / size } else { noise };
                (a[i] - b[i]) / (noise * elapsed.sqrt())
            })
        };
        let sensitivities = scaled(expected, &with_less).map(|change| change / NUDGE);
        if let Some(grip) = &mut self.grip {
            grip.observe(&scaled(measured, expected), &sensitivities, elapsed);
            race.car.set_grip(trusted(race.car.grip(), grip));
        }
    }
}

/// The grip to drive on, given the `last` one. It falls with the estimate at once, but rises only
/// to what the estimate exceeds by a standard deviation.
fn trusted(last: f64, estimate: &ParameterEstimate) -> f64 {
    let (likely, sure) = (estimate.value(), estimate.value() - estimate.deviation());
    if likely < last * (1.0 - GRIP_NOISE) {
        likely
    } else if sure > last * (1.0 + GRIP_NOISE) {
        sure
    } else {
        last
    }
}

/// The lateral position at which the car will be once it can react.
fn foreseen(x: &State) -> f64 {
    x[LATERAL] + REACTION * track_velocity(x[VX], x[VY], x[HEADING])[1]
}
