//! Simulating one continuation exactly as it would be carried out: in `f64`, command by command.

use std::ops::RangeInclusive;

use shield_mppi_dynamics::{Model, Previous};

use super::Backup;
use super::continuation::{Continuation, Controls, Fate, Pace, Situation, Walk, Walker};
use super::holding::Holding;

/// Bounds the work of a proof, whatever the hold.
const MOST_COMMANDS: f64 = 1e6;
/// What a proof in leaps keeps to spare.
const LEAP_ALLOWANCES: f64 = 3.0;

/// What a continuation must achieve.
#[derive(Clone, Copy, Debug)]
pub(super) struct Standard {
    /// The least clearance on the way.
    pub floor: f64,
    /// The least separation on the way, unless what moves is ignored.
    pub separation: Option<f64>,
    /// The least [`Backup::settled`] at the end.
    pub depth: f64,
    /// The seconds that it may take.
    pub patience: f64,
    pub needs_way_out: bool,
    /// Whether the proof may give it a [`Holding`], and cover that in leaps.
    is_brisk: bool,
}

impl Standard {
    /// For a new continuation: the allowance to spare, on the way and at the end.
    pub fn new<M, K, const NX: usize, const NU: usize>(
        situation: &Situation<M, K, NX, NU>,
    ) -> Self {
        Self {
            floor: situation.allowance,
            separation: Some(situation.allowance),
            depth: situation.depth,
            patience: situation.max_steps as f64 * situation.dt,
            needs_way_out: false,
            is_brisk: false,
        }
    }

    /// For the `rest` of one that has passed. The plant's errors may have used up the allowance, and
    /// may put off the settling.
    pub fn resumed<M, K, const NX: usize, const NU: usize>(
        situation: &Situation<M, K, NX, NU>,
        rest: &Continuation<NU>,
    ) -> Self {
        let new = Self::new(situation);
        Self {
            floor: 0.0,
            separation: if rest.is_separated {
                Some(0.0)
            } else {
                new.separation
            },
            depth: 0.0,
            patience: 2.0 * new.patience,
            ..new
        }
    }

    /// Only against what is fixed.
    pub fn exposed(self) -> Self {
        Self {
            separation: None,
            ..self
        }
    }

    pub fn with_way_out(self) -> Self {
        Self {
            needs_way_out: true,
            ..self
        }
    }

    pub fn brisk(self) -> Self {
        Self {
            is_brisk: true,
            ..self
        }
    }

    /// Leaps are less exact than steps, so a proof that has taken one keeps more to spare.
    fn after_leaps(self, allowance: f64) -> Self {
        let raised = |floor: f64| floor.max(LEAP_ALLOWANCES * allowance);
        Self {
            floor: raised(self.floor),
            separation: self.separation.map(raised),
            ..self
        }
    }

    /// Whether going on from `fate` could no longer change the verdict.
    fn is_decided(&self, fate: &Fate<f64>) -> bool {
        let breaks = |least: f64, floor: f64| least < floor || least.is_nan();
        breaks(fate.least, self.floor)
            || self.needs_way_out && breaks(fate.way_out, 0.0)
            || match self.separation {
                Some(floor) => fate.left_alone == 1.0 || breaks(fate.separation, floor),
                None => fate.settled == 1.0,
            }
    }
}

/// The result of the simulation.
#[derive(Clone, Copy, Debug)]
pub(super) struct Proof<const NU: usize> {
    pub holds: bool,
    /// The first command of each model step.
    pub controls: Controls<NU>,
    pub holding: Holding,
}

impl<M, K, const NX: usize, const NU: usize> Situation<'_, M, K, NX, NU>
where
    M: Model<NX, NU>,
    K: Backup<NX, NU>,
{
    /// Whether `continuation` meets `standard` with the law of `rule`. It is followed only until that
    /// is known.
    pub(super) fn prove(
        &self,
        continuation: &Continuation<NU>,
        rule: &K,
        mut standard: Standard,
    ) -> Proof<NU> {
        let mut walker = Exact {
            situation: self,
            continuation,
            rule,
            journey: self.backup.journey(self.model, self.dt),
            controls: continuation.plan,
            recorded: 0,
        };
        let pace = Pace {
            stride: self.hold,
            patience: standard.patience.min(MOST_COMMANDS * self.hold),
            depth: standard.depth,
        };
        let (mut walk, mut holding) = (self.set_out(0.0), continuation.holding);
        let mut steps = pace.steps();
        while let Some(step) = steps.next() {
            let control = self.stride(&mut walk, &mut walker, pace, step);
            walker.record(step, &control);
            if standard.is_brisk && self.planned_step(continuation, walk.t).is_none() {
                standard.is_brisk = false;
                holding = walker.leap(&mut walk, &mut steps, standard);
                if !holding.is_empty() {
                    standard = standard.after_leaps(self.allowance);
                    walker.journey = self.backup.journey(self.model, self.dt);
                }
            }
            if standard.is_decided(&walk.fate) {
                break;
            }
        }
        let fate = self.end(&walk);
        Proof {
            holds: fate.keeps(standard.floor)
                && standard
                    .separation
                    .is_none_or(|floor| fate.keeps_apart(floor))
                && (!standard.needs_way_out || fate.way_out >= 0.0),
            controls: walker.controls,
            holding,
        }
    }
}

