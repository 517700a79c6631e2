//! From TOML values to typed settings, with errors in the user's terms.

use serde::de::DeserializeOwned;
use toml::Value;

use crate::key::{is_within, join};
use crate::reference;

/// The similarity, from 0 to 1, above which one name may be a misspelling of another.
const SIMILAR: f64 = 0.8;

/// A key that could not be decoded.
#[derive(Debug)]
pub(crate) struct Refusal {
    pub key: String,
    pub problem: String,
}

pub(crate) fn decode<T: DeserializeOwned>(value: Value) -> Result<T, Refusal> {
    serde_path_to_error::deserialize(value).map_err(|error| {
        let key = error.path().to_string();
        let problem = explain(&key, error.inner().message());
        Refusal { key, problem }
    })
}

/// Refuses anything but a table where `defaults` has one. Serde would take an array by position.
pub(crate) fn check_tables(value: &Value, defaults: &Value, key: &str) -> Result<(), Refusal> {
    match (value, defaults) {
        (Value::Table(table), Value::Table(defaults)) => {
            table.iter().try_for_each(|(name, value)| {
                defaults.get(name).map_or(Ok(()), |default| {
                    check_tables(value, default, &join(key, name))
                })
            })
        }
        (_, Value::Table(defaults)) => {
            let example = defaults.keys().next().map_or("key", String::as_str);
            let problem = format!(
                "`{key}` is a table of keys, such as `{key}.{example}`; in a file, head it `[{key}]`"
            );
            Err(Refusal {
                key: key.to_owned(),
                problem,
            })
        }
        _ => Ok(()),
    }
}

/// The names in backquotes in one of serde's messages, after the one that was found.
pub(crate) fn expected_names(message: &str) -> Vec<&str> {
    let expected = message
        .rsplit_once(", expected ")
        .map_or("", |(_, rest)| rest);
    expected.split('`').skip(1).step_by(2).collect()
}

fn explain(key: &str, message: &str) -> String {
    let expected = expected_names(message);
    if message.starts_with("unknown field") {
        format!("there is no key `{key}`; {}", suggest_key(key, &expected))
    } else if let Some(rest) = message.strip_prefix("unknown variant `") {
        unknown_choice(
            key,
            rest.rsplit_once("`, expected ")
                .map_or(rest, |(found, _)| found),
            &expected,
        )
    } else if let Some(field) = message.strip_prefix("missing field ") {
        format!("`{key}` needs the key {field}")
    } else if message.starts_with("invalid type: unit variant") {
        format!("`{key}` must be a name in quotes")
    } else if let Some((found, wanted)) = message.rsplit_once(", expected ") {
        let found = found
            .trim_start_matches("invalid type: ")
            .trim_start_matches("invalid value: ");
        let found = match found.strip_prefix("invalid length ") {
            Some(length) => {
                return format!("`{key}` has {length} elements, but needs {}", plain(wanted));
            }
            None => plain(found),
        };
        let quoted = found
            .strip_prefix("the string \"")
            .and_then(|rest| rest.strip_suffix('"'));
        let mend = if quoted.is_some_and(|text| text.parse::<Value>().is_ok()) {
            ", without quotes"
        } else {
            ""
        };
        format!("`{key}` is {found}, but must be {}{mend}", plain(wanted))
    } else {
        format!("`{key}`: {message}")
    }
}

/// Serde's name for a kind of value, as TOML's users know it.
fn plain(kind: &str) -> String {
    match kind {
        "f64" => "a number".into(),
        "usize" | "u32" | "u64" => "a whole number, 0 or more".into(),
        "a boolean" => "true or false".into(),
        "sequence" | "a sequence" => "an array".into(),
        "map" | "a map" => "a table".into(),
        "fewer elements in array" => "fewer".into(),
        _ if kind.starts_with("struct ") => "a table".into(),
        _ if kind.starts_with("string \"") => format!("the {kind}"),
        _ => kind
            .replace("floating point ", "")
            .replace("integer ", "")
            .replace("boolean ", ""),
    }
}

pub(crate) fn unknown_choice(key: &str, found: &str, choices: &[&str]) -> String {
    let guess = closest(found, choices).map(|choice| format!("did you mean `{choice}`? It "));
    let guess = guess.unwrap_or_else(|| "it ".into());
    format!(
        "`{key}` is `{found}`; {guess}must be one of {}",
        choices.join(", ")
    )
}

/// Prefers the same name in another section to a similar name in this one.
fn suggest_key(key: &str, siblings: &[&str]) -> String {
    let (table, name) = key.rsplit_once('.').unwrap_or(("", key));
    // Some keys, such as `vehicle.file`, are gone before serde looks.
    let documented = || {
        reference::entries()
            .map(|entry| entry.key)
            .filter(|&other| other != key)
    };
    let mut siblings = siblings.to_vec();
    if documented().any(|other| other == join(table, "file")) && !siblings.contains(&"file") {
        siblings.push("file");
    }
    let is_config = siblings
        .iter()
        .all(|sibling| documented().any(|other| is_within(other, &join(table, sibling))));
    let moved = documented().find(|other| is_config && other.rsplit('.').next() == Some(name));
    let misspelt = closest(name, &siblings);
    let is_one_slip =
        misspelt.is_some_and(|sibling| strsim::damerau_levenshtein(name, sibling) == 1);
    match (moved.filter(|_| !is_one_slip), misspelt) {
        (Some(other), _) => format!("did you mean `{other}`?"),
        (None, Some(sibling)) => format!("did you mean `{}`?", join(table, sibling)),
        (None, None) => format!("the keys there are {}", siblings.join(", ")),
    }
}

fn closest<'a>(found: &str, names: &[&'a str]) -> Option<&'a str> {
    let found: String = found.to_lowercase().chars().take(100).collect();
    let similarity = |name: &str| {
        let by_edits = strsim::normalized_damerau_levenshtein(&found, name);
        let by_letters = strsim::jaro_winkler(&found, name);
        let is_similar = by_letters > SIMILAR || strsim::damerau_levenshtein(&found, name) == 1;
        is_similar.then_some(by_edits + by_letters)
    };
    let scored = names
        .iter()
        .filter_map(|&name| Some((similarity(name)?, name)));
    scored
        .max_by(|a, b| a.0.total_cmp(&b.0))
        .map(|(_, name)| name)
}
