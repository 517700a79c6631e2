//! The most that logs show a car to be able to do. No model enters into it.

use shield_mppi_racing::Pose;

use crate::window::{TOLERANCE, Window};

const GRAVITY: f64 = 9.80665;
/// Seconds for which a lateral and a forward acceleration must be held.
const HELD: [f64; 2] = [0.4, 0.2];
/// The friction exceeds what was used by this factor, as an axle that also drives or steers needs
/// more than the car's acceleration shows.
const RESERVE: f64 = 1.1;
/// The greatest values are of a knock or a spin. This share of the windows is passed over, up to
/// the number that one moment can be in.
const DOUBTED: f64 = 0.02;
const MOST_DOUBTED: usize = 7;
/// A car is believed to have this friction, and this acceleration in m/s², without evidence.
const LEAST: [f64; 2] = [0.1, 1.0];

pub struct Shown {
    /// The friction of the tyres.
    pub friction: f64,
    /// How fast `vx` rises and falls, in m/s², for whatever reason.
    pub pushes: [f64; 2],
}

impl Shown {
    pub fn in_windows(windows: &[Window]) -> Self {
        let greatest = |seconds: f64, of: &dyn Fn(&[Pose]) -> f64| {
            let in_window = |window: &Window| {
                let spans = (0..window.poses.len()).filter_map(|first| {
                    let poses = &window.poses[first..];
                    poses
                        .get(..=poses.partition_point(|it| it.t < poses[0].t + seconds - TOLERANCE))
                });
                spans.map(of).fold(0.0, f64::max)
            };
            let mut all: Vec<_> = windows.iter().map(in_window).collect();
            all.sort_by(|a, b| b.total_cmp(a));
            all[((DOUBTED * all.len() as f64) as usize).min(MOST_DOUBTED)]
        };
        let lateral = |poses: &[Pose]| mean(poses, |it| it.vx * it.yaw_rate).abs();
        let friction = (RESERVE * greatest(HELD[0], &lateral) / GRAVITY).max(LEAST[0]);
        let pushes =
            [1.0, -1.0].map(|sign| greatest(HELD[1], &|it| sign * forward(it)).max(LEAST[1]));
        Self { friction, pushes }
    }
}

/// The slope of the line through the speeds.
fn forward(poses: &[Pose]) -> f64 {
    let middle = mean(poses, |it| it.t);
    mean(poses, |it| (it.t - middle) * it.vx) / mean(poses, |it| (it.t - middle).powi(2))
}

fn mean(poses: &[Pose], of: impl Fn(&Pose) -> f64) -> f64 {
    poses.iter().map(of).sum::<f64>() / poses.len() as f64
}
