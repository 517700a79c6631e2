//! Tracks from files: tables of points, and NumPy archives.

use std::collections::BTreeMap;
use std::path::Path;

use shield_mppi_files::{self as files, Array, Column, Quantity::Length, Schema, Table};

use crate::points::{Survey, check_count};
use crate::{Error, Options, Place, Point, Track};

pub(crate) const X: &[&str] = &[
    "x",
    "pos_x",
    "position_x",
    "x_pos",
    "x_ref",
    "x_center",
    "x_centre",
    "east",
    "easting",
];
pub(crate) const Y: &[&str] = &[
    "y",
    "pos_y",
    "position_y",
    "y_pos",
    "y_ref",
    "y_center",
    "y_centre",
    "north",
    "northing",
];
const RIGHT: &[&str] = &[
    "w_right",
    "w_tr_right",
    "width_right",
    "right_width",
    "right",
    "w_r",
];
const LEFT: &[&str] = &[
    "w_left",
    "w_tr_left",
    "width_left",
    "left_width",
    "left",
    "w_l",
];
const HALF_WIDTH: &[&str] = &["half_width"];

const SCHEMA: Schema<'_> = Schema {
    columns: &[
        Column::required(X, Length),
        Column::required(Y, Length),
        Column::optional(RIGHT, Length),
        Column::optional(LEFT, Length),
        Column::optional(HALF_WIDTH, Length),
    ],
    orders: &[
        &["x", "y", "w_right", "w_left"],
        &["x", "y"],
        &["s", "x", "y", "psi", "kappa", "vx", "ax"],
    ],
};

/// The first column of a raceline, which shows whether seven unnamed columns are one.
const RACELINE_DISTANCE: Schema<'_> = Schema {
    columns: &[Column::required(&["s"], Length)],
    orders: &[SCHEMA.orders[2]],
};

/// The names under which an archive's points are looked for, in order.
const POINT_ARRAYS: [&str; 7] = [
    "pts",
    "points",
    "xy",
    "centerline",
    "centreline",
    "track",
    "waypoints",
];

/// What can be said of a track file even if it has no widths.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Summary {
    /// As [`Track::points`].
    pub points: usize,
    /// As [`Track::length`] (m).
    pub length: f64,
    /// As [`Track::is_closed`].
    pub closed: bool,
    /// As [`Track::min_radius`] (m).
    pub min_radius: f64,
    /// Whether the file or the options give widths, without which [`Track::load`] refuses it.
    pub has_widths: bool,
}

impl Track {
    /// Reads points from a file and passes them to [`Track::from_points`].
    ///
    /// The file is a table with the columns `x`, `y` and, if it has widths, `w_right` and `w_left`, as in
    /// the F1TENTH and TUM collections. Or it is an `.npz` archive with those columns in an array `pts`.
    /// Its contents say which, whatever its name.
    ///
    /// # Errors
    /// [`Error::File`] if it cannot be read, [`Error::NoWidths`] if neither it nor the options give
    /// widths, and [`Error::InFile`] round any other error of [`Track::from_points`].
    pub fn load(path: impl AsRef<Path>, options: &Options) -> Result<Self, Error> {
        let path = path.as_ref();
        options.check()?;
        read(path, options)
            .and_then(|survey| survey.track(options))
            .map_err(|error| name_file(error, path))
    }

    /// Describes a file that [`Track::load`] reads, or would read if it had widths.
    ///
    /// Smoothing depends on the half width. With none, one that suits the track's corners is assumed.
    ///
    /// # Errors
    /// Those of [`Track::load`], except [`Error::NoWidths`].
    pub fn describe(path: impl AsRef<Path>, options: &Options) -> Result<Summary, Error> {
        let path = path.as_ref();
        options.check()?;
        let summarise = |survey: Survey| {
            let has_widths = survey.has_widths;
            let track = if has_widths {
                survey.track(options)
            } else {
                survey.track_of_plausible_width(options)
            }?;
            Ok(Summary {
                has_widths,
                ..track.summary()
            })
        };
        read(path, options)
            .and_then(summarise)
            .map_err(|error| name_file(error, path))
    }

    /// The figures of this track, as [`Track::describe`] gives them for a file.
    #[must_use]
    pub fn summary(&self) -> Summary {
        Summary {
            points: self.points(),
            length: self.length(),
            closed: self.is_closed(),
            min_radius: self.min_radius(),
            has_widths: true,
        }
    }
}

pub(crate) fn name_file(error: Error, path: &Path) -> Error {
    match error {
        Error::File(error) => Error::File(error.in_file(path)),
        Error::NoWidths { .. } => Error::NoWidths {
            path: Some(path.to_owned()),
        },
        cause => Error::InFile {
            path: path.to_owned(),
            cause: Box::new(cause),
        },
    }
}

