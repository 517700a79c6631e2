//! The gains that steer the samples' covariance, as a second-order cone program.

use ndarray::{Array1, Array2, s};

use crate::steering::{Conic, Feedback, Response};

/// What stays the same from step to step. Its sizes are not constants, so that the solver is
/// compiled once for all models.
#[derive(Clone, Debug)]
pub(super) struct Program {
    /// The stacked diagonals of `Q` and `R`.
    pub state_weights: Array1<f64>,
    pub control_weights: Array1<f64>,
    pub fed_back: Vec<usize>,
    /// The greatest final standard deviation of each state.
    pub bounds: Vec<f64>,
    pub slack_cost: f64,
}

impl Program {
    /// The best gains, with a row for each stacked control and a column for each state.
    pub fn solve(&self, response: &Response) -> Option<Array2<f64>> {
        let feedback = Feedback::new(response, &self.fed_back, 0);
        if feedback.is_empty() {
            return Some(feedback.gains(response, &[]));
        }
        let mut conic = Conic::default();
        let [weighted, hessian] = response.weigh(&self.state_weights, &self.control_weights);
        feedback.add_variables(&mut conic, response, &weighted, &hessian);
        let last = response.by_noise.nrows() - response.nx;
        for (row, &bound) in (last..).zip(&self.bounds) {
            if bound.is_finite() {
                let by_control = response.by_control.row(row).to_owned();
                let by_noise = response.by_noise.row(row).to_owned();
                let deviation = feedback.add_deviation(&mut conic, &by_control, &by_noise);
                let slack = conic.variable(self.slack_cost);
                conic.row(0.0, [(slack, 1.0)]);
                conic.row(bound, [(slack, 1.0), (deviation, -1.0)]);
                conic.close_non_negative();
            }
        }
        Some(feedback.gains(response, &conic.solve()?))
    }
}

/// The standard deviation of each final state under these `gains`.
pub(super) fn final_deviations(response: &Response, gains: &Array2<f64>) -> Vec<f64> {
    let Response { nx, nu, .. } = *response;
    let last = response.by_noise.nrows() - nx;
    let mut factor = response.by_noise.slice(s![last.., ..]).to_owned();
    for k in 1..gains.nrows() / nu {
        let signals = response.by_noise.slice(s![(k - 1) * nx..k * nx, ..]);
        let controls = gains.slice(s![k * nu..(k + 1) * nu, ..]).dot(&signals);
        let effect = response.by_control.slice(s![last.., k * nu..(k + 1) * nu]);
        factor += &effect.dot(&controls);
    }
    (factor.rows().into_iter())
        .map(|row| row.dot(&row).sqrt())
        .collect()
}
