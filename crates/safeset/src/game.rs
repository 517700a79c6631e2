//! The game between the control and the disturbance, one step at a time.

use shield_mppi_barriers::Barrier;
use shield_mppi_dynamics::{Grid, Model, Real};

use crate::{Error, Problem};

/// The states at which the model and the constraint are probed.
const PROBES: usize = 4096;
/// A sweep holds each control until a typical state has crossed this many cells. Each look-up blurs
/// the values by up to a cell, so fewer and longer steps blur less, and finish sooner.
const CELLS_PER_SWEEP: f64 = 3.0;
const MOST_STEPS_PER_SWEEP: f64 = 32.0;

/// A problem, with what follows from it.
#[derive(Clone, Debug)]
pub(crate) struct Game<M, C, const NX: usize, const NU: usize> {
    pub problem: Problem<M, C, NX, NU>,
    pub controls: Vec<[f64; NU]>,
    pub pushes: Vec<[f64; NX]>,
    /// What the constraint changes by across a cell, near its zero. Errors are judged against this.
    pub grain: f64,
}

impl<M: Model<NX, NU>, C: Barrier<NX>, const NX: usize, const NU: usize> Game<M, C, NX, NU> {
    /// For a `problem` that is valid.
    pub fn new(problem: Problem<M, C, NX, NU>, grain: f64) -> Self {
        Self {
            controls: problem.controls(),
            pushes: problem.pushes(),
            problem,
            grain,
        }
    }

    /// The constraint, and the edges of the grid as a part of it.
    #[inline(always)]
    pub fn allowed<R: Real>(&self, x: &[R; NX]) -> R {
        let mut least = self.problem.constraint.value(x);
        for (axis, &x) in self.problem.axes.iter().zip(x) {
            if !axis.is_periodic {
                let inside =
                    -(x - 0.5 * (axis.low + axis.high)).abs() + 0.5 * (axis.high - axis.low);
                least = least.min(inside * (self.grain / axis.spacing()));
            }
        }
        least
    }

    /// The state after a step under `u`, to which the disturbance adds `push`.
    #[inline(always)]
    pub fn step<R: Real>(&self, x: &[R; NX], u: &[R; NU], push: &[f64; NX]) -> [R; NX] {
        pushed(&self.problem.model.step(x, u, self.problem.dt), push)
    }

    /// The least of `values` after a step under `u`, whatever the disturbance.
    #[inline(always)]
    pub fn outcome<R: Real>(&self, values: &Grid<NX>, x: &[R; NX], u: &[R; NU]) -> R {
        let next = self.problem.model.step(x, u, self.problem.dt);
        let mut least = x[0].constant(f64::INFINITY);
        for push in &self.pushes {
            least = least.min(values.at(&pushed(&next, push)));
        }
        least
    }

    /// The law: the control with the best outcome.
    #[inline(always)]
    pub fn safest<R: Real>(&self, values: &Grid<NX>, x: &[R; NX]) -> [R; NU] {
        let (mut best, mut safest) = (
            x[0].constant(f64::NEG_INFINITY),
            x[0].constants(&self.controls[0]),
        );
        for control in &self.controls {
            let u = x[0].constants(control);
            let outcome = self.outcome(values, x, &u);
            for i in 0..NU {
                safest[i] = best.if_less(outcome, u[i], safest[i]);
            }
            best = best.if_less(outcome, outcome, best);
        }
        safest
    }

    /// For how many steps a sweep holds each control, and how many cells it then crosses at most.
    pub fn pace(&self) -> (usize, [usize; NX]) {
        let crossed = |x: [f64; NX]| {
            let moves = (self.controls.iter())
                .flat_map(|u| self.pushes.iter().map(move |push| self.step(&x, u, push)));
            let cells =
                |next: [f64; NX], i: usize| (next[i] - x[i]).abs() / self.problem.axes[i].spacing();
            moves.fold([0.0; NX], |most, next| {
                std::array::from_fn(|i| cells(next, i).max(most[i]))
            })
        };
        let cells: Vec<_> = (0..PROBES)
            .map(|index| crossed(self.problem.scattered(index)))
            .collect();
        let mut fastest: Vec<_> = cells
            .iter()
            .map(|cells| cells.iter().copied().fold(0.0, f64::max))
            .collect();
        fastest.sort_by(f64::total_cmp);
        let steps = (CELLS_PER_SWEEP / fastest[PROBES / 2])
            .round()
            .clamp(1.0, MOST_STEPS_PER_SWEEP);
        let reach = |i: usize| {
            (steps * cells.iter().map(|cells| cells[i]).fold(0.0, f64::max)).ceil() as usize
        };
        (steps as usize, std::array::from_fn(reach))
    }
}

impl<M, C: Barrier<NX>, const NX: usize, const NU: usize> Problem<M, C, NX, NU> {
    /// One of a sequence of states that fills the grid evenly, and avoids its nodes.
    pub(crate) fn scattered(&self, index: usize) -> [f64; NX] {
        const PRIMES: [f64; 5] = [2.0, 3.0, 5.0, 7.0, 11.0];
        std::array::from_fn(|i| {
            let (axis, share) = (
                self.axes[i],
                ((index + 1) as f64 * PRIMES[i].sqrt()).fract(),
            );
            axis.low + share * (axis.high - axis.low)
        })
    }

    /// [`Game::grain`]: the usual change across a cell, among the probes nearest to the zero.
    pub(crate) fn grain(&self) -> Result<f64, Error> {
        let mut probes = Vec::new();
        for x in (0..PROBES).map(|index| self.scattered(index)) {
            let here = self.constraint.value(&x);
            let along = |i: usize| {
                let moved = std::array::from_fn(|j| {
                    x[j] + if i == j { self.axes[i].spacing() } else { 0.0 }
                });
                (self.constraint.value(&moved) - here).powi(2)
            };
            if !here.is_finite() {
                return Err(Error::NotFinite(x.to_vec()));
            }
            probes.push((here.abs(), (0..NX).map(along).sum::<f64>().sqrt()));
        }
        probes.retain(|(_, change)| change.is_normal());
        probes.sort_by(|a, b| a.0.total_cmp(&b.0));
        probes.truncate(PROBES / 16);
        probes.sort_by(|a, b| a.1.total_cmp(&b.1));
        probes
            .get(probes.len() / 2)
            .map(|(_, change)| *change)
            .ok_or(Error::Flat)
    }
}

#[inline(always)]
pub(crate) fn pushed<R: Real, const NX: usize>(x: &[R; NX], push: &[f64; NX]) -> [R; NX] {
    let mut x = *x;
    for i in 0..NX {
        x[i] = x[i] + push[i];
    }
    x
}
