//! How a window's prediction is compared with its record.

use shield_mppi_dynamics::Real;
use shield_mppi_racing::Pose;

use crate::model::Model;
use crate::window::{LENGTH, STRIDE, TOLERANCE, Window};

/// `vx`, `vy`, the yaw rate, and the turn and the travel forward and sideways over the last stride.
const CHANNELS: usize = 6;
/// No channel counts as more exact than this, in SI units.
const LEAST_NOISE: [f64; CHANNELS] = [0.01, 0.01, 0.01, 0.002, 0.002, 0.002];
/// What each channel adds to the squared error of a usual window. Strides overlap, and say less.
const SHARES: [f64; CHANNELS] = [0.1, 0.1, 0.1, 0.03, 0.03, 0.03];

#[derive(Clone, Copy, Debug)]
pub enum Residuals {
    /// The errors of every measured state, each 0.2 s. Each is weighted by roughly the metres that
    /// it would cost, for wheels of these radii.
    States([f64; 2]),
    /// The errors of the channels at each pose. No noise in a window's first pose carries on through
    /// these, as it does through positions. The model [follows](Window::follow) the record with `lag`.
    Motion { weights: [f64; CHANNELS], lag: f64 },
}

impl Residuals {
    /// For a car that is still far off. It follows the record closely, so that it cannot spin.
    pub const ROUGH: Self = Self::Motion {
        weights: [3.0, 1.5, 3.0, 5.0, 3.0, 3.0],
        lag: 0.1,
    };

    /// The weights under which each channel counts by how well `model` can follow it.
    pub fn balanced(model: &Model<f64>, windows: &[Window], lag: f64) -> Self {
        let squares = |window| {
            let mut sums = [0.0; CHANNELS];
            motion(window, model, lag, |channel, error| {
                sums[channel] += error * error
            });
            sums
        };
        let all: Vec<_> = windows.iter().map(squares).collect();
        let weights = std::array::from_fn(|channel| {
            let sums = all.iter().map(|sums| sums[channel]);
            let mut sums: Vec<_> = sums.filter(|&sum| sum > 0.0).collect();
            sums.sort_by(f64::total_cmp);
            let usual = sums.get(sums.len() / 2).copied().unwrap_or(0.0);
            (SHARES[channel] / (usual + LEAST_NOISE[channel].powi(2))).sqrt()
        });
        Self::Motion { weights, lag }
    }

    /// The loss for a window's squared error, and its derivative. Beyond 1 an error counts less and
    /// less, so that a crash does not decide the fit.
    pub fn softened(&self, squared: f64) -> (f64, f64) {
        match self {
            // Pseudo-Huber.
            Self::States(_) => {
                let root = (1.0 + squared).sqrt();
                (2.0 * squared / (root + 1.0), root.recip())
            }
            // Cauchy: against the noise, the errors of a spin are enormous.
            Self::Motion { .. } => (squared.ln_1p(), (1.0 + squared).recip()),
        }
    }

    /// Visits the residuals of `window`, whose squares sum to a mean over its times.
    pub fn visit<R: Real>(&self, window: &Window, model: &Model<R>, visit: &mut dyn FnMut(R)) {
        match *self {
            Self::States(radii) => states(window, model, radii, visit),
            Self::Motion { weights, lag } => {
                motion(window, model, lag, |channel, it| {
                    visit(it * weights[channel])
                });
            }
        }
    }
}

fn velocities(window: &Window, pose: &Pose) -> [Option<f64>; 3] {
    let all = [pose.vx, pose.vy, pose.yaw_rate];
    [0, 1, 2].map(|i| window.record.measured[i].then_some(all[i]))
}

fn states<R: Real>(window: &Window, model: &Model<R>, radii: [f64; 2], visit: &mut dyn FnMut(R)) {
    let mut due = window.start().t + STRIDE;
    window.predict(model, &mut |state, pose| {
        if pose.t < due - TOLERANCE {
            return;
        }
        due += STRIDE;
        let [vx, vy, yaw_rate] = velocities(window, pose);
        let measured = [
            (vx, 0.15),
            (vy, 0.15),
            (yaw_rate, 0.15),
            (pose.wheel_front, 0.05 * radii[0]),
            (pose.wheel_rear, 0.05 * radii[1]),
            (Some(pose.yaw), 0.5),
            (Some(pose.x), 1.0),
            (Some(pose.y), 1.0),
        ];
        for (&predicted, (measured, weight)) in state.iter().zip(measured) {
            if let Some(measured) = measured {
                visit((predicted - measured) * (weight * (STRIDE / LENGTH).sqrt()));
            }
        }
    });
}

fn motion<R: Real>(window: &Window, model: &Model<R>, lag: f64, mut visit: impl FnMut(usize, R)) {
    let share = ((window.poses.len() - 1) as f64).sqrt().recip();
    let place = |pose: &Pose| [pose.yaw, pose.x, pose.y];
    let first = place(window.start());
    let mut trail = vec![(window.start().t, first, first.map(|it| model.number(it)))];
    window.follow(model, lag, &mut |state, pose| {
        for (channel, measured) in velocities(window, pose).into_iter().enumerate() {
            if let Some(measured) = measured {
                visit(channel, (state[channel] - measured) * share);
            }
        }
        let [.., yaw, x, y, _] = *state;
        let later = trail.partition_point(|(t, ..)| *t <= pose.t - STRIDE + TOLERANCE);
        let (_, recorded, predicted) = trail[later.saturating_sub(1)];
        let (recorded, predicted) = (moved(recorded, place(pose)), moved(predicted, [yaw, x, y]));
        for i in 0..3 {
            visit(3 + i, (predicted[i] - recorded[i]) * share);
        }
        trail.push((pose.t, place(pose), [yaw, x, y]));
    });
}

/// The turn between two places `(yaw, x, y)`, and the travel along and across their mean heading.
fn moved<R: Real>(from: [R; 3], to: [R; 3]) -> [R; 3] {
    let [turn, x, y] = [0, 1, 2].map(|i| to[i] - from[i]);
    let (sin, cos) = (from[0] + turn * 0.5).sin_cos();
    [turn, x * cos + y * sin, y * cos - x * sin]
}
