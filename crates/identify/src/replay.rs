//! How well a vehicle predicts a log.

use rayon::prelude::*;
use shield_mppi_racing::{Pose, Settings};

use crate::model::{Car, integrator};
use crate::record::{ahead, records};
use crate::window::{LENGTH, TOLERANCE, Window, windows};
use crate::{Error, Log};

/// Root-mean-square errors after 1 s of open-loop prediction.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Score {
    /// The number of predictions.
    pub windows: usize,
    /// The number of other windows, in which the car is too slow or the log has a break.
    pub left_out: usize,
    /// Of the distance between the predicted and the recorded position, in m.
    pub position_rms: f64,
    /// Of the yaw, in rad.
    pub yaw_rms: f64,
    /// Of the forward velocity, in m/s.
    pub vx_rms: f64,
}

/// Scores the vehicle of `settings` on the windows of all `logs` together.
///
/// A window lasts 1 s. One starts every 0.2 s, and counts if the recorded `vx` stays above 1 m/s
/// throughout. The model starts from the recorded state and gets the recorded commands, each held
/// until the next. It runs under the controller's integrator, in substeps of at most 0.01 s.
///
/// For a vehicle with a speed loop the commands act `controller.delay` late. `settings.sensors` says
/// which point of the car the poses describe, and which velocities are not measured.
///
/// # Errors
/// If the settings are invalid, the vehicle does not take the logs' commands, there is no window,
/// or the model blows up.
pub fn replay(settings: &Settings, logs: &[Log]) -> Result<Score, Error> {
    let model = Car::of(settings).model(integrator(settings)?);
    let records = records(settings, logs)?;
    let (windows, left_out) = windows(&records)?;
    let last_errors = |window: &Window| {
        let mut errors = [0.0; 3];
        window.predict(&model, &mut |state, pose| {
            let [vx, .., yaw, x, y, _] = *state;
            errors = [(x - pose.x).hypot(y - pose.y), yaw - pose.yaw, vx - pose.vx];
        });
        errors
    };
    let errors: Vec<_> = windows.par_iter().map(last_errors).collect();
    let mut sums = [0.0; 3];
    for (window, errors) in windows.iter().zip(errors) {
        sums = std::array::from_fn(|i| sums[i] + errors[i] * errors[i]);
        if !sums.iter().all(|sum| sum.is_finite()) {
            return Err(Error::Diverged {
                t: window.start().t,
            });
        }
    }
    let [position_rms, yaw_rms, vx_rms] = sums.map(|sum| (sum / windows.len() as f64).sqrt());
    Ok(Score {
        windows: windows.len(),
        left_out,
        position_rms,
        yaw_rms,
        vx_rms,
    })
}

/// The poses that [`replay`] predicts, over windows of `log` that do not overlap. Each list starts
/// with the recorded pose.
///
/// # Errors
/// If the settings are invalid, or the vehicle does not take the log's commands.
pub fn predictions(settings: &Settings, log: &Log) -> Result<Vec<Vec<Pose>>, Error> {
    let model = Car::of(settings).model(integrator(settings)?);
    let records = records(settings, std::slice::from_ref(log))?;
    let mut windows: Vec<_> = records.iter().flat_map(Window::all).flatten().collect();
    windows.dedup_by(|next, kept| next.start().t < kept.start().t + LENGTH - TOLERANCE);
    let poses = |window: &Window| {
        let mut poses = vec![*window.start()];
        window.predict(&model, &mut |state, pose| {
            let [vx, vy, yaw_rate, front, rear, yaw, x, y, _] = *state;
            let (wheel_front, wheel_rear) = (Some(front), Some(rear));
            poses.push(Pose {
                t: pose.t,
                x,
                y,
                yaw,
                vx,
                vy,
                yaw_rate,
                wheel_front,
                wheel_rear,
            });
        });
        let offset = window.record.offset;
        poses.into_iter().map(|pose| ahead(pose, offset)).collect()
    };
    Ok(windows.iter().map(poses).collect())
}
