//! The repository's rules, as tests: which crate may use which, and what every crate carries.

use std::path::{Path, PathBuf};

use serde::Deserialize;

use crate::shell;

const PREFIX: &str = "shield-mppi-";
const CORE: [&str; 4] = ["dynamics", "barriers", "sampling", "shield"];
/// All that a core crate may bring into a user's project, unless a feature is switched on.
const CORE_LIBRARIES: [&str; 8] = [
    "argmin",
    "argmin-math",
    "fearless_simd",
    "ndarray",
    "ndarray-rand",
    "num-dual",
    "rayon",
    "thiserror",
];

/// The crates of this workspace that `name` may use, or `None` for those that compose them all.
fn may_use(name: &str) -> Option<&'static [&'static str]> {
    Some(match name {
        "dynamics" | "files" | "ros" => &[],
        "barriers" | "sampling" => &["dynamics"],
        "shield" => &["dynamics", "barriers", "sampling"],
        "baselines" => &["dynamics", "sampling"],
        "track" => &["files"],
        "racing" => &["dynamics", "barriers", "sampling", "shield", "track"],
        "identify" => &["dynamics", "files", "racing"],
        "autorally" => &["racing", "ros", "track"],
        "sim" => &[
            "baselines",
            "dynamics",
            "files",
            "racing",
            "sampling",
            "track",
        ],
        "report" => &["racing", "sim"],
        "config" => &["autorally", "files", "racing", "sim", "track"],
        "cli" | "bench" | "falsify" => return None,
        _ => panic!("give the crate `{name}` its place here and in docs/architecture.md"),
    })
}

#[derive(Deserialize)]
struct Metadata {
    packages: Vec<Package>,
}

#[derive(Deserialize)]
struct Package {
    name: String,
    dependencies: Vec<Dependency>,
}

#[derive(Deserialize)]
struct Dependency {
    name: String,
    kind: Option<String>,
    optional: bool,
}

/// Each crate's short name, and what it depends on outside its tests.
fn crates() -> Vec<(String, Vec<Dependency>)> {
    let output = shell::cargo()
        .args(["metadata", "--no-deps", "--format-version", "1"])
        .output()
        .unwrap();
    let metadata: Metadata = serde_json::from_slice(&output.stdout).unwrap();
    let entry = |mut package: Package| {
        package
            .dependencies
            .retain(|dependency| dependency.kind.as_deref() != Some("dev"));
        Some((
            package.name.strip_prefix(PREFIX)?.to_owned(),
            package.dependencies,
        ))
    };
    let crates: Vec<_> = metadata.packages.into_iter().filter_map(entry).collect();
    assert!(crates.len() > CORE.len());
    crates
}

fn files(folder: &Path, extension: &str) -> Vec<PathBuf> {
    let paths = std::fs::read_dir(folder)
        .unwrap()
        .map(|entry| entry.unwrap().path());
    let found = paths.flat_map(|path| {
        if path.is_dir() {
            files(&path, extension)
        } else {
            vec![path]
        }
    });
    found
        .filter(|path| path.extension().is_some_and(|found| found == extension))
        .collect()
}

#[test]
fn dependencies_point_one_way() {
    let mut wrong = Vec::new();
    for (name, dependencies) in crates() {
        let Some(allowed) = may_use(&name) else {
            continue;
        };
        let ours = dependencies
            .iter()
            .filter_map(|dependency| dependency.name.strip_prefix(PREFIX));
        wrong.extend(
            ours.filter(|used| !allowed.contains(used))
                .map(|used| format!("{name} uses {used}")),
        );
    }
    assert!(wrong.is_empty(), "{wrong:?}");
}

#[test]
fn the_core_brings_only_numerics() {
    for (name, dependencies) in crates()
        .iter()
        .filter(|(name, _)| CORE.contains(&name.as_str()))
    {
        for Dependency {
            name: used,
            optional,
            ..
        } in dependencies
        {
            assert!(
                *optional || used.starts_with(PREFIX) || CORE_LIBRARIES.contains(&used.as_str()),
                "{name} brings {used}"
            );
        }
    }
}

#[test]
fn every_source_file_opens_with_its_job() {
    let sources = ["crates", "xtask"]
        .map(|folder| files(&shell::root().join(folder), "rs"))
        .concat();
    assert!(!sources.is_empty());
    for path in sources {
        let text = std::fs::read_to_string(&path).unwrap();
        assert!(
            text.starts_with("//!") || text.starts_with("#![doc"),
            "{} has no module doc",
            path.display()
        );
    }
}

#[test]
fn every_crate_has_a_readme_and_a_place_in_the_map() {
    let map = std::fs::read_to_string(shell::root().join("docs/architecture.md")).unwrap();
    for (name, _) in crates() {
        assert!(
            map.contains(&format!("| `{name}` |")),
            "docs/architecture.md lacks {name}"
        );
        assert!(
            name == "bench"
                || shell::root()
                    .join("crates")
                    .join(&name)
                    .join("README.md")
                    .exists(),
            "{name}"
        );
    }
}