struct Exact<'a, M, K, J, const NX: usize, const NU: usize> {
    situation: &'a Situation<'a, M, K, NX, NU>,
    continuation: &'a Continuation<NU>,
    rule: &'a K,
    journey: J,
    controls: Controls<NU>,
    /// How many of `controls` are final.
    recorded: usize,
}

impl<M, K, J, const NX: usize, const NU: usize> Walker<f64, NX, NU> for Exact<'_, M, K, J, NX, NU>
where
    J: FnMut(&[f64; NX], &[f64; NU], [f64; 2]) -> ([f64; NX], [f64; 2]),
    M: Model<NX, NU>,
    K: Backup<NX, NU>,
{
    fn wanted(
        &self,
        step: usize,
        law: &[f64; NU],
        previous: &Previous<f64, NU>,
    ) -> ([f64; NU], f64) {
        let (situation, continuation) = (self.situation, self.continuation);
        let time = step as f64 * situation.hold;
        if let Some(step) = situation.planned_step(continuation, time) {
            return (continuation.plan[step], 0.0);
        }
        let in_plan = situation.in_plan(continuation.elapsed + time);
        match continuation.holding.repeats(in_plan, previous.age) {
            Some(true) => (previous.control, 0.0),
            Some(false) => (*law, 0.0),
            None => (*law, 1.0),
        }
    }

    fn law(&self, x: &[f64; NX], t: f64) -> [f64; NU] {
        self.rule.control_at(x, self.continuation.variant, t)
    }

    fn travel(&mut self, x: &[f64; NX], u: &[f64; NU], times: [f64; 2]) -> ([f64; NX], [f64; 2]) {
        (self.journey)(x, u, times)
    }

    fn settled(&self, x: &[f64; NX]) -> f64 {
        self.situation.backup.rests(x)
    }
}

impl<M, K, J, const NX: usize, const NU: usize> Exact<'_, M, K, J, NX, NU>
where
    M: Model<NX, NU>,
    K: Backup<NX, NU>,
{
    /// Takes as many of `steps` as it can in leaps, and gives the rule that they followed. Nothing
    /// settles here: that takes a command of the law itself.
    fn leap(
        &mut self,
        walk: &mut Walk<f64, NX, NU>,
        steps: &mut RangeInclusive<usize>,
        standard: Standard,
    ) -> Holding
    where
        Self: Walker<f64, NX, NU>,
    {
        let situation = self.situation;
        let Situation {
            backup,
            limits,
            hold,
            ..
        } = *situation;
        let commands = (situation.dt / hold + 1e-3) as usize;
        let leaps = backup.leaps(situation.model, situation.dt);
        let Some(mut leaps) = leaps.filter(|_| commands > 1) else {
            return Holding::NONE;
        };
        let (from, span) = (walk.t, commands as f64 * hold);
        while steps.start() + commands <= *steps.end()
            && !standard.is_decided(&walk.fate)
            && backup.rests(&walk.x) < standard.depth
        {
            let mut previous = walk.previous;
            let law = limits.clamp(&self.law(&walk.x, walk.t));
            let u = limits.follow(&mut previous, &law, hold);
            let Some(path) = leaps(&walk.x, &u, [walk.t, span]) else {
                break;
            };
            situation.arrive(walk, path, span, [0.0; 2]);
            self.record(*steps.start(), &u);
            steps.nth(commands - 1);
            walk.previous = previous;
        }
        Holding {
            from,
            span,
            until: walk.t,
        }
    }

    /// Keeps command number `step`, if it is the first of a model step.
    fn record(&mut self, step: usize, control: &[f64; NU]) {
        if self.recorded < self.controls.len() {
            let situation = self.situation;
            let slot = (situation.in_plan(step as f64 * situation.hold) / situation.dt) as usize;
            if (self.recorded..self.controls.len()).contains(&slot) {
                self.controls[slot..].fill(*control);
                self.recorded = slot + 1;
            }
        }
    }
}
