//! Which crate may use which, and what every crate carries.

use std::collections::BTreeSet;

use serde::Deserialize;

use crate::shell;

const PREFIX: &str = "shield-mppi-";
const CORE: [&str; 4] = ["dynamics", "barriers", "sampling", "shield"];
/// All that a core crate may bring into a user's project, unless a feature is switched on.
const CORE_LIBRARIES: [&str; 6] = [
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
        "dynamics" | "files" | "ros" | "ros2" => &[],
        "barriers" | "sampling" => &["dynamics"],
        "shield" => &["dynamics", "barriers", "sampling"],
        "safeset" => &["dynamics", "barriers", "shield"],
        "graph" => &["dynamics", "safeset", "shield"],
        "baselines" => &["dynamics", "sampling"],
        "track" => &["files"],
        "map" => &["files", "track"],
        "network" => &["dynamics", "barriers", "sampling", "files"],
        "racing" => &[
            "network", "dynamics", "barriers", "sampling", "shield", "track",
        ],
        "identify" => &["dynamics", "files", "racing"],
        "driver" => &["racing", "track"],
        "autorally" => &["driver", "racing", "ros", "track"],
        "f1tenth" => &["driver", "identify", "racing", "ros2", "track"],
        "sim" => &[
            "baselines",
            "dynamics",
            "files",
            "network",
            "racing",
            "sampling",
            "track",
        ],
        "report" => &["racing", "sim"],
        "config" => &["driver", "files", "map", "racing", "sim", "track"],
        "cli" | "python" | "bench" | "falsify" => return None,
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

/// The packages that a plain build of `name` compiles, under these `flags` of `cargo tree`.
fn built_for(name: &str, flags: &[&str]) -> BTreeSet<String> {
    let output = shell::cargo()
        .args([
            "tree",
            "--edges",
            "normal,build",
            "--prefix",
            "none",
            "--package",
        ])
        .arg(format!("{PREFIX}{name}"))
        .args(flags)
        .output()
        .unwrap();
    assert!(output.status.success(), "{output:?}");
    let lines = str::from_utf8(&output.stdout).unwrap().lines();
    let names = lines.filter_map(|line| Some(line.split_once(' ')?.0.to_owned()));
    names.collect()
}

#[test]
fn reading_a_config_needs_no_middleware() {
    let built = built_for("config", &[]);
    assert!(built.contains(&format!("{PREFIX}driver")));
    assert!(!built.contains(&format!("{PREFIX}ros")));
}

#[test]
fn the_binary_stays_light() {
    /// Each takes many seconds to compile, and comes with a default feature of something here.
    const HEAVY: [&str; 5] = ["nalgebra", "simba", "wide", "criterion", "rustdds"];
    /// The second number is for what only the readers of MCAP, SQLite, zstd and CDR bring.
    const MOST_PACKAGES: [usize; 2] = [150, 30];
    let [built, rest] =
        [&[][..], &["--prune", "shield-mppi-ros2"]].map(|flags| built_for("cli", flags));
    let counts = [rest.len(), built.len() - rest.len()];
    assert!(
        counts[0] <= MOST_PACKAGES[0] && counts[1] <= MOST_PACKAGES[1],
        "{counts:?} packages: put what is optional behind a feature"
    );
    assert!(
        !built.iter().any(|name| HEAVY.contains(&name.as_str())),
        "{built:?}"
    );
}
