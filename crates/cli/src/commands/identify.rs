//! `identify`: fit the vehicle to drive logs.

use std::path::PathBuf;

use anyhow::Result;
use indicatif::ProgressBar;
use shield_mppi_config::{Config, Error};
use shield_mppi_identify::{Fit, Outcome, identify};

use crate::arguments::ConfigFlags;
use crate::signed_file::SignedFile;
use crate::{logs, terminal};

/// A fit that still misses by more than this after 1 s, in metres, is no use to a controller.
const POOR: f64 = 1.0;

#[derive(Debug, clap::Args)]
pub struct Arguments {
    /// The config whose vehicle the fit starts from
    config: PathBuf,
    /// Drive logs: CSV files, ROS 1 bags or rosbag2 folders
    #[arg(required = true, value_name = "LOG")]
    logs: Vec<PathBuf>,
    /// The vehicle file to write, for a config's `vehicle.file`
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
    /// Keep parameters at the config's values, such as `height,front_tyre`
    #[arg(long, value_name = "KEY", value_delimiter = ',')]
    fix: Vec<String>,
    #[command(flatten)]
    flags: ConfigFlags,
}

pub fn execute(arguments: &Arguments) -> Result<()> {
    let config = starting_config(arguments)?;
    let out = SignedFile::claim(&arguments.out, Fit::SIGNATURE)?;
    let logs = logs::read(&arguments.logs, &config)?;
    let fixed: Vec<_> = arguments.fix.iter().map(|key| key.trim()).collect();

    let spinner = ProgressBar::new_spinner().with_message("fitting");
    spinner.enable_steady_tick(std::time::Duration::from_millis(100));
    let fit = identify(&config.settings().pilot, &logs, &fixed);
    spinner.finish_and_clear();
    let fit = fit?;

    out.write(&fit.to_toml())?;
    if fit.after.position_rms > POOR {
        terminal::warn(
            "the fit is poor; check the logs' units and signs, and the vehicle's mass and lengths, \
             and look at `replay --out`",
        );
    }
    warn_of_doubts(&fit);
    terminal::print(summary(&fit))
}

/// The user's mass and lengths can make a config's car too stiff for its substep. With a speed loop
/// that is no fault, as the fit finds the car's own substep.
fn starting_config(arguments: &Arguments) -> Result<Config, Error> {
    let path = Some(arguments.config.as_path());
    arguments.flags.load(path).or_else(|error| {
        if !matches!(&error, Error::Key { key, .. } if key == "controller.substep") {
            return Err(error);
        }
        let mut overrides = arguments.flags.overrides();
        overrides.set.insert(0, "controller.substep=0.004".into());
        let finer = Config::load(path, &overrides).ok();
        let finer = finer.filter(|config| config.settings().pilot.vehicle.speed_loop.is_some());
        finer
            .inspect(|config| config.warnings().iter().for_each(terminal::warn))
            .ok_or(error)
    })
}

fn warn_of_doubts(fit: &Fit) {
    for (outcome, what) in [
        (
            Outcome::Undetermined,
            "the logs do not determine these, so measure them or log a more varied drive",
        ),
        (
            Outcome::Shown,
            "the logs do not reach the limit of these, so they are set to what the car was seen to \
             do; for a faster car, log a harder drive",
        ),
    ] {
        let all = fit.parameters.iter().chain(&fit.controller);
        let keys: Vec<_> = (all.filter(|it| it.outcome == outcome).map(|it| it.key)).collect();
        if !keys.is_empty() {
            terminal::warn(format_args!("{what}: {}", keys.join(", ")));
        }
    }
}

fn summary(fit: &Fit) -> String {
    let mut rows = vec![
        ["parameter", "start", "fit", ""]
            .map(str::to_owned)
            .to_vec(),
    ];
    for parameter in fit.parameters.iter().chain(&fit.controller) {
        let remark = Some(parameter.outcome).filter(|&outcome| outcome != Outcome::Fitted);
        rows.push(vec![
            parameter.key.to_owned(),
            parameter.start.to_string(),
            parameter.value.to_string(),
            remark
                .map(|outcome| outcome.to_string())
                .unwrap_or_default(),
        ]);
    }
    format!(
        "{}\nposition error after 1 s, over {}: {:.3} m at the start, {:.3} m fitted\n",
        terminal::columns(&rows),
        logs::windows(&fit.after),
        fit.before.position_rms,
        fit.after.position_rms
    )
}