fn read(path: &Path, options: &Options) -> Result<Survey, Error> {
    let bytes = files::read_bytes(path)?;
    if files::is_npz(&bytes) {
        return Survey::new(
            &archive_points(&files::parse_npz(&bytes)?)?,
            options,
            Place::Index,
        );
    }
    let text = files::decode(&bytes)?;
    drop(bytes);
    let table = Table::parse(&text, &SCHEMA)?;
    let column = |names: &[&str]| table.column(names[0]);
    if !table.has_header()
        && let Ok(raceline) = Table::parse(&text, &RACELINE_DISTANCE)
    {
        check_raceline(
            [raceline.column("s"), column(X), column(Y)].map(Option::unwrap_or_default),
        )?;
    }
    drop(text);
    Survey::new(&column_points(column), options, |row| {
        Place::Line(table.line(row))
    })
}

/// Checks that `s` grows with the distance between the points.
fn check_raceline([s, x, y]: [&[f64]; 3]) -> Result<(), Error> {
    let fits = |&row: &usize| {
        let step = (x[row] - x[row - 1]).hypot(y[row] - y[row - 1]);
        (s[row] - s[row - 1] - step).abs() <= 0.1 * step
    };
    if 10 * (1..s.len()).filter(fits).count() >= 9 * (s.len() - 1) {
        Ok(())
    } else {
        Err(Error::NotARaceline)
    }
}

/// The points in separate columns, which `column` finds by their names.
fn column_points<'a>(column: impl Fn(&[&str]) -> Option<&'a [f64]>) -> Vec<Point> {
    let [x, y] = [X, Y].map(|names| column(names).unwrap_or_default());
    let sides = [RIGHT, LEFT].map(|names| column(names).or_else(|| column(HALF_WIDTH)));
    let point = |(row, (&x, &y))| {
        let point = Point::new(x, y);
        let [right, left] =
            sides.map(|side: Option<&[f64]>| side.map_or(f64::NAN, |widths| widths[row]));
        if sides == [None; 2] {
            point
        } else {
            point.with_widths(right, left)
        }
    };
    x.iter().zip(y).enumerate().map(point).collect()
}

fn archive_points(arrays: &BTreeMap<String, Array>) -> Result<Vec<Point>, Error> {
    let named = |names: &[&str]| {
        names
            .iter()
            .find_map(|wanted| {
                arrays
                    .iter()
                    .find(|(name, _)| name.eq_ignore_ascii_case(wanted))
            })
            .map(|(_, array)| array)
    };
    let is_matrix = |array: &&Array| matches!(array.shape[..], [_, 2 | 4] | [2 | 4, _]);
    let is_vector = |array: &&Array| array.shape.contains(&array.data.len());
    let matrices: Vec<&Array> = arrays.values().filter(is_matrix).collect();
    let vectors = named(X).filter(is_vector).zip(named(Y).filter(is_vector));
    let rows = vectors.map(|(x, y)| [x.data.len(), y.data.len()]);
    match (named(&POINT_ARRAYS).filter(is_matrix), rows, &matrices[..]) {
        (Some(matrix), ..) | (None, None, &[matrix]) => matrix_points(matrix),
        (None, Some([rows, others]), _) if rows == others => {
            check_count(rows)?;
            Ok(column_points(|names| {
                named(names)
                    .map(|array| &array.data[..])
                    .filter(|data| data.len() == rows)
            }))
        }
        _ => {
            let shown = arrays
                .iter()
                .take(12)
                .map(|(name, array)| format!("{name:?} {:?}", array.shape));
            let found = shown.reduce(|list, next| format!("{list}, {next}"));
            Err(Error::NoPointArray {
                found: found.unwrap_or_else(|| "no numeric arrays".into()),
            })
        }
    }
}

/// The points of an array with a row, or else a column, for each.
fn matrix_points(matrix: &Array) -> Result<Vec<Point>, Error> {
    let (rows, columns) = (matrix.shape[0], matrix.shape[1]);
    let by_rows = matches!(columns, 2 | 4) && (rows, columns) != (2, 4);
    let (count, fields) = if by_rows {
        (rows, columns)
    } else {
        (columns, rows)
    };
    check_count(count)?;
    let point = |index: usize| {
        let value = |field: usize| {
            matrix.data[if by_rows {
                index * fields + field
            } else {
                field * count + index
            }]
        };
        let point = Point::new(value(0), value(1));
        if fields == 4 {
            point.with_widths(value(2), value(3))
        } else {
            point
        }
    };
    Ok((0..count).map(point).collect())
}
