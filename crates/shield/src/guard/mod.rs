//! The third layer: choosing a command from which the system is known to stay safe for ever.

mod backup;
mod continuation;

use shield_mppi_dynamics::Model;
use shield_mppi_dynamics::simd::{self, LANES};
use shield_mppi_sampling::shift_plan;

use crate::Source;
pub use backup::{Backup, NoBackup};
use continuation::{Continuation, Controls, Fate, Survey};
pub(crate) use continuation::{PLANNED_STEPS, Situation};

/// The plans that a continuation may start with, most wanted first.
const SOURCES: [Source; 3] = [Source::Plan, Source::BestSample, Source::LastPlan];
const PROPOSAL: usize = 0;
const ALTERNATIVE: usize = 1;
const LAST: usize = 2;
/// A less wanted source must gain this share of the margin, for each place, to be chosen.
const RELUCTANCE: f64 = 0.1;
/// How many of the survey's favourites are simulated exactly before it is disbelieved.
const CONFIRMATIONS: usize = 2;

/// The continuation that was chosen.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Choice<const NU: usize> {
    pub controls: Controls<NU>,
    pub source: Source,
    pub is_safe: bool,
    hold: f64,
    /// For how many seconds it follows `controls` before its backup law.
    planned_time: f64,
    variant: f64,
}

#[derive(Clone, Debug)]
pub(crate) struct Guard<const NU: usize> {
    /// The last choice, if it was safe.
    last: Option<Choice<NU>>,
    /// The continuation of the proposal that did best last time. It usually does again.
    habit: Continuation,
}

impl<const NU: usize> Guard<NU> {
    pub fn new() -> Self {
        let habit = Continuation {
            plan: PROPOSAL,
            steps: 1,
            variant: 0.5,
        };
        Self { last: None, habit }
    }

    /// Chooses among `proposal`, the plan that `alternative` writes, the last safe plan and the
    /// backup laws. It prefers continuations that keep `margin`, or the present clearance if that
    /// is less. Any that stays in the safe set and settles is safe.
    pub fn choose<M, K, const NX: usize>(
        &mut self,
        situation: &Situation<M, K, NX, NU>,
        margin: f64,
        proposal: &[[f64; NU]],
        alternative: impl FnOnce(&mut [[f64; NU]]),
    ) -> Choice<NU>
    where
        M: Model<NX, NU>,
        K: Backup<NX, NU>,
    {
        let clearance = situation.backup.clearance(situation.state);
        let wanted = margin.min(clearance);
        let mut plans = [situation.schedule(proposal); SOURCES.len()];
        let confirm = |plans: &[_], continuation, floor| {
            let (fate, controls) = situation.check(plans, continuation, floor);
            let is_safe = clearance >= 0.0 && fate.is_safe() && fate.least >= floor;
            is_safe.then(|| situation.choice(continuation, controls, true))
        };
        if let Some(choice) = confirm(&plans, self.habit, wanted - RELUCTANCE * margin) {
            self.last = Some(choice);
            return choice;
        }

        let mut other = [[0.0; NU]; PLANNED_STEPS];
        let other = &mut other[..proposal.len().min(PLANNED_STEPS)];
        alternative(other);
        plans[ALTERNATIVE] = situation.schedule(other);
        let resumed = self
            .last
            .map(|last| situation.resume(&last, &mut plans[LAST]));
        let continuations = candidates(resumed);
        let fates = simd::dispatch(Survey {
            situation,
            plans: &plans,
            continuations: &continuations,
        });

        let merit = |lane: usize| {
            let place = continuations[lane].place() as f64;
            // The small last term takes the roomiest of a source's continuations that suffice.
            let least = fates[lane].least;
            least.min(wanted) + margin.max(1e-6) * (1e-4 * least.tanh() - RELUCTANCE * place)
        };
        let mut order: [usize; CANDIDATES] = std::array::from_fn(|lane| lane);
        order.sort_unstable_by(|&a, &b| merit(b).total_cmp(&merit(a)).then(a.cmp(&b)));
        let favourites = order.into_iter().filter(|&lane| fates[lane].is_safe());
        // The resumed plan comes last whatever the survey says: the guarantee rests on it.
        let tried = favourites
            .take(CONFIRMATIONS)
            .map(|lane| continuations[lane])
            .chain(resumed);
        let mut tried = tried.filter(|_| clearance >= 0.0);
        self.last = tried.find_map(|continuation| confirm(&plans, continuation, 0.0));
        if let Some(&lane) = order
            .iter()
            .find(|&&lane| continuations[lane].place() == PROPOSAL)
        {
            self.habit = continuations[lane];
        }
        self.last.unwrap_or_else(|| {
            let mildest = least_harmful(&continuations, &fates);
            let (_, controls) = situation.check(&plans, mildest, 0.0);
            situation.choice(mildest, controls, false)
        })
    }
}

