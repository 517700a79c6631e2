//! The commented config that `shield-mppi init` writes.

#[cfg(test)]
mod tests;

use std::fmt::Write as _;

use shield_mppi_sim::FORMAT_VERSION;
use toml::Value;

use crate::key::lookup;
use crate::reference::entries;
use crate::sections::Sections;
use crate::{Config, Error, Overrides};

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
            text += &header(table, &values, &defaults);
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
            None => match lookup(&defaults, entry.key) {
                Some(value) => writeln!(text, "# {name} = {value}"),
                None => writeln!(text, "# {name} = {}", entry.example),
            },
        };
    }
    Ok(text)
}

fn header(table: &str, values: &Value, defaults: &Value) -> String {
    match (lookup(defaults, table), lookup(values, table)) {
        (Some(Value::Array(_)), _) => format!("\n# [[{table}]]\n"),
        (_, Some(_)) => format!("\n[{table}]\n"),
        (_, None) => format!("\n# [{table}]\n"),
    }
}
