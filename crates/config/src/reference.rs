//! The meaning and unit of every key, from `keys.txt`, and the commented config that is made of them.

#[cfg(test)]
mod tests;

use std::fmt::Write as _;

use shield_mppi_sim::FORMAT_VERSION;
use toml::Value;

use crate::sections::Sections;
use crate::{Config, Error, Overrides};

/// The tables that have no header of their own.
const INLINE: [&str; 2] = ["vehicle.front_tyre", "vehicle.rear_tyre"];

/// One line of `keys.txt`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Entry {
    pub key: &'static str,
    unit: &'static str,
    meaning: &'static str,
    /// A value to show for a key that has no default.
    example: &'static str,
}

impl Entry {
    /// The header that the key comes under, and its name there.
    fn split(&self) -> (&'static str, &'static str) {
        let parent = |key: &'static str| key.rsplit_once('.').map_or("", |(table, _)| table);
        let mut table = parent(self.key);
        if INLINE.contains(&table) {
            table = parent(table);
        }
        (table, self.key[table.len()..].trim_start_matches('.'))
    }
}

fn lookup<'a>(root: &'a Value, key: &str) -> Option<&'a Value> {
    key.split('.').try_fold(root, |table, part| table.get(part))
}

pub(crate) fn entries() -> impl Iterator<Item = Entry> {
    let lines = include_str!("keys.txt")
        .lines()
        .filter(|line| !line.is_empty() && !line.starts_with('#'));
    lines.map(|line| {
        let mut cells = line.split('|').map(str::trim);
        let [key, unit, meaning, example] =
            std::array::from_fn(|_| cells.next().unwrap_or_default());
        Entry {
            key,
            unit,
            meaning,
            example,
        }
    })
}

/// The recommended config with every key and its meaning. Keys that are not set are commented out.
pub fn template() -> Result<String, Error> {
    let sections = Config::load(None, &Overrides::default())?.sections;
    let values = Value::try_from(sections).expect("the settings came from TOML");
    let mut text = format!(
        "# A shield-mppi config with every key. Try it with `shield-mppi run FILE`.\n\
         # A key that is left out keeps its default. Paths lead on from this file's folder.\n\
         format_version = {FORMAT_VERSION}\n"
    );
    let defaults = Sections::defaults();
    let mut section = "";
    for entry in entries() {
        let (table, name) = entry.split();
        if std::mem::replace(&mut section, table) != table {
            text += &header(table, &values);
        }
        let unit = if entry.unit.is_empty() {
            String::new()
        } else {
            format!(" ({})", entry.unit)
        };
        let _ = writeln!(text, "## {}{unit}", entry.meaning);
        let _ = match lookup(&values, entry.key) {
            // Written out, these would override a `vehicle.file` that is named later.
            Some(value) if table == "vehicle" && Some(value) == lookup(&defaults, entry.key) => {
                writeln!(text, "# {name} = {value}")
            }
            Some(value) => writeln!(text, "{name} = {value}"),
            None => writeln!(text, "# {name} = {}", entry.example),
        };
    }
    Ok(text)
}

fn header(table: &str, values: &Value) -> String {
    match lookup(values, table) {
        Some(Value::Array(_)) => format!("\n# [[{table}]]\n"),
        Some(_) => format!("\n[{table}]\n"),
        None => format!("\n# [{table}]\n"),
    }
}
