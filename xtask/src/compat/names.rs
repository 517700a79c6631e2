//! The names that a binary offers: flags, config keys, JSON fields and CSV columns.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

use anyhow::{Result, ensure};
use serde_json::Value;

use super::user::User;

/// Commands that print lines of JSON, in an order in which each finds its inputs.
const COMMANDS: [&str; 5] = [
    "run short.toml --laps 2 --out run --json",
    "sweep grid.toml --out sweep --json",
    "replay short.toml run/trajectory.csv --json",
    "track short.toml --json",
    "pipe short.toml",
];
const JSON_FILES: [&str; 2] = ["run/summary.json", "run/record.json"];
const CSV_FILES: [&str; 4] = [
    "run/laps.csv",
    "run/trajectory.csv",
    "sweep/laps.csv",
    "sweep/summary.csv",
];

/// One line for each name, such as `flag run --laps`.
pub fn gather(user: &User) -> Result<BTreeSet<String>> {
    let mut names = BTreeSet::new();
    flags(user, &mut names)?;
    user.run("init init.toml")?;
    names.extend(keys(&user.read("init.toml")?));
    for arguments in COMMANDS {
        let command = arguments.split(' ').next().unwrap_or_default();
        for line in user.run(arguments)?.lines() {
            fields(
                &format!("json {command} "),
                &serde_json::from_str(line)?,
                &mut names,
            );
        }
    }
    for file in JSON_FILES {
        fields(
            &format!("json {file} "),
            &serde_json::from_str(&user.read(file)?)?,
            &mut names,
        );
    }
    for file in CSV_FILES {
        let text = user.read(file)?;
        let columns = text.lines().take(1).flat_map(|header| header.split(','));
        names.extend(columns.map(|column| format!("column {file} {column}")));
    }
    Ok(names)
}

/// Fails unless every name in the file `recorded` is among `names`. Gives their number.
pub fn check(names: &BTreeSet<String>, recorded: &Path) -> Result<usize> {
    let text = fs::read_to_string(recorded)?;
    let lost: Vec<_> = text.lines().filter(|&name| !names.contains(name)).collect();
    ensure!(
        lost.is_empty(),
        "lost since {}:\n{}",
        recorded.display(),
        lost.join("\n")
    );
    Ok(text.lines().count())
}

fn flags(user: &User, names: &mut BTreeSet<String>) -> Result<()> {
    let help = user.run("--help")?;
    let listed = help.lines().skip_while(|line| *line != "Commands:").skip(1);
    let commands = listed.map_while(|line| line.split_whitespace().next());
    for command in commands.filter(|&command| command != "help") {
        for line in user.run(&format!("{command} --help"))?.lines() {
            let flags = line
                .split_whitespace()
                .take_while(|word| word.starts_with('-'));
            names
                .extend(flags.map(|flag| format!("flag {command} {}", flag.trim_end_matches(','))));
        }
    }
    Ok(())
}

/// The keys of a commented config, also those that are commented out.
fn keys(template: &str) -> Vec<String> {
    let (mut keys, mut section) = (Vec::new(), String::new());
    for line in template.lines().filter(|line| !line.starts_with("##")) {
        let line = line.trim_start_matches("# ");
        if line.starts_with('[') {
            section = format!("{}.", line.trim_matches(['[', ']']));
        } else if let Some((name, _)) = line.split_once(" = ") {
            keys.push(format!("key {section}{name}"));
        }
    }
    keys
}

fn fields(path: &str, value: &Value, names: &mut BTreeSet<String>) {
    let kind = match value {
        Value::Null => return,
        Value::Bool(_) => "boolean",
        Value::Number(_) => "number",
        Value::String(_) => "string",
        Value::Array(items) => {
            return (items.iter()).for_each(|item| fields(&format!("{path}[]"), item, names));
        }
        Value::Object(object) => {
            return (object.iter())
                .for_each(|(name, item)| fields(&format!("{path}.{name}"), item, names));
        }
    };
    names.insert(format!("{path} {kind}"));
}
