//! Which top-level module of a crate may use which.

use std::collections::{BTreeMap, BTreeSet};
use std::fs::read_to_string;

use super::files;
use crate::shell;

type Uses = BTreeMap<String, BTreeSet<String>>;

fn words(text: &str) -> impl Iterator<Item = &str> {
    let words = text.split(|c: char| !c.is_alphanumeric() && c != '_');
    words.filter(|word| !word.is_empty())
}

/// The first name of each path that follows `crate::` in `source`, outside comments and tests.
fn roots(source: &str) -> Vec<String> {
    let source = source.split("#[cfg(test)]\nmod tests {").next().unwrap();
    let lines = source
        .lines()
        .filter(|line| !line.trim_start().starts_with("//"));
    let code = lines.collect::<Vec<_>>().join(" ");
    let paths = code
        .split("crate::")
        .skip(1)
        .flat_map(|rest| match rest.strip_prefix('{') {
            Some(list) => list.split(';').next().unwrap().split(',').collect(),
            None => vec![rest],
        });
    paths
        .filter_map(|path| Some(words(path).next()?.to_owned()))
        .collect()
}

/// For each module of the crate `name`, the others that it uses, also through re-exports.
fn uses(name: &str) -> Uses {
    let folder = shell::root().join("crates").join(name).join("src");
    let root = read_to_string(folder.join("lib.rs")).unwrap();
    let mut homes = BTreeMap::new();
    for statement in root.split("pub use ").skip(1) {
        let mut path = words(statement.split(';').next().unwrap());
        let module = path.next().unwrap();
        homes.extend(path.map(|item| (item.to_owned(), module.to_owned())));
    }
    let mut uses = Uses::new();
    for path in files(&folder, "rs")
        .iter()
        .filter(|path| !path.ends_with("tests.rs"))
    {
        let top = path.strip_prefix(&folder).unwrap().iter().next().unwrap();
        let module = top.to_str().unwrap().trim_end_matches(".rs");
        let used = roots(&read_to_string(path).unwrap()).into_iter();
        let used = used.map(|root| homes.get(&root).cloned().unwrap_or(root));
        (uses.entry(module.to_owned()).or_default()).extend(used.filter(|used| used != module));
    }
    uses
}

/// The modules that are in a circle, or lead to one.
fn tangle(mut uses: Uses) -> Uses {
    loop {
        let left: BTreeSet<_> = uses.keys().cloned().collect();
        uses.retain(|_, used| !used.is_disjoint(&left));
        if uses.len() == left.len() {
            return uses;
        }
    }
}

#[test]
fn modules_import_in_no_circle() {
    for name in [
        "autorally",
        "config",
        "driver",
        "f1tenth",
        "racing",
        "shield",
    ] {
        assert_eq!(tangle(uses(name)), Uses::new(), "in {name}");
    }
}

#[test]
fn a_circle_would_be_found() {
    let mut uses = uses("config");
    assert!(
        uses["template"].contains("config"),
        "a re-export is followed"
    );
    uses.get_mut("key")
        .unwrap()
        .extend(roots("use crate::{Error, source::Source};"));
    assert!(tangle(uses).contains_key("key"));
}

#[test]
fn only_the_body_and_the_line_measure_the_free_space() {
    let folder = shell::root().join("crates/racing/src");
    let mut measuring = BTreeSet::new();
    for path in files(&folder, "rs") {
        let source = read_to_string(&path).unwrap();
        if ["space.edges(", "space.obstacles"]
            .iter()
            .any(|call| source.contains(call))
        {
            let top = path.strip_prefix(&folder).unwrap().iter().next().unwrap();
            measuring.insert(top.to_str().unwrap().to_owned());
        }
    }
    assert_eq!(Vec::from_iter(measuring), ["body", "line"]);
}
