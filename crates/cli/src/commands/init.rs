//! `init`: a config to start from.

use std::path::PathBuf;

use anyhow::{Result, ensure};
use shield_mppi_files::write_atomic;

use crate::terminal;

#[derive(Debug, clap::Args)]
pub struct Arguments {
    /// The file to write, which must not exist; `-` for standard output
    #[arg(default_value = "shield-mppi.toml")]
    file: PathBuf,
}

pub fn execute(Arguments { file }: &Arguments) -> Result<()> {
    let text = shield_mppi_config::template()?;
    if file.as_os_str() == "-" {
        return terminal::print(text);
    }
    let name = file.display();
    ensure!(
        file.symlink_metadata().is_err(),
        "{name} exists; move it, or name another file"
    );
    write_atomic(file, text)?;
    terminal::note(format_args!(
        "wrote {name}; try it with `shield-mppi run {name}`"
    ));
    Ok(())
}
