//! The arguments that several commands share.

use std::path::Path;

use clap::builder::RangedU64ValueParser;
use shield_mppi_config::{Config, Error, Overrides};
use shield_mppi_sim::limits;

use crate::terminal;

/// The flags of every command that takes a config.
#[derive(Clone, Debug, clap::Args)]
#[command(about = None, long_about = None)]
pub struct ConfigFlags {
    /// Seed the random numbers, in place of the config's `seed`
    #[arg(long, value_name = "N", overrides_with = "seed")]
    seed: Option<u64>,
    /// Override a key, such as `cost.target_speed=9`; a value that is not TOML is a string
    #[arg(long, value_name = "SECTION.KEY=VALUE")]
    set: Vec<String>,
}

impl ConfigFlags {
    pub fn overrides(&self) -> Overrides {
        let mut overrides = Overrides::default();
        overrides.seed = self.seed;
        overrides.set.clone_from(&self.set);
        overrides
    }

    /// These flags, and after them more of `--set`.
    pub fn and(&self, assignments: impl IntoIterator<Item = String>) -> Self {
        let mut flags = self.clone();
        flags.set.extend(assignments);
        flags
    }

    /// The config at `path`, or with none the built-in one, under these flags.
    pub fn load(&self, path: Option<&Path>) -> Result<Config, Error> {
        let config = Config::load(path, &self.overrides())?;
        config.warnings().iter().for_each(terminal::warn);
        Ok(config)
    }
}

/// Parses `--laps`.
pub fn laps() -> RangedU64ValueParser<usize> {
    (1..=limits::LAPS as u64).into()
}
