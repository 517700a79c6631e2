//! The `shield-mppi` command: arguments in, the crates composed, results out.

mod arguments;
mod commands;
mod logs;
mod outputs;
mod signed_file;
mod terminal;

use std::io::{self, ErrorKind};
use std::process::ExitCode;
use std::sync::LazyLock;

use clap::Parser;
use shield_mppi_dynamics::simd::instruction_set;

static VERSION: LazyLock<String> =
    LazyLock::new(|| format!("{} ({})", env!("CARGO_PKG_VERSION"), instruction_set()));

/// Safe sampling-based control of a race car: MPPI with control barrier functions.
#[derive(Debug, Parser)]
#[command(
    name = "shield-mppi",
    version = VERSION.as_str(),
    after_help = "Start with `shield-mppi run`, which needs no files."
)]
struct Cli {
    #[command(subcommand)]
    command: commands::Command,
}

fn main() -> ExitCode {
    let Err(error) = Cli::parse().command.execute() else {
        return ExitCode::SUCCESS;
    };
    // Bad input has the libraries' own errors. A bare I/O error is a failure of the surroundings.
    let failure = error.downcast_ref::<io::Error>().map(io::Error::kind);
    if failure == Some(ErrorKind::BrokenPipe) {
        return ExitCode::SUCCESS;
    }
    terminal::note(format_args!("error: {error:#}"));
    ExitCode::from(if failure.is_some() { 1 } else { 2 })
}
