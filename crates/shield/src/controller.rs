//! Shield-MPPI: MPPI under the barrier cost, followed by the shield.

use shield_mppi_barriers::Barrier;
use shield_mppi_dynamics::{InvalidSetting, Model, Policy};
use shield_mppi_sampling::{Cost, Mppi, Task};

use crate::{Backup, Outcome, Safety, Shield, ShieldSettings};

/// Algorithm 2 of Yin, Dawson, Fan and Tsiotras, "Shield Model Predictive Path Integral" (2023).
///
/// As there, the next step starts from the unrepaired plan. Unlike there, that plan is shifted by
/// the time elapsed, and the command is checked before it is called safe.
#[derive(Clone, Debug)]
pub struct ShieldMppi<const NU: usize> {
    mppi: Mppi<NU>,
    shield: Shield<NU>,
}

impl<const NU: usize> ShieldMppi<NU> {
    /// Shields `mppi`, under its limits and its step.
    pub fn new(mppi: Mppi<NU>, settings: &ShieldSettings) -> Result<Self, InvalidSetting> {
        let shield = Shield::new(settings, *mppi.limits(), mppi.settings().dt)?;
        Ok(Self { mppi, shield })
    }

    /// The command in `state`, `elapsed` seconds after the last step. The first step ignores
    /// `elapsed`.
    pub fn step<M, C, G, B, K, const NX: usize>(
        &mut self,
        task: &Task<M, C, G>,
        safety: &Safety<B, K>,
        state: &[f64; NX],
        elapsed: f64,
    ) -> Outcome<NU>
    where
        M: Model<NX, NU>,
        C: Cost<NX, NU>,
        G: Policy<NX, NU>,
        B: Barrier<NX>,
        K: Backup<NX, NU>,
    {
        let cost = self.shield.barrier_cost(task.cost, safety);
        let task = Task::new(task.model, &cost).guided(task.guide);
        let outcome = match self.mppi.step(&task, state, elapsed) {
            Ok(update) => {
                let plan = self.mppi.plan();
                let best_sample = |controls: &mut [[f64; NU]]| {
                    let steps = controls.len().min(plan.len());
                    self.mppi
                        .sample_controls(&task, state, update.best, &mut controls[..steps]);
                };
                let outcome =
                    self.shield
                        .filter_with(task.model, safety, state, elapsed, plan, best_sample);
                Outcome {
                    sampling: Some(update),
                    ..outcome
                }
            }
            Err(fault) => self.shield.fail(fault),
        };
        self.mppi.set_sent(outcome.command);
        outcome
    }

    /// [Shortens](Mppi::shorten_plan) the sampler's plan to what the shield reads. No command changes.
    pub fn shorten_plan(&mut self) {
        self.mppi.shorten_plan(self.shield.steps());
    }

    /// The sampler, with its samples and its unrepaired plan.
    pub fn mppi(&self) -> &Mppi<NU> {
        &self.mppi
    }

    /// The shield, with the plan that is followed.
    pub fn shield(&self) -> &Shield<NU> {
        &self.shield
    }

    /// The shield, to set its stopping command or to filter a plan from elsewhere. Follow such a
    /// plan's command with [`set_sent`](Self::set_sent).
    pub fn shield_mut(&mut self) -> &mut Shield<NU> {
        &mut self.shield
    }

    /// Says that `command` was sent in place of this controller's. Rate limits count from it.
    pub fn set_sent(&mut self, command: [f64; NU]) {
        self.mppi.set_sent(command);
        self.shield.set_sent(command);
    }

    /// Forgets MPPI's plan, while the shield keeps its last safe one.
    pub fn forget_plan(&mut self) {
        self.mppi.reset();
    }

    /// Forgets all plans and the last command.
    pub fn reset(&mut self) {
        self.mppi.reset();
        self.shield.reset();
    }
}
