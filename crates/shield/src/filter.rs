//! The shield as a filter on the plan of any planner.

use shield_mppi_barriers::{Barrier, Decay};
use shield_mppi_dynamics::{InvalidSetting, Limits, Model, Previous};
use shield_mppi_sampling::Fault;

use crate::guard::{Controls, Guard, PLANNED_STEPS, Situation};
use crate::repair::{Objective, Workspace, repair};
use crate::{
    Backup, BarrierCost, Outcome, RepairMethod, RepairReport, Safety, ShieldSettings, Source,
    Status,
};

/// A violation up to this is rounding.
const TOLERANCE: f64 = 1e-9;

/// What the layers so far have made of the plan.
struct Verdict {
    passed: bool,
    source: Source,
    violation: f64,
    repair: RepairReport,
}

/// Limits, repairs and checks a plan, in that order, so that the check sees the very command
/// that is sent.
///
/// The repair minimises `Σₖ max(α h(xₖ) − h(xₖ₊₁), 0)` over the plan's leading controls, with
/// exact gradients. It is bounded in work, stays within the limits and never raises that sum.
///
/// With a [`Backup`], the command is then taken from the first of these that has a safe
/// continuation: the repaired plan, the best sample, the last plan that had one, the backup law.
/// If none has, the least harmful is sent as [`Status::Unsafe`].
///
/// All memory is taken at construction, and the work of a call is bounded. The repair's is in
/// [`RepairReport`]. The guard makes at most one survey, of `backup_steps + 1` model steps on lanes, and
/// twelve proofs, which together simulate at most 14 times as long, and one command more each.
#[derive(Clone, Debug)]
pub struct Shield<const NU: usize> {
    settings: ShieldSettings,
    decay: Decay,
    limits: Limits<NU>,
    dt: f64,
    stop: [f64; NU],
    guard: Guard<NU>,
    workspace: Workspace,
    plan: Vec<[f64; NU]>,
    sent: Option<[f64; NU]>,
}

impl<const NU: usize> Shield<NU> {
    /// A shield for plans whose steps last `dt` seconds.
    pub fn new(
        settings: &ShieldSettings,
        limits: Limits<NU>,
        dt: f64,
    ) -> Result<Self, InvalidSetting> {
        settings.validate()?;
        InvalidSetting::positive("dt", dt)?;
        Ok(Self {
            settings: settings.clone(),
            decay: Decay::new(settings.alpha)?,
            limits,
            dt,
            stop: limits.neutral(),
            guard: Guard::new(),
            workspace: Workspace::new(settings.repair_horizon * NU),
            plan: Vec::with_capacity(settings.repair_horizon.max(PLANNED_STEPS)),
            sent: None,
        })
    }

    /// Sets the command for faults, which is kept within the range but ignores rate limits.
    /// Default: the control nearest to zero.
    pub fn set_stop(&mut self, command: [f64; NU]) -> Result<(), InvalidSetting> {
        for value in command {
            InvalidSetting::require("stop", value, true, "finite")?;
        }
        self.stop = self.limits.clamp(&command);
        Ok(())
    }

    /// Changes the limits from the next command on. The guard's promise holds across the change if
    /// both let through every command of the last safe continuation.
    pub fn set_limits(&mut self, limits: Limits<NU>) {
        self.limits = limits;
    }

    /// Makes `plan` safe from `state`, `elapsed` seconds after the last call. The first call
    /// ignores `elapsed`. A plan shorter than the repair horizon, such as the single control of a
    /// PID loop, is continued with its last control.
    pub fn filter<M, B, K, const NX: usize>(
        &mut self,
        model: &M,
        safety: &Safety<B, K>,
        state: &[f64; NX],
        elapsed: f64,
        plan: &[[f64; NU]],
    ) -> Outcome<NU>
    where
        M: Model<NX, NU>,
        B: Barrier<NX>,
        K: Backup<NX, NU>,
    {
        self.filter_with(model, safety, state, elapsed, plan, |_| ())
    }

