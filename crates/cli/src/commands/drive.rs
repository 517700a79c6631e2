//! `drive`: the ROS node of a real car, until a signal ends it.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use anyhow::{Context, Result};
use shield_mppi_autorally::Summary;
use shield_mppi_config::Config;
use shield_mppi_ros2::Options;
use signal_hook::{consts, flag, low_level};

use crate::arguments::ConfigFlags;
use crate::terminal;

#[derive(Debug, clap::Args)]
#[command(
    after_help = "The car moves as soon as it has good poses and nothing stops it. \
    For first outings add `--set controller.speed_cap=3`.\n\
    A vehicle with a speed loop is an F1TENTH car on ROS 2, where ROS_DOMAIN_ID is honoured.\n\
    Any other is an AutoRally on ROS 1, where ROS_MASTER_URI, ROS_NAMESPACE, ROS_HOSTNAME and ROS_IP \
    are; without the last two, the node listens on loopback only."
)]
pub struct Arguments {
    /// The config
    config: PathBuf,
    /// ROS 1 remappings and private parameters, such as `_pose_estimate:=/odom`
    #[arg(value_name = "NAME:=VALUE")]
    ros: Vec<String>,
    #[command(flatten)]
    flags: ConfigFlags,
    /// ROS 2 arguments, up to `--`, such as `-r odom:=/ekf/odom -p use_sim_time:=true`
    #[arg(long, value_name = "ARGUMENT", num_args = 0.., allow_hyphen_values = true, value_terminator = "--")]
    ros_args: Option<Vec<String>>,
}

pub fn execute(arguments: &Arguments) -> Result<()> {
    let load = |flags: &ConfigFlags| flags.load(Some(&arguments.config));
    let ros2_options = || {
        let all = [
            &arguments.ros[..],
            arguments.ros_args.as_deref().unwrap_or_default(),
        ]
        .concat();
        Options::new(shield_mppi_f1tenth::NODE, &all, |key| {
            std::env::var(key).ok()
        })
    };
    let summary = if arguments.ros_args.is_some() {
        let options = ros2_options()?;
        over_ros2(&load(&arguments.flags.and(assignments(&options)))?, options)?
    } else {
        let config = load(&arguments.flags)?;
        match config.settings().pilot.vehicle.speed_loop {
            Some(_) => over_ros2(&config, ros2_options()?)?,
            None => over_ros1(&config, &arguments.ros)?,
        }
    };
    terminal::print(format!(
        "{} commands sent, {} deadlines missed\n",
        summary.commands, summary.missed_deadlines
    ))
}

/// A parameter with a dot in its name is a key of the config. Others may be meant for every node.
fn assignments(options: &Options) -> impl Iterator<Item = String> {
    options.parameters.iter().filter_map(|(key, value)| {
        let is_key = key.contains('.');
        if !is_key {
            terminal::warn(format_args!(
                "the parameter {key} has no effect; a config's key reads SECTION.KEY"
            ));
        }
        is_key.then(|| format!("{key}={value}"))
    })
}

fn over_ros1(config: &Config, arguments: &[String]) -> Result<Summary> {
    let (drive, pilot) = (config.drive(), &config.settings().pilot);
    let driver = shield_mppi_autorally::Driver::new(drive, pilot, config.track()?, config.seed())
        .map_err(|error| config.locate(&error))?;
    Ok(driver.run(arguments, catch_signals()?, |notice| terminal::note(notice))?)
}

#[cfg(feature = "ros2-humble")]
fn over_ros2(config: &Config, options: Options) -> Result<Summary> {
    let (drive, pilot) = (config.drive(), &config.settings().pilot);
    let driver = shield_mppi_f1tenth::Driver::new(drive, pilot, config.track()?, config.seed())
        .map_err(|error| config.locate(&error))?;
    Ok(driver.run(options, catch_signals()?, |notice| terminal::note(notice))?)
}

#[cfg(not(feature = "ros2-humble"))]
fn over_ros2(_: &Config, _: Options) -> Result<Summary> {
    anyhow::bail!(
        "--ros-args, or a vehicle.speed_loop, means an F1TENTH car on ROS 2, which this build leaves \
         out; install it with `cargo install --locked --path crates/cli --features ros2`, or for Humble \
         with `--features ros2-humble`"
    )
}

/// Keeps signals from killing the process while the car moves. The result names the one that came.
fn catch_signals() -> Result<impl Fn() -> Option<String>> {
    let caught = Arc::new(AtomicUsize::new(0));
    let catch = |signal| {
        flag::register_usize(signal, Arc::clone(&caught), signal as usize)
            .context("cannot catch signals")
    };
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
