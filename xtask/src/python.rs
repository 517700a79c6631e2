//! `cargo xtask python`: builds the wheel, and tests it as a user would have it.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result};

use crate::shell::{root, run, target_dir};

#[derive(clap::Args)]
pub struct Options {
    /// Also `pip install` the last commit from its git URL, and run the README's example. It builds from nothing.
    #[arg(long)]
    from_git: bool,
    /// Run every property on this many times its usual number of cases.
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u32).range(1..=1000))]
    times: u32,
}

/// A virtual environment.
pub struct Environment(PathBuf);

impl Environment {
    /// The one in `folder`, which is made unless it exists.
    pub fn at(folder: &Path) -> Result<Self> {
        let python = folder.join(if cfg!(windows) {
            "Scripts/python.exe"
        } else {
            "bin/python"
        });
        if !python.exists() {
            run(Command::new("python3").args(["-m", "venv"]).arg(folder))
                .context("this needs Python 3.11 or later, with its venv module")?;
        }
        Ok(Self(python))
    }

    pub fn python(&self) -> &Path {
        &self.0
    }

    fn module(&self, name: &str) -> Command {
        let mut command = Command::new(&self.0);
        command.args(["-B", "-m", name]).env_remove("PYTHONPATH");
        command
    }

    /// `pip install`, still without what to install.
    pub fn install(&self) -> Command {
        let mut command = self.module("pip");
        command.args(["install", "--quiet", "--disable-pip-version-check"]);
        command
    }
}

/// Builds the wheel, and gives its path.
pub fn wheel() -> Result<PathBuf> {
    let (tools, folder) = (
        Environment::at(&target_dir().join("maturin-python"))?,
        target_dir().join("wheels"),
    );
    run(tools.install().arg("maturin>=1.9.4,<2"))?;
    if folder.exists() {
        std::fs::remove_dir_all(&folder)?;
    }
    let mut maturin = Command::new(tools.python().with_file_name("maturin"));
    // Its libraries have other features than the binary's, so there is nothing to share but a lock.
    maturin.env("CARGO_TARGET_DIR", target_dir().join("python"));
    run(maturin
        .current_dir(root().join("crates/python"))
        .args(["build", "--release", "--out"])
        .arg(&folder))?;
    Ok(folder
        .read_dir()?
        .next()
        .context("maturin built no wheel")??
        .path())
}

pub fn test(options: &Options) -> Result<()> {
    let (wheel, outside) = (wheel()?, tempfile::tempdir()?);
    let pytest = |source: String, folder: &str, arguments: &[&str]| {
        let environment = Environment::at(&outside.path().join(folder))?;
        run(environment.install().args([&source, "pytest"]))?;
        let mut pytest = environment.module("pytest");
        pytest
            .current_dir(outside.path())
            .env("PROPTEST_CASES", (256 * options.times).to_string());
        run(pytest
            .args(["-q", "-p", "no:cacheprovider"])
            .args(arguments)
            .arg(root().join("crates/python/tests")))
    };
    pytest(format!("{}[test]", wheel.display()), "wheel", &[])?;
    if options.from_git {
        pytest(
            format!("git+file://{}#subdirectory=crates/python", root().display()),
            "git",
            &["-k", "README"],
        )?;
    }
    println!("{}", wheel.display());
    Ok(())
}
