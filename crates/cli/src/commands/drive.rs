//! `drive`: the AutoRally ROS node, ended by a signal or by `rosnode kill`.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use anyhow::{Context, Result};
use shield_mppi_autorally::Driver;
use signal_hook::{consts, flag, low_level};

use crate::arguments::ConfigFlags;
use crate::terminal;

#[derive(Debug, clap::Args)]
#[command(
    after_help = "The car moves as soon as it has good poses and no runstop objects. \
    For first outings add `--set controller.speed_cap=3`.\n\
    ROS_MASTER_URI, ROS_NAMESPACE, ROS_HOSTNAME and ROS_IP are honoured; without the last two, \
    the node listens on loopback only."
)]
pub struct Arguments {
    /// The config
    config: PathBuf,
    /// ROS remappings and private parameters, such as `_pose_estimate:=/odom`
    #[arg(value_name = "NAME:=VALUE")]
    ros: Vec<String>,
    #[command(flatten)]
    flags: ConfigFlags,
}

pub fn execute(arguments: &Arguments) -> Result<()> {
    let config = arguments.flags.load(Some(&arguments.config))?;
    let driver = Driver::new(
        config.drive(),
        &config.settings().pilot,
        config.track()?,
        config.seed(),
    )
    .map_err(|error| config.locate(&error))?;
    let interrupted = catch_signals().context("cannot catch signals")?;
    let summary = driver.run(&arguments.ros, interrupted, |notice| terminal::note(notice))?;
    terminal::print(format!(
        "{} commands sent, {} deadlines missed\n",
        summary.commands, summary.missed_deadlines
    ))
}

/// Keeps signals from killing the process while the car moves. The result names the one that came.
fn catch_signals() -> std::io::Result<impl Fn() -> Option<String>> {
    let caught = Arc::new(AtomicUsize::new(0));
    let catch = |signal| flag::register_usize(signal, Arc::clone(&caught), signal as usize);
    catch(consts::SIGINT)?;
    catch(consts::SIGTERM)?;
    #[cfg(unix)]
    {
        catch(consts::SIGHUP)?;
        // Past a file size limit, the log's write then fails as it does on a full disk.
        flag::register(consts::SIGXFSZ, Arc::default())?;
    }
    Ok(move || low_level::signal_name(caught.load(Ordering::Relaxed) as i32).map(str::to_owned))
}