    /// `alternative` may overwrite the unrepaired plan with another for the guard to try.
    pub(crate) fn filter_with<M, B, K, const NX: usize>(
        &mut self,
        model: &M,
        safety: &Safety<B, K>,
        state: &[f64; NX],
        elapsed: f64,
        plan: &[[f64; NU]],
        alternative: impl FnOnce(&mut [[f64; NU]]),
    ) -> Outcome<NU>
    where
        M: Model<NX, NU>,
        B: Barrier<NX>,
        K: Backup<NX, NU>,
    {
        if let Err(fault) = Fault::check(state, elapsed) {
            return self.fail(fault);
        }
        if plan.is_empty() || !is_finite(plan) {
            return self.fail(Fault::Plan);
        }
        if safety
            .backup
            .is_some_and(|backup| !backup.suits(&self.limits))
        {
            return self.fail(Fault::Limits);
        }
        let objective = self.objective(model, safety.barrier, state, self.previous(elapsed));
        self.limit(&objective, plan);
        let mut verdict = self.repair(&objective, safety.may_repair);
        if let Some(backup) = safety.backup {
            let mut other = std::array::from_fn(|k| padded(plan, k));
            let alternative = || {
                alternative(&mut other);
                other
            };
            verdict = self.guard(&objective, safety, backup, alternative, verdict);
        }
        self.send(&verdict)
    }

    /// How many controls of a plan it reads.
    pub(crate) fn steps(&self) -> usize {
        self.settings.repair_horizon.max(PLANNED_STEPS)
    }

    /// Takes the leading controls of `plan`, as far as the limits let them through.
    fn limit<M: Model<NX, NU>, B: Barrier<NX>, const NX: usize>(
        &mut self,
        objective: &Objective<M, B, NX, NU>,
        plan: &[[f64; NU]],
    ) {
        let steps = self.steps();
        self.plan.clear();
        self.plan.extend((0..steps).map(|k| padded(plan, k)));
        objective.limit(&mut self.plan);
    }

    /// Lowers the plan's violation of the barrier inequality, and passes it if none is left.
    fn repair<M: Model<NX, NU>, B: Barrier<NX>, const NX: usize>(
        &mut self,
        objective: &Objective<M, B, NX, NU>,
        is_allowed: bool,
    ) -> Verdict {
        let mut settings = self.settings.clone();
        if !is_allowed {
            settings.repair = RepairMethod::Off;
        }
        let (score, report) = repair(
            objective,
            &settings,
            &mut self.plan[..settings.repair_horizon],
            &mut self.workspace,
        );
        objective.limit(&mut self.plan);
        let has_helped = report.after < report.before;
        Verdict {
            passed: score.violation <= TOLERANCE
                && score.least >= 0.0
                && !objective.barrier.is_estimate(),
            source: if has_helped {
                Source::Repair
            } else {
                Source::Plan
            },
            violation: score.violation,
            repair: report,
        }
    }

    /// Lets the guard choose the plan. Its word on safety replaces the repair's.
    fn guard<M: Model<NX, NU>, B: Barrier<NX>, K: Backup<NX, NU>, const NX: usize>(
        &mut self,
        objective: &Objective<M, B, NX, NU>,
        safety: &Safety<B, K>,
        backup: &K,
        alternative: impl FnOnce() -> Controls<NU>,
        mut verdict: Verdict,
    ) -> Verdict {
        let (depth, is_disturbed) = (safety.allowance + backup.slack(), backup.is_disturbed());
        let situation = Situation {
            model: objective.model,
            backup,
            earlier: safety.earlier.unwrap_or(backup),
            limits: &objective.limits,
            previous: objective.previous,
            state: objective.state,
            hold: safety.hold.unwrap_or(self.dt),
            dt: self.dt,
            max_steps: self.settings.backup_steps,
            margin: safety.margin,
            allowance: if is_disturbed {
                depth
            } else {
                safety.allowance
            },
            depth,
            most_planned: if is_disturbed { 1 } else { PLANNED_STEPS },
        };
        let proposal = std::array::from_fn(|k| self.plan[k]);
        let choice = self.guard.choose(&situation, proposal, alternative);
        verdict.passed = choice.is_safe;
        if choice.source != Source::Plan {
            self.plan[..PLANNED_STEPS].copy_from_slice(&choice.controls);
            verdict.source = choice.source;
            verdict.violation = objective
                .score(&self.plan[..self.settings.repair_horizon])
                .violation;
        }
        verdict
    }

