//! `completions`: a script for the user's shell.

use clap::CommandFactory;

use crate::{Cli, terminal};

#[derive(Debug, clap::Args)]
#[command(
    after_help = "For bash, add this to ~/.bashrc:\n  source <(shield-mppi completions bash)"
)]
pub struct Arguments {
    /// The shell
    shell: clap_complete::Shell,
}

pub fn execute(arguments: &Arguments) -> anyhow::Result<()> {
    // The generator panics if a write fails, so it writes to memory.
    let mut script = Vec::new();
    clap_complete::generate(
        arguments.shell,
        &mut Cli::command(),
        "shield-mppi",
        &mut script,
    );
    terminal::print(script)
}
