//! Covariance-steering stochastic MPC: linearise, then optimise controls and feedback together.

mod problem;
mod program;
mod settings;

use std::array::from_fn;

use ndarray::{Array2, arr1, arr2};
use shield_mppi_dynamics::{InvalidSetting, Limits, Model, Previous};
use shield_mppi_sampling::{Covariance, Fault, Quadratic, shift_plan};

use crate::trajectory::{linearise_along, previous};
use problem::{Bound, Problem};
pub use settings::CsSmpcSettings;

/// The states between two parallel planes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Slab<const NX: usize> {
    normal: [f64; NX],
    lower: f64,
    upper: f64,
}

impl<const NX: usize> Slab<NX> {
    /// The states with `lower ≤ normalᵀ x ≤ upper`. An infinite end is open.
    pub fn new(normal: [f64; NX], lower: f64, upper: f64) -> Self {
        Self {
            normal,
            lower,
            upper,
        }
    }
}

/// Whether a plan meets its bounds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Feasibility {
    /// It meets them all, in the linearised model.
    Feasible,
    /// No such plan was found, and this one pays for missing them.
    Relaxed,
}

/// Covariance-steering stochastic MPC (Knaup, Okamoto and Tsiotras).
///
/// The model is linearised along the last plan, as `xₖ₊₁ = Aₖ xₖ + Bₖ uₖ + dₖ + D wₖ` with standard
/// normal `wₖ`. The feedback acts on the deviation `y` that the disturbances alone would cause,
/// which keeps the problem convex:
///
/// ```text
/// uₖ = vₖ + Gₖ yₖ          yₖ₊₁ = Aₖ yₖ + D wₖ,  y₀ = 0
///
/// minimise over v and G    the expected quadratic cost
/// subject to               lower + z σ(cᵀxₖ) ≤ cᵀ E[xₖ] ≤ upper − z σ(cᵀxₖ)     for each slab
///                          v within the limits
/// ```
///
/// `z` is the normal quantile of the probability, and each standard deviation `σ` is a norm of `G`,
/// so this is a second-order cone program. The feedback is causal: `uₖ` sees `w₀ … wₖ₋₁` only. There
/// is no terminal covariance constraint.
///
/// The work depends mostly on how many states are [fed back](Self::with_feedback).
#[derive(Clone, Debug)]
pub struct CsSmpc<const NX: usize, const NU: usize> {
    settings: CsSmpcSettings,
    limits: Limits<NU>,
    /// `D`, with as many columns as the disturbance has rank.
    noise: Array2<f64>,
    fed_back: Vec<usize>,
    guess: [f64; NU],
    plan: Vec<[f64; NU]>,
    gains: Vec<[[f64; NX]; NU]>,
    has_plan: bool,
    sent: Option<[f64; NU]>,
}

impl<const NX: usize, const NU: usize> CsSmpc<NX, NU> {
    /// A controller for a `disturbance`, the covariance `D Dᵀ` of what each step adds to the state.
    pub fn new(
        settings: &CsSmpcSettings,
        disturbance: &Covariance<NX>,
        limits: Limits<NU>,
    ) -> Result<Self, InvalidSetting> {
        settings.validate()?;
        let columns: Vec<[f64; NX]> = (0..NX)
            .map(|j| disturbance.colour(&from_fn(|i| f64::from(i == j))))
            .filter(|column| column != &[0.0; NX])
            .collect();
        Ok(Self {
            settings: settings.clone(),
            limits,
            noise: arr2(&columns).reversed_axes(),
            fed_back: (0..NX).collect(),
            guess: limits.neutral(),
            plan: vec![limits.neutral(); settings.horizon],
            gains: vec![[[0.0; NX]; NU]; settings.horizon],
            has_plan: false,
            sent: None,
        })
    }

    /// Feeds back only the states that are marked. Default: all.
    #[must_use]
    pub fn with_feedback(mut self, states: [bool; NX]) -> Self {
        self.fed_back = (0..NX).filter(|&i| states[i]).collect();
        self
    }

    /// Linearises about `control` when there is no plan. Default: the control nearest to zero.
    #[must_use]
    pub fn with_guess(mut self, control: [f64; NU]) -> Self {
        self.guess = self.limits.clamp(&control);
        self
    }

    /// Finds the [`plan`](Self::plan) from `state`, `elapsed` seconds after the last step. `slabs`
    /// gives the bounds near each state of the last plan. The cost's weights must not be negative.
    ///
    /// # Errors
    /// [`Fault::Plan`] if even the relaxed problem is not solved. The next step starts afresh.
    pub fn step<const NS: usize>(
        &mut self,
        model: &impl Model<NX, NU>,
        cost: &Quadratic<NX, NU>,
        slabs: impl Fn(&[f64; NX]) -> [Slab<NX>; NS],
        state: &[f64; NX],
        elapsed: f64,
    ) -> Result<Feasibility, Fault> {
        Fault::check(state, elapsed)?;
        let dt = self.settings.dt;
        let mut previous = self.warm_start(elapsed);
        let steps = linearise_along(model, state, &self.plan, dt);
        let (plan, noise) = (&self.plan, &self.noise);
        let mut problem = Problem::new(plan, &steps, noise, cost, &self.limits, previous);
        for (step, linear) in steps.iter().enumerate() {
            problem.bounds.extend(slabs(&linear.next).map(|slab| Bound {
                step,
                normal: arr1(&slab.normal),
                lower: slab.lower,
                upper: slab.upper,
            }));
        }
        let Some(solution) = program::solve(&problem, &self.settings, &self.fed_back) else {
            self.reset();
            return Err(Fault::Plan);
        };
        for (k, control) in solution.controls.as_chunks().0.iter().enumerate() {
            // The solver meets the limits only to its tolerance.
            self.plan[k] = self.limits.follow(&mut previous, control, dt);
            self.gains[k] = from_fn(|i| from_fn(|j| solution.gains[(k * NU + i, j)]));
        }
        (self.has_plan, self.sent) = (true, Some(self.plan[0]));
        Ok(solution.feasibility)
    }

    /// The mean controls `vₖ`, within all limits. Send the first.
    pub fn plan(&self) -> &[[f64; NU]] {
        &self.plan
    }

    /// The rows of each `Gₖ`. The first gain is zero, since the present state is known.
    pub fn gains(&self) -> &[[[f64; NX]; NU]] {
        &self.gains
    }

    /// Says that `command` was sent in place of the plan's first control. The rate limits and the
    /// cost of change count from it, or from the nearest control within range.
    pub fn set_sent(&mut self, command: [f64; NU]) {
        self.sent = Some(self.limits.clamp(&command));
    }

    /// Forgets the plan and the last command.
    pub fn reset(&mut self) {
        self.plan.fill(self.limits.neutral());
        self.gains.fill([[0.0; NX]; NU]);
        (self.has_plan, self.sent) = (false, None);
    }

    /// Makes the plan the one to linearise about, and returns the command before it.
    fn warm_start(&mut self, elapsed: f64) -> Previous<f64, NU> {
        let dt = self.settings.dt;
        if self.has_plan {
            let last = self.plan[self.plan.len() - 1];
            shift_plan(&mut self.plan, elapsed / dt, last);
        } else {
            self.plan.fill(self.guess);
        }
        previous(self.sent, &self.limits, [elapsed, dt])
    }
}
