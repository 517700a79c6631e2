//! The linearised problem as a second-order cone program.
//!
//! Its variables are the changes of the controls, then the gains, then standard deviations and
//! slacks as the bounds need them.

use ndarray::{Array2, s};

use super::problem::{Bound, Problem};
use super::{CsSmpcSettings, Feasibility};
use crate::steering::{Conic, Feedback};

/// The best controls and gains.
#[derive(Debug)]
pub(super) struct Solution {
    pub feasibility: Feasibility,
    /// Stacked.
    pub controls: Vec<f64>,
    /// A row for each stacked control, and a column for each state.
    pub gains: Array2<f64>,
}

/// Solves `problem` with its bounds as they are or, failing that, with slack in them.
pub(super) fn solve(
    problem: &Problem,
    settings: &CsSmpcSettings,
    fed_back: &[usize],
) -> Option<Solution> {
    let program = Program {
        problem,
        settings,
        feedback: Feedback::new(&problem.response, fed_back, problem.controls.len()),
        quantile: settings.quantile(),
    };
    program
        .solve(Feasibility::Feasible)
        .or_else(|| program.solve(Feasibility::Relaxed))
}

struct Program<'a> {
    problem: &'a Problem,
    settings: &'a CsSmpcSettings,
    feedback: Feedback,
    quantile: f64,
}

impl Program<'_> {
    fn solve(&self, feasibility: Feasibility) -> Option<Solution> {
        let mut conic = Conic::default();
        self.add_objective(&mut conic);
        self.add_limits(&mut conic);
        for bound in &self.problem.bounds {
            self.add_bound(&mut conic, bound, feasibility);
        }
        let variables = conic.solve()?;

        let reference = &self.problem.controls;
        Some(Solution {
            feasibility,
            controls: reference
                .iter()
                .zip(&variables)
                .map(|(u, d)| u + d)
                .collect(),
            gains: self.feedback.gains(&self.problem.response, &variables),
        })
    }

    /// The expected cost, which is that of the mean plus that of the deviations.
    fn add_objective(&self, conic: &mut Conic) {
        let Self {
            problem, settings, ..
        } = *self;
        let [weighted, hessian] =
            (problem.response).weigh(&problem.state_weights, &problem.control_weights);
        let mut slopes = weighted.dot(&(&problem.states - &problem.targets));
        for (i, weight) in problem.control_weights.iter().enumerate() {
            slopes[i] += weight * problem.controls[i];
        }

        let mut upper = hessian.clone();
        for i in 0..slopes.len() {
            let (change, earlier) = problem.change(i);
            upper[(i, i)] += settings.trust_cost + settings.change_cost;
            slopes[i] += settings.change_cost * change;
            if let Some(j) = earlier {
                upper[(j, j)] += settings.change_cost;
                upper[(j, i)] -= settings.change_cost;
                slopes[j] -= settings.change_cost * change;
            }
        }
        for (j, slope) in slopes.iter().enumerate() {
            conic.variable(2.0 * slope);
            (0..=j).for_each(|i| conic.curvature(i, j, 2.0 * upper[(i, j)]));
        }
        self.feedback
            .add_variables(conic, &problem.response, &weighted, &hessian);
    }

    /// The range and the rate of the mean controls.
    fn add_limits(&self, conic: &mut Conic) {
        let problem = self.problem;
        for (i, &control) in problem.controls.iter().enumerate() {
            let [lower, upper, rate] = problem.limits[i % problem.response.nu];
            add_range(conic, control, &[(i, 1.0)], [lower, upper], &[]);
            // `Limits` marks an unlimited rate among limited ones with a huge number.
            if rate < 1e20 {
                let (change, earlier) = problem.change(i);
                let reach = rate * earlier.map_or(problem.previous.1, |_| self.settings.dt);
                let terms = [Some((i, 1.0)), earlier.map(|j| (j, -1.0))];
                let terms: Vec<_> = terms.into_iter().flatten().collect();
                add_range(conic, change, &terms, [-reach, reach], &[]);
            }
        }
        conic.close_non_negative();
    }

    /// `lower + z σ − slack ≤ mean ≤ upper − z σ + slack`.
    fn add_bound(&self, conic: &mut Conic, bound: &Bound, feasibility: Feasibility) {
        let (problem, response) = (self.problem, &self.problem.response);
        let rows = bound.step * response.nx..(bound.step + 1) * response.nx;
        let along_normal =
            |stacked: &Array2<f64>| stacked.slice(s![rows.clone(), ..]).t().dot(&bound.normal);
        let mean = problem.states.slice(s![rows.clone()]).dot(&bound.normal);
        let by_control = along_normal(&response.by_control);
        let mut room = Vec::new();
        if bound.step < self.settings.chance_steps && self.quantile > 0.0 {
            let by_noise = along_normal(&response.by_noise);
            let deviation = self.feedback.add_deviation(conic, &by_control, &by_noise);
            room.push((deviation, -self.quantile));
        }
        if feasibility == Feasibility::Relaxed {
            let slack = conic.variable(self.settings.slack_cost);
            conic.row(0.0, [(slack, 1.0)]);
            room.push((slack, 1.0));
        }
        let terms: Vec<_> = by_control.iter().copied().enumerate().collect();
        add_range(conic, mean, &terms, [bound.lower, bound.upper], &room);
        conic.close_non_negative();
    }
}

/// Adds the rows of `lower − room ≤ value + terms ≤ upper + room`, but none for an open end.
fn add_range(
    conic: &mut Conic,
    value: f64,
    terms: &[(usize, f64)],
    [lower, upper]: [f64; 2],
    room: &[(usize, f64)],
) {
    for (sign, end) in [(1.0, lower), (-1.0, upper)] {
        if sign * end != f64::NEG_INFINITY {
            let terms = terms.iter().map(|&(i, factor)| (i, sign * factor));
            conic.row(sign * (value - end), terms.chain(room.iter().copied()));
        }
    }
}
