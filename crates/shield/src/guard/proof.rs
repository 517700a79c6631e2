//! Simulating one continuation exactly as it would be carried out: in `f64`, command by command.

use shield_mppi_dynamics::Model;

use super::Backup;
use super::continuation::{Continuation, Controls, Fate, Pace, Situation, Walker};

/// Bounds the work of a proof, whatever the hold.
const MOST_COMMANDS: f64 = 1e6;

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
        standard: Standard,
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
        let mut walk = self.set_out(0.0);
        for step in pace.steps() {
            let control = self.stride(&mut walk, &mut walker, pace, step);
            walker.record(step, &control);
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
    fn wanted(&self, step: usize, law: &[f64; NU]) -> ([f64; NU], f64) {
        let time = step as f64 * self.situation.hold;
        match self.situation.planned_step(self.continuation, time) {
            Some(step) => (self.continuation.plan[step], 0.0),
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
