//! Running the binary in a scratch folder.

use std::fs;
use std::path::PathBuf;
use std::process::{Command, Output};

use serde_json::Value;
use tempfile::TempDir;

pub const BINARY: &str = env!("CARGO_BIN_EXE_shield-mppi");

/// A config whose laps take milliseconds.
pub const QUICK: &str = "[track]\nname = \"marietta\"\n[plant]\nperiod = 0.1\ndisturbance = 0.3\n";

/// An empty folder to work in. Commands are split at spaces.
pub struct Scratch(TempDir);

impl Scratch {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, contents).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(BINARY);
        command
            .args(arguments.split_whitespace())
            .current_dir(self.0.path());
        command
    }

    /// The standard output of a command that must succeed.
    #[track_caller]
    pub fn succeed(&self, arguments: &str) -> String {
        let Output {
            status,
            stdout,
            stderr,
        } = self.command(arguments).output().unwrap();
        assert!(
            status.success(),
            "{arguments}: {}",
            String::from_utf8_lossy(&stderr)
        );
        String::from_utf8(stdout).unwrap()
    }

    #[track_caller]
    pub fn json(&self, arguments: &str) -> Value {
        serde_json::from_str(&self.succeed(arguments)).unwrap()
    }

    /// Checks that a command exits with 2, prints no result, and says each of `words`.
    #[track_caller]
    pub fn refuse(&self, arguments: &str, words: &[&str]) {
        let Output {
            status,
            stdout,
            stderr,
        } = self.command(arguments).output().unwrap();
        let message = String::from_utf8_lossy(&stderr);
        assert_eq!(
            (status.code(), stdout.len()),
            (Some(2), 0),
            "{arguments}: {message}"
        );
        assert!(
            words.iter().all(|word| message.contains(word)),
            "{arguments}: {message}"
        );
    }
}

/// A loop of this radius with a half width of 1.3 m, as a centre-line file.
pub fn circle_csv(radius: f64) -> String {
    let row = |degrees: u32| {
        let (sin, cos) = f64::from(degrees).to_radians().sin_cos();
        format!("{},{},1.3,1.3\n", radius * cos, radius * sin)
    };
    (0..360).step_by(3).map(row).collect()
}
