//! The command behind `cargo xtask falsify`.

use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use clap::Parser;
use shield_mppi_falsify::{Scene, Tally, Tried, explore, refine};

/// Scenes between two lines of progress.
const BATCH: u64 = 1000;

/// Search random scenes for a collision, or a command that is not safe, after a safe one.
#[derive(Parser)]
#[command(bin_name = "cargo xtask falsify")]
struct Options {
    /// How many random scenes to drive
    #[arg(long, default_value_t = 1000, value_parser = clap::value_parser!(u64).range(1..=1_000_000))]
    scenes: u64,
    /// The first scene's seed; the others follow it
    #[arg(long, default_value_t = 0, value_parser = clap::value_parser!(u64).range(..1 << 48))]
    seed: u64,
    /// How many mutations of the closest scenes to drive [default: a tenth of the scenes]
    #[arg(long)]
    mutations: Option<usize>,
    /// How many failures to shrink. The others are written as they are
    #[arg(long, default_value_t = 3)]
    shrink: usize,
    /// Another build of shield-mppi; fail if it gets through more of the random scenes cleanly
    #[arg(long, value_name = "PROGRAM")]
    against: Option<PathBuf>,
    /// Where to write the configs of failures, of the closest call, and of scenes that only the other build gets through
    #[arg(long, value_name = "DIR", default_value = "target/falsify")]
    out: PathBuf,
}

fn main() -> Result<()> {
    let options = Options::parse();
    let (end, mut random) = (options.seed + options.scenes, Vec::new());
    for first in (options.seed..end).step_by(BATCH as usize) {
        random.extend(explore(
            first..end.min(first + BATCH),
            options.against.as_deref(),
        )?);
        let failures = random.iter().filter(|tried| tried.trial.fails());
        let seeds: Vec<_> = failures.map(|tried| tried.seed).take(20).collect();
        eprintln!("{} scenes driven; failing seeds: {seeds:?}", random.len());
    }
    report("random", &random);
    let mutated = refine(&random, options.mutations.unwrap_or(random.len() / 10))?;
    report("mutated", &mutated);

    let mut failures: Vec<_> = random
        .iter()
        .chain(&mutated)
        .filter(|it| it.trial.fails())
        .collect();
    failures.sort_by_key(|tried| !tried.trial.collided);
    for (index, tried) in failures.iter().enumerate() {
        let kind = if tried.trial.collided {
            "collision"
        } else {
            "lapse"
        };
        let scene = match index < options.shrink {
            true => tried.shrunk(),
            false => Scene::new(&tried.genes),
        };
        let name = format!("{kind}-{}-{index}", tried.seed);
        let path = scene
            .context("a scene that was driven is valid")?
            .write(&options.out, &name)?;
        println!("{kind}: shield-mppi run {}", path.display());
    }
    let passed = random.iter().chain(&mutated).filter(|it| !it.trial.fails());
    if let Some(closest) = passed.min_by(|a, b| a.trial.closest.total_cmp(&b.trial.closest)) {
        let scene = Scene::new(&closest.genes).context("a scene that was driven is valid")?;
        println!(
            "closest call: shield-mppi run {}",
            scene.write(&options.out, "closest")?.display()
        );
    }
    if options.against.is_some() {
        compare(&random, &options)?;
    }
    ensure!(failures.is_empty(), "{} counter-examples", failures.len());
    Ok(())
}

fn report(kind: &str, tried: &[Tried]) {
    let tally = Tally::of(tried);
    if tally.scenes == 0 {
        return;
    }
    println!(
        "{} {kind} scenes: {} blocked, {} driven cleanly to the end, {} with a recovery",
        tally.scenes, tally.blocked, tally.clean, tally.recovered
    );
    println!(
        "  {} with a body, {} with a speed loop, {} that reversed, {} on a map, {} on a racing line",
        tally.bodies, tally.speed_loops, tally.reversed, tally.maps, tally.races
    );
    println!(
        "  {} with rivals: {} with a pass, {} in which the guard gave way, {} with one that came too late",
        tally.rivals, tally.passed, tally.gave_way, tally.surprised
    );
    println!(
        "  of {} with a safe command: {} collided after it, {} had a later one that was not safe",
        tally.safe, tally.collided, tally.lapsed
    );
    println!(
        "  {} came within 0.1 wheelbases of something, the closest within {:.4}",
        tally.close, tally.closest
    );
}

fn compare(random: &[Tried], options: &Options) -> Result<()> {
    let theirs: Vec<_> = random
        .iter()
        .filter(|it| it.other_is_clean == Some(true))
        .collect();
    let only_theirs: Vec<_> = theirs.iter().filter(|it| !it.trial.is_clean).collect();
    for tried in &only_theirs {
        let scene = Scene::new(&tried.genes).context("a scene that was driven is valid")?;
        scene.write(&options.out, &format!("behind-{}", tried.seed))?;
    }
    let shared: Vec<_> = random
        .iter()
        .filter(|it| it.other_is_clean.is_some())
        .cloned()
        .collect();
    ensure!(!shared.is_empty(), "the other build refuses every scene");
    let (ours, theirs) = (Tally::of(&shared).clean, theirs.len());
    println!(
        "of {} scenes that both take, cleanly to the end: {ours} with this build, {theirs} with the other, {} with it alone",
        shared.len(),
        only_theirs.len()
    );
    ensure!(ours >= theirs, "the other build gets through more scenes");
    Ok(())
}
