//! Drive logs on the command line: tables, and the bags of ROS 1 and ROS 2.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use shield_mppi_autorally::BagLog;
use shield_mppi_config::Config;
use shield_mppi_identify::{Log, Row, Score};

use crate::terminal;

/// Reads each file, and warns of what was left out of it.
pub fn read(paths: &[PathBuf], config: &Config) -> Result<Vec<Log>> {
    paths.iter().map(|path| read_one(path, config)).collect()
}

fn read_one(path: &Path, config: &Config) -> Result<Log> {
    let warn = |warning: &String| terminal::warn(format_args!("{}: {warning}", path.display()));
    let log = if is_ros1_bag(path) {
        let bag = BagLog::read(path, config.drive())?;
        bag.warnings.iter().for_each(warn);
        Log::from_rows(rows(&bag)).with_context(|| path.display().to_string())?
    } else if shield_mppi_ros2::Bag::is_at(path) {
        let bag =
            shield_mppi_f1tenth::BagLog::read(path, config.drive(), &config.settings().pilot)?;
        bag.warnings.iter().for_each(warn);
        Log::from_rows(bag.rows).with_context(|| path.display().to_string())?
    } else {
        Log::read_in(path, config.logs().velocity_frame)?
    };
    log.warnings().iter().for_each(warn);
    Ok(log)
}

fn rows(bag: &BagLog) -> Vec<Row> {
    let mut rows: Vec<_> = bag.braking.iter().map(|&it| Row::from(it)).collect();
    rows.iter_mut().for_each(|row| row.front_brake = 1.0);
    rows.extend(bag.samples.iter().map(|&it| Row::from(it)));
    rows.sort_by(|a, b| a.pose.t.total_cmp(&b.pose.t));
    rows
}

/// The number of windows behind `score` and of those left out, with a warning if these are many.
pub fn windows(score: &Score) -> String {
    let Score {
        windows, left_out, ..
    } = *score;
    if 3 * left_out > windows {
        terminal::warn(format_args!(
            "{left_out} of {} windows are left out, as `vx` falls to 1 m/s in them or the log breaks off",
            windows + left_out
        ));
    }
    match left_out {
        0 => format!("{windows} windows"),
        _ => format!("{windows} windows ({left_out} more are too slow or cut short)"),
    }
}

/// A pipe is taken for text, as looking into it would consume its start.
fn is_ros1_bag(path: &Path) -> bool {
    let mut start = [0; 7];
    let read = |mut file: File| file.read_exact(&mut start);
    path.is_file() && File::open(path).and_then(read).is_ok() && &start == b"#ROSBAG"
}
