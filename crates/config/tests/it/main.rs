//! Configs and sweep files, through the public API.

mod errors;
mod layers;
mod stored;
mod sweeps;

use std::fs;
use std::path::{Path, PathBuf};

use shield_mppi_config::{Config, Error, Overrides};
use tempfile::TempDir;

/// A scratch folder that holds `files`, and the path of the first.
fn folder(files: &[(&str, &str)]) -> (TempDir, PathBuf) {
    let folder = TempDir::new().unwrap();
    for (name, text) in files {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }
    let first = folder.path().join(files[0].0);
    (folder, first)
}

fn overrides(set: &[&str]) -> Overrides {
    let mut overrides = Overrides::default();
    overrides.set = set.iter().map(|&text| text.to_owned()).collect();
    overrides
}

fn load(path: &Path, set: &[&str]) -> Result<Config, Error> {
    Config::load(Some(path), &overrides(set))
}

fn load_text(text: &str, set: &[&str]) -> Result<Config, Error> {
    load(&folder(&[("c.toml", text)]).1, set)
}

#[track_caller]
fn assert_refused<T>(result: Result<T, Error>, words: &[&str]) {
    let message = result
        .err()
        .unwrap_or_else(|| panic!("accepted, instead of {words:?}"))
        .to_string();
    assert!(
        words.iter().all(|word| message.contains(word)),
        "{words:?} not in: {message}"
    );
}
