//! A point that cannot stop crosses a field of obstacles, with a computed safe set and no planner
//! but MPPI. It prints how many episodes reached their goal, and draws them.

mod episodes;
mod field;
mod picture;

use std::fs::File;
use std::io::{IsTerminal, stderr};
use std::ops::ControlFlow;
use std::path::PathBuf;
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use clap::Parser;
use rayon::prelude::*;
use shield_mppi_safeset::{Progress, SafeSet};
use shield_mppi_shield::barriers::Barrier;
use shield_mppi_shield::dynamics::Model;
use shield_mppi_shield::sampling::{Covariance, Mppi, MppiSettings, Task, Temperature};
use shield_mppi_shield::{RepairMethod, ShieldMppi, ShieldSettings};

use episodes::{End, Episode, Flight};
use field::{DT, Field, Flier, GOAL_RADIUS, Goal};

/// The paper's horizon, noise in rad/s, and steps in an episode.
const HORIZON: usize = 50;
const NOISE: f64 = 4.0;
const STEPS: usize = 1000;

type Set<'a> = SafeSet<Flier, &'a Field, 3, 1>;

#[derive(Parser)]
struct Arguments {
    /// A table of `x, y, radius`. Default: 40 random circles
    #[arg(long, value_name = "FILE")]
    obstacles: Option<PathBuf>,
    /// A table of `x, y, heading, goal_x, goal_y`. Default: 100 random episodes
    #[arg(long, value_name = "FILE")]
    episodes: Option<PathBuf>,
    /// MPPI's samples
    #[arg(long, default_value_t = 20)]
    samples: usize,
    /// Of the noise, and of what is random above
    #[arg(long, default_value_t = 0)]
    seed: u32,
    /// Leave the samples as they are drawn, and give them the barrier's cost
    #[arg(long)]
    plain_samples: bool,
    /// Keep the safe set in this file, and read it from there next time
    #[arg(long, value_name = "FILE")]
    set: Option<PathBuf>,
    /// The picture of the paths
    #[arg(long, value_name = "FILE", default_value = "clutter.svg")]
    out: PathBuf,
}

fn main() -> Result<()> {
    let arguments = Arguments::parse();
    let field = match &arguments.obstacles {
        Some(path) => Field::read(path)?,
        None => Field::random(arguments.seed),
    };
    let given = arguments
        .episodes
        .as_deref()
        .map(episodes::read)
        .transpose()?;
    let set = safe_set(&field, &arguments)?;
    let episodes = given.unwrap_or_else(|| episodes::random(set.values(), arguments.seed));
    ensure!(!episodes.is_empty(), "there is no episode");
    let flights = episodes.par_iter().enumerate().map(|(index, episode)| {
        fly(
            &set,
            episode,
            &arguments,
            u64::from(arguments.seed) << 32 | index as u64,
        )
    });
    let flights = flights.collect::<Result<Vec<_>>>()?;

    let count = |end| flights.iter().filter(|flight| flight.end == end).count();
    let [reached, crashed] = [End::Reached, End::Crashed].map(count);
    let unchecked: usize = flights.iter().map(|flight| flight.unsafe_steps).sum();
    println!(
        "{} samples: {reached} of {} episodes reached the goal, {crashed} crashed; {unchecked} steps were not safe",
        arguments.samples,
        flights.len()
    );
    let picture = picture::draw(&field, &episodes, &flights);
    shield_mppi_files::write_atomic(&arguments.out, picture.as_bytes())?;
    ensure!(crashed == 0, "an episode crashed");
    Ok(())
}

fn safe_set<'a>(field: &'a Field, arguments: &Arguments) -> Result<Set<'a>> {
    let (problem, started) = (field.problem()?, Instant::now());
    if let Some(path) = arguments.set.as_ref().filter(|path| path.exists()) {
        return problem
            .load(File::open(path)?)
            .with_context(|| path.display().to_string());
    }
    let set = problem.solve_with(|Progress { stage, share, .. }| {
        if stderr().is_terminal() {
            eprint!("{stage:>6} {:3.0}%\r", 100.0 * share);
        }
        ControlFlow::Continue(())
    })?;
    println!(
        "the safe set took {:.1?}, and its margin is {:.3} m",
        started.elapsed(),
        set.margin()
    );
    if let Some(path) = &arguments.set {
        let mut bytes = Vec::new();
        set.save(&mut bytes)?;
        shield_mppi_files::write_atomic(path, &bytes)?;
    }
    Ok(set)
}

fn fly(set: &Set<'_>, episode: &Episode, arguments: &Arguments, seed: u64) -> Result<Flight> {
    let mut sampling = MppiSettings::default();
    (sampling.samples, sampling.horizon, sampling.dt) = (arguments.samples, HORIZON, DT);
    // White noise would average out within a few steps, and no sample would turn far.
    (sampling.correlation, sampling.keep_plan) = (0.9, true);
    sampling.temperature = Temperature::Relative(0.1);
    let mut shield = ShieldSettings::default();
    if !arguments.plain_samples {
        // Every sample is safe already, so nothing is left to fine or to repair.
        (shield.weight, shield.repair) = (0.0, RepairMethod::Off);
    }
    let noise = Covariance::from_deviations([NOISE])?;
    let mppi = Mppi::new(&sampling, noise, set.problem().limits, seed)?;
    let mut controller = ShieldMppi::new(mppi, &shield)?;

    let (goal, guide) = (Goal(episode.goal), set.safe_samples());
    let task = Task::new(&Flier, &goal).guided((!arguments.plain_samples).then_some(&guide));
    let (mut x, mut flight) = (episode.start, Flight::from(episode));
    while flight.end == End::Late && flight.path.len() <= STEPS {
        let outcome = controller.step(&task, &set.safety(), &x, DT);
        x = Flier.step(&x, &outcome.command, DT);
        flight.path.push([x[0], x[1]]);
        flight.unsafe_steps += usize::from(!outcome.status.passed());
        if set.problem().constraint.value(&x) < 0.0 {
            flight.end = End::Crashed;
        } else if (x[0] - goal.0[0]).hypot(x[1] - goal.0[1]) <= GOAL_RADIUS {
            flight.end = End::Reached;
        }
    }
    Ok(flight)
}
