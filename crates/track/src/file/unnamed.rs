//! Columns that have no names, which are told apart by their values.

use super::cones::{self, Mark};
use super::roles::{Path, Role};
use super::statistics::span;
use super::{Reading, degrees, edges, vectors};
use crate::polyline::median;
use crate::{Error, limits};

/// The last two of four columns hold no coordinate if they could be widths that change by less (m).
const WIDTH_CHANGE: f64 = 3.0;

/// A column of numbers, and its place in the file, counted from 1.
pub(super) type Numbered<'a> = (usize, &'a [f64]);

/// The points in columns of one length. `marks` are the rows' words for cones, if any.
pub(super) fn read(columns: &[Numbered<'_>], marks: &[Option<Mark>]) -> Result<Reading, Error> {
    let unknown = || match columns.len() {
        7 => Error::NotARaceline,
        found => Error::UnknownColumns { found },
    };
    let values: Vec<&[f64]> = columns.iter().map(|(_, values)| *values).collect();
    if values.len() < 2 {
        return Err(unknown());
    }
    if let Some(marks) = cones::marks(marks, None) {
        let counts = values[0].windows(2).all(|pair| pair[1] == pair[0] + 1.0);
        let lead = usize::from(counts && values.len() > 2);
        return cones::track(
            degrees::or_metres([values[lead], values[lead + 1]], false)?,
            &marks,
        );
    }
    let edge_widths = edge_widths(&values);
    let lead = match edge_widths {
        Some(_) => 0,
        None => counters(&values).ok_or_else(unknown)?,
    };
    if columns[lead].0 + 1 != columns[lead + 1].0 {
        return Err(unknown());
    }
    let mut reading = degrees::or_metres([values[lead], values[lead + 1]], false)?;
    let rest = &values[lead + 2..];
    if lead == 0 && rest.is_empty() {
        return Ok(reading);
    }
    reading.widths = edge_widths;

    let path = Path::new(&reading.positions);
    let role = |index: usize| {
        let partner = if index + 1 < rest.len() {
            Some(index + 1)
        } else {
            index.checked_sub(1)
        };
        path.role(rest[index], partner.map(|other| rest[other]))
    };
    let roles: Vec<Option<Role>> = (0..rest.len()).map(role).collect();
    let number = |index: usize| columns[lead + index].0;
    let are_widths = lead == 0 && roles == [None; 2];
    let others = if are_widths {
        reading.widths = Some(
            rest[0]
                .iter()
                .zip(rest[1])
                .map(|(&right, &left)| [right, left])
                .collect(),
        );
        format!(
            ", and {} and {} as the widths to the right and the left",
            number(2),
            number(3)
        )
    } else if reading.widths.is_some() {
        ", and the next four as the two edges".to_owned()
    } else {
        // Two lines side by side are edges, and neither is the one to drive.
        let has_line = roles
            .windows(2)
            .any(|pair| pair == [Some(Role::Coordinate); 2]);
        let is_confirmed = lead > 0 || roles.iter().flatten().any(|role| role.confirms_path());
        if has_line || (rest.len() > 2 && !is_confirmed) {
            return Err(unknown());
        }
        let reason = roles.iter().enumerate().find_map(|(index, role)| {
            Some(format!(" (column {} {})", number(index + 2), (*role)?))
        });
        format!(", and none as a width{}", reason.unwrap_or_default())
    };
    reading.notes.insert(0, format!(
        "the columns have no names, so {} and {} were taken as the position{others}; if they are not, name them",
        number(0),
        number(1)
    ));
    Ok(reading)
}

/// The widths, if the columns are a line and its two edges, with each row's three points abreast.
fn edge_widths(columns: &[&[f64]]) -> Option<Vec<[f64; 2]>> {
    let &[x, y, a, b, c, d] = columns else {
        return None;
    };
    let [line, first, second] = [[x, y], [a, b], [c, d]].map(vectors);
    let across = median(first.iter().zip(&second).map(|(&a, &b)| (a - b).norm()));
    let astray = median((0..line.len()).map(|row| (first[row] - line[row]).norm()));
    let widths = edges::widths(&line, [first, second])?;
    let usual = median(widths.iter().map(|[right, left]| right + left));
    (across.max(astray) < 1.5 * usual
        && usual < 0.5 * span(x.iter().copied()).hypot(span(y.iter().copied())))
    .then_some(widths)
}

/// How many columns before the position count the time, the rows or the distance; `None` if that
/// cannot be told. The x of an open road may also only grow.
fn counters(columns: &[&[f64]]) -> Option<usize> {
    let is_stamp = |column: &&[f64]| median(column.iter().copied()) > limits::METRES;
    let grows = |column: &&[f64]| {
        (column.is_sorted() && column.first() < column.last()) || is_stamp(column)
    };
    let most = columns[..columns.len() - 2]
        .iter()
        .take_while(|column| grows(column))
        .count();
    let stamps = columns[..most]
        .iter()
        .rposition(is_stamp)
        .map_or(0, |last| last + 1);
    let could_be_width = |column: &&[f64]| {
        column.iter().all(|&value| value > 0.0) && span(column.iter().copied()) < WIDTH_CHANGE
    };
    if columns.len() == 4 && columns[2..].iter().all(could_be_width) {
        return Some(stamps);
    }
    for lead in (stamps + 1..=most).rev() {
        let points = vectors([columns[lead], columns[lead + 1]]);
        let (path, counter) = (Path::new(&points), columns[lead - 1]);
        // A raceline's seven columns start with its distance, even on a straight.
        if (path.is_planar() || columns.len() == 7) && path.is_distance(counter) {
            return Some(lead);
        }
        if !path.is_planar() {
            continue;
        }
        let as_x = vectors([counter, columns[lead]]);
        match Path::new(&as_x).role(columns[lead + 1], None) {
            Some(Role::Heading | Role::Curvature) => {}
            _ if path.returns() => return Some(lead),
            Some(Role::Negative) if is_even(counter) => return Some(lead),
            _ if is_even(counter) && columns.len() != 4 => return None,
            _ => {}
        }
    }
    Some(stamps)
}

/// Whether it grows by about the same in each row, as a clock does.
fn is_even(column: &[f64]) -> bool {
    let steps = || column.windows(2).map(|pair| pair[1] - pair[0]);
    let usual = median(steps());
    10 * steps()
        .filter(|step| (step - usual).abs() <= 0.02 * usual)
        .count()
        >= 9 * steps().count()
}
