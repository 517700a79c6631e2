//! Tracks in JSON, wherever in the document the points are.

mod lists;

use serde_json::Value;

use super::cones::{self, Mark};
use super::numpy::{self, POINT_ARRAYS};
use super::{Reading, degrees, named};
use crate::{Error, limits};
use lists::{Form, List, collect, mark, number};

/// Whether the text starts as JSON does, and not as a table's title in brackets.
pub(super) fn is_json(text: &str) -> bool {
    let mut text = text.trim_start();
    // JSON has no comments, which its parser will say.
    while ["//", "#", "```"].iter().any(|mark| text.starts_with(mark)) {
        text = text
            .split_once('\n')
            .map_or("", |(_, rest)| rest.trim_start());
    }
    let next = text.get(1..).unwrap_or_default().trim_start();
    let has_words = || {
        next.lines()
            .take(1)
            .any(|line| line.contains(|c: char| c.is_alphabetic() && !"eE".contains(c)))
    };
    match text.chars().next() {
        Some('{') => next.starts_with(['"', '\'', '}']),
        Some('[') => next.starts_with(['[', '{']) || !has_words(),
        _ => false,
    }
}

pub(super) fn read(text: &str) -> Result<Reading, Error> {
    let document = parse(text)?;
    let mut lists = Vec::new();
    collect(&document, "", 0, &mut lists);
    let best = lists.iter().map(List::rank).max();
    let chosen: Vec<&List<'_>> = lists
        .iter()
        .filter(|list| Some(list.rank()) == best)
        .collect();
    let sides = |mark| {
        lists
            .iter()
            .filter(|list| list.mark() == Some(mark))
            .count()
    };
    if best.is_some_and(|[is_centre, ..]| !is_centre)
        && [Mark::Left, Mark::Right].map(sides) == [1, 1]
    {
        return between(&lists);
    }
    let [list] = chosen[..] else {
        let names = lists.iter().take(12).map(|list| format!("`{}`", list.path));
        return Err(Error::NoJsonPoints {
            found: names
                .reduce(|all, next| format!("{all}, {next}"))
                .unwrap_or("none".into()),
        });
    };
    let mut reading = list.read()?;
    if lists.len() > 1 {
        reading.notes.insert(
            0,
            format!("of its lists of points, `{}` was taken", list.path),
        );
    }
    Ok(reading)
}

/// One value, or several in a row as a list.
fn parse(text: &str) -> Result<Value, Error> {
    let count = |marks: &[u8]| text.bytes().filter(|byte| marks.contains(byte)).count();
    if count(b"{") > limits::JSON_OBJECTS || count(b",[") > limits::JSON_VALUES {
        return Err(Error::JsonTooLarge);
    }
    let stream = serde_json::Deserializer::from_str(text).into_iter();
    let values: Result<Vec<Value>, _> = stream.take(limits::JSON_VALUES + 1).collect();
    let mut values = values.map_err(|error| Error::BadJson {
        reason: error.to_string(),
    })?;
    match values.len() {
        1 => Ok(values.remove(0)),
        count if count > limits::JSON_VALUES => Err(Error::JsonTooLarge),
        _ => Ok(Value::Array(values)),
    }
}

impl List<'_> {
    /// Whether it is called a centre line, has widths or edges, and has a usual name for points.
    fn rank(&self) -> [bool; 3] {
        let path = self.path.to_lowercase();
        let has =
            |name| matches!(&self.form, Form::Named(columns, _) if columns.get(name).is_some());
        [
            path.contains("center") || path.contains("centre"),
            ["w_right", "half_width", "inner_x"].into_iter().any(has),
            path.split('.').any(|key| POINT_ARRAYS.contains(&key)),
        ]
    }

    /// What its name says that it holds, as in `cones_left` or `blue`.
    fn mark(&self) -> Option<Mark> {
        let key = self.path.rsplit('.').next()?.to_lowercase();
        let key = ["boundary", "bound", "border", "edge", "cones"]
            .iter()
            .fold(key, |key, word| key.replace(word, ""));
        Mark::of(&key).or(match key.trim_matches('_') {
            "inner" => Some(Mark::Left),
            "outer" => Some(Mark::Right),
            _ => None,
        })
    }

    fn read(&self) -> Result<Reading, Error> {
        let rows = match &self.form {
            Form::Named(columns, marks) => return named::read(|name| columns.get(name), marks),
            Form::Rows(rows) => *rows,
        };
        let width = |row: &Value| row.as_array().map_or(0, Vec::len);
        let expected = width(&rows[0]);
        if let Some(index) = rows.iter().position(|row| width(row) != expected) {
            let found = width(&rows[index]);
            return Err(Error::BadJson {
                reason: format!(
                    "the point at index {index} has {found} values, and the first has {expected}"
                ),
            });
        }
        let column = |index: usize| {
            rows.iter()
                .map(|row| number(row.get(index)))
                .collect::<Vec<_>>()
        };
        let (first, second) = (column(0), column(1));
        // GeoJSON puts the longitude first.
        if self.path.split('.').any(|key| key == "coordinates") {
            return degrees::or_metres([&first, &second], true);
        }
        let cells = || rows.iter().filter_map(Value::as_array);
        let marks: Vec<_> = cells().map(|row| row.iter().find_map(mark)).collect();
        if let Some(marks) = cones::marks(&marks, None) {
            let skip = usize::from(rows[0][0].is_string());
            let last = expected - 1;
            return cones::track(
                degrees::or_metres([&column(skip), &column((skip + 1).min(last))], false)?,
                &marks,
            );
        }
        let data: Vec<f64> = cells().flatten().map(|cell| number(Some(cell))).collect();
        numpy::cells([rows.len(), expected], &data)
    }
}

/// The track between lists that are named for its sides.
fn between(lists: &[List<'_>]) -> Result<Reading, Error> {
    let (mut columns, mut marks) = ([Vec::new(), Vec::new()], Vec::new());
    for (list, mark) in lists.iter().filter_map(|list| Some((list, list.mark()?))) {
        for (index, column) in columns.iter_mut().enumerate() {
            match &list.form {
                Form::Rows(rows) => column.extend(rows.iter().map(|row| number(row.get(index)))),
                Form::Named(named, _) => {
                    let names = [["x", "longitude"], ["y", "latitude"]][index];
                    column.extend(
                        names
                            .iter()
                            .find_map(|name| named.get(name))
                            .unwrap_or_default(),
                    );
                }
            }
        }
        marks.resize(columns[0].len(), mark);
    }
    cones::track(
        degrees::or_metres([&columns[0], &columns[1]], true)?,
        &marks,
    )
}