    /// Gives out the plan's first control, unchanged.
    fn send(&mut self, verdict: &Verdict) -> Outcome<NU> {
        if !is_finite(&self.plan[..1]) {
            return self.fail(Fault::Plan);
        }
        self.sent = Some(self.plan[0]);
        Outcome {
            command: self.plan[0],
            status: match (verdict.passed, verdict.source) {
                (false, _) => Status::Unsafe,
                (true, Source::Plan) => Status::Safe,
                (true, _) => Status::Repaired,
            },
            source: verdict.source,
            violation: verdict.violation,
            repair: verdict.repair,
            sampling: None,
            fault: None,
        }
    }

    /// The leading controls of the plan that the last command began. Empty after a fault.
    pub fn plan(&self) -> &[[f64; NU]] {
        &self.plan
    }

    /// How much the repair can do in `state`: `Σ |∂h/∂u|` at the end of its horizon, about the
    /// control `u`. At zero it can do nothing, as with one Euler step and a barrier on position.
    pub fn authority<const NX: usize>(
        &self,
        model: &impl Model<NX, NU>,
        barrier: &impl Barrier<NX>,
        state: &[f64; NX],
        u: [f64; NU],
    ) -> f64 {
        let previous = Previous {
            control: u,
            age: self.dt,
        };
        let objective = self.objective(model, barrier, state, previous);
        let plan = vec![u; self.settings.repair_horizon];
        let mut gradient = vec![0.0; plan.len() * NU];
        objective.gradient(&plan, |score| score.last, &mut gradient);
        gradient.iter().map(|slope| slope.abs()).sum()
    }

    /// Says that `command` was sent in place of the shield's. Rate limits count from it.
    pub fn set_sent(&mut self, command: [f64; NU]) {
        self.sent = Some(command);
    }

    /// Forgets the last command and the last safe plan.
    pub fn reset(&mut self) {
        self.guard = Guard::new();
        self.plan.clear();
        self.sent = None;
    }

    pub(crate) fn barrier_cost<'a, C, B, K>(
        &self,
        cost: &'a C,
        safety: &Safety<'a, B, K>,
    ) -> BarrierCost<'a, C, B> {
        BarrierCost::new(cost, safety.barrier, self.decay, self.settings.weight)
    }

    /// Reports that the planner failed, and gives the stopping command.
    pub fn fail(&mut self, fault: Fault) -> Outcome<NU> {
        self.plan.clear();
        self.sent = Some(self.stop);
        Outcome {
            command: self.stop,
            status: Status::Fault,
            source: Source::Stop,
            violation: f64::NAN,
            repair: RepairReport::default(),
            sampling: None,
            fault: Some(fault),
        }
    }

    fn objective<'a, M, B, const NX: usize>(
        &self,
        model: &'a M,
        barrier: &'a B,
        state: &'a [f64; NX],
        previous: Previous<f64, NU>,
    ) -> Objective<'a, M, B, NX, NU> {
        Objective {
            model,
            barrier,
            decay: self.decay,
            limits: self.limits,
            previous,
            state,
            dt: self.dt,
        }
    }

    fn previous(&self, elapsed: f64) -> Previous<f64, NU> {
        match self.sent {
            Some(control) => Previous {
                control,
                age: elapsed,
            },
            None => Previous {
                control: self.limits.neutral(),
                age: self.dt,
            },
        }
    }
}

/// Step `k` of a plan that is not empty. Its last control goes on for ever.
fn padded<const NU: usize>(plan: &[[f64; NU]], k: usize) -> [f64; NU] {
    plan[k.min(plan.len() - 1)]
}

fn is_finite<const NU: usize>(plan: &[[f64; NU]]) -> bool {
    plan.as_flattened().iter().all(|u| u.is_finite())
}
