//! Robust MPPI: the samples know of the regulator that ties the system to its nominal twin.

mod rollout;
mod search;
mod settings;

use std::array::from_fn;
use std::sync::OnceLock;

use shield_mppi_dynamics::simd::{self, LANES};
use shield_mppi_dynamics::{InvalidSetting, Model, Policy};
use shield_mppi_sampling::{Cost, Draws, Fault, Mppi, Task};

use crate::Lqr;
use crate::tracker::Tracker;
use crate::trajectory::{advance, linearise_along, warm_start};
use rollout::{Pair, Rollouts};
use search::{Candidate, Search};
pub use settings::RobustMppiSettings;

/// Robust MPPI (Gandhi, Vlahov, Gibson, Williams and Theodorou, arXiv:2102.09027).
///
/// Candidates for the nominal state `x̄` lie on a path from the last one, through its successor, to
/// the real state `x`. The last of them whose free energy `−λ ln E[exp(−S / λ)]` is at most `α` is
/// taken. Each sample `ū = v + ε` then drives both systems, the real one with the feedback
/// `kₖ = −Gₖ (xₖ − x̄ₖ)` added. With their costs `S̄` and `S`:
///
/// ```text
/// Ŝ       = S + γ/2 Σₖ kₖᵀ Σ⁻¹ kₖ
/// nominal = S̄/2 + max(min(Ŝ, α), S̄)/2 + γ/2 Σₖ vₖᵀ Σ⁻¹ (vₖ + 2εₖ)
/// real    = S + γ/2 Σₖ (vₖ + kₖ)ᵀ Σ⁻¹ (vₖ + kₖ + 2εₖ)
/// ```
///
/// The mean of the samples under the nominal cost is the next `v`. Their mean under the real cost,
/// plus `k₀`, is the command. While `x̄` is `x`, all this is plain MPPI, and runs as that.
///
/// Unlike the authors, we take the gains from an [`Lqr`] along the nominal trajectory, and do not
/// smooth the plans. If no candidate is within `α`, we take the best from the successor on.
#[derive(Clone, Debug)]
pub struct RobustMppi<const NX: usize, const NU: usize> {
    /// Its warm start is `v`.
    mppi: Mppi<NU>,
    search: Search<NU>,
    tracker: Tracker<NX, NU>,
    threshold: f64,
    nominal: Option<Candidate<NX>>,
    nominal_plan: Vec<[f64; NU]>,
}

impl<const NX: usize, const NU: usize> RobustMppi<NX, NU> {
    /// Samples as `mppi` does, and tracks with `regulator`. `seed` determines the candidates'
    /// samples, and may be the one that `mppi` has.
    pub fn new(
        mppi: Mppi<NU>,
        settings: &RobustMppiSettings,
        regulator: Lqr<NX, NU>,
        seed: u64,
    ) -> Result<Self, InvalidSetting> {
        settings.validate()?;
        Ok(Self {
            search: Search::new(&mppi, settings, seed)?,
            tracker: Tracker::new(regulator, &mppi),
            threshold: settings.threshold,
            nominal: None,
            nominal_plan: mppi.plan().to_vec(),
            mppi,
        })
    }

    /// Improves the [`plan`](Self::plan) from `state`, `elapsed` seconds after the last step.
    /// After a fault it starts afresh.
    pub fn step<M, C, G>(
        &mut self,
        task: &Task<M, C, G>,
        state: &[f64; NX],
        elapsed: f64,
    ) -> Result<(), Fault>
    where
        M: Model<NX, NU>,
        C: Cost<NX, NU>,
        G: Policy<NX, NU>,
    {
        let outcome = Fault::check(state, elapsed).and_then(|()| {
            let nominal = self.move_nominal(task, state, elapsed);
            if nominal == *state {
                self.mppi.sample_with(task, state, None);
                self.mppi.update(task, state)?;
                self.tracker.adopt(self.mppi.plan());
            } else {
                self.plan_both(task, [nominal, *state], elapsed)?;
            }
            self.nominal_plan.copy_from_slice(self.mppi.plan());
            Ok(())
        });
        outcome.inspect_err(|_| self.reset())
    }

    /// The real system's controls at each step, feedback included, within all limits. Send the first.
    pub fn plan(&self) -> &[[f64; NU]] {
        self.tracker.plan()
    }

