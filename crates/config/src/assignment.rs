//! Files and arguments alike, as lists of `key = value` that remember where they came from.

use std::sync::Arc;

use toml::{Table, Value};

use crate::error::excerpt;
use crate::key::{LONGEST_KEY, PATH_KEYS, is_within, join, split_index};
use crate::sections::Sections;
use crate::source::Source;
use crate::{Error, Place};

/// More dots and brackets than any real key has.
const DEEPEST_KEY: usize = 8;
/// More keys than any real file has, not counting those inside arrays.
const MOST_KEYS: usize = 1000;

/// What an assignment is part of. A later layer overrides an earlier one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Layer {
    Config,
    Sweep,
    Variant,
    Axis,
    CommandLine,
}

#[derive(Clone, Debug)]
pub(crate) enum Origin {
    /// A file, and the key as it is called there.
    File(Arc<Source>, String),
    Argument(String),
}

impl Origin {
    /// The origin of a part, such as `.x` or `[2]`, of the value that has this one.
    pub fn part(&self, suffix: &str) -> Self {
        match self {
            Self::File(source, key) => Self::File(
                Arc::clone(source),
                format!("{key}{suffix}").trim_start_matches('.').into(),
            ),
            Self::Argument(_) => self.clone(),
        }
    }

    pub fn place(&self) -> Place {
        match self {
            Self::File(source, key) => source.place(key),
            Self::Argument(text) => Place::Argument(text.clone()),
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Assignment {
    /// Such as `cost.lateral` or `obstacles[0].x`. It is empty for the whole config.
    pub key: String,
    pub value: Value,
    pub origin: Origin,
    pub layer: Layer,
}

impl Assignment {
    /// Every assignment of a file.
    pub fn all_in(source: &Arc<Source>, layer: Layer) -> Result<Vec<Self>, Error> {
        Self::table(source.parse()?, source, "", layer).settled()
    }

    /// The table of settings that is called `name` in `source`.
    pub fn table(table: Table, source: &Arc<Source>, name: &str, layer: Layer) -> Self {
        let origin = Origin::File(Arc::clone(source), name.to_owned());
        Self {
            key: String::new(),
            value: table.into(),
            origin,
            layer,
        }
    }

    /// `KEY=VALUE`, as given after `flag`. A value that is not TOML is a string.
    pub fn argument(flag: &str, text: &str) -> Result<Self, Error> {
        let origin = Origin::Argument(format!("{flag} {}", excerpt(text, 200)));
        let parts = text
            .split_once('=')
            .map(|(key, value)| (key.trim(), value.trim()));
        let Some((key, value)) = parts.filter(|(key, _)| !key.is_empty()) else {
            return Err(origin.place().refuse(text, "expected `section.key=value`"));
        };
        let value =
            match value.parse() {
                // A file may well be called `2024`.
                Ok(
                    Value::Integer(_) | Value::Float(_) | Value::Boolean(_) | Value::Datetime(_),
                ) if PATH_KEYS.contains(&key) => value.into(),
                Ok(parsed) => parsed,
                Err(_) => value.into(),
            };
        Ok(Self {
            key: key.to_owned(),
            value,
            origin,
            layer: Layer::CommandLine,
        })
    }

    /// The same as one assignment for each value that is not a table, so that tables merge.
    pub fn leaves(self) -> Result<Vec<Self>, Error> {
        let mut leaves = Vec::new();
        self.collect_leaves(&mut leaves)?;
        Ok(leaves)
    }

    fn collect_leaves(self, leaves: &mut Vec<Self>) -> Result<(), Error> {
        if self.key.len() > LONGEST_KEY || self.key.split(['.', '[']).count() > DEEPEST_KEY {
            return Err(self.refuse("is too long, or nested too deeply, to be a key"));
        }
        if leaves.len() == MOST_KEYS {
            return Err(self.refuse(format_args!(
                "is past the limit of {MOST_KEYS} keys; check that this is the right file"
            )));
        }
        match self.value {
            Value::Table(table) if !table.is_empty() || self.key.is_empty() => {
                for (part, value) in table {
                    let origin = self.origin.part(&format!(".{}", join("", &part)));
                    let (key, layer) = (join(&self.key, &part), self.layer);
                    Self {
                        key,
                        value,
                        origin,
                        layer,
                    }
                    .collect_leaves(leaves)?;
                }
            }
            _ => leaves.push(self),
        }
        Ok(())
    }

    /// The [`leaves`](Self::leaves), with paths that lead on from the current folder.
    pub fn settled(self) -> Result<Vec<Self>, Error> {
        self.leaves()?.into_iter().map(Self::settle).collect()
    }

    fn settle(mut self) -> Result<Self, Error> {
        if PATH_KEYS.contains(&self.key.as_str()) {
            let path = self.path()?;
            if let Origin::File(source, _) = &self.origin {
                let path = source.resolve(path).into_os_string().into_string();
                self.value = path
                    .map_err(|_| {
                        self.refuse("leads to a path that is not Unicode; rename its folder")
                    })?
                    .into();
            }
        }
        whole_numbers(&mut self.value);
        Ok(self)
    }

    /// The value of a key that names a file.
    pub fn path(&self) -> Result<&str, Error> {
        let path = self.value.as_str().filter(|path| !path.is_empty());
        path.ok_or_else(|| self.refuse(format_args!("is {}, but must be a path", self.value)))
    }

    /// Refuses this assignment. `predicate` follows the key in the message.
    pub fn refuse(&self, predicate: impl std::fmt::Display) -> Error {
        self.origin.place().refuse(
            &self.key,
            format_args!("`{}` {predicate}", excerpt(&self.key, LONGEST_KEY)),
        )
    }

    /// Stores the value in `root`.
    pub fn apply(&self, root: &mut Value) -> Result<(), Error> {
        // One element of an array can be set while the others keep their defaults.
        let defaults = self.key.contains('[').then(Sections::defaults);
        let (mut slot, mut default) = (root, defaults.as_ref());
        for part in self.key.split('.') {
            let (name, index) = split_index(part);
            let table = slot
                .as_table_mut()
                .ok_or_else(|| self.refuse("lies inside a value that is not a table"))?;
            default = default.and_then(|table| table.get(name));
            let fresh = || {
                default
                    .filter(|_| index.is_some())
                    .cloned()
                    .unwrap_or_else(|| Table::new().into())
            };
            slot = table.entry(name).or_insert_with(fresh);
            if let Some(index) = index {
                slot = slot.get_mut(index).ok_or_else(|| {
                    self.refuse("is beyond the end of its array, which counts from 0")
                })?;
            }
        }
        // An empty table, such as a bare `[cost]`, takes nothing away.
        if !(slot.is_table() && self.value.is_table()) {
            slot.clone_from(&self.value);
        }
        Ok(())
    }
}

/// Where `key` was last set, if it was.
pub(crate) fn place_of(key: &str, assignments: &[Assignment]) -> Option<Place> {
    let overlaps = |other: &&Assignment| is_within(key, &other.key) || is_within(&other.key, key);
    let last = assignments.iter().rfind(overlaps)?;
    Some(
        last.origin
            .part(key.strip_prefix(&last.key).unwrap_or_default())
            .place(),
    )
}

/// Turns `20.0` and `1e4` into integers, which serve for counts as well as for floats.
pub(crate) fn whole_numbers(value: &mut Value) {
    match value {
        Value::Float(number) if number.fract() == 0.0 && number.abs() < 1e15 => {
            *value = Value::Integer(*number as i64);
        }
        Value::Array(items) => items.iter_mut().for_each(whole_numbers),
        Value::Table(table) => table.iter_mut().for_each(|(_, value)| whole_numbers(value)),
        _ => {}
    }
}
