//! Finding what could be points in a JSON document.

use std::collections::BTreeMap;

use serde_json::{Map, Value};

use crate::file::cones::Mark;
use crate::file::named::{Columns, FLAT, GLOBE};

/// How deep in the document the points may be, and how many lists are considered.
const DEPTH: usize = 8;
const LISTS: usize = 64;
/// The fields of one point that are looked at.
const FIELDS: usize = 256;

/// Something that could be the points, and the keys that lead to it.
pub(super) struct List<'a> {
    pub(super) path: String,
    pub(super) form: Form<'a>,
}

pub(super) enum Form<'a> {
    /// `[[x, y], …]`
    Rows(&'a [Value]),
    /// `[{"x": …, "y": …}, …]`, or `{"x": […], "y": […]}`, with the points' words for cones.
    Named(Columns, Vec<Option<Mark>>),
}

pub(super) fn collect<'a>(value: &'a Value, path: &str, depth: usize, lists: &mut Vec<List<'a>>) {
    if depth > DEPTH || lists.len() == LISTS {
        return;
    }
    let form = match value {
        Value::Array(items) if items.len() > 1 => rows(items).or_else(|| records(items)),
        Value::Object(fields) => arrays(fields),
        _ => None,
    };
    let within = |key: &str| {
        let key: String = key.chars().filter(|c| !c.is_control()).take(40).collect();
        if path.is_empty() {
            key
        } else {
            format!("{path}.{key}")
        }
    };
    match (form, value) {
        (Some(form), _) => lists.push(List {
            path: path.to_owned(),
            form,
        }),
        (None, Value::Object(fields)) => {
            for (key, field) in fields {
                collect(field, &within(key), depth + 1, lists);
            }
        }
        (None, Value::Array(items)) => {
            for (index, item) in items.iter().enumerate().take(LISTS) {
                collect(item, &within(&index.to_string()), depth + 1, lists);
            }
        }
        _ => {}
    }
}

fn is_numbers(value: &Value) -> bool {
    value.as_array().is_some_and(|items| {
        items.len() > 1
            && items
                .iter()
                .take(2)
                .any(|item| number(Some(item)).is_finite())
    })
}

fn rows(items: &[Value]) -> Option<Form<'_>> {
    is_numbers(&items[0]).then_some(Form::Rows(items))
}

/// What is no number is NaN, which is refused later if it matters.
pub(super) fn number(value: Option<&Value>) -> f64 {
    let quoted = || value?.as_str()?.trim().parse().ok();
    value
        .and_then(Value::as_f64)
        .or_else(quoted)
        .unwrap_or(f64::NAN)
}

fn columns(arrays: &BTreeMap<String, Vec<f64>>) -> Option<Columns> {
    Columns::new(
        &arrays
            .iter()
            .map(|(name, values)| (&name[..], &values[..]))
            .collect::<Vec<_>>(),
    )
}

fn is_wanted(name: &str) -> bool {
    FLAT.find(name).or_else(|| GLOBE.find(name)).is_some()
}

fn arrays(fields: &Map<String, Value>) -> Option<Form<'static>> {
    let wanted = fields
        .iter()
        .filter(|(name, values)| is_numbers(values) && is_wanted(name));
    let array = |(name, values): (&String, &Value)| {
        Some((
            name.clone(),
            values
                .as_array()?
                .iter()
                .map(|value| number(Some(value)))
                .collect(),
        ))
    };
    let columns = columns(&wanted.filter_map(array).collect())?;
    let rows = columns.get("x").or(columns.get("latitude"))?.len();
    let lists = fields
        .values()
        .filter_map(Value::as_array)
        .filter(|items| items.len() == rows);
    let words = lists.into_iter().find(|items| mark(&items[0]).is_some());
    Some(Form::Named(
        columns,
        words.into_iter().flatten().map(mark).collect(),
    ))
}

pub(super) fn mark(value: &Value) -> Option<Mark> {
    Mark::of(value.as_str()?)
}

/// The first record says which fields there are.
fn records(items: &[Value]) -> Option<Form<'static>> {
    fn leaves<'a>(value: &'a Value, keys: &mut Vec<&'a str>, found: &mut Vec<Vec<&'a str>>) {
        match value {
            Value::Object(fields) if keys.len() < 4 => {
                for (key, field) in fields.iter().take(FIELDS) {
                    keys.push(key);
                    leaves(field, keys, found);
                    keys.pop();
                }
            }
            Value::Object(_) | Value::Array(_) => {}
            _ if found.len() < LISTS && is_wanted(&keys.join(".")) => found.push(keys.clone()),
            _ => {}
        }
    }
    let mut found = Vec::new();
    leaves(&items[0], &mut Vec::new(), &mut found);
    let column = |keys: &Vec<&str>| {
        let field = |item| {
            number(
                keys.iter()
                    .try_fold(item, |value: &Value, key| value.get(key)),
            )
        };
        (keys.join("."), items.iter().map(field).collect())
    };
    let columns = columns(&found.iter().take(12).map(column).collect())?;
    let word = |item: &Value| item.as_object()?.values().find_map(mark);
    Some(Form::Named(columns, items.iter().map(word).collect()))
}
