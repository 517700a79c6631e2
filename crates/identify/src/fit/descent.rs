//! Levenberg–Marquardt within bounds, as a solver for argmin, whose own least-squares solvers
//! have neither bounds nor damping.

use std::array::from_fn;

use argmin::core::{
    Error, Executor, IterState, KV, Operator, Problem, Solver, State, TerminationReason,
};
use argmin::solver::conjugategradient::ConjugateGradient;

use super::objective::{Matrix, Objective, Quadratic};
use super::space::{N, Point};

const MOST_STEPS: u64 = 60;
/// A step that lowers the cost by less ends the search: the error has changed by 0.002%.
const LEAST_GAIN: f64 = 2e-5;
/// The longest step along any axis, in plausible changes.
const REACH: f64 = 1.0;
/// How often one step may raise its damping.
const ATTEMPTS: usize = 12;

/// The local minimum of `objective` that is reached from `from`.
pub fn minimise(objective: &Objective, from: Point) -> Point {
    let solver = Marquardt { damping: 1.0 };
    let cost = objective.cost(&from);
    let run = Executor::new(objective, solver)
        .configure(|state| state.param(from).cost(cost).max_iters(MOST_STEPS))
        .run();
    run.ok()
        .and_then(|mut run| run.state.take_param())
        .unwrap_or(from)
}

/// For each axis, the share of a plausible change by which the logs leave the minimum at `point` open,
/// when the other axes may make up for it.
pub fn spreads(objective: &Objective, point: &Point) -> Point {
    let hessian = objective.quadratic(point).hessian;
    from_fn(|i| {
        let gradient = from_fn(|j| -f64::from(i == j));
        let column = damped_step(&Quadratic { gradient, hessian }, &[true; N], 0.0);
        column.map_or(1.0, |column| (column[i] * objective.prior).sqrt())
    })
}

struct Marquardt {
    damping: f64,
}

type Iterate = IterState<Point, (), (), (), (), f64>;

impl<'a> Solver<&'a Objective<'a>, Iterate> for Marquardt {
    fn name(&self) -> &str {
        "bounded Levenberg-Marquardt"
    }

    fn next_iter(
        &mut self,
        problem: &mut Problem<&'a Objective<'a>>,
        state: Iterate,
    ) -> Result<(Iterate, Option<KV>), Error> {
        let converged = TerminationReason::SolverConverged;
        let (Some(objective), Some(&point)) = (problem.problem, state.get_param()) else {
            return Ok((state.terminate_with(converged), None));
        };
        let axes = &objective.space.axes;
        let quadratic = objective.quadratic(&point);
        // An axis rests while the gradient presses it against a bound.
        let moves = from_fn(|i| axes[i].clamp(point[i] - quadratic.gradient[i]) != point[i]);
        for _ in 0..ATTEMPTS {
            let step = damped_step(&quadratic, &moves, self.damping)?;
            let longest = step.iter().fold(REACH, |most, z| most.max(z.abs()));
            let trial = from_fn(|i| axes[i].clamp(point[i] + step[i] * REACH / longest));
            let cost = objective.cost(&trial);
            let gain = state.get_cost() - cost;
            if gain > 0.0 {
                self.damping /= 4.0;
                let state = state.param(trial).cost(cost);
                let is_done = gain < LEAST_GAIN;
                return Ok((
                    if is_done {
                        state.terminate_with(converged)
                    } else {
                        state
                    },
                    None,
                ));
            }
            self.damping = (4.0 * self.damping).max(1e-3);
        }
        Ok((state.terminate_with(converged), None))
    }
}

/// Solves `(H + damping I) step = −g` along the axes that move.
fn damped_step(quadratic: &Quadratic, moves: &[bool; N], damping: f64) -> Result<Point, Error> {
    let Quadratic { gradient, hessian } = quadratic;
    // Scaled to a unit diagonal, where conjugate gradients converge in few iterations.
    let scale: Point = from_fn(|i| f64::from(moves[i]) / (hessian[i][i] + damping).sqrt());
    let entry = |i: usize, j: usize| {
        if i == j {
            1.0
        } else {
            scale[i] * hessian[i][j] * scale[j]
        }
    };
    let system = Symmetric(from_fn(|i| from_fn(|j| entry(i, j))));
    let downhill: Vec<_> = (0..N).map(|i| -gradient[i] * scale[i]).collect();
    let solver = ConjugateGradient::<_, f64>::new(downhill);
    let run = Executor::new(system, solver)
        .configure(|state| {
            state
                .param(vec![0.0; N])
                .max_iters(10 * N as u64)
                .target_cost(1e-12)
        })
        .run()?;
    let solution = run.state.get_best_param();
    Ok(from_fn(|i| {
        solution.map_or(0.0, |solution| solution[i] * scale[i])
    }))
}

struct Symmetric(Matrix);

impl Operator for Symmetric {
    type Param = Vec<f64>;
    type Output = Vec<f64>;

    fn apply(&self, vector: &Vec<f64>) -> Result<Vec<f64>, Error> {
        let dot = |row: &Point| row.iter().zip(vector).map(|(a, b)| a * b).sum();
        Ok(self.0.iter().map(dot).collect())
    }
}
