//! This workspace's step beside another commit's. Each is a `probe` program, and they take turns.

use std::io::{BufRead, BufReader, Write};
use std::path::Path;
use std::process::{Child, ChildStdout, Command, Stdio};

use anyhow::{Context, Result};

use crate::SIZES;
use crate::table::{self, ratio, time};
use crate::timing::quantile;

const ROUNDS: usize = 100;
/// The turn that counts is slower than this share of them. On a shared machine half the turns can be
/// disturbed, and the median of all would then flip between two speeds.
const QUIET: f64 = 0.1;
const LAPS: usize = 20;

struct Probe {
    child: Child,
    answers: BufReader<ChildStdout>,
}

impl Probe {
    fn start(program: &Path) -> Result<Self> {
        let mut child = (Command::new(program))
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .with_context(|| format!("cannot start {}", program.display()))?;
        let answers = BufReader::new(child.stdout.take().context("it has a pipe")?);
        Ok(Self { child, answers })
    }

    /// The seconds of each step of a turn.
    fn ask(&mut self, request: &str) -> Result<Vec<f64>> {
        let requests = self.child.stdin.as_mut().context("it has a pipe")?;
        writeln!(requests, "{request}")?;
        let mut line = String::new();
        self.answers.read_line(&mut line)?;
        serde_json::from_str(&line).with_context(|| format!("no answer to `{request}`"))
    }
}

/// `programs` are the other commit's probe, and ours.
pub fn run(programs: [&Path; 2]) -> Result<()> {
    let mut probes = [Probe::start(programs[0])?, Probe::start(programs[1])?];
    let mut turn = |request: String, keep: fn(Vec<f64>) -> Vec<f64>, kept: &mut [Vec<f64>; 2]| {
        for (probe, kept) in probes.iter_mut().zip(kept) {
            kept.extend(keep(probe.ask(&request)?));
        }
        anyhow::Ok(())
    };
    let median = |mut seconds: Vec<f64>| vec![quantile(&mut seconds, 0.5)];
    let mut rows = Vec::new();
    for samples in SIZES {
        let (mut alone, mut threaded) = (Default::default(), Default::default());
        for _ in 0..ROUNDS {
            turn(format!("alone {samples}"), median, &mut alone)?;
            turn(format!("threaded {samples}"), median, &mut threaded)?;
        }
        let [alone, threaded] =
            [alone, threaded].map(|both| both.map(|mut turns| quantile(&mut turns, QUIET)));
        for (threads, [then, now]) in [(1, alone), (2, threaded)] {
            rows.push([
                samples.to_string(),
                threads.to_string(),
                time(then),
                time(now),
                ratio(then, now),
                ratio(alone[1], now),
            ]);
        }
    }
    let header = [
        "bench.toml, samples",
        "threads",
        "median then",
        "now",
        "speed-up",
        "now, over one thread",
    ];
    table::print(header, rows);

    let mut laps = Default::default();
    (0..LAPS).try_for_each(|seed| turn(format!("lap {seed}"), |all| all, &mut laps))?;
    let row = |(name, share): (&str, f64)| {
        let [then, now] = laps.each_mut().map(|seconds| quantile(seconds, share));
        [name.to_owned(), time(then), time(now), ratio(now, then)]
    };
    table::print(
        ["race.toml in closed loop", "then", "now", "now over then"],
        [
            ("median", 0.5),
            ("p90", 0.9),
            ("p99", 0.99),
            ("p99.9", 0.999),
        ]
        .map(row),
    );
    Ok(())
}
