//! Covariance-controlled MPPI: feedback within each sample shapes how the samples spread.

mod program;
mod settings;
mod steer;

use std::array::from_fn;

use ndarray::Array2;
use shield_mppi_dynamics::simd::{self, LANES};
use shield_mppi_dynamics::{Dual, InvalidSetting, Linearisation, Model, Policy};
use shield_mppi_sampling::{Cost, Draws, Fault, Mppi, Task, Update};

use crate::Lqr;
use crate::lqr::Gain;
use crate::steering::Response;
use crate::trajectory::{linearise_along, warm_start};
use program::{Program, final_deviations};
pub use settings::CcMppiSettings;
use steer::Steer;

/// The program is dense in the gains, whose count grows with the horizon.
const LONGEST_HORIZON: f64 = 100.0;

/// Covariance-controlled MPPI (Yin, Zhang, Theodorou and Tsiotras, arXiv:2109.12147).
///
/// The model is linearised along the warm start `v`. Each sample gets feedback on the deviation `y`
/// that its noise alone would cause, and MPPI then averages the whole controls:
///
/// ```text
/// uₖ = vₖ + εₖ + Kₖ yₖ          yₖ₊₁ = Aₖ yₖ + Bₖ εₖ,  y₀ = 0
///
/// minimise over K    E[Σₖ (δxₖᵀ Q δxₖ + yₖᵀ Kₖᵀ R Kₖ yₖ) + δx_Nᵀ Q_N δx_N]
/// subject to         σ(x_N,ᵢ) ≤ boundᵢ     for each state i
/// ```
///
/// The paper bounds the whole final covariance, which takes a semidefinite program, and the authors'
/// code has only `Q_N`. Here its diagonal is bounded, in a second-order cone program. No gain can
/// undo the last step's noise, so a bound may give way at a price.
///
/// Under a guide, `Aₖ` is that of the guided system. The work depends mostly on how many states are
/// [fed back](Self::with_feedback).
#[derive(Clone, Debug)]
pub struct CcMppi<const NX: usize, const NU: usize> {
    mppi: Mppi<NU>,
    /// How many samples get the feedback.
    steered: usize,
    program: Program,
    /// The stacked noise `ε`, as a linear function of standard normal numbers.
    noise: Array2<f64>,
    gains: Vec<Gain<NX, NU>>,
    deviations: Option<[f64; NX]>,
}

impl<const NX: usize, const NU: usize> CcMppi<NX, NU> {
    /// Steers the samples of `mppi`, whose horizon is at most 100. `weights` holds `Q`, `R` and `Q_N`.
    pub fn new(
        mppi: Mppi<NU>,
        settings: &CcMppiSettings,
        weights: Lqr<NX, NU>,
    ) -> Result<Self, InvalidSetting> {
        settings.validate()?;
        let (samples, horizon) = (mppi.settings().samples, mppi.settings().horizon);
        InvalidSetting::within("horizon", horizon as f64, 1.0, LONGEST_HORIZON)?;
        let mut state_weights = weights.state.repeat(horizon - 1);
        state_weights.extend(weights.terminal);
        Ok(Self {
            steered: (settings.share * samples as f64).round() as usize,
            program: Program {
                state_weights: state_weights.into(),
                control_weights: weights.control.repeat(horizon).into(),
                fed_back: (0..NX).collect(),
                bounds: vec![f64::INFINITY; NX],
                slack_cost: settings.slack_cost,
            },
            noise: stacked_noise(&mppi),
            gains: vec![[[0.0; NX]; NU]; horizon],
            deviations: None,
            mppi,
        })
    }

    /// Feeds back only the states that are marked. Default: all.
    #[must_use]
    pub fn with_feedback(mut self, states: [bool; NX]) -> Self {
        self.program.fed_back = (0..NX).filter(|&i| states[i]).collect();
        self
    }

    /// Bounds the standard deviation of each final state. Default: infinite.
    pub fn with_bounds(mut self, bounds: [f64; NX]) -> Result<Self, InvalidSetting> {
        for (i, &bound) in bounds.iter().enumerate() {
            if bound != f64::INFINITY {
                InvalidSetting::non_negative(&format!("bounds[{i}]"), bound)?;
            }
        }
        self.program.bounds = bounds.to_vec();
        Ok(self)
    }