/// Plans, and how many of their steps to follow, each tried with every variant of the backup.
const STARTS: [(usize, usize); 7] = [
    (PROPOSAL, 1),
    (PROPOSAL, 3),
    (PROPOSAL, 5),
    (PROPOSAL, PLANNED_STEPS),
    (ALTERNATIVE, 2),
    (ALTERNATIVE, 5),
    (PROPOSAL, 0),
];
const VARIANTS: [f64; 3] = [0.5, 0.0, 1.0];
const CANDIDATES: usize = STARTS.len() * VARIANTS.len() + 1;
const _: () = assert!(CANDIDATES <= LANES, "one survey holds all candidates");

fn candidates(resumed: Option<Continuation>) -> [Continuation; CANDIDATES] {
    std::array::from_fn(|lane| {
        let (plan, steps) = STARTS[lane / VARIANTS.len() % STARTS.len()];
        let fresh = Continuation {
            plan,
            steps,
            variant: VARIANTS[lane % VARIANTS.len()],
        };
        resumed.filter(|_| lane == CANDIDATES - 1).unwrap_or(fresh)
    })
}

/// The continuation that spends the least depth and time outside, or the most wanted of equals.
fn least_harmful(continuations: &[Continuation], fates: &[Fate<f64>]) -> Continuation {
    let harm = |(continuation, fate): &(&Continuation, &Fate<f64>)| {
        let harm = if fate.harm.is_nan() {
            f64::INFINITY
        } else {
            fate.harm
        };
        // With no harm in sight and still nothing safe, nothing settled: start the backup.
        let place = continuation.place();
        (
            harm,
            if harm == 0.0 {
                SOURCES.len() - place
            } else {
                place
            },
        )
    };
    let pairs = continuations.iter().zip(fates);
    let mildest = pairs.min_by(|a, b| harm(a).partial_cmp(&harm(b)).expect("no NaN is left"));
    *mildest.expect("there are candidates").0
}

impl Continuation {
    /// Its source's index in [`SOURCES`], or one more for the backup alone.
    fn place(&self) -> usize {
        if self.steps == 0 && self.plan != LAST {
            SOURCES.len()
        } else {
            self.plan
        }
    }
}

impl<M, K, const NX: usize, const NU: usize> Situation<'_, M, K, NX, NU> {
    /// `plan`, whose steps all last `dt`, with its first control held until the next command.
    fn schedule(&self, plan: &[[f64; NU]]) -> Controls<NU> {
        let tail = plan[plan.len().min(PLANNED_STEPS) - 1];
        let mut controls: Controls<NU> = std::array::from_fn(|k| *plan.get(k).unwrap_or(&tail));
        shift_plan(&mut controls, self.hold / self.dt, tail);
        controls.rotate_right(1);
        controls[0] = plan[0];
        controls
    }

    /// What is left of `last` now, with its controls written to `controls`.
    fn resume(&self, last: &Choice<NU>, controls: &mut Controls<NU>) -> Continuation {
        let mut rest = last.controls;
        let late = (self.previous.age - last.hold) / self.dt;
        shift_plan(&mut rest[1..], late, last.controls[PLANNED_STEPS - 1]);
        *controls = self.schedule(&rest[1..]);
        let left = last.planned_time - self.previous.age;
        let later_steps = ((left - self.hold) / self.dt).round() as usize;
        let steps = if left > self.hold / 2.0 {
            1 + later_steps
        } else {
            0
        };
        Continuation {
            plan: LAST,
            steps,
            variant: last.variant,
        }
    }

    fn choice(
        &self,
        continuation: Continuation,
        controls: Controls<NU>,
        is_safe: bool,
    ) -> Choice<NU> {
        let Continuation { steps, variant, .. } = continuation;
        Choice {
            controls,
            source: *SOURCES.get(continuation.place()).unwrap_or(&Source::Backup),
            is_safe,
            hold: self.hold,
            planned_time: if steps == 0 {
                0.0
            } else {
                self.hold + (steps - 1) as f64 * self.dt
            },
            variant,
        }
    }
}
