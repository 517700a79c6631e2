//! The speed of the car's controller, as Markdown tables. Run it with `cargo xtask bench`.

mod against;
mod figures;
mod layers;
mod limit;
mod maps;
mod memory;
mod network;
mod peers;
mod python;
mod safe_set;
mod stages;
mod table;
mod timing;
mod traffic;
mod workload;
mod worst;

use std::path::PathBuf;

use anyhow::Result;
use clap::{Parser, Subcommand};
use shield_mppi_shield::dynamics::simd;

use workload::Workload;

/// The sample counts of the headline figures.
const SIZES: [usize; 3] = [20, 1024, 10_000];

#[derive(Parser)]
struct Arguments {
    #[command(subcommand)]
    part: Option<Part>,
    /// Cargo passes this to every benchmark.
    #[arg(long, global = true, hide = true)]
    bench: bool,
}

/// `cargo xtask bench --help` describes these.
#[derive(Subcommand)]
enum Part {
    Stages {
        filter: Option<String>,
    },
    Threads,
    Latency,
    Worst,
    Scaling,
    Track,
    Maps,
    Traffic,
    Limit,
    Peers {
        python: PathBuf,
        filter: Option<String>,
    },
    Network {
        python: PathBuf,
    },
    Python {
        python: PathBuf,
    },
    SafeSet {
        python: PathBuf,
    },
    Against {
        then: PathBuf,
        now: PathBuf,
    },
    /// Prints the peak memory of one controller, for `scaling`.
    #[command(hide = true)]
    Memory {
        samples: usize,
        horizon: usize,
    },
}

fn main() -> Result<()> {
    // As in a user's program, this thread is not one of the pool's.
    rayon::ThreadPoolBuilder::new()
        .num_threads(2)
        .build_global()?;
    let part = Arguments::parse().part;
    let workload = Workload::load("bench")?;
    match part.unwrap_or(Part::Stages { filter: None }) {
        Part::Stages { filter } => {
            println!("Instruction set: {}\n", simd::instruction_set());
            stages::run(&workload, filter.as_deref())
        }
        Part::Threads => figures::threads(&workload),
        Part::Latency => figures::latency(),
        Part::Worst => worst::run(),
        Part::Scaling => figures::scaling(&workload),
        Part::Track => figures::track_points(),
        Part::Maps => maps::run(),
        Part::Traffic => traffic::run(),
        Part::Limit => limit::run(&workload),
        Part::Peers { python, filter } => peers::run(&workload, &python, filter.as_deref()),
        Part::Network { python } => network::run(&python),
        Part::Python { python } => python::run(&workload, &python),
        Part::SafeSet { python } => safe_set::run(&python),
        Part::Against { then, now } => against::run([&then, &now]),
        Part::Memory { samples, horizon } => memory::print_peak(&workload, samples, horizon),
    }
}
