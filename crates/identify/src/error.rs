//! Why a log cannot be read, scored or fitted.

use std::path::PathBuf;

use shield_mppi_dynamics::InvalidSetting;
use shield_mppi_racing::Frame;

/// The error of every function here. Each message includes the mend.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The file is not a table with a log's columns.
    #[error(transparent)]
    Table(#[from] shield_mppi_files::Error),
    /// A row holds a value that no car can have.
    #[error("{}line {line}: {reason}", prefix(path))]
    Row {
        /// The file, unless the text came from memory.
        path: Option<PathBuf>,
        /// Counted from 1.
        line: usize,
        /// What is wrong with it.
        reason: String,
    },
    /// A sample holds a value that no car can have.
    #[error("the sample at t = {t} s: {reason}")]
    Sample {
        /// Its time.
        t: f64,
        /// What is wrong with it.
        reason: String,
    },
    /// The velocities agree with the positions only in another frame than they were read in.
    #[error(
        "{}the positions show that the velocities are in the {frame} frame; {}",
        prefix(path),
        key.map_or("they must be forward and to the left".into(), |key| {
            format!("set `{key} = \"{frame}\"` to read them so")
        })
    )]
    #[non_exhaustive]
    Frame {
        /// The file, unless the log came from memory.
        path: Option<PathBuf>,
        /// The frame that they are in.
        frame: Frame,
        /// The config key that chooses the frame, if the reader has one.
        key: Option<&'static str>,
    },
    /// The velocities do not agree with the positions in either frame.
    #[error("{}the velocities disagree with the positions: {cause}", prefix(path))]
    #[non_exhaustive]
    Disagreement {
        /// The file, unless the log came from memory.
        path: Option<PathBuf>,
        /// The likely cause.
        cause: String,
    },
    /// The commands are angles and speeds, but the vehicle takes a throttle.
    #[error(
        "a log's commands are `steering_angle` and `speed`, but the vehicle takes a throttle; start \
         from a config with a `[vehicle.speed_loop]` table, such as configs/f1tenth-real.toml"
    )]
    NeedsSpeedLoop,
    /// The vehicle has a speed loop, but the throttle is no share of its top speed.
    #[error(
        "a log's `throttle` times `vehicle.speed_loop.top_speed` is {ratio:.2} times its speed; for \
         a car with a throttle, start from a config with no `[vehicle.speed_loop]`, and for one \
         that is sent speeds, log `steering_angle` and `speed` or correct `top_speed`"
    )]
    #[non_exhaustive]
    NotSpeeds {
        /// The mean speed that the throttle stands for, over the one that was measured.
        ratio: f64,
    },
    /// The car turns against its `steering_angle`.
    #[error(
        "the car turns right when `steering_angle` is positive; it must be positive to the left"
    )]
    SteersBackwards,
    /// There is nothing to predict.
    #[error(
        "no log has a whole second without a gap in which `vx` stays above 1 m/s; record a longer \
         or faster drive, and check that `t` rises, in seconds, and that `vx` is in the body frame"
    )]
    NoWindows,
    /// The model's state did not stay finite.
    #[error(
        "the model blows up {t:.2} s into a log; check the vehicle and the log's units, or lower \
         `controller.substep`"
    )]
    Diverged {
        /// The start of the prediction, in seconds since the log began.
        t: f64,
    },
    /// A parameter to keep fixed does not exist.
    #[error("the vehicle has no parameter `{key}`; it has {known}")]
    UnknownParameter {
        /// The name that was given.
        key: String,
        /// The names that exist.
        known: String,
    },
    /// The settings cannot be used.
    #[error(transparent)]
    Setting(#[from] InvalidSetting),
    /// The settings cannot be used with the vehicle that fits the logs.
    #[error("with the vehicle that fits these logs, {0}")]
    Unusable(InvalidSetting),
}

fn prefix(path: &Option<PathBuf>) -> String {
    (path.as_ref()).map_or(String::new(), |path| format!("{}: ", path.display()))
}
