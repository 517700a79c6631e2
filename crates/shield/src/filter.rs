//! The shield as a filter on the plan of any planner.

use shield_mppi_barriers::{Barrier, Decay};
use shield_mppi_dynamics::{InvalidSetting, Limits, Model, Previous};
use shield_mppi_sampling::Fault;

use crate::guard::{Guard, PLANNED_STEPS, Situation};
use crate::repair::{Objective, repair};
use crate::{
    Backup, BarrierCost, NoBackup, Outcome, RepairMethod, RepairReport, ShieldSettings, Source,
    Status,
};

/// A violation up to this is rounding.
const TOLERANCE: f64 = 1e-9;

/// What the shield enforces: a barrier and, optionally, a [`Backup`].
#[derive(Debug)]
pub struct Safety<'a, B, K = NoBackup> {
    barrier: &'a B,
    backup: Option<&'a K>,
    margin: f64,
    allowance: f64,
    hold: Option<f64>,
    may_repair: bool,
}

impl<'a, B> Safety<'a, B> {
    /// The paper's shield: `barrier` alone.
    pub fn new(barrier: &'a B) -> Self {
        Self {
            barrier,
            backup: None,
            margin: 0.0,
            allowance: 0.0,
            hold: None,
            may_repair: true,
        }
    }
}

impl<'a, B, K> Safety<'a, B, K> {
    /// Passes only commands from which `backup`, if there is one, is known to settle safely.
    pub fn guarded<L>(self, backup: Option<&'a L>) -> Safety<'a, B, L> {
        Safety {
            barrier: self.barrier,
            backup,
            margin: self.margin,
            allowance: self.allowance,
            hold: self.hold,
            may_repair: self.may_repair,
        }
    }

    /// Prefers continuations that keep this much of the backup's clearance. Default 0.
    #[must_use]
    pub fn with_margin(mut self, margin: f64) -> Self {
        self.margin = if margin.is_finite() {
            margin.max(0.0)
        } else {
            0.0
        };
        self
    }

    /// Passes a new continuation only if it keeps this much clearance, while one that has passed
    /// may use it up. That covers a plant which strays from [`Backup::travel`] by less than this
    /// along a continuation. Default 0. With NaN, nothing passes.
    #[must_use]
    pub fn with_allowance(mut self, allowance: f64) -> Self {
        self.allowance = if allowance < 0.0 { 0.0 } else { allowance };
        self
    }

    /// Skips the repair, for a manoeuvre that has to approach the boundary. The check remains.
    #[must_use]
    pub fn without_repair(mut self) -> Self {
        self.may_repair = false;
        self
    }

    /// Says for how many seconds each command is held, which the backup's check allows for.
    /// Default: one model step.
    #[must_use]
    pub fn held_for(mut self, seconds: f64) -> Self {
        self.hold = (seconds.is_finite() && seconds > 0.0).then_some(seconds);
        self
    }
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
/// Only a repair that has work to do allocates: `O(n²)` bytes at a time for its `n` numbers, in
/// `O(n)` allocations for each iteration. For `n` = 10 that is under 16 kB and 250 allocations.
#[derive(Clone, Debug)]
pub struct Shield<const NU: usize> {
    settings: ShieldSettings,
    decay: Decay,
    limits: Limits<NU>,
    dt: f64,
    stop: [f64; NU],
    guard: Guard<NU>,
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
        let Some(last) = plan.last().filter(|_| is_finite(plan)) else {
            return self.fail(Fault::Plan);
        };
        let padded = |k: usize| *plan.get(k).unwrap_or(last);
        let (limits, dt, horizon) = (self.limits, self.dt, self.settings.repair_horizon);
        let previous = self.previous(elapsed);
        let objective = Objective {
            model,
            barrier: safety.barrier,
            decay: self.decay,
            limits: &limits,
            previous,
            state,
            dt,
        };
        self.plan.clear();
        self.plan
            .extend((0..horizon.max(PLANNED_STEPS)).map(padded));
        objective.limit(&mut self.plan);

        let mut settings = self.settings.clone();
        if !safety.may_repair {
            settings.repair = RepairMethod::Off;
        }
        let (mut score, report) = repair(&objective, &settings, &mut self.plan[..horizon]);
        objective.limit(&mut self.plan);
        let mut source = if report.after < report.before {
            Source::Repair
        } else {
            Source::Plan
        };
        let mut passed = score.violation <= TOLERANCE && score.least >= 0.0;

        if let Some(backup) = safety.backup {
            let (hold, max_steps) = (safety.hold.unwrap_or(dt), self.settings.backup_steps);
            let situation = Situation {
                model,
                backup,
                limits: &limits,
                previous,
                state,
                hold,
                dt,
                max_steps,
                margin: safety.margin,
                allowance: safety.allowance,
            };
            let choice = self.guard.choose(&situation, &self.plan, |other| {
                other
                    .iter_mut()
                    .enumerate()
                    .for_each(|(k, u)| *u = padded(k));
                alternative(other);
            });
            passed = choice.is_safe;
            if choice.source != Source::Plan {
                source = choice.source;
                self.plan[..PLANNED_STEPS].copy_from_slice(&choice.controls);
                score = objective.score(&self.plan[..horizon]);
            }
        }
        if !is_finite(&self.plan[..1]) {
            return self.fail(Fault::Plan);
        }
        self.sent = Some(self.plan[0]);
        Outcome {
            command: self.plan[0],
            status: match (passed, source) {
                (false, _) => Status::Unsafe,
                (true, Source::Plan) => Status::Safe,
                (true, _) => Status::Repaired,
            },
            source,
            violation: score.violation,
            repair: report,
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
        let (decay, limits, dt) = (self.decay, &self.limits, self.dt);
        let previous = Previous {
            control: u,
            age: dt,
        };
        let objective = Objective {
            model,
            barrier,
            decay,
            limits,
            previous,
            state,
            dt,
        };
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

fn is_finite<const NU: usize>(plan: &[[f64; NU]]) -> bool {
    plan.as_flattened().iter().all(|u| u.is_finite())
}
