//! The commands, one in each file.

mod completions;
mod drive;
mod identify;
mod init;
mod pipe;
mod replay;
mod run;
mod sweep;
mod track;

#[derive(Debug, clap::Subcommand)]
pub enum Command {
    /// Drive laps in the simulator
    Run(run::Arguments),
    /// Answer poses with commands, as JSON lines on standard input and output
    Pipe(pipe::Arguments),
    /// Drive a real car: an F1TENTH over ROS 2, or an AutoRally over ROS 1
    Drive(drive::Arguments),
    /// Simulate a grid of settings; it can be killed, resumed and spread over machines
    Sweep(sweep::Arguments),
    /// Check a track and describe it
    Track(track::Arguments),
    /// Fit the vehicle to drive logs, and write a vehicle file
    Identify(identify::Arguments),
    /// Score the vehicle on drive logs, and plot its predictions
    Replay(replay::Arguments),
    /// Write a commented config with every key, to start from
    Init(init::Arguments),
    /// Print a completion script for a shell
    Completions(completions::Arguments),
}

impl Command {
    pub fn execute(self) -> anyhow::Result<()> {
        match self {
            Self::Run(arguments) => run::execute(&arguments),
            Self::Pipe(arguments) => pipe::execute(&arguments),
            Self::Drive(arguments) => drive::execute(&arguments),
            Self::Sweep(arguments) => sweep::execute(&arguments),
            Self::Track(arguments) => track::execute(&arguments),
            Self::Identify(arguments) => identify::execute(&arguments),
            Self::Replay(arguments) => replay::execute(&arguments),
            Self::Init(arguments) => init::execute(&arguments),
            Self::Completions(arguments) => completions::execute(&arguments),
        }
    }
}
