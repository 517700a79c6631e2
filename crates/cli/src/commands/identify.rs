//! `identify`: fit the vehicle to drive logs.

use std::path::PathBuf;

use anyhow::Result;
use indicatif::ProgressBar;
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
    /// Drive logs: CSV files or ROS 1 bags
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
    let config = arguments.flags.load(Some(&arguments.config))?;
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
    terminal::print(summary(&fit))
}

fn summary(fit: &Fit) -> String {
    let mut rows = vec![
        ["parameter", "start", "fit", ""]
            .map(str::to_owned)
            .to_vec(),
    ];
    for parameter in &fit.parameters {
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
        "{}\nposition error after 1 s, over {} windows: {:.3} m at the start, {:.3} m fitted\n",
        terminal::columns(&rows),
        fit.after.windows,
        fit.before.position_rms,
        fit.after.position_rms
    )
}
