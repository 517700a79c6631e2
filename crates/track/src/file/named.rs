//! Columns that have names, whether in a table, an archive or JSON.

use shield_mppi_files::Quantity::{Degrees, Length};
use shield_mppi_files::{Column, Schema};

use super::cones::{self, Mark};
use super::{Reading, degrees, edges, vectors};
use crate::Error;

pub(crate) const X: Column = Column::required(
    &[
        "x",
        "pos_x",
        "position_x",
        "x_pos",
        "x_ref",
        "x_center",
        "x_centre",
        "east",
        "easting",
        "center_x",
        "centre_x",
        "pose_x",
        "point_x",
        "translation_x",
    ],
    Length,
);
pub(crate) const Y: Column = Column::required(
    &[
        "y",
        "pos_y",
        "position_y",
        "y_pos",
        "y_ref",
        "y_center",
        "y_centre",
        "north",
        "northing",
        "center_y",
        "centre_y",
        "pose_y",
        "point_y",
        "translation_y",
    ],
    Length,
);
const RIGHT: Column = Column::optional(
    &[
        "w_right",
        "w_tr_right",
        "width_right",
        "right_width",
        "right",
        "w_r",
        "d_right",
    ],
    Length,
);
const LEFT: Column = Column::optional(
    &[
        "w_left",
        "w_tr_left",
        "width_left",
        "left_width",
        "left",
        "w_l",
        "d_left",
    ],
    Length,
);
const HALF_WIDTH: Column = Column::optional(&["half_width"], Length);

/// Points in a flat frame. Which edge is on which side is found from the data.
pub(super) const FLAT: Schema<'_> = Schema {
    columns: &[
        X,
        Y,
        RIGHT,
        LEFT,
        HALF_WIDTH,
        Column::optional(&["inner_x", "x_inner", "x_i", "left_x", "x_left"], Length),
        Column::optional(&["inner_y", "y_inner", "y_i", "left_y", "y_left"], Length),
        Column::optional(&["outer_x", "x_outer", "x_o", "right_x", "x_right"], Length),
        Column::optional(&["outer_y", "y_outer", "y_o", "right_y", "y_right"], Length),
    ],
    // Only an example for messages: columns without names are told apart by their values.
    orders: &[&["x", "y", "w_right", "w_left"]],
};

/// Points on the globe.
pub(super) const GLOBE: Schema<'_> = Schema {
    columns: &[
        Column::required(
            &["latitude", "lat", "gps_lat", "gps_latitude", "fix_latitude"],
            Degrees,
        ),
        Column::required(
            &[
                "longitude",
                "lon",
                "lng",
                "long",
                "gps_lon",
                "gps_long",
                "gps_longitude",
                "fix_longitude",
            ],
            Degrees,
        ),
        RIGHT,
        LEFT,
        HALF_WIDTH,
    ],
    orders: &[],
};

/// Arrays under the first names of the columns that they stand for, in SI units.
pub(super) struct Columns(Vec<(&'static str, Vec<f64>)>);

impl Columns {
    /// `None` unless they have two coordinates of one length.
    pub(super) fn new(arrays: &[(&str, &[f64])]) -> Option<Self> {
        [(FLAT, ["x", "y"]), (GLOBE, ["latitude", "longitude"])]
            .iter()
            .find_map(|(schema, needed)| {
                let mut found: Vec<_> = (arrays.iter())
                    .filter_map(|&(name, values)| Some((name, schema.find(name)?, values)))
                    .collect();
                // Beside `x`, an array `east` is something else.
                found.sort_by_key(|&(name, (column, _), _)| {
                    (column, !name.eq_ignore_ascii_case(column))
                });
                found.dedup_by_key(|(_, (column, _), _)| *column);
                let in_si = |(_, (column, factor), values): (_, (_, f64), &[f64])| {
                    (column, values.iter().map(|value| value * factor).collect())
                };
                let columns = Self(found.into_iter().map(in_si).collect());
                let [first, second] = needed.map(|name| columns.get(name).map(<[f64]>::len));
                (first? == second?).then_some(columns)
            })
    }

    pub(super) fn get(&self, name: &str) -> Option<&[f64]> {
        let found = self.0.iter().find(|(column, _)| *column == name);
        found.map(|(_, values)| &values[..])
    }
}

/// The points in the columns of [`FLAT`] or [`GLOBE`]. `marks` are the rows' words for cones, if any.
pub(super) fn read<'a>(
    column: impl Fn(&str) -> Option<&'a [f64]>,
    marks: &[Option<Mark>],
) -> Result<Reading, Error> {
    let pair = |x, y| Some([column(x)?, column(y)?]);
    let mut reading = match pair("longitude", "latitude") {
        Some([longitude, latitude]) => degrees::projected(longitude, latitude)?,
        None => degrees::or_metres(pair("x", "y").unwrap_or_default(), true)?,
    };
    let rows = reading.positions.len();
    let per_row = |name| column(name).filter(|values| values.len() == rows);
    let [right, left] = ["w_right", "w_left"].map(|name| per_row(name).or(per_row("half_width")));
    let flags = right
        .zip(left)
        .filter(|&(right, left)| are_flags(right, left));
    let has_widths = flags.is_none() && [right, left] != [None; 2];
    if !has_widths && let Some(marks) = cones::marks(marks, flags) {
        return cones::track(reading, &marks);
    }
    if flags.is_some() {
        let note = "the columns for the right and the left hold only 0 and 1, so they were not taken for widths";
        reading.notes.push(note.into());
    } else if has_widths {
        let width = |side: Option<&[f64]>, row: usize| side.map_or(f64::NAN, |widths| widths[row]);
        reading.widths = Some(
            (0..rows)
                .map(|row| [width(right, row), width(left, row)])
                .collect(),
        );
    } else if let Some(lines) = pair("inner_x", "inner_y").zip(pair("outer_x", "outer_y")) {
        reading.widths = edges::widths(&reading.positions, [lines.0, lines.1].map(vectors));
        if reading.widths.is_none() {
            let note =
                "the two edges are not on either side of the line, so they give it no widths";
            reading.notes.push(note.into());
        }
    }
    Ok(reading)
}

/// Two columns of ones are widths of a metre, and one row of sums does not make flags widths.
fn are_flags(right: &[f64], left: &[f64]) -> bool {
    let count = |flag: f64| {
        right
            .iter()
            .chain(left)
            .filter(|&&value| value == flag)
            .count()
    };
    let [zeros, ones, all] = [count(0.0), count(1.0), 2 * right.len()];
    10 * zeros > all && 10 * (zeros + ones) > 9 * all
}
