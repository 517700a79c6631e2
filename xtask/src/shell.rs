//! Running other programs, and handling folders, from the workspace root.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};

/// The workspace root.
pub fn root() -> PathBuf {
    let xtask = Path::new(env!("CARGO_MANIFEST_DIR"));
    xtask.parent().unwrap_or(xtask).to_owned()
}

/// The cargo that started this task, in the workspace root.
pub fn cargo() -> Command {
    let mut command = Command::new(std::env::var_os("CARGO").unwrap_or_else(|| "cargo".into()));
    command.current_dir(root());
    command
}

/// Runs `command` to its end, and fails if it does.
pub fn run(command: &mut Command) -> Result<()> {
    let status = command
        .status()
        .with_context(|| format!("cannot start {command:?}"))?;
    ensure!(status.success(), "{command:?} failed: {status}");
    Ok(())
}

/// Cargo's target folder, which this program was built into.
pub fn target_dir() -> PathBuf {
    let program = std::env::current_exe().unwrap_or_default();
    let built_in = program.ancestors().nth(2);
    built_in.map_or_else(|| root().join("target"), Path::to_owned)
}

/// Builds `shield-mppi` in the release profile with `features`, and returns its path.
pub fn product(features: &[&str]) -> Result<PathBuf> {
    let build = ["build", "--release", "--package", "shield-mppi-cli"];
    run(cargo()
        .args(build)
        .args(["--features", &features.join(",")]))?;
    let name = format!("shield-mppi{}", std::env::consts::EXE_SUFFIX);
    Ok(target_dir().join("release").join(name))
}

/// The sources of `commit`, in the target folder. `None` if this checkout lacks it.
pub fn sources(commit: &str) -> Result<Option<PathBuf>> {
    let git = || {
        let mut git = Command::new("git");
        git.current_dir(root());
        git
    };
    let found = git()
        .args(["rev-parse", "--verify", "--end-of-options"])
        .arg(format!("{commit}^{{commit}}"))
        .output();
    let Some(found) = found.ok().filter(|found| found.status.success()) else {
        return Ok(None);
    };
    let hash = str::from_utf8(&found.stdout)?.trim();
    let folder = target_dir().join("commits").join(hash);
    let archive = folder.with_added_extension("tar");
    fs::create_dir_all(&folder)?;
    run(git().args(["archive", hash, "--output"]).arg(&archive))?;
    run(Command::new("tar")
        .arg("-xf")
        .arg(archive)
        .current_dir(&folder))?;
    Ok(Some(folder))
}

/// Makes `to` a fresh copy of the file or folder `from`.
pub fn mirror(from: &Path, to: &Path) -> Result<()> {
    if from.is_dir() {
        if to.exists() {
            fs::remove_dir_all(to)?;
        }
        for entry in fs::read_dir(from)? {
            let name = entry?.file_name();
            mirror(&from.join(&name), &to.join(&name))?;
        }
    } else {
        fs::create_dir_all(to.parent().context("a file has a folder")?)?;
        fs::copy(from, to).with_context(|| format!("cannot copy {}", from.display()))?;
    }
    Ok(())
}

/// Every file under `folder`, in order.
pub fn files(folder: &Path) -> Result<Vec<PathBuf>> {
    let mut found = Vec::new();
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        found.extend(if path.is_dir() {
            files(&path)?
        } else {
            vec![path]
        });
    }
    found.sort();
    Ok(found)
}
