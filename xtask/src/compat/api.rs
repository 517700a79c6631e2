//! A release's own programs, type-checked against today's crates.
//!
//! Its binary, examples, integration tests and benchmarks become the targets of one package, whose
//! dependencies are that release's, but with today's crates in place of its own. They are not run,
//! since some assert results that have been corrected.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use toml::{Table, Value};

use crate::shell;

const PREFIX: &str = "shield-mppi-";

/// `sources` is the release's workspace.
pub fn check(sources: &Path) -> Result<()> {
    let mut manifest: Table =
        "workspace = {}\npackage = { name = 'released', edition = '2024' }".parse()?;
    let shared = read(sources)?["workspace"]["dependencies"].clone();
    let mut dependencies = Table::new();
    for entry in fs::read_dir(sources.join("crates"))? {
        let folder = entry?.path();
        add_dependencies(&folder, &shared, &mut dependencies)?;
        for (kind, target) in targets(&folder)? {
            let list = manifest.entry(kind).or_insert(Value::Array(Vec::new()));
            list.as_array_mut()
                .context("targets are a list")?
                .push(target);
        }
    }
    manifest.insert("dependencies".into(), dependencies.into());
    let package = shell::target_dir().join("compat");
    fs::create_dir_all(&package)?;
    fs::write(package.join("Cargo.toml"), manifest.to_string())?;
    // With today's versions of other people's crates.
    fs::copy(shell::root().join("Cargo.lock"), package.join("Cargo.lock"))?;
    let mut cargo = shell::cargo();
    cargo
        .current_dir(&package)
        .env("CARGO_TARGET_DIR", package.join("target"));
    shell::run(cargo.args(["check", "--quiet", "--all-targets"]))
}

fn read(folder: &Path) -> Result<Table> {
    Ok(fs::read_to_string(folder.join("Cargo.toml"))?.parse()?)
}

/// Adds all that the crate in `folder` uses, with the features that it asks for.
fn add_dependencies(folder: &Path, shared: &Value, all: &mut Table) -> Result<()> {
    let manifest = read(folder)?;
    let lists = ["dependencies", "dev-dependencies"].map(|list| manifest.get(list)?.as_table());
    for (name, own) in lists.into_iter().flatten().flatten() {
        let mut entry = match shared.get(name).unwrap_or(own) {
            Value::Table(table) => table.clone(),
            version => Table::from_iter([("version".into(), version.clone())]),
        };
        entry.remove("optional");
        if let Some(ours) = name.strip_prefix(PREFIX) {
            entry.insert(
                "path".into(),
                text(&shell::root().join("crates").join(ours)),
            );
        }
        let asked = [
            entry.get("features"),
            own.get("features"),
            all.get(name).and_then(|known| known.get("features")),
        ];
        let features: Vec<_> = asked
            .into_iter()
            .flatten()
            .filter_map(Value::as_array)
            .flatten()
            .cloned()
            .collect();
        entry.insert("features".into(), features.into());
        all.insert(name.clone(), entry.into());
    }
    Ok(())
}

/// The programs of the crate in `folder`, each with its kind of target.
fn targets(folder: &Path) -> Result<Vec<(&'static str, Value)>> {
    let target = |name: String, path: &Path| {
        Value::from(Table::from_iter([
            ("name".into(), name.into()),
            ("path".into(), text(path)),
        ]))
    };
    let mut targets = Vec::new();
    let main = folder.join("src/main.rs");
    if main.exists() {
        targets.push(("bin", target("shield-mppi".into(), &main)));
    }
    for (kind, place) in [
        ("test", "tests"),
        ("example", "examples"),
        ("bench", "benches"),
    ] {
        for entry in fs::read_dir(folder.join(place)).into_iter().flatten() {
            let path: PathBuf = entry?.path();
            let name = format!("{}-{}", stem(folder), stem(&path));
            let root = if path.is_dir() {
                path.join("main.rs")
            } else {
                path
            };
            if root.exists() && root.extension().is_some_and(|end| end == "rs") {
                targets.push((kind, target(name, &root)));
            }
        }
    }
    Ok(targets)
}

fn stem(path: &Path) -> String {
    path.file_stem()
        .unwrap_or_default()
        .to_string_lossy()
        .into_owned()
}

fn text(path: &Path) -> Value {
    path.to_string_lossy().as_ref().into()
}
