//! Running a `shield-mppi` binary as a user would, in a scratch folder.

use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};

use anyhow::{Context, Result, ensure};
use tempfile::TempDir;

use crate::shell;

/// Standard input of every command. Only `pipe` reads it.
const INPUT: &str = r#"{"t":0,"x":0,"y":0,"yaw":0,"vx":1,"vy":0,"yaw_rate":0,"wheel_front":10,"wheel_rear":10}
not a pose
"#;

pub struct User {
    program: PathBuf,
    folder: TempDir,
}

impl User {
    /// With a copy of `files` in the folder.
    pub fn new(program: &Path, files: &Path) -> Result<Self> {
        let folder = tempfile::tempdir()?;
        shell::mirror(files, folder.path())?;
        Ok(Self {
            program: program.to_owned(),
            folder,
        })
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn read(&self, name: &str) -> Result<String> {
        fs::read_to_string(self.path(name)).with_context(|| format!("cannot read {name}"))
    }

    pub fn version(&self) -> Result<String> {
        let text = self.run("--version")?;
        Ok(text
            .split_whitespace()
            .nth(1)
            .context("no version")?
            .to_owned())
    }

    /// The standard output of `arguments`, which must succeed.
    pub fn run(&self, arguments: &str) -> Result<String> {
        let output = self.output(arguments)?;
        let errors = String::from_utf8_lossy(&output.stderr);
        ensure!(output.status.success(), "`{arguments}` failed: {errors}");
        Ok(String::from_utf8(output.stdout)?)
    }

    /// `arguments` must succeed or fail as `succeeds` has it, and say `words` on standard error.
    pub fn is_told(&self, arguments: &str, succeeds: bool, words: &str) -> Result<()> {
        let output = self.output(arguments)?;
        let errors = String::from_utf8_lossy(&output.stderr);
        ensure!(
            output.status.success() == succeeds && errors.contains(words),
            "`{arguments}` should say `{words}`, but ended with {} and: {errors}",
            output.status
        );
        Ok(())
    }

    fn output(&self, arguments: &str) -> Result<Output> {
        let mut child = Command::new(&self.program)
            .args(arguments.split(' '))
            .current_dir(self.folder.path())
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()?;
        // A command that reads nothing may have ended already.
        let _ = child
            .stdin
            .take()
            .map(|mut input| input.write_all(INPUT.as_bytes()));
        Ok(child.wait_with_output()?)
    }
}
