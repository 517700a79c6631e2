//! A conic program, written row by row and solved by Clarabel.

use clarabel::algebra::CscMatrix;
use clarabel::solver::{DefaultSettings, DefaultSolver, IPSolver, SolverStatus, SupportedConeT};

/// Added to the objective's diagonal, for variables that nothing else determines.
const REGULARISATION: f64 = 1e-8;
/// The relative accuracy asked of the solver.
const TOLERANCE: f64 = 1e-6;
const MOST_ITERATIONS: u32 = 60;

/// Minimises `ξᵀ P ξ / 2 + qᵀ ξ`, where groups of affine expressions in `ξ` lie in cones.
#[derive(Debug, Default)]
pub(crate) struct Conic {
    quadratic: Triplets,
    linear: Vec<f64>,
    rows: Triplets,
    constants: Vec<f64>,
    cones: Vec<SupportedConeT<f64>>,
    /// How many rows belong to `cones`.
    closed: usize,
}

#[derive(Debug, Default)]
struct Triplets {
    rows: Vec<usize>,
    columns: Vec<usize>,
    values: Vec<f64>,
}

impl Triplets {
    fn push(&mut self, row: usize, column: usize, value: f64) {
        if value != 0.0 {
            self.rows.push(row);
            self.columns.push(column);
            self.values.push(value);
        }
    }

    fn into_matrix(self, height: usize, width: usize) -> CscMatrix {
        if self.values.is_empty() {
            return CscMatrix::zeros((height, width));
        }
        CscMatrix::new_from_triplets(height, width, self.rows, self.columns, self.values)
    }
}

impl Conic {
    /// Adds a variable with this entry of `q`, and returns its index.
    pub fn variable(&mut self, slope: f64) -> usize {
        let index = self.linear.len();
        self.linear.push(slope);
        self.quadratic.push(index, index, REGULARISATION);
        index
    }

    /// Adds `value` to an entry of `P` with `i ≤ j`, and to its mirror image.
    pub fn curvature(&mut self, i: usize, j: usize, value: f64) {
        self.quadratic.push(i, j, value);
    }

    /// Adds the row `constant + Σ coefficient × variable` to the cone that is being written.
    pub fn row(&mut self, constant: f64, terms: impl IntoIterator<Item = (usize, f64)>) {
        for (variable, coefficient) in terms {
            self.rows.push(self.constants.len(), variable, -coefficient);
        }
        self.constants.push(constant);
    }

    /// Ends a cone: the first of its rows is at least the norm of the others.
    pub fn close_norm(&mut self) {
        self.close(SupportedConeT::SecondOrderConeT);
    }

    /// Ends a cone: none of its rows is negative.
    pub fn close_non_negative(&mut self) {
        self.close(SupportedConeT::NonnegativeConeT);
    }

    fn close(&mut self, cone: fn(usize) -> SupportedConeT<f64>) {
        self.cones.push(cone(self.constants.len() - self.closed));
        self.closed = self.constants.len();
    }

    /// The minimiser. `None` if there is none, or the solver does not reach it.
    pub fn solve(self) -> Option<Vec<f64>> {
        let (p, q, a, b) = (self.quadratic, self.linear, self.rows, self.constants);
        let data = [&p.values, &q, &a.values, &b];
        if !data.into_iter().flatten().all(|value| value.is_finite()) {
            return None;
        }
        let settings = DefaultSettings {
            verbose: false,
            max_iter: MOST_ITERATIONS,
            tol_gap_abs: TOLERANCE,
            tol_gap_rel: TOLERANCE,
            tol_feas: TOLERANCE,
            ..DefaultSettings::default()
        };
        let (p, a) = (
            p.into_matrix(q.len(), q.len()),
            a.into_matrix(b.len(), q.len()),
        );
        let mut solver = DefaultSolver::new(&p, &q, &a, &b, &self.cones, settings).ok()?;
        solver.solve();
        let is_solved = matches!(
            solver.solution.status,
            SolverStatus::Solved | SolverStatus::AlmostSolved
        );
        is_solved.then_some(solver.solution.x)
    }
}
