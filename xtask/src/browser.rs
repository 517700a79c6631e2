//! `cargo xtask browser`: the binary's HTML reports, opened and used in Chromium.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{Context, Result};

use crate::shell;

/// The run's title is its config's name, so this is markup that must stay text.
const HOSTILE_NAME: &str = "<img src=x onerror=window.pwned=1>.toml";

/// Writes a run's and a sweep's report, and checks them with `xtask/browser/check.cjs`.
pub fn check() -> Result<()> {
    let chromium = find(&["chromium", "chromium-browser", "google-chrome"])?;
    let (node, npm) = (find(&["node"])?, find(&["npm"])?);
    let sources = shell::root().join("xtask/browser");
    let folder = shell::target_dir().join("browser");
    fs::create_dir_all(&folder)?;

    fs::copy(sources.join("package.json"), folder.join("package.json"))?;
    let install = ["install", "--no-audit", "--no-fund", "--ignore-scripts"];
    shell::run(Command::new(npm).args(install).current_dir(&folder))?;

    let config = folder.join(HOSTILE_NAME);
    fs::copy(sources.join("run.toml"), &config)?;
    shell::run(product("run", &config, &folder)?.args(["--laps", "3"]))?;
    shell::run(&mut product("sweep", &sources.join("sweep.toml"), &folder)?)?;

    shell::run(
        Command::new(node)
            .args([&sources.join("check.cjs"), &chromium, &folder])
            .env("NODE_PATH", folder.join("node_modules")),
    )?;
    println!("The screenshots are in {}", folder.display());
    Ok(())
}

/// The first of the programs that is on `PATH`.
fn find(names: &[&str]) -> Result<PathBuf> {
    let path = std::env::var_os("PATH").unwrap_or_default();
    let candidates = |name| std::env::split_paths(&path).map(move |folder| folder.join(name));
    let found = names
        .iter()
        .flat_map(candidates)
        .find(|file| file.is_file());
    found.with_context(|| {
        let name = names.join(" or ");
        format!("{name} is not on PATH; on Debian, run `apt-get install chromium nodejs npm`")
    })
}

/// `shield-mppi COMMAND CONFIG`, writing to a fresh folder of the command's name in `parent`.
fn product(command: &str, config: &Path, parent: &Path) -> Result<Command> {
    let out = parent.join(command);
    if out.exists() {
        fs::remove_dir_all(&out)?;
    }
    let mut product = Command::new(shell::product(&[])?);
    product
        .arg(command)
        .arg(config)
        .arg("--out")
        .arg(out)
        .stdout(Stdio::null());
    Ok(product)
}
