//! One step's linearised problem, stacked over the horizon.

use ndarray::{Array1, Array2};
use shield_mppi_dynamics::{Limits, Linearisation, Previous};
use shield_mppi_sampling::Quadratic;

use crate::steering::Response;

/// The stacked `states` that the stacked `controls` lead to, and how they respond to a change.
#[derive(Debug)]
pub(super) struct Problem {
    pub response: Response,
    pub controls: Array1<f64>,
    pub states: Array1<f64>,
    pub targets: Array1<f64>,
    pub state_weights: Array1<f64>,
    pub control_weights: Array1<f64>,
    /// The least value, the greatest value and the greatest rate of each control.
    pub limits: Vec<[f64; 3]>,
    /// The last command, and the seconds since.
    pub previous: (Vec<f64>, f64),
    pub bounds: Vec<Bound>,
}

/// `lower ≤ normalᵀ x ≤ upper`, for the state that `step` leads to.
#[derive(Debug)]
pub(super) struct Bound {
    pub step: usize,
    pub normal: Array1<f64>,
    pub lower: f64,
    pub upper: f64,
}

impl Problem {
    /// The problem about `plan`, without bounds. `noise` is `D` in `xₖ₊₁ = … + D wₖ`.
    pub fn new<const NX: usize, const NU: usize>(
        plan: &[[f64; NU]],
        steps: &[Linearisation<NX, NU>],
        noise: &Array2<f64>,
        cost: &Quadratic<NX, NU>,
        limits: &Limits<NU>,
        previous: Previous<f64, NU>,
    ) -> Self {
        let horizon = steps.len();
        let mut state_weights = cost.state.repeat(horizon - 1);
        state_weights.extend(cost.terminal);
        let states: Vec<_> = steps.iter().flat_map(|step| step.next).collect();
        let (lower, upper, rate) = (limits.lower(), limits.upper(), limits.rate());
        Self {
            response: Response::disturbed(steps, noise),
            controls: plan.as_flattened().to_vec().into(),
            states: states.into(),
            targets: cost.target.repeat(horizon).into(),
            state_weights: state_weights.into(),
            control_weights: cost.control.repeat(horizon).into(),
            limits: (0..NU).map(|i| [lower[i], upper[i], rate[i]]).collect(),
            previous: (previous.control.to_vec(), previous.age),
            bounds: Vec::new(),
        }
    }

    /// How far control `i` of the stack is from the same control a step earlier, and the index of
    /// that one unless it is the last command.
    pub fn change(&self, i: usize) -> (f64, Option<usize>) {
        let earlier = i.checked_sub(self.response.nu);
        let value = earlier.map_or_else(|| self.previous.0[i], |j| self.controls[j]);
        (self.controls[i] - value, earlier)
    }
}
