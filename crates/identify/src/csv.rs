//! Logs as delimited text.

use std::path::Path;

use shield_mppi_files::{Column, Quantity, Schema, Table};
use shield_mppi_racing::{Command, Pose, Sample};

use crate::{Error, Log, Row};

const FORMAT_VERSION: f64 = 1.0;

#[rustfmt::skip]
const SCHEMA: Schema = Schema {
    columns: &[
        Column::required(&["t", "time", "timestamp", "stamp"], Quantity::Time),
        Column::required(&["x", "pos_x", "position_x"], Quantity::Length),
        Column::required(&["y", "pos_y", "position_y"], Quantity::Length),
        Column::required(&["yaw", "psi", "heading"], Quantity::Angle),
        Column::required(&["vx", "vel_x", "velocity_x"], Quantity::Speed),
        Column::required(&["vy", "vel_y", "velocity_y"], Quantity::Speed),
        Column::required(&["yaw_rate", "wz", "omega_z", "psi_dot"], Quantity::AngularSpeed),
        Column::optional(&["wheel_front", "front_wheel", "wf"], Quantity::AngularSpeed),
        Column::optional(&["wheel_rear", "rear_wheel", "wr"], Quantity::AngularSpeed),
        Column::required(&["steering", "steer"], Quantity::Number),
        Column::required(&["throttle"], Quantity::Number),
        Column::optional(&["front_brake"], Quantity::Number),
        Column::optional(&["format_version"], Quantity::Number),
    ],
    orders: &[
        &["t", "x", "y", "yaw", "vx", "vy", "yaw_rate", "wheel_front", "wheel_rear", "steering", "throttle"],
        &["t", "x", "y", "yaw", "vx", "vy", "yaw_rate", "steering", "throttle"],
    ],
};

impl Log {
    /// Reads a table with the columns `t, x, y, yaw, vx, vy, yaw_rate, steering, throttle`, and
    /// optionally `wheel_front` and `wheel_rear`, in any form that [`Table`] accepts.
    ///
    /// Rows with a `front_brake` above 0 are left out, as the model has no front brake.
    ///
    /// # Errors
    /// If the table cannot be read, or holds a value that no car can have.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        from_table(&Table::read(path, &SCHEMA)?, Some(path))
    }

    /// As [`read`](Self::read), from text.
    ///
    /// # Errors
    /// As for [`read`](Self::read).
    pub fn parse(text: &str) -> Result<Self, Error> {
        from_table(&Table::parse(text, &SCHEMA)?, None)
    }
}

fn from_table(table: &Table, path: Option<&Path>) -> Result<Log, Error> {
    let refuse = |row, reason| Error::Row {
        path: path.map(Path::to_owned),
        line: table.line(row),
        reason,
    };
    let mut rows = Vec::new();
    for row in 0..table.rows() {
        let optional = |name| Some(table.column(name)?[row]).filter(|value| !value.is_nan());
        let required = |name| optional(name).unwrap_or(f64::NAN);
        if let Some(version) = optional("format_version").filter(|&v| v > FORMAT_VERSION) {
            return Err(refuse(
                row,
                format!(
                    "`format_version` is {version}, but this program reads {FORMAT_VERSION}; update it"
                ),
            ));
        }
        let sample = Sample {
            pose: Pose {
                t: required("t"),
                x: required("x"),
                y: required("y"),
                yaw: required("yaw"),
                vx: required("vx"),
                vy: required("vy"),
                yaw_rate: required("yaw_rate"),
                wheel_front: optional("wheel_front"),
                wheel_rear: optional("wheel_rear"),
            },
            command: Command {
                steering: required("steering"),
                throttle: required("throttle"),
            },
        };
        rows.push(Row {
            front_brake: optional("front_brake").unwrap_or(0.0),
            ..sample.into()
        });
    }
    Log::build(&rows, refuse)
}
