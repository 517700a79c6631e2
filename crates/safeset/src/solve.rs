//! Value iteration, a block of nodes on the lanes, and the blocks on all cores.

use std::ops::ControlFlow;

use rayon::prelude::*;
use shield_mppi_barriers::Barrier;
use shield_mppi_dynamics::simd::{self, Kernel, LANES, Lanes};
use shield_mppi_dynamics::{Axis, Grid, Model};

use crate::game::Game;
use crate::unrest::Unrest;
use crate::{Error, Progress};

/// The sweeps end when no value near zero falls by more than this share of the grain. The blurring
/// never quite ends, and the audit allows for what is left.
const TOLERANCE: f64 = 0.02;
/// Values that are further from zero than this many grains may go on changing in proportion.
const NEAR: f64 = 2.0;
const MOST_SWEEPS: usize = 2000;
/// The blocks between two reports, which is a fraction of a second.
const BLOCKS_PER_REPORT: usize = 1 << 15;
/// Few, since the work lies in patches.
const BLOCKS_PER_JOB: usize = 64;

pub(crate) type Watcher<'a> = &'a mut dyn FnMut(Progress) -> ControlFlow<()>;
pub(crate) type Block = [f32; LANES];

/// Tells `watcher`, which may end the computation.
pub(crate) fn report(watcher: Watcher<'_>, stage: &'static str, share: f64) -> Result<(), Error> {
    match watcher(Progress { stage, share }) {
        ControlFlow::Continue(()) => Ok(()),
        ControlFlow::Break(()) => Err(Error::Stopped),
    }
}

/// The bytes that [`solve`] takes: the values twice, and a path for each control.
pub(crate) fn bytes<const NX: usize>(axes: &[Axis; NX], controls: usize) -> u64 {
    let nodes = axes
        .iter()
        .map(|axis| (axis.count + usize::from(axis.is_periodic)) as u64);
    nodes.product::<u64>() * 4 * (2 + controls as u64)
}

/// The values, and the steps after which they had ceased to change.
pub(crate) fn solve<M: Model<NX, NU>, C: Barrier<NX>, const NX: usize, const NU: usize>(
    game: &Game<M, C, NX, NU>,
    watcher: Watcher<'_>,
) -> Result<(Grid<NX>, usize), Error> {
    let (axes, width) = (game.problem.axes, game.controls.len());
    let (nodes, (steps, reach)) = (Grid::nodes(&axes)?, game.pace());
    let mut paths = vec![[0.0; LANES]; nodes.div_ceil(LANES) * width];
    let fill = |block: usize, paths: &mut [Block]| {
        simd::dispatch(Paths {
            game,
            steps,
            block,
            paths,
        })
    };
    in_parallel(&mut paths, width, &fill, &mut |share| {
        report(watcher, "paths", share)
    })?;

    // Any values that are too high will do for a start.
    let mut values: Vec<Block> = (paths.chunks(width))
        .map(|paths| {
            std::array::from_fn(|lane| paths.iter().map(|path| path[lane]).fold(f32::MIN, f32::max))
        })
        .collect();
    let mut grid = Grid::new(axes, &values.as_flattened()[..nodes])?;
    let (mut unrest, mut share) = (Unrest::new(&axes, reach), 0.0);
    let mut sweeps = 0;
    loop {
        sweeps += 1;
        let sweep = |block: usize, values: &mut [Block]| match unrest.covers(block) {
            true => {
                let paths = &paths[block * width..][..width];
                simd::dispatch(Sweep {
                    game,
                    steps,
                    block,
                    paths,
                    grid: &grid,
                    values: &mut values[0],
                })
            }
            false => Ok(0.0),
        };
        let falls = in_parallel(&mut values, 1, &sweep, &mut |_| {
            report(watcher, "values", share)
        })?;
        grid.assign(&values.as_flattened()[..nodes])?;
        let fall = falls.iter().copied().fold(0.0, f64::max) / game.grain;
        share = (fall.ln() / TOLERANCE.ln()).clamp(share, 1.0);
        // Only a sweep of the whole grid can end them, so what is skipped bears only on the speed.
        if fall <= TOLERANCE && unrest.is_everywhere() || sweeps == MOST_SWEEPS {
            return Ok((grid, sweeps * steps));
        } else if fall <= TOLERANCE {
            unrest.cover_all();
        } else {
            unrest.follow(
                (0..falls.len()).filter(|&block| falls[block] > 0.5 * TOLERANCE * game.grain),
            );
        }
    }
}

/// Works on each `width` blocks with their index, and gives a figure, or the state that is not finite.
type Work<'a> = &'a (dyn Fn(usize, &mut [Block]) -> Result<f64, Vec<f64>> + Sync);

