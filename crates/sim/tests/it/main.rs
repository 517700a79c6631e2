//! The simulator, through the public API.

mod baselines;
mod laps;
mod network;
mod rivals;
mod shielded;

use std::path::{Path, PathBuf};

fn sample(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("tests/samples")
        .join(name)
}
