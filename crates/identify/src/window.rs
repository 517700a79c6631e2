//! Windows: the seconds of a log over which the model runs open-loop.

use shield_mppi_dynamics::Real;
use shield_mppi_racing::Pose;

use crate::Error;
use crate::model::{Model, State};
use crate::record::Record;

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
/// The velocities of a car with a speed loop are noisy, so its model follows them with this time
/// constant. It has no wheels to settle, and needs only these last seconds of the warm-up.
const FOLLOWING: f64 = 0.1;
const SHORT_WARM_UP: f64 = 0.4;

#[derive(Clone, Copy, Debug)]
pub struct Window<'a> {
    pub record: &'a Record,
    /// From the start of the warm-up to the first pose of the window.
    history: &'a [Pose],
    /// From that pose to the first at or beyond the window's end.
    pub poses: &'a [Pose],
}

/// The windows of all `records`, of which there is at least one, and the number that were left out.
pub fn windows(records: &[Record]) -> Result<(Vec<Window<'_>>, usize), Error> {
    let (mut all, mut left_out) = (Vec::new(), 0);
    for window in records.iter().flat_map(Window::all) {
        left_out += usize::from(window.is_none());
        all.extend(window);
    }
    if all.is_empty() {
        return Err(Error::NoWindows);
    }
    Ok((all, left_out))
}

impl<'a> Window<'a> {
    /// One for each stride. It is `None` if the car is too slow in it, or a break cuts it short.
    pub fn all(record: &'a Record) -> Vec<Option<Self>> {
        let (stretch, mut all, mut previous) = (&record.poses, Vec::new(), None);
        let first_from = |t: f64| stretch.partition_point(|pose| pose.t < t - TOLERANCE);
        for count in 0_u32.. {
            let start = first_from(stretch[0].t + STRIDE * f64::from(count));
            let Some(t) = stretch.get(start).map(|pose| pose.t) else {
                break;
            };
            let poses = stretch.get(start..=first_from(t + LENGTH));
            if previous.replace(start) != Some(start) && (poses.is_some() || record.is_cut) {
                let poses = poses.filter(|poses| poses.iter().all(|pose| pose.vx > LEAST_SPEED));
                all.push(poses.map(|poses| Self {
                    record,
                    history: &stretch[first_from(t - WARM_UP)..=start],
                    poses,
                }));
            }
        }
        all
    }

    pub fn start(&self) -> &'a Pose {
        &self.poses[0]
    }

    /// Runs `model` from the first pose under the recorded commands. At each later pose, and last at
    /// the window's very end, `visit` gets the prediction and the record.
    pub fn predict<R: Real>(&self, model: &Model<R>, visit: &mut dyn FnMut(&State<R>, &Pose)) {
        self.follow(model, f64::INFINITY, visit);
    }

    /// The same while the velocities are drawn to the record, with the time constant `lag`.
    pub fn follow<R: Real>(
        &self,
        model: &Model<R>,
        lag: f64,
        visit: &mut dyn FnMut(&State<R>, &Pose),
    ) {
        let mut state = self.initial_state(model);
        let end = self.start().t + LENGTH;
        for [now, next] in self.poses.array_windows() {
            let recorded = if next.t > end + TOLERANCE {
                between(now, next, end)
            } else {
                *next
            };
            state = model.advance(&state, &self.record.commands, [now.t, recorded.t]);
            visit(&state, &recorded);
            if lag.is_finite() {
                let trust = self.trust(recorded.t - now.t, lag);
                let velocities = drawn(model, &state, &recorded, trust);
                state[..3].copy_from_slice(&velocities);
            }
        }
    }

    /// The shares by which `vx`, `vy` and the yaw rate go to the record after `seconds`.
    fn trust(&self, seconds: f64, lag: f64) -> [f64; 3] {
        let share = seconds / (seconds + lag);
        [share, share * f64::from(self.record.measured[1]), share]
    }

    /// The measured state. The wheel angle, and what else is missing, are those of the model when
    /// its body is made to follow the record through the warm-up.
    fn initial_state<R: Real>(&self, model: &Model<R>) -> State<R> {
        let (start, commands) = (self.start(), &self.record.commands);
        let has_vy = self.record.measured[1];
        let is_governed = model.vehicle.speed_loop.is_some();
        let needed = match start.wheel_front.and(start.wheel_rear) {
            _ if is_governed => SHORT_WARM_UP,
            Some(_) if has_vy => 0.0,
            _ => WARM_UP,
        };
        let mut state = [model.number(0.0); 9];
        state[8] = model.settled_angle(commands, self.history[0].t);
        let mut trust = [1.0; 3];
        for [now, next] in self.history.array_windows() {
            let (times, seconds) = ([now.t, next.t], next.t - now.t);
            if next.t <= start.t - needed {
                let [steering, _] = model.acting(commands, times);
                state[8] = model.chassis.steer(state[8], steering, seconds);
            } else {
                state = model.advance(&corrected(model, &state, now, trust), commands, times);
                trust = self.trust(seconds, FOLLOWING * f64::from(is_governed));
            }
        }
        corrected(model, &state, start, trust)
    }
}

/// The velocities of `predicted`, moved to those of `pose` by the shares in `trust`.
fn drawn<R: Real>(model: &Model<R>, predicted: &State<R>, pose: &Pose, trust: [f64; 3]) -> [R; 3] {
    let measured = [pose.vx, pose.vy, pose.yaw_rate];
    [0, 1, 2].map(|i| match trust[i] {
        1.0 => model.number(measured[i]),
        share => predicted[i] * (1.0 - share) + measured[i] * share,
    })
}

/// `predicted` at the place of `pose`, with its velocities [`drawn`] there.
fn corrected<R: Real>(
    model: &Model<R>,
    predicted: &State<R>,
    pose: &Pose,
    trust: [f64; 3],
) -> State<R> {
    let number = |value| model.number(value);
    let [vx, vy, yaw_rate] = drawn(model, predicted, pose, trust);
    // A missing wheel keeps its predicted slip, so that an error of speed does not become one.
    let [before, _, _, front, rear, .., angle] = *predicted;
    let faster = vx - before;
    [
        vx,
        vy,
        yaw_rate,
        (pose.wheel_front).map_or(front + faster / model.vehicle.front_radius, number),
        (pose.wheel_rear).map_or(rear + faster / model.vehicle.rear_radius, number),
        number(pose.yaw),
        number(pose.x),
        number(pose.y),
        angle,
    ]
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
