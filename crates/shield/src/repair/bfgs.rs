//! The repair by argmin's BFGS, restarted wherever a kink spoils its curvature estimate.

use std::cell::{Cell, RefCell};

use argmin::core::{CostFunction, Error, Executor, Gradient};
use argmin::solver::linesearch::BacktrackingLineSearch;
use argmin::solver::linesearch::condition::ArmijoCondition;
use argmin::solver::quasinewton::BFGS;

use super::search::{Search, squared_norm};
use crate::RepairStop;

/// The most points that one line search tries.
const TRIALS: usize = 4;
/// The first step goes this far, as a multiple of the way to the linearised objective's zero. A
/// little beyond lands inside the feasible set, where exactly there would only approach it.
const OVERSHOOT: f64 = 1.2;
/// As a cost, this ends argmin's line search and its run at once. An error would too, but may
/// capture a backtrace, which takes longer than the whole repair.
const HALT: f64 = f64::NEG_INFINITY;

pub(super) fn minimise(search: &mut Search) {
    let mut reach = OVERSHOOT;
    while search.may_iterate() {
        let start = search.best.to_vec();
        let before = search.score.violation;
        let ran = search
            .slope(&start)
            .map(|gradient| run(search, start, gradient, reach));
        if !matches!(ran, Some(Ok(()))) {
            search.report.stop = RepairStop::NoProgress;
        }
        let improved = search.score.violation < before;
        reach = if improved { OVERSHOOT } else { reach / 16.0 };
    }
}

fn run(search: &mut Search, start: Vec<f64>, gradient: Vec<f64>, reach: f64) -> Result<(), Error> {
    let violation = search.score.violation;
    // Where the slope is slight, that zero lies far outside the limits: stay within their span.
    let span = |j: usize| {
        let [lower, upper] = search.landscape.range(j);
        upper - lower
    };
    let moving = gradient
        .iter()
        .enumerate()
        .filter(|(_, slope)| **slope != 0.0);
    let longest = moving
        .map(|(j, slope)| span(j) / slope.abs())
        .fold(f64::INFINITY, f64::min);
    let scale = reach * (violation / squared_norm(&gradient)).min(longest);
    let row = |i| {
        (0..start.len())
            .map(|j| if i == j { scale } else { 0.0 })
            .collect()
    };
    let inverse_hessian: Vec<Vec<f64>> = (0..start.len()).map(row).collect();

    let line_search = BacktrackingLineSearch::new(ArmijoCondition::new(1e-4)?).rho(0.5)?;
    let iterations = search.budget as u64;
    let problem = Problem {
        search: RefCell::new(search),
        trials: Cell::new(0),
        halted: Cell::new(false),
    };
    // Any tolerance on the cost would take the given first cost for convergence.
    Executor::new(problem, BFGS::new(line_search).with_tolerance_cost(0.0)?)
        .configure(|state| {
            let state = state.param(start).cost(violation).gradient(gradient);
            state
                .inv_hessian(inverse_hessian)
                .target_cost(0.0)
                .max_iters(iterations)
        })
        .ctrlc(false)
        .timer(false)
        .run()?;
    Ok(())
}

struct Problem<'s, 'a> {
    search: RefCell<&'s mut Search<'a>>,
    /// Points tried since the last gradient.
    trials: Cell<usize>,
    halted: Cell<bool>,
}

impl CostFunction for Problem<'_, '_> {
    type Param = Vec<f64>;
    type Output = f64;

    fn cost(&self, point: &Vec<f64>) -> Result<f64, Error> {
        let spent = self.trials.replace(self.trials.get() + 1) >= TRIALS;
        if self.halted.get() || spent || !point.iter().all(|u| u.is_finite()) {
            self.halted.set(true);
            return Ok(HALT);
        }
        let violation = self.search.borrow_mut().evaluate(point);
        self.halted.set(violation == 0.0);
        Ok(if self.halted.get() { HALT } else { violation })
    }
}

impl Gradient for Problem<'_, '_> {
    type Param = Vec<f64>;
    type Gradient = Vec<f64>;

    fn gradient(&self, point: &Vec<f64>) -> Result<Vec<f64>, Error> {
        let mut search = self.search.borrow_mut();
        let goes_on = !self.halted.get() && search.may_iterate();
        let slope = goes_on.then(|| search.slope(point)).flatten();
        self.trials.set(0);
        self.halted.set(slope.is_none());
        Ok(slope.unwrap_or_else(|| vec![0.0; point.len()]))
    }
}
