//! Logs as delimited text.

use std::path::Path;

use shield_mppi_files::{Column, Quantity, Schema, Table};
use shield_mppi_racing::{Command, Frame, Pose};

use crate::{Error, Log, Row};

const FORMAT_VERSION: f64 = 1.0;
const FRAME_KEY: &str = "logs.velocity_frame";

#[rustfmt::skip]
const SCHEMA: Schema = Schema {
    columns: &[
        Column::required(&["t", "time", "timestamp", "stamp"], Quantity::Time),
        Column::required(&["x", "pos_x", "position_x"], Quantity::Length),
        Column::required(&["y", "pos_y", "position_y"], Quantity::Length),
        Column::required(&["yaw", "psi", "heading"], Quantity::Angle),
        Column::required(&["vx", "vel_x", "velocity_x"], Quantity::Speed),
        Column::optional(&["vy", "vel_y", "velocity_y"], Quantity::Speed),
        Column::optional(&["yaw_rate", "wz", "omega_z", "psi_dot"], Quantity::AngularSpeed),
        Column::optional(&["wheel_front", "front_wheel", "wf"], Quantity::AngularSpeed),
        Column::optional(&["wheel_rear", "rear_wheel", "wr"], Quantity::AngularSpeed),
        Column::optional(&["steering", "steer"], Quantity::Number),
        Column::optional(&["throttle"], Quantity::Number),
        Column::optional(&["steering_angle"], Quantity::Angle),
        Column::optional(&["speed"], Quantity::Speed),
        Column::optional(&["pose_age"], Quantity::Time),
        Column::optional(&["lap_elapsed"], Quantity::Time),
        Column::optional(&["front_brake"], Quantity::Number),
        Column::optional(&["format_version"], Quantity::Number),
    ],
    orders: &[
        &["t", "x", "y", "yaw", "vx", "vy", "yaw_rate", "wheel_front", "wheel_rear", "steering", "throttle"],
        &["t", "x", "y", "yaw", "vx", "vy", "yaw_rate", "steering", "throttle"],
    ],
};

impl Log {
    /// Reads a table with the columns `t, x, y, yaw, vx`, and either `steering, throttle` or
    /// `steering_angle, speed`, in any form that [`Table`] accepts. `vy`, `yaw_rate`, `wheel_front`
    /// and `wheel_rear` are optional.
    ///
    /// Rows with a `front_brake` above 0 are left out, as the model has no front brake.
    ///
    /// # Errors
    /// If the table cannot be read, and those of [`from_rows`](Self::from_rows).
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::read_in(path, Frame::Body)
    }

    /// As [`read`](Self::read), for `vx` and `vy` in `frame`. The tables that the driver and the
    /// simulator write are known by their columns, and are always read in the body frame.
    ///
    /// # Errors
    /// As for [`read`](Self::read).
    pub fn read_in(path: impl AsRef<Path>, frame: Frame) -> Result<Self, Error> {
        let path = path.as_ref();
        from_table(&Table::read(path, &SCHEMA)?, Some(path), frame)
    }

    /// As [`read`](Self::read), from text.
    ///
    /// # Errors
    /// As for [`read`](Self::read).
    pub fn parse(text: &str) -> Result<Self, Error> {
        from_table(&Table::parse(text, &SCHEMA)?, None, Frame::Body)
    }
}

fn from_table(table: &Table, path: Option<&Path>, frame: Frame) -> Result<Log, Error> {
    let path = path.map(Path::to_owned);
    let refuse = |row, reason| Error::Row {
        path: path.clone(),
        line: table.line(row),
        reason,
    };
    let is_simulated = table.column("lap_elapsed").is_some();
    let is_ours = is_simulated || table.column("format_version").is_some();
    let frame = if is_ours { Frame::Body } else { frame };
    let rows =
        (0..table.rows()).map(|row| read_row(table, row, frame).map_err(|it| refuse(row, it)));
    let rows = rows.collect::<Result<Vec<_>, _>>()?;
    let mut log = Log::build(&rows, frame, refuse).map_err(|error| match error {
        Error::Frame { frame, .. } => Error::Frame {
            path,
            frame,
            key: (!is_ours).then_some(FRAME_KEY),
        },
        Error::Disagreement { cause, .. } => Error::Disagreement { path, cause },
        other => other,
    })?;
    log.is_centred = is_simulated;
    Ok(log)
}

fn read_row(table: &Table, row: usize, frame: Frame) -> Result<Row, String> {
    let optional = |name| Some(table.column(name)?[row]).filter(|value| !value.is_nan());
    let required = |name| optional(name).unwrap_or(f64::NAN);
    let pair = |names: [&'static str; 2]| Some([optional(names[0])?, optional(names[1])?]);
    if let Some(version) = optional("format_version").filter(|&v| v > FORMAT_VERSION) {
        return Err(format!(
            "`format_version` is {version}, but this program reads {FORMAT_VERSION}; update it"
        ));
    }
    if frame != Frame::Body && optional("vy").is_none() {
        return Err(format!(
            "no `vy`, which a velocity in the {frame} frame needs; check `{FRAME_KEY}`"
        ));
    }
    if table.column("yaw_rate").is_some() && optional("yaw_rate").is_none() {
        return Err("`yaw_rate` is empty; give it in every row or in none".into());
    }
    let (yaw, velocity) = (
        required("yaw"),
        [required("vx"), optional("vy").unwrap_or(0.0)],
    );
    let [vx, vy] = frame.to_body(velocity, yaw);
    let angle_and_speed = pair(["steering_angle", "speed"]);
    // The driver writes an angle and a speed only for a car that takes no throttle.
    let takes_throttle = angle_and_speed.and(optional("format_version")).is_none();
    let command = pair(["steering", "throttle"]).filter(|_| takes_throttle);
    Ok(Row {
        pose: Pose {
            t: required("t"),
            x: required("x"),
            y: required("y"),
            yaw,
            vx,
            vy,
            yaw_rate: optional("yaw_rate").unwrap_or(0.0),
            wheel_front: optional("wheel_front"),
            wheel_rear: optional("wheel_rear"),
        },
        has_vy: optional("vy").is_some(),
        command: command.map(Command::from),
        angle_and_speed,
        age: angle_and_speed.and(optional("pose_age")).unwrap_or(0.0),
        front_brake: optional("front_brake").unwrap_or(0.0),
    })
}
