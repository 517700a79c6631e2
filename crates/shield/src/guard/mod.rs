//! The third layer: choosing a command from which the system is known to stay safe for ever.
//!
//! The argument is an induction. A command passes only as the first of a continuation that was
//! proved: simulated command by command until it settled, with the allowance to spare.
//! The plant follows that simulation to within the allowance. So one command later, the rest of the
//! same continuation still passes, now with nothing to spare, and [`Guard::choose`] tries it before
//! it gives up. The survey only decides which new continuations are worth a proof.

mod backup;
mod continuation;
mod proof;
mod survey;

use shield_mppi_dynamics::Model;
use shield_mppi_dynamics::simd::{self, LANES};

use crate::Source;
pub use backup::{Backup, NoBackup};
use continuation::{Continuation, Controls, Fate};
pub(crate) use continuation::{PLANNED_STEPS, Situation};
use proof::Standard;
use survey::Survey;

/// Where continuations come from, most wanted first.
const SOURCES: [Source; 4] = [
    Source::Plan,
    Source::BestSample,
    Source::LastPlan,
    Source::Backup,
];
const PROPOSAL: usize = 0;
const ALTERNATIVE: usize = 1;
const LAST: usize = 2;
const LAW: usize = 3;
/// The source of each new continuation, and for how many steps it follows that source's plan.
const STARTS: [(usize, usize); 7] = [
    (PROPOSAL, 1),
    (PROPOSAL, 3),
    (PROPOSAL, 5),
    (PROPOSAL, PLANNED_STEPS),
    (ALTERNATIVE, 2),
    (ALTERNATIVE, 5),
    (LAW, 0),
];
const VARIANTS: [f64; 3] = [0.5, 0.0, 1.0];
/// Each start with each variant, and after them the rest of the last continuation.
const RESUMED: usize = STARTS.len() * VARIANTS.len();
const CANDIDATES: usize = RESUMED + 1;
const _: () = assert!(CANDIDATES <= LANES, "one survey holds all candidates");
/// A less wanted source must gain this share of the margin, for each place, to be chosen.
const RELUCTANCE: f64 = 0.1;
/// How many of the survey's favourites get a proof before it is disbelieved.
const CONFIRMATIONS: usize = 2;

/// What the guard decided.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Choice<const NU: usize> {
    pub controls: Controls<NU>,
    pub source: Source,
    pub is_safe: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Guard<const NU: usize> {
    /// The continuation that the last command began, if it was safe.
    last: Option<Continuation<NU>>,
    /// The proposal's candidate that did best last time. It usually does again.
    habit: usize,
}

impl<const NU: usize> Guard<NU> {
    pub fn new() -> Self {
        Self {
            last: None,
            habit: 0,
        }
    }

    /// Chooses among `proposal`, the plan that `alternative` writes, the last safe continuation and
    /// the backup laws. It prefers those that keep the margin, or the present clearance if that is
    /// less, and that end where the system has a way out.
    pub fn choose<M, K, const NX: usize>(
        &mut self,
        situation: &Situation<M, K, NX, NU>,
        proposal: &[[f64; NU]],
        alternative: impl FnOnce(&mut [[f64; NU]]),
    ) -> Choice<NU>
    where
        M: Model<NX, NU>,
        K: Backup<NX, NU>,
    {
        let [good, passable, kept] = situation.standards();
        let wanted = (situation.margin).min(situation.backup.clearance(situation.state));
        let last = self.last.take();
        let mut plan: Controls<NU> = std::array::from_fn(|k| proposal[k]);

        let habit = situation.candidate(self.habit, plan);
        let floor = good.floor.max(wanted - RELUCTANCE * situation.margin);
        let choice = self.attempt(situation, self.habit, &habit, Standard { floor, ..good });
        if choice.is_safe {
            return choice;
        }

        alternative(&mut plan);
        let candidates = situation.candidates([habit.plan, plan], last);
        let fates = simd::dispatch(Survey {
            situation,
            continuations: &candidates,
        });
        let order = ranked(&fates, wanted, situation.margin);
        self.habit = (order.into_iter().find(|&lane| place(lane) == PROPOSAL)).unwrap_or(0);

        let hopeful = order.into_iter().filter(|&lane| {
            fates[lane].keeps(situation.allowance) && (lane != RESUMED || last.is_some())
        });
        let favourites = hopeful.clone().filter(|&lane| fates[lane].way_out >= 0.0);
        let favourites = favourites.take(CONFIRMATIONS).map(|lane| (lane, good));
        // The guarantee rests on this one, whatever the survey says of it.
        let resumed = last.map(|_| (RESUMED, kept));
        let dead_ends = hopeful.take(CONFIRMATIONS).map(|lane| (lane, passable));
        for (lane, standard) in favourites.chain(resumed).chain(dead_ends) {
            let choice = self.attempt(situation, lane, &candidates[lane], standard);
            if choice.is_safe {
                return choice;
            }
        }
        let mildest = least_harmful(&fates[..RESUMED + usize::from(last.is_some())]);
        self.attempt(situation, mildest, &candidates[mildest], passable)
    }

