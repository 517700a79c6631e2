//! `cargo xtask falsify`: the search for counter-examples, built for speed.

use std::ffi::OsString;

use anyhow::Result;

use crate::shell;

#[derive(clap::Args)]
pub struct Arguments {
    /// Passed on to the search, which explains them under `--help`.
    #[arg(trailing_var_arg = true, allow_hyphen_values = true)]
    rest: Vec<OsString>,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let cargo = ["run", "--release", "--package", "shield-mppi-falsify", "--"];
    shell::run(shell::cargo().args(cargo).args(&arguments.rest))
}
