//! The repository's rules, as tests.

mod crates;
mod modules;

use std::path::{Path, PathBuf};

use crate::shell;

fn files(folder: &Path, extension: &str) -> Vec<PathBuf> {
    let mut files = shell::files(folder).unwrap();
    files.retain(|path| path.extension().is_some_and(|found| found == extension));
    files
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
