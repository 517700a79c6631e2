//! `cargo xtask compat`: what worked with a release still works.
//!
//! `xtask/releases` has a folder for each release, which that release's binary recorded.

mod api;
mod names;
mod stored;
mod user;

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use crate::shell;
use user::User;

#[derive(clap::Args)]
pub struct Options {
    /// Record a release instead: the interface and the stored files of this binary.
    #[arg(long, value_name = "PROGRAM", requires = "commit")]
    record: Option<PathBuf>,
    /// The commit that the recorded binary was built from.
    #[arg(long, requires = "record")]
    commit: Option<String>,
}

/// A folder of `xtask/releases`, named for its version.
pub struct Release {
    version: String,
    commit: String,
    folder: PathBuf,
}

impl Release {
    /// Every release, oldest first.
    pub fn all() -> Result<Vec<Self>> {
        let mut releases = Vec::new();
        for entry in fs::read_dir(releases_folder())? {
            let entry = entry?;
            if let Ok(commit) = fs::read_to_string(entry.path().join("commit.txt")) {
                releases.push(Self {
                    version: entry.file_name().to_string_lossy().into_owned(),
                    commit: commit.trim().to_owned(),
                    folder: entry.path(),
                });
            }
        }
        ensure!(!releases.is_empty(), "xtask/releases holds no release");
        releases.sort_by_key(|release| {
            Vec::from_iter(
                release
                    .version
                    .split('.')
                    .map(|part| part.parse::<u32>().ok()),
            )
        });
        Ok(releases)
    }

    /// Its sources, in the target folder. `None` if this checkout lacks that history.
    pub fn sources(&self) -> Result<Option<PathBuf>> {
        shell::sources(&self.commit)
    }
}

pub fn run(options: &Options) -> Result<()> {
    if let Some((program, commit)) = options.record.as_ref().zip(options.commit.as_ref()) {
        return record(&program.canonicalize()?, commit);
    }
    let program = shell::product(&[])?;
    let today = User::new(&program, &releases_folder().join("inputs"))?;
    let names = names::gather(&today)?;
    for release in Release::all()? {
        let version = &release.version;
        ensure!(
            *version != today.version()?,
            "{version} is released: raise the workspace's version, by which sweeps tell their laps apart"
        );
        let count = names::check(&names, &release.folder.join("names.txt"))?;
        println!("{version}: its {count} flags, keys, fields and columns are there");
        stored::check(
            &User::new(&program, &release.folder.join("stored"))?,
            version,
        )?;
        println!("{version}: its stored files open, and its sweeps are kept apart");
        match release.sources()? {
            Some(sources) => {
                stored::check_configs(&today, &sources.join("configs"))?;
                api::check(&sources)?;
                println!(
                    "{version}: its configs drive, and its binary, examples, tests and benchmarks compile"
                );
            }
            None => println!(
                "{version}: skipped its configs and Rust API, since git lacks the commit {}",
                release.commit
            ),
        }
    }
    Ok(())
}

fn record(program: &Path, commit: &str) -> Result<()> {
    let inputs = releases_folder().join("inputs");
    let user = User::new(program, &inputs)?;
    let folder = releases_folder().join(user.version()?);
    fs::create_dir(&folder).with_context(|| format!("cannot start {}", folder.display()))?;
    fs::write(folder.join("commit.txt"), format!("{commit}\n"))?;
    let names = Vec::from_iter(names::gather(&user)?);
    fs::write(folder.join("names.txt"), names.join("\n") + "\n")?;
    stored::record(&User::new(program, &inputs)?, &folder.join("stored"))
}

fn releases_folder() -> PathBuf {
    shell::root().join("xtask/releases")
}