    /// The only way to a safe choice: it proves `candidate`, and keeps it for the next step.
    fn attempt<M, K, const NX: usize>(
        &mut self,
        situation: &Situation<M, K, NX, NU>,
        lane: usize,
        candidate: &Continuation<NU>,
        standard: Standard,
    ) -> Choice<NU>
    where
        M: Model<NX, NU>,
        K: Backup<NX, NU>,
    {
        let proof = situation.prove(candidate, standard);
        self.last = proof.holds.then_some(*candidate);
        Choice {
            controls: proof.controls,
            source: SOURCES[place(lane)],
            is_safe: proof.holds,
        }
    }
}

/// The index in [`SOURCES`] of a candidate.
fn place(lane: usize) -> usize {
    STARTS
        .get(lane / VARIANTS.len())
        .map_or(LAST, |start| start.0)
}

/// The candidates, best first.
fn ranked(fates: &[Fate<f64>], wanted: f64, margin: f64) -> [usize; CANDIDATES] {
    let merits: [f64; CANDIDATES] = std::array::from_fn(|lane| {
        // The small term takes the roomiest of a source's continuations that suffice.
        let least = fates[lane].least;
        let preference = 1e-4 * least.tanh() - RELUCTANCE * place(lane) as f64;
        least.min(wanted) + margin.max(1e-6) * preference
    });
    let is_stuck = |lane: usize| fates[lane].way_out < 0.0 || fates[lane].settled < 1.0;
    let mut order = std::array::from_fn(|lane| lane);
    order.sort_unstable_by(|&a, &b| {
        let by_merit = merits[b].total_cmp(&merits[a]).then(a.cmp(&b));
        is_stuck(a).cmp(&is_stuck(b)).then(by_merit)
    });
    order
}

/// The candidate that spends the least depth and time outside, or the most wanted of equals.
fn least_harmful(fates: &[Fate<f64>]) -> usize {
    let harm = |lane: usize| match fates[lane].harm {
        harm if harm.is_nan() => (f64::INFINITY, place(lane)),
        // With no harm in sight and still nothing safe, nothing settled: start the backup.
        0.0 => (0.0, LAW - place(lane)),
        harm => (harm, place(lane)),
    };
    let mildest =
        (0..fates.len()).min_by(|&a, &b| harm(a).partial_cmp(&harm(b)).expect("no NaN is left"));
    mildest.expect("there are candidates")
}

impl<M, K, const NX: usize, const NU: usize> Situation<'_, M, K, NX, NU> {
    /// What is asked of a new continuation, of one for want of a better, and of the last one's rest.
    fn standards(&self) -> [Standard; 3] {
        let good = Standard {
            floor: self.allowance,
            depth: self.allowance,
            patience: self.max_steps as f64 * self.dt,
            needs_way_out: true,
        };
        let passable = Standard {
            needs_way_out: false,
            ..good
        };
        // The plant's errors may have used up the allowance, and may put off the settling.
        let kept = Standard {
            floor: 0.0,
            depth: 0.0,
            patience: 2.0 * good.patience,
            needs_way_out: false,
        };
        [good, passable, kept]
    }

    /// The new continuation with this number, which starts with `plan`.
    fn candidate(&self, lane: usize, plan: Controls<NU>) -> Continuation<NU> {
        let (_, steps) = STARTS[lane / VARIANTS.len() % STARTS.len()];
        let later_steps = steps.checked_sub(1);
        Continuation {
            plan,
            elapsed: 0.0,
            handover: later_steps.map_or(0.0, |steps| self.hold + steps as f64 * self.dt),
            variant: VARIANTS[lane % VARIANTS.len()],
        }
    }

    /// Every candidate. With no `last`, its lane repeats the first.
    fn candidates(
        &self,
        plans: [Controls<NU>; 2],
        last: Option<Continuation<NU>>,
    ) -> [Continuation<NU>; CANDIDATES] {
        std::array::from_fn(|lane| match last {
            Some(last) if lane == RESUMED => Continuation {
                elapsed: last.elapsed + self.previous.age,
                ..last
            },
            _ => self.candidate(lane, plans[usize::from(place(lane) == ALTERNATIVE)]),
        })
    }
}
