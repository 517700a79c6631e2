//! Drive logs on the command line: CSV files and ROS 1 bags.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use shield_mppi_autorally::BagLog;
use shield_mppi_config::Config;
use shield_mppi_identify::Log;

use crate::terminal;

/// Reads each file, and warns of what was left out of it.
pub fn read(paths: &[PathBuf], config: &Config) -> Result<Vec<Log>> {
    paths.iter().map(|path| read_one(path, config)).collect()
}

fn read_one(path: &Path, config: &Config) -> Result<Log> {
    let warn = |warning: &String| terminal::warn(format_args!("{}: {warning}", path.display()));
    let log = if is_bag(path) {
        let bag = BagLog::read(path, config.drive())?;
        bag.warnings.iter().for_each(warn);
        Log::new(bag.samples).with_context(|| path.display().to_string())?
    } else {
        Log::read(path)?
    };
    log.warnings().iter().for_each(warn);
    Ok(log)
}

/// A pipe is taken for text, as looking into it would consume its start.
fn is_bag(path: &Path) -> bool {
    let mut start = [0; 7];
    let read = |mut file: File| file.read_exact(&mut start);
    path.is_file() && File::open(path).and_then(read).is_ok() && &start == b"#ROSBAG"
}
