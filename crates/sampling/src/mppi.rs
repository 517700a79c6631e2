//! The MPPI planner: shift, sample, weigh, update.

use shield_mppi_dynamics::{InvalidSetting, Limits, Model, Policy, Previous};

use crate::batch::Batch;
use crate::rollout::{Shared, realise};
use crate::{Cost, Covariance, MppiSettings, Task, Variant, shift_plan};

/// Why a step produced no plan.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Fault {
    /// A state is NaN or infinite.
    #[error("state {index} is {value}")]
    State {
        /// Its place in the state.
        index: usize,
        /// Its value.
        value: f64,
    },
    /// The time since the last step is negative or not finite.
    #[error("the time since the last step is {0} s")]
    Elapsed(f64),
    /// Every sample's cost or final state is NaN or infinite.
    #[error("no sample has a finite cost")]
    NoUsableSample,
    /// A control of the plan is NaN or infinite.
    #[error("the plan is not finite")]
    Plan,
    /// A shield's limits would cut the law of its backup.
    #[error("the shield's limits would cut the backup's law; give it the safe set's own limits")]
    Limits,
}

impl Fault {
    /// Accepts a finite state and a finite time of zero or more since the last step.
    pub fn check(state: &[f64], elapsed: f64) -> Result<(), Self> {
        if let Some(index) = state.iter().position(|value| !value.is_finite()) {
            return Err(Self::State {
                index,
                value: state[index],
            });
        }
        if !(elapsed.is_finite() && elapsed >= 0.0) {
            return Err(Self::Elapsed(elapsed));
        }
        Ok(())
    }
}

/// What an update found among the samples.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Update {
    /// `(Σ w)² / Σ w²`: near 1, one sample decided; near their count, the cost hardly mattered.
    pub effective_samples: f64,
    /// The cost of the best sample.
    pub least_cost: f64,
    /// The index of the best sample.
    pub best: usize,
    /// How many samples were not finite.
    pub discarded: usize,
}

/// Model predictive path integral control of `NU` inputs.
///
/// Each step draws `M` plans `uᵐ = limit(v + εᵐ)` with `εₖᵐ ~ N(0, Σ)`, simulates them, and
/// replaces `v` by their mean under the weights `exp(−Sᵐ / λ)`. The cost `Sᵐ` is the task's
/// [`Cost`] plus `γ Σₖ vₖᵀ Σ⁻¹ uₖᵐ`. Averaging the limited samples keeps `v` within the limits.
///
/// All memory is taken at construction. A seed gives the same plans on any number of threads.
#[derive(Clone, Debug)]
pub struct Mppi<const NU: usize> {
    settings: MppiSettings,
    covariance: Covariance<NU>,
    limits: Limits<NU>,
    batch: Batch<NU>,
    /// `v`: the plan, or with a guide its corrections.
    mean: Vec<[f64; NU]>,
    plan: Vec<[f64; NU]>,
    control_prices: Vec<[f64; NU]>,
    /// The command before the present samples.
    previous: Previous<f64, NU>,
    /// The command after them, once there is one.
    sent: Option<[f64; NU]>,
}

impl<const NU: usize> Mppi<NU> {
    /// A planner whose first plan is all zeros.
    pub fn new(
        settings: &MppiSettings,
        covariance: Covariance<NU>,
        limits: Limits<NU>,
        seed: u64,
    ) -> Result<Self, InvalidSetting> {
        settings.validate()?;
        let zeros = vec![[0.0; NU]; settings.horizon];
        Ok(Self {
            settings: settings.clone(),
            covariance,
            limits,
            batch: Batch::new(settings.samples, settings.horizon, seed),
            mean: zeros.clone(),
            plan: vec![limits.neutral(); settings.horizon],
            control_prices: zeros,
            previous: Previous {
                control: limits.neutral(),
                age: settings.dt,
            },
            sent: None,
        })
    }

    /// Improves the [`plan`](Self::plan) from `state`, `elapsed` seconds after the last step.
    /// The first step ignores `elapsed`.
    pub fn step<M, C, G, const NX: usize>(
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
        self.sample(task, state, elapsed)?;
        self.update(task, state)
    }

    /// The first half of a [`step`](Self::step): shifts the plan, then draws and scores samples.
    pub fn sample<M, C, G, const NX: usize>(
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
        Fault::check(state, elapsed)?;
        self.advance(task, elapsed, elapsed);
        self.sample_with(task, state, None);
        Ok(())
    }

    /// The first half of [`sample`](Self::sample): moves the warm start on by `shift` seconds, for
    /// a step that comes `elapsed` seconds after the last. Both must be finite and not negative.
    pub fn advance<M, C, G>(&mut self, task: &Task<M, C, G>, elapsed: f64, shift: f64) {
        if let Some(control) = self.sent {
            let last = self.mean[self.mean.len() - 1];
            let tail = if task.guide.is_some() {
                [0.0; NU]
            } else {
                last
            };
            shift_plan(&mut self.mean, shift / self.settings.dt, tail);
            self.previous = Previous {
                control,
                age: elapsed,
            };
        }
    }

