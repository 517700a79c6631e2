//! Windows: the seconds of a log over which the model runs open-loop.

use shield_mppi_dynamics::{Integrator, Real};
use shield_mppi_racing::{Chassis, Pose, Sample, Settings, Vehicle};

use crate::{Error, Log};

/// The length of a window, in seconds.
pub const LENGTH: f64 = 1.0;
/// Seconds from one window's start to the next.
pub const STRIDE: f64 = 0.2;
/// Times that differ by less, in seconds, are the same time rounded differently.
pub const TOLERANCE: f64 = 1e-4;
/// A window keeps `vx` above this, in m/s.
const LEAST_SPEED: f64 = 1.0;
/// Seconds before a window from which the states that were not measured are estimated.
const WARM_UP: f64 = 1.5;
/// The longest substep of a prediction, in seconds.
const SUBSTEP: f64 = 0.01;

/// `(vx, vy, r, ω_F, ω_R, yaw, x, y, δ)`, as in [`Chassis::advance`].
pub type State<R> = [R; 9];

#[derive(Clone, Copy, Debug)]
pub struct Window<'a> {
    /// From the start of the warm-up to the first sample of the window.
    history: &'a [Sample],
    /// From that sample to the first at or beyond the window's end.
    samples: &'a [Sample],
}

/// The windows of all `logs`, of which there is at least one.
pub fn windows(logs: &[Log]) -> Result<Vec<Window<'_>>, Error> {
    let all: Vec<_> = logs.iter().flat_map(Window::all).collect();
    if all.is_empty() {
        return Err(Error::NoWindows);
    }
    Ok(all)
}

/// The rule of the controller in `settings`, with substeps short enough to add little error.
pub fn integrator(settings: &Settings) -> Result<Integrator, Error> {
    settings.validate()?;
    let controller = &settings.controller;
    Ok(Integrator::new(
        controller.integrator,
        controller.substep.min(SUBSTEP),
    )?)
}

impl<'a> Window<'a> {
    pub fn all(log: &'a Log) -> Vec<Self> {
        let mut all = Vec::new();
        for stretch in log.stretches() {
            let first_from = |t: f64| stretch.partition_point(|s| s.pose.t < t - TOLERANCE);
            let mut previous = None;
            for count in 0_u32.. {
                let start = first_from(stretch[0].pose.t + STRIDE * f64::from(count));
                let Some(t) = stretch.get(start).map(|sample| sample.pose.t) else {
                    break;
                };
                let Some(samples) = stretch.get(start..=first_from(t + LENGTH)) else {
                    break;
                };
                let is_new = previous.replace(start) != Some(start);
                if is_new && samples.iter().all(|sample| sample.pose.vx > LEAST_SPEED) {
                    let history = &stretch[first_from(t - WARM_UP)..=start];
                    all.push(Self { history, samples });
                }
            }
        }
        all
    }

    pub fn samples(&self) -> &'a [Sample] {
        self.samples
    }

    pub fn start(&self) -> &'a Pose {
        &self.samples[0].pose
    }

    /// Runs `vehicle` from the first pose under the recorded commands. At each later sample, and
    /// last at the window's very end, `visit` gets the prediction and the record.
    pub fn predict<R: Real>(
        &self,
        (vehicle, chassis): (&Vehicle<R>, &Chassis<R>),
        integrator: &Integrator,
        mut visit: impl FnMut(&State<R>, &Pose),
    ) {
        let mut state = self.initial_state((vehicle, chassis), integrator);
        let end = self.start().t + LENGTH;
        for [now, next] in self.samples.array_windows() {
            let recorded = if next.pose.t > end + TOLERANCE {
                between(&now.pose, &next.pose, end)
            } else {
                next.pose
            };
            state = advance(chassis, &state, now, recorded.t, integrator);
            visit(&state, &recorded);
        }
    }

    /// The measured state. The wheel angle, and a wheel speed that is missing, are those of the
    /// model when its body is made to follow the record through the warm-up.
    fn initial_state<R: Real>(
        &self,
        (vehicle, chassis): (&Vehicle<R>, &Chassis<R>),
        integrator: &Integrator,
    ) -> State<R> {
        let number = |value| vehicle.mass.constant(value);
        // A missing wheel keeps its predicted slip, so that an error of speed does not become one.
        let corrected = |predicted: &State<R>, pose: &Pose| {
            let [vx, _, _, front, rear, .., angle] = *predicted;
            let faster = number(pose.vx) - vx;
            [
                number(pose.vx),
                number(pose.vy),
                number(pose.yaw_rate),
                pose.wheel_front
                    .map_or(front + faster / vehicle.front_radius, number),
                pose.wheel_rear
                    .map_or(rear + faster / vehicle.rear_radius, number),
                number(pose.yaw),
                number(pose.x),
                number(pose.y),
                angle,
            ]
        };
        let has_wheels = self
            .start()
            .wheel_front
            .and(self.start().wheel_rear)
            .is_some();
        let oldest = &self.history[0];
        let mut state = [number(0.0); 9];
        state[8] = chassis.wheel_angle(number(oldest.command.steering));
        for [now, next] in self.history.array_windows() {
            if has_wheels {
                let steering = number(now.command.steering);
                state[8] = chassis.steer(state[8], steering, next.pose.t - now.pose.t);
            } else {
                let known = corrected(&state, &now.pose);
                state = advance(chassis, &known, now, next.pose.t, integrator);
            }
        }
        corrected(&state, self.start())
    }
}

/// The state at the time `until`, from `state` at the time of `now` and under its command.
#[inline(never)]
fn advance<R: Real>(
    chassis: &Chassis<R>,
    state: &State<R>,
    now: &Sample,
    until: f64,
    integrator: &Integrator,
) -> State<R> {
    let command = state[0].constants(&now.command.into());
    // A clock that counts from 1970 resolves only 0.2 µs, which must not add a substep.
    let dt = ((until - now.pose.t) * 1e6).round() / 1e6;
    chassis.advance(state, &command, dt, integrator)
}

/// The pose at the time `t`, on the line through two others.
fn between(from: &Pose, to: &Pose, t: f64) -> Pose {
    let share = (t - from.t) / (to.t - from.t);
    let mix = |a: f64, b: f64| a + share * (b - a);
    let wheel = |a: Option<f64>, b: Option<f64>| Some(mix(a?, b?));
    Pose {
        t,
        x: mix(from.x, to.x),
        y: mix(from.y, to.y),
        yaw: mix(from.yaw, to.yaw),
        vx: mix(from.vx, to.vx),
        vy: mix(from.vy, to.vy),
        yaw_rate: mix(from.yaw_rate, to.yaw_rate),
        wheel_front: wheel(from.wheel_front, to.wheel_front),
        wheel_rear: wheel(from.wheel_rear, to.wheel_rear),
    }
}
