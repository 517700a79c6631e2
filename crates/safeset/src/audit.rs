//! Measuring the grid's error, by running the law against the disturbance on the model itself.

use shield_mppi_barriers::Barrier;
use shield_mppi_dynamics::simd::{self, Kernel, LANES, Lanes};
use shield_mppi_dynamics::{Grid, Model};

use crate::Error;
use crate::game::{Game, pushed};
use crate::solve::{Block, Watcher, in_parallel, report};

/// The runs that start near the edge of the set, and those that start anywhere in it.
const RUNS: [usize; 2] = [1 << 15, 1 << 12];
/// The states that are looked at to find those starts, at most.
const MOST_TRIES: usize = 1 << 22;
/// A run lasts as long as the values took to settle, and at least this many steps.
const FEWEST_STEPS: usize = 200;
/// The margin is this share of the grain, plus the worst loss times the caution.
pub(crate) const LEAST_MARGIN: f64 = 0.25;
const CAUTION: f64 = 1.5;

/// The value that a state must have for the law to keep it allowed, given the `steps` that the
/// values took to settle.
pub(crate) fn margin<M: Model<NX, NU>, C: Barrier<NX>, const NX: usize, const NU: usize>(
    game: &Game<M, C, NX, NU>,
    values: &Grid<NX>,
    steps: usize,
    watcher: Watcher<'_>,
) -> Result<f64, Error> {
    let best = f64::from(values.values().fold(f32::MIN, f32::max));
    let steps = steps.max(FEWEST_STEPS);
    let mut band = 3.0 * game.grain;
    loop {
        let mut starts = starts(game, values, band);
        let run = |_, starts: &mut [Block]| {
            Ok(simd::dispatch(Runs {
                game,
                values,
                starts,
                steps,
                band,
            }))
        };
        let losses = in_parallel(&mut starts, NX, &run, &mut |share| {
            report(watcher, "audit", share)
        })?;
        let loss = losses.into_iter().fold(0.0, f64::max);
        let margin = CAUTION * loss + LEAST_MARGIN * game.grain;
        if margin >= best || starts.is_empty() {
            return Err(Error::Empty { best, margin });
        }
        // The runs must have started on both sides of the margin.
        if margin <= band {
            return Ok(margin);
        }
        band = 1.5 * margin;
    }
}

/// States with values from zero to `band`, and some with any value above zero, as a block for each axis.
fn starts<M, C: Barrier<NX>, const NX: usize, const NU: usize>(
    game: &Game<M, C, NX, NU>,
    values: &Grid<NX>,
    band: f64,
) -> Vec<Block> {
    let (mut starts, mut left) = (Vec::new(), RUNS);
    for index in 0..MOST_TRIES {
        let x = game.problem.scattered(index);
        let value = values.at(&x);
        let left_of_kind = &mut left[usize::from(value > band)];
        if value >= 0.0 && *left_of_kind > 0 {
            *left_of_kind -= 1;
            starts.push(x);
        }
        if left[0] == 0 {
            break;
        }
    }
    let blocks = starts.chunks(LANES).flat_map(|starts| {
        (0..NX).map(|i| std::array::from_fn(|lane| starts[lane % starts.len()][i] as f32))
    });
    blocks.collect()
}

/// The worst loss of value among a block of runs.
struct Runs<'a, M, C, const NX: usize, const NU: usize> {
    game: &'a Game<M, C, NX, NU>,
    values: &'a Grid<NX>,
    starts: &'a [Block],
    steps: usize,
    band: f64,
}

impl<M: Model<NX, NU>, C: Barrier<NX>, const NX: usize, const NU: usize> Kernel
    for Runs<'_, M, C, NX, NU>
{
    type Output = f64;

    #[inline(always)]
    fn run<L: Lanes>(self, zero: L) -> f64 {
        let Self { game, values, .. } = self;
        let mut x = [zero; NX];
        for (x, start) in x.iter_mut().zip(self.starts) {
            *x = zero.load(start);
        }
        let first = values.at(&x).min(game.allowed(&x));
        let mut least = first;
        for _ in 0..self.steps {
            let next = (game.problem.model).step(&x, &game.safest(values, &x), game.problem.dt);
            // The disturbance takes the corner that does most harm.
            let mut worst = zero.constant(f64::INFINITY);
            for push in &game.pushes {
                let there = pushed(&next, push);
                let value = values.at(&there);
                least = least.min(value).min(game.allowed(&there));
                for i in 0..NX {
                    x[i] = value.if_less(worst, there[i], x[i]);
                }
                worst = worst.min(value);
            }
        }
        // Far inside, a loss matters only if the run comes near the edge after all.
        let loss = first.at_most(self.band) - least;
        let loss = least.if_less(zero, first - least, loss).to_array();
        (loss.into_iter().map(f64::from)).fold(0.0, |worst, loss| {
            if loss.is_nan() {
                f64::INFINITY
            } else {
                loss.max(worst)
            }
        })
    }
}
