//! The files that a release stored for its users, and what today's binary must do with them.

use std::fs;
use std::path::Path;

use anyhow::{Context, Result, ensure};
use serde_json::Value;

use super::user::User;
use crate::shell;

const MAKING: [&str; 6] = [
    "init init.toml",
    "run short.toml --laps 3 --out run",
    "identify short.toml run/trajectory.csv --out vehicle.toml",
    "sweep grid.toml --out finished",
    "sweep grid.toml --out first --shard 1/2",
    "sweep grid.toml --out second --shard 2/2",
];

/// Stores what `user`'s binary makes in `folder`, without the large files that nothing reads back.
pub fn record(user: &User, folder: &Path) -> Result<()> {
    for arguments in MAKING {
        user.run(arguments)?;
    }
    for path in shell::files(&user.path(""))? {
        let name = path.to_string_lossy();
        let is_large = [".html", ".svg", "record.json", ".lock"]
            .iter()
            .any(|end| name.ends_with(end));
        let is_partial = ["first", "second"].iter().any(|shard| {
            name.contains(&format!("{shard}/summary")) || name.contains(&format!("{shard}/laps"))
        });
        if is_large || is_partial {
            fs::remove_file(path)?;
        }
    }
    // This keeps the machine's own paths out of the repository.
    let config = user.read("run/config.toml")?;
    let scratch = user.path("").canonicalize()?;
    fs::write(
        user.path("run/config.toml"),
        config.replace(&*scratch.to_string_lossy(), "/home/user"),
    )?;
    shell::mirror(&user.path(""), folder)
}

/// `user` has the files of release `version`, and today's binary.
pub fn check(user: &User, version: &str) -> Result<()> {
    user.run("run init.toml --set track.file=short.toml")?;
    user.run("run run/config.toml --set vehicle.file=vehicle.toml")?;
    user.run("replay run/config.toml run/trajectory.csv")?;
    let release = format!("release {version}");
    finished_sweeps_open_and_merge(user, &release).context(
        "a key that was added, or whose default changed, needs a line in crates/config/src/sweep/releases.rs",
    )?;
    unfinished_sweeps_are_kept_apart(user, &release)
}

/// Each of a release's shipped configs in `folder` drives a lap.
pub fn check_configs(user: &User, folder: &Path) -> Result<()> {
    shell::mirror(folder, &user.path("configs"))?;
    for entry in fs::read_dir(folder)? {
        let name = entry?.file_name().to_string_lossy().into_owned();
        if name.ends_with(".toml") {
            user.run(&format!("run configs/{name}"))?;
        }
    }
    Ok(())
}

fn finished_sweeps_open_and_merge(user: &User, release: &str) -> Result<()> {
    let json = |name: &str| anyhow::Ok(serde_json::from_str::<Value>(&user.read(name)?)?);
    let (summary, laps) = (
        json("finished/summary.json")?,
        user.read("finished/laps.csv")?,
    );
    user.is_told("sweep grid.toml --out finished", true, release)?;
    ensure!(
        is_part_of(&summary, &json("finished/summary.json")?),
        "the sweep's figures changed"
    );
    user.is_told(
        "sweep grid.toml --out merged --merge first second",
        true,
        release,
    )?;
    for folder in ["finished", "merged"] {
        let now = user.read(&format!("{folder}/laps.csv"))?;
        let is_kept = |(now, then): (&str, &str)| now.starts_with(then);
        ensure!(
            now.lines().count() == laps.lines().count()
                && now.lines().zip(laps.lines()).all(is_kept),
            "the laps in `{folder}` changed"
        );
        ensure!(
            user.read(&format!("{folder}/report.html"))?
                .contains("every key"),
            "`{folder}` has no report"
        );
    }
    user.is_told(
        "sweep grid.toml --out finished --set shield.margin=0.31",
        false,
        "a setting differs",
    )
}

fn unfinished_sweeps_are_kept_apart(user: &User, release: &str) -> Result<()> {
    let contents = || -> Result<Vec<_>> {
        let mut files = shell::files(&user.path("first"))?;
        files.retain(|path| path.extension().is_none_or(|end| end != "lock"));
        files
            .into_iter()
            .map(|path| Ok((fs::read(&path)?, path)))
            .collect()
    };
    let before = contents()?;
    user.run("sweep grid.toml --out new --shard 2/2")?;
    for mixing in [
        "--out first",
        "--out first --shard 2/2",
        "--out first --merge new",
        "--out new --merge first",
        "--out both --merge first new",
    ] {
        user.is_told(&format!("sweep grid.toml {mixing}"), false, release)?;
    }
    user.is_told(
        "sweep grid.toml --out half --merge first",
        true,
        "laps are missing",
    )?;
    user.is_told("sweep grid.toml --out half", false, release)?;
    ensure!(contents()? == before, "an unfinished sweep was changed");
    Ok(())
}

/// Whether `whole` has all that `part` has. It may have further fields.
fn is_part_of(part: &Value, whole: &Value) -> bool {
    match (part, whole) {
        (Value::Object(part), _) => part
            .iter()
            .all(|(name, value)| is_part_of(value, &whole[name])),
        (Value::Array(part), Value::Array(whole)) => {
            part.len() == whole.len() && part.iter().zip(whole).all(|(a, b)| is_part_of(a, b))
        }
        _ => part == whole,
    }
}
