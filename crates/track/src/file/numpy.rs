//! Tracks in NumPy's arrays and archives.

use std::collections::BTreeMap;

use shield_mppi_files::{Array, limits::UNNAMED_COLUMNS};

use super::named::{self, Columns};
use super::{Reading, unnamed};
use crate::Error;
use crate::points::check_count;

/// The names under which an archive's points are looked for, in order.
pub(super) const POINT_ARRAYS: [&str; 7] = [
    "pts",
    "points",
    "xy",
    "centerline",
    "centreline",
    "track",
    "waypoints",
];

pub(super) fn archive(arrays: &BTreeMap<String, Array>) -> Result<Reading, Error> {
    let by_name = POINT_ARRAYS.iter().find_map(|wanted| {
        let found = arrays
            .iter()
            .find(|(name, _)| name.eq_ignore_ascii_case(wanted));
        found.map(|(_, array)| array).filter(is_matrix)
    });
    if let Some(points) = by_name {
        return matrix(points);
    }
    let vectors: Vec<(&str, &[f64])> = (arrays.iter())
        .filter(|(_, array)| array.shape.contains(&array.data.len()))
        .map(|(name, array)| (name.as_str(), &array.data[..]))
        .collect();
    if let Some(columns) = Columns::new(&vectors) {
        return named::read(|name| columns.get(name), &[]);
    }
    let (usual, others): (Vec<_>, Vec<_>) = (arrays.values().filter(is_matrix))
        .partition(|array| matches!(array.shape[..], [_, 2 | 4] | [2 | 4, _]));
    if let ([only], _) | ([], [only]) = (&usual[..], &others[..]) {
        return matrix(only);
    }
    let shown = arrays
        .iter()
        .take(12)
        .map(|(name, array)| format!("{name:?} {:?}", array.shape));
    let found = shown.reduce(|list, next| format!("{list}, {next}"));
    Err(Error::NoPointArray {
        found: found.unwrap_or_else(|| "no numeric arrays".into()),
    })
}

pub(super) fn array(array: &Array) -> Result<Reading, Error> {
    if !is_matrix(&array) {
        return Err(Error::ArrayShape {
            shape: array.shape.clone(),
        });
    }
    matrix(array)
}

fn is_matrix(array: &&Array) -> bool {
    let is_narrow = |count: usize| (2..=UNNAMED_COLUMNS).contains(&count);
    matches!(array.shape[..], [rows, columns] if is_narrow(rows) || is_narrow(columns))
}

fn matrix(array: &Array) -> Result<Reading, Error> {
    cells([array.shape[0], array.shape[1]], &array.data)
}

/// The points of a matrix in C order, with a row or else a column for each.
pub(super) fn cells([rows, columns]: [usize; 2], data: &[f64]) -> Result<Reading, Error> {
    let by_rows = match (rows, columns) {
        (2, 4) => false,
        (_, 2 | 4) => true,
        _ => columns <= rows,
    };
    let (count, fields, steps) = if by_rows {
        (rows, columns, [columns, 1])
    } else {
        (columns, rows, [1, columns])
    };
    check_count(count)?;
    let column = |field: usize| {
        (0..count)
            .map(|point| data[point * steps[0] + field * steps[1]])
            .collect()
    };
    let columns: Vec<Vec<f64>> = (0..fields.min(UNNAMED_COLUMNS)).map(column).collect();
    unnamed::read(
        &(1..)
            .zip(columns.iter().map(Vec::as_slice))
            .collect::<Vec<_>>(),
        &[],
    )
}