/// Runs `work` on all cores, and gives its figures. It is not generic, so that rayon is compiled once.
pub(crate) fn in_parallel(
    blocks: &mut [Block],
    width: usize,
    work: Work<'_>,
    report: &mut dyn FnMut(f64) -> Result<(), Error>,
) -> Result<Vec<f64>, Error> {
    let mut figures = vec![0.0; blocks.len() / width];
    let count = figures.len();
    let parts = blocks
        .chunks_mut(BLOCKS_PER_REPORT * width)
        .zip(figures.chunks_mut(BLOCKS_PER_REPORT));
    for (part, (blocks, figures)) in parts.enumerate() {
        let first = part * BLOCKS_PER_REPORT;
        report(first as f64 / count as f64)?;
        let jobs = blocks
            .par_chunks_mut(width)
            .zip(figures)
            .enumerate()
            .with_max_len(BLOCKS_PER_JOB);
        let outcome = jobs.try_for_each(|(index, (blocks, figure))| {
            work(first + index, blocks).map(|it| *figure = it)
        });
        outcome.map_err(Error::NotFinite)?;
    }
    Ok(figures)
}

/// The nodes of a block. Those after the last start again from the first.
#[inline(always)]
fn nodes<L: Lanes, const NX: usize>(zero: L, axes: &[Axis; NX], block: usize) -> [L; NX] {
    let (mut x, mut start) = ([zero; NX], block * LANES);
    let mut carry = zero.load(&std::array::from_fn(|lane| lane as f32));
    for (x, axis) in x.iter_mut().zip(axes).rev() {
        let (place, count) = (carry + (start % axis.count) as f64, axis.count as f64);
        (carry, start) = (((place + 0.5) * count.recip()).floor(), start / axis.count);
        *x = (place - carry * count) * axis.spacing() + axis.low;
    }
    x
}

/// Refuses the first of a block's nodes whose value is not finite.
fn check<const NX: usize>(axes: &[Axis; NX], block: usize, values: &Block) -> Result<(), Vec<f64>> {
    let lane = values.iter().position(|value| !value.is_finite());
    lane.map_or(Ok(()), |lane| {
        Err(Grid::node(axes, block * LANES + lane).to_vec())
    })
}

/// For each control, the least of the constraint while it is held for a sweep.
struct Paths<'a, M, C, const NX: usize, const NU: usize> {
    game: &'a Game<M, C, NX, NU>,
    steps: usize,
    block: usize,
    paths: &'a mut [Block],
}

impl<M: Model<NX, NU>, C: Barrier<NX>, const NX: usize, const NU: usize> Kernel
    for Paths<'_, M, C, NX, NU>
{
    type Output = Result<f64, Vec<f64>>;

    #[inline(always)]
    fn run<L: Lanes>(self, zero: L) -> Self::Output {
        let (game, axes) = (self.game, &self.game.problem.axes);
        let start = nodes(zero, axes, self.block);
        let here = game.allowed(&start);
        for (control, path) in game.controls.iter().zip(self.paths) {
            let (u, mut least) = (zero.constants(control), here);
            for push in &game.pushes {
                let mut x = start;
                for _ in 0..self.steps {
                    x = game.step(&x, &u, push);
                    least = least.min(game.allowed(&x));
                }
            }
            *path = least.to_array();
            check(axes, self.block, path)?;
        }
        Ok(0.0)
    }
}

/// `V(x) ← maxᵤ min(path, min over the disturbances of V(where it ends))`. It gives the greatest fall.
struct Sweep<'a, M, C, const NX: usize, const NU: usize> {
    game: &'a Game<M, C, NX, NU>,
    steps: usize,
    block: usize,
    paths: &'a [Block],
    grid: &'a Grid<NX>,
    values: &'a mut Block,
}

impl<M: Model<NX, NU>, C: Barrier<NX>, const NX: usize, const NU: usize> Kernel
    for Sweep<'_, M, C, NX, NU>
{
    type Output = Result<f64, Vec<f64>>;

    #[inline(always)]
    fn run<L: Lanes>(self, zero: L) -> Self::Output {
        let (game, axes) = (self.game, &self.game.problem.axes);
        let start = nodes(zero, axes, self.block);
        let mut best = zero.constant(f64::NEG_INFINITY);
        for (control, path) in game.controls.iter().zip(self.paths) {
            let (u, mut least) = (zero.constants(control), zero.load(path));
            for push in &game.pushes {
                let mut x = start;
                for _ in 0..self.steps {
                    x = game.step(&x, &u, push);
                }
                least = least.min(self.grid.at(&x));
            }
            best = best.max(least);
        }
        let before = zero.load(&std::mem::replace(self.values, best.to_array()));
        check(axes, self.block, self.values)?;
        // What is lost stays lost, however its value changes.
        let near = NEAR * game.grain;
        let fall = (before - best) / (best * near.recip()).at_least(1.0);
        let falls = before.if_less(zero - near, zero, fall).to_array();
        Ok(falls.into_iter().fold(0.0, f32::max).into())
    }
}