    /// The nominal system's controls.
    pub fn nominal_plan(&self) -> &[[f64; NU]] {
        &self.nominal_plan
    }

    /// The nominal state at the last step. Change it when the coordinates of the state move.
    pub fn nominal_mut(&mut self) -> Option<&mut [f64; NX]> {
        self.nominal.as_mut().map(|nominal| &mut nominal.state)
    }

    /// The free energy for which that state was chosen. `None` if there was no choice, as at the
    /// first step.
    pub fn free_energy(&self) -> Option<f64> {
        self.nominal?.free_energy
    }

    /// Says that `command` was sent in place of the plan's first control. Rate limits count from it.
    /// The nominal control changes by as much, since a known change is no disturbance to track out.
    pub fn set_sent(&mut self, command: [f64; NU]) {
        self.tracker.set_sent(command, &mut self.nominal_plan[0]);
    }

    /// Forgets the nominal state and all plans.
    pub fn reset(&mut self) {
        self.mppi.reset();
        self.tracker.reset();
        self.nominal = None;
        self.nominal_plan.copy_from_slice(self.mppi.plan());
    }

    /// Chooses the nominal state, and moves the warm start on with it.
    fn move_nominal<M, C, G>(
        &mut self,
        task: &Task<M, C, G>,
        state: &[f64; NX],
        elapsed: f64,
    ) -> [f64; NX]
    where
        M: Model<NX, NU>,
        C: Cost<NX, NU>,
        G: Policy<NX, NU>,
    {
        let (times, own) = ([elapsed, self.mppi.settings().dt], self.nominal_plan[0]);
        let searched = self.nominal.and_then(|last| {
            let next = advance(task.model, &last.state, &self.nominal_plan, times)?;
            let path = [last.state, next, *state];
            Some(self.search.choose(task, &self.mppi, own, &path, elapsed))
        });
        let nominal = *self.nominal.insert(searched.unwrap_or(Candidate {
            state: *state,
            stride: 1.0,
            free_energy: None,
        }));
        if let Some(sent) = self.tracker.sent() {
            let is_real = nominal.state == *state;
            self.mppi.set_sent(if is_real { sent } else { own });
        }
        self.mppi.advance(task, elapsed, nominal.stride * elapsed);
        nominal.state
    }

    /// Rolls out both systems from the nominal and the real state, and averages for each.
    fn plan_both<M, C, G>(
        &mut self,
        task: &Task<M, C, G>,
        states @ [nominal, state]: [[f64; NX]; 2],
        elapsed: f64,
    ) -> Result<(), Fault>
    where
        M: Model<NX, NU>,
        C: Cost<NX, NU>,
        G: Policy<NX, NU>,
    {
        let (settings, covariance) = (self.mppi.settings(), self.mppi.covariance());
        let controls = warm_start(&self.mppi, task, &nominal);
        let steps = linearise_along(task.model, &nominal, &controls, settings.dt);
        let gains = self.tracker.gains(&steps)?;
        let scaled = |i| from_fn(|j| settings.control_cost * f64::from(i == j));
        let pair = Pair {
            task,
            limits: *self.mppi.limits(),
            dt: settings.dt,
            states,
            previous: self.tracker.previous(elapsed),
            gains: &gains,
            precision: from_fn(|i| covariance.solve(&scaled(i))),
            threshold: self.threshold,
        };
        let mixed_costs = vec![OnceLock::new(); settings.samples.div_ceil(LANES)];
        let roll_out = |draws: Draws<NU>| {
            let slot = &mixed_costs[draws.block];
            let [mixed, real] = simd::dispatch(Rollouts { pair: &pair, draws });
            slot.get_or_init(|| mixed);
            Some(real)
        };
        self.mppi.sample_with(task, &nominal, Some(&roll_out));

        let mean = self.mppi.mean().to_vec();
        self.mppi.update(task, &nominal)?;
        let feedforward = self.mppi.plan();
        (self.tracker).follow(task.model, [state, nominal], feedforward, &gains, elapsed)?;

        self.mppi.set_plan(&mean);
        let mixed = mixed_costs.iter().filter_map(OnceLock::get).flatten();
        for (cost, mixed) in self.mppi.costs_mut().iter_mut().zip(mixed) {
            *cost = *mixed;
        }
        self.mppi.update(task, &nominal).map(drop)
    }
}
