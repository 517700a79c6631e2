//! Velocities that were not measured, from the positions and the headings.

use shield_mppi_racing::{Frame, Sample};

/// Seconds to either side of a pose over which its velocities are found.
const REACH: f64 = 0.065;
/// The most poses to either side, which bounds the work.
const NEIGHBOURS: usize = 20;

/// For `vx`, `vy` and the yaw rate, whether it was measured.
pub type Measured = [bool; 3];

/// Replaces what was not `measured` in a stretch by the slope of a line through nearby poses.
pub fn derive(samples: &mut [Sample], measured: Measured) {
    if measured == [true; 3] || samples.len() < 2 {
        return;
    }
    for index in 0..samples.len() {
        let here = samples[index].pose;
        let around = index.saturating_sub(NEIGHBOURS)..samples.len().min(index + NEIGHBOURS + 1);
        let near = around
            .map(|other| (other, samples[other].pose))
            .filter(|(other, pose)| other.abs_diff(index) < 2 || (pose.t - here.t).abs() < REACH)
            .map(|(_, pose)| {
                (
                    pose.t - here.t,
                    [pose.x - here.x, pose.y - here.y, pose.yaw],
                )
            });
        let middle = near.clone().map(|(t, _)| t).sum::<f64>() / near.clone().count() as f64;
        let spread: f64 = near.clone().map(|(t, _)| (t - middle).powi(2)).sum();
        let [east, north, yaw_rate] = [0, 1, 2].map(|i| {
            let moment: f64 = near.clone().map(|(t, it)| (t - middle) * it[i]).sum();
            moment / spread.max(1e-12)
        });
        let [vx, vy] = Frame::World.to_body([east, north], here.yaw);
        let pose = &mut samples[index].pose;
        let fields = [&mut pose.vx, &mut pose.vy, &mut pose.yaw_rate];
        for ((field, slope), known) in fields.into_iter().zip([vx, vy, yaw_rate]).zip(measured) {
            if !known {
                *field = slope;
            }
        }
    }
}