    /// The second half of [`sample`](Self::sample), in which a `variant` may take part.
    pub fn sample_with<M, C, G, const NX: usize>(
        &mut self,
        task: &Task<M, C, G>,
        state: &[f64; NX],
        variant: Option<&Variant<NU>>,
    ) where
        M: Model<NX, NU>,
        C: Cost<NX, NU>,
        G: Policy<NX, NU>,
    {
        let gamma = self.settings.control_cost;
        if gamma > 0.0 {
            for (price, mean) in self.control_prices.iter_mut().zip(&self.mean) {
                *price = self.covariance.solve(mean).map(|value| gamma * value);
            }
        }
        self.batch.roll_out(&Shared {
            task,
            settings: &self.settings,
            covariance: &self.covariance,
            limits: &self.limits,
            previous: self.previous,
            state,
            mean: &self.mean,
            control_prices: &self.control_prices,
            variant,
        });
    }

    /// The second half of a [`step`](Self::step): averages the samples into the plan.
    pub fn update<M, C, G, const NX: usize>(
        &mut self,
        task: &Task<M, C, G>,
        state: &[f64; NX],
    ) -> Result<Update, Fault>
    where
        M: Model<NX, NU>,
        G: Policy<NX, NU>,
    {
        let MppiSettings {
            temperature,
            smoothing,
            ..
        } = self.settings;
        let age = self.previous.age;
        let blend = if age < smoothing {
            age / smoothing
        } else {
            1.0
        };
        let update = self.batch.average(temperature, blend, &mut self.mean)?;
        let mut plan = std::mem::take(&mut self.plan);
        let steps = plan.len();
        plan.copy_from_slice(&self.mean[..steps]);
        self.realise(task, state, &mut plan);
        self.plan = plan;
        if !self.plan.as_flattened().iter().all(|u| u.is_finite()) {
            self.reset();
            return Err(Fault::Plan);
        }
        self.sent = Some(self.plan[0]);
        Ok(update)
    }

    /// The controls of each step, within all limits. Send the first.
    pub fn plan(&self) -> &[[f64; NU]] {
        &self.plan
    }

    /// Makes [`plan`](Self::plan) end after `steps`, or one if that is more. Under a guide each step of
    /// it costs a simulation. The horizon stays, and [`realise`](Self::realise) still gives all of it.
    pub fn shorten_plan(&mut self, steps: usize) {
        self.plan.truncate(steps.max(1));
    }

    /// The warm start `v`: the plan, or with a guide its corrections.
    pub fn mean(&self) -> &[[f64; NU]] {
        &self.mean
    }

    /// The cost of each sample.
    pub fn costs(&self) -> &[f32] {
        self.batch.costs()
    }

    /// The costs, for a variant of MPPI to change between its `sample` and its `update`.
    pub fn costs_mut(&mut self) -> &mut [f32] {
        self.batch.costs_mut()
    }

    /// Writes the first controls of sample `index`, drawn for `task` and `state`, into `controls`.
    ///
    /// # Panics
    /// If there is no such sample, or `controls` is longer than the horizon.
    pub fn sample_controls<M, C, G, const NX: usize>(
        &self,
        task: &Task<M, C, G>,
        state: &[f64; NX],
        index: usize,
        controls: &mut [[f64; NU]],
    ) where
        M: Model<NX, NU>,
        G: Policy<NX, NU>,
    {
        let sample = self.batch.sample(index);
        assert!(
            controls.len() <= sample.len(),
            "more controls than the horizon"
        );
        for (control, value) in controls.iter_mut().zip(sample) {
            *control = value;
        }
        self.realise(task, state, controls);
    }

    /// Says that `command` was sent in place of the plan's first control. Rate limits count from it.
    pub fn set_sent(&mut self, command: [f64; NU]) {
        self.sent = Some(command);
    }

    /// Replaces the warm start, or with a guide its corrections, by the steps that `plan` has.
    pub fn set_plan(&mut self, plan: &[[f64; NU]]) {
        for (mean, control) in self.mean.iter_mut().zip(plan) {
            *mean = *control;
        }
    }

    /// Forgets the plan and the last command. The noise goes on.
    pub fn reset(&mut self) {
        self.mean.fill([0.0; NU]);
        self.plan.fill(self.limits.neutral());
        self.previous = Previous {
            control: self.limits.neutral(),
            age: self.settings.dt,
        };
        self.sent = None;
    }

    /// The settings it was built with.
    pub fn settings(&self) -> &MppiSettings {
        &self.settings
    }

    /// The covariance it was built with.
    pub fn covariance(&self) -> &Covariance<NU> {
        &self.covariance
    }

    /// The limits it was built with.
    pub fn limits(&self) -> &Limits<NU> {
        &self.limits
    }

    /// Turns wanted controls, or corrections to the guide, into the controls that they produce.
    pub fn realise<M, C, G, const NX: usize>(
        &self,
        task: &Task<M, C, G>,
        state: &[f64; NX],
        controls: &mut [[f64; NU]],
    ) where
        M: Model<NX, NU>,
        G: Policy<NX, NU>,
    {
        let (mut x, mut previous, dt) = (*state, self.previous, self.settings.dt);
        let step = task.model.stepper(0.0, dt);
        for (k, control) in controls.iter_mut().enumerate() {
            let times = [k as f64 * dt, dt];
            *control = realise(task.guide, &self.limits, &mut previous, &x, control, times);
            if task.guide.is_some() {
                x = step(&x, control);
            }
        }
    }
}
