//! A log as one vehicle sees it: poses of its centre of mass, and commands in its own terms.

use shield_mppi_racing::{Command, Pose, Settings};

use crate::log::Stretch;
use crate::timeline::Timeline;
use crate::velocities::{Measured, derive};
use crate::{Error, Log};

/// A car with a speed loop is compared with poses at least this many seconds apart.
const CLOSEST: f64 = 0.009;
/// What a speed loop is sent on average, as a multiple of what it reaches.
const SPEED_RATIOS: std::ops::Range<f64> = 0.85..1.5;
/// A car this slow, in m/s, has been sent nothing.
const RESTING: f64 = 0.2;

/// One stretch of a log.
#[derive(Clone, Debug)]
pub struct Record {
    pub poses: Vec<Pose>,
    /// The steering and the throttle, against the time of their sending.
    pub commands: Timeline,
    pub measured: Measured,
    /// Metres from the centre of mass forward to the point that the log describes.
    pub offset: f64,
    /// Whether the log goes on after a break.
    pub is_cut: bool,
}

/// The stretches of all `logs`, for the vehicle and the sensors of `settings`.
pub fn records(settings: &Settings, logs: &[Log]) -> Result<Vec<Record>, Error> {
    let mut records = Vec::new();
    for log in logs {
        check_drive(settings, log)?;
        for (index, stretch) in log.stretches.iter().enumerate() {
            let is_cut = index + 1 < log.stretches.len();
            records.push(Record::new(settings, log, stretch, is_cut));
        }
    }
    Ok(records)
}

/// Refuses commands that the vehicle's kind of drive does not take.
fn check_drive(settings: &Settings, log: &Log) -> Result<(), Error> {
    let Some(drive) = settings.vehicle.speed_loop else {
        return log.has_commands.then_some(()).ok_or(Error::NeedsSpeedLoop);
    };
    let moving = log.stretches().flatten().filter(|it| it.pose.vx > 1.0);
    let [sent, reached] = moving.fold([0.0; 2], |[sent, reached], it| {
        [sent + it.command.throttle, reached + it.pose.vx]
    });
    let ratio = sent * drive.top_speed / reached;
    if log.has_angles || reached == 0.0 || SPEED_RATIOS.contains(&ratio) {
        Ok(())
    } else {
        Err(Error::NotSpeeds { ratio })
    }
}

impl Record {
    fn new(settings: &Settings, log: &Log, stretch: &Stretch, is_cut: bool) -> Self {
        let (vehicle, sensors) = (&settings.vehicle, settings.sensors.unwrap_or_default());
        let trusted = [sensors.speed, sensors.side_speed, sensors.yaw_rate].map(f64::is_finite);
        let offset = if log.is_centred { 0.0 } else { sensors.offset };
        let mut samples = stretch.samples.clone();
        derive(&mut samples, trusted);
        let mut poses: Vec<_> = samples.iter().map(|it| ahead(it.pose, -offset)).collect();
        let mut commands = stretch.commands.clone();
        if vehicle.speed_loop.is_some() {
            poses.dedup_by(|next, kept| next.t - kept.t < CLOSEST);
            for pose in &mut poses {
                (pose.wheel_front, pose.wheel_rear) = (None, None);
            }
            if log.has_angles {
                commands = stretch.angles_and_speeds.map(|[angle, speed]| {
                    let Command { steering, throttle } =
                        vehicle.command_for(angle, speed).unwrap_or_default();
                    [steering.clamp(-1.0, 1.0), throttle]
                });
            }
            if poses[0].vx.abs() < RESTING {
                commands = commands.after_silence();
            }
        }
        Self {
            poses,
            commands,
            measured: [0, 1, 2].map(|i| trusted[i] && log.measured[i]),
            offset,
            is_cut,
        }
    }
}

/// The pose of the point that lies `distance` ahead of that of `pose`.
pub fn ahead(pose: Pose, distance: f64) -> Pose {
    let (sin, cos) = pose.yaw.sin_cos();
    Pose {
        x: pose.x + distance * cos,
        y: pose.y + distance * sin,
        vy: pose.vy + distance * pose.yaw_rate,
        ..pose
    }
}