    /// Improves the [`plan`](Self::plan) from `state`, `elapsed` seconds after the last step. If no
    /// gains are found, this step is plain MPPI's.
    pub fn step<M, C, G>(
        &mut self,
        task: &Task<M, C, G>,
        state: &[f64; NX],
        elapsed: f64,
    ) -> Result<Update, Fault>
    where
        M: Model<NX, NU>,
        C: Cost<NX, NU>,
        G: Policy<NX, NU>,
    {
        Fault::check(state, elapsed)?;
        self.mppi.advance(task, elapsed, elapsed);
        let dt = self.mppi.settings().dt;
        let controls = warm_start(&self.mppi, task, state);
        let mut steps = linearise_along(task.model, state, &controls, dt);
        if let Some(guide) = task.guide {
            close_loop(&mut steps, guide, state, dt);
        }
        self.find_gains(&steps);
        let steered = self.deviations.map_or(0, |_| self.steered);
        let steer = |draws: Draws<NU>| {
            let count = steered.saturating_sub(draws.block * LANES);
            if count > 0 {
                simd::dispatch(Steer {
                    draws,
                    steps: &steps,
                    gains: &self.gains,
                    count,
                });
            }
            None
        };
        self.mppi.sample_with(task, state, Some(&steer));
        self.mppi.update(task, state)
    }

    /// The controls of each step, within all limits. Send the first.
    pub fn plan(&self) -> &[[f64; NU]] {
        self.mppi.plan()
    }

    /// The rows of each `Kₖ`. The first gain is zero, since all samples start together.
    pub fn gains(&self) -> &[[[f64; NX]; NU]] {
        &self.gains
    }

    /// The standard deviation of each final state that the linearised model predicts for the
    /// steered samples. `None` if the last step found no gains.
    pub fn final_deviations(&self) -> Option<[f64; NX]> {
        self.deviations
    }

    /// The sampler, with its samples. The steered ones come first.
    pub fn mppi(&self) -> &Mppi<NU> {
        &self.mppi
    }

    /// Says that `command` was sent in place of the plan's first control. Rate limits count from it.
    pub fn set_sent(&mut self, command: [f64; NU]) {
        self.mppi.set_sent(command);
    }

    /// Forgets the plan and the last command.
    pub fn reset(&mut self) {
        self.mppi.reset();
    }

    fn find_gains(&mut self, steps: &[Linearisation<NX, NU>]) {
        let response = Response::sampled(steps, &self.noise);
        self.gains.fill([[0.0; NX]; NU]);
        self.deviations = self.program.solve(&response).and_then(|gains| {
            let deviations = final_deviations(&response, &gains);
            deviations.iter().all(|it| it.is_finite()).then(|| {
                for (k, gain) in self.gains.iter_mut().enumerate() {
                    *gain = from_fn(|i| from_fn(|j| gains[(k * NU + i, j)]));
                }
                from_fn(|i| deviations[i])
            })
        });
    }
}

/// The matrix that makes the sampler's `εₖ = ρ εₖ₋₁ + √(1 − ρ²) L zₖ`, with `ε₀ = L z₀`, from all `z`.
fn stacked_noise<const NU: usize>(mppi: &Mppi<NU>) -> Array2<f64> {
    let (size, rho) = (mppi.settings().horizon * NU, mppi.settings().correlation);
    let columns: [[f64; NU]; NU] =
        from_fn(|j| mppi.covariance().colour(&from_fn(|i| f64::from(i == j))));
    Array2::from_shape_fn((size, size), |(row, column)| {
        let (step, source) = (row / NU, column / NU);
        let fresh = if source == 0 { 1.0 } else { 1.0 - rho * rho };
        step.checked_sub(source).map_or(0.0, |age| {
            rho.powi(age as i32) * fresh.sqrt() * columns[column % NU][row % NU]
        })
    })
}

/// Makes each `Aₖ` that of the system under `guide`: `Aₖ + Bₖ ∂π/∂x`.
fn close_loop<const NX: usize, const NU: usize>(
    steps: &mut [Linearisation<NX, NU>],
    guide: &impl Policy<NX, NU>,
    start: &[f64; NX],
    dt: f64,
) {
    let mut x = *start;
    for (k, step) in steps.iter_mut().enumerate() {
        let slopes = (guide.control_at(&Dual::variables(x), k as f64 * dt)).map(|u| u.gradient());
        for (a, b) in step.a.iter_mut().zip(&step.b) {
            *a = from_fn(|j| a[j] + (0..NU).map(|i| b[i] * slopes[i][j]).sum::<f64>());
        }
        x = step.next;
    }
}
