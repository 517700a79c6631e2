//! `keys.txt` against the code, and the manual against both.

use std::collections::BTreeSet;
use std::path::Path;

use super::*;
use crate::assignment::{Assignment, Layer, Origin};
use crate::decode::expected_names;
use crate::key::join;

/// The keys that the code accepts in `table`, found by offering it one that it does not.
fn accepted(table: &str) -> BTreeSet<String> {
    let probe = Assignment {
        key: join(table, "?"),
        value: 0.into(),
        origin: Origin::Argument(String::new()),
        layer: Layer::CommandLine,
    };
    let mut root = toml::Table::new().into();
    probe.apply(&mut root).unwrap();
    let error = root.try_into::<Sections>().unwrap_err();
    if !error.message().starts_with("unknown field `?`") || table == "plant.vehicle" {
        return BTreeSet::from([table.to_owned()]);
    }
    expected_names(error.message())
        .into_iter()
        .flat_map(|name| accepted(&join(table, name)))
        .collect()
}

#[test]
fn every_key_is_described_and_nothing_else() {
    let mut accepted = accepted("");
    assert!(accepted.remove("obstacles") && accepted.remove("plant.vehicle"));
    accepted.extend(
        [
            "obstacles.x",
            "obstacles.y",
            "obstacles.radius",
            "vehicle.file",
            "plant.vehicle.file",
        ]
        .map(String::from),
    );
    assert!(accepted.remove("rivals"));
    let refusal = toml::from_str::<shield_mppi_sim::Rival>("x = 0").unwrap_err();
    accepted.extend(
        expected_names(refusal.message())
            .into_iter()
            .map(|name| join("rivals", name)),
    );
    let described: BTreeSet<_> = entries().map(|entry| entry.key.to_owned()).collect();
    let mismatches: Vec<_> = accepted.symmetric_difference(&described).collect();
    assert!(
        mismatches.is_empty(),
        "add to, or remove from, keys.txt: {mismatches:?}"
    );

    let defaults = Sections::defaults();
    for entry in entries() {
        let has_example = entry.example.parse::<Value>().is_ok();
        assert_ne!(
            has_example,
            lookup(&defaults, entry.key).is_some(),
            "{} needs a default or an example",
            entry.key
        );
    }
}

fn tables() -> String {
    let defaults = Sections::defaults();
    let mut text = String::new();
    let mut section = None;
    for entry in entries() {
        let (table, name) = entry.split();
        if section.replace(table) != Some(table) {
            let title = match lookup(&defaults, table) {
                _ if table.is_empty() => "Top level".to_owned(),
                Some(Value::Array(_)) => format!("`[[{table}]]`"),
                _ => format!("`[{table}]`"),
            };
            text += &format!(
                "\n### {title}\n\n| key | unit | default | meaning |\n|---|---|---|---|\n"
            );
        }
        let default =
            lookup(&defaults, entry.key).map_or("none".to_owned(), |value| format!("`{value}`"));
        text += &format!(
            "| `{name}` | {} | {default} | {} |\n",
            entry.unit, entry.meaning
        );
    }
    text
}

#[test]
fn the_manual_lists_every_key_with_its_unit_and_default() {
    const MARK: &str = "<!-- From here on, `UPDATE_DOCS=1 cargo test -p shield-mppi-config` writes this page. -->\n";
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../docs/configuration.md");
    let page = std::fs::read_to_string(&path).unwrap();
    let (prose, listed) = page.split_once(MARK).expect("the page has its mark");
    if std::env::var_os("UPDATE_DOCS").is_some() {
        return std::fs::write(&path, format!("{prose}{MARK}{}", tables())).unwrap();
    }
    assert!(
        listed == tables(),
        "docs/configuration.md is out of date: run `UPDATE_DOCS=1 cargo test -p shield-mppi-config`"
    );
}
