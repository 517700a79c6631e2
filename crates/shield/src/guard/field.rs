//! The continuations that the guard considers, and the order in which they are worth a proof.
//!
//! Nothing here bears on safety, only on which safe command is found.

use shield_mppi_dynamics::Model;
use shield_mppi_dynamics::simd::{self, LANES};

use super::backup::Backup;
use super::continuation::{Continuation, Controls, Fate, PLANNED_STEPS, Situation};
use super::holding::Holding;
use super::survey::Survey;
use crate::outcome::Source;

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
/// The lanes of the proposal's first command, with each variant, by the length of their proofs. By
/// convention a greater variant settles sooner.
pub(super) const BRIEFEST: [usize; 3] = [2, 0, 1];
/// Each start with each variant, and after them the rest of the last continuation.
pub(super) const RESUMED: usize = STARTS.len() * VARIANTS.len();
const CANDIDATES: usize = RESUMED + 1;
const _: () = assert!(CANDIDATES <= LANES, "one survey holds all candidates");
/// A less wanted source must gain this share of the margin, for each place, to be chosen.
pub(super) const RELUCTANCE: f64 = 0.1;
/// How many of the survey's favourites get a proof before it is disbelieved.
const CONFIRMATIONS: usize = 2;

/// Every candidate, each in its lane, with what the survey made of it.
pub(super) struct Field<const NU: usize> {
    pub candidates: [Continuation<NU>; CANDIDATES],
    fates: [Fate<f64>; LANES],
    /// The lanes, best first.
    order: [usize; CANDIDATES],
    allowance: f64,
    /// Whether the lane [`RESUMED`] holds the rest of the last continuation.
    pub can_resume: bool,
}

impl<const NU: usize> Field<NU> {
    /// Ranks the continuations of the proposal, of the alternative, of the law, and of the `last`.
    /// A clearance above `wanted` is no further merit.
    pub fn survey<M: Model<NX, NU>, K: Backup<NX, NU>, const NX: usize>(
        situation: &Situation<M, K, NX, NU>,
        plans: [Controls<NU>; 2],
        last: Option<Continuation<NU>>,
        wanted: f64,
    ) -> Self {
        let candidates = situation.candidates(plans, last);
        let fates = simd::dispatch(Survey {
            situation,
            continuations: &candidates,
        });
        Self {
            candidates,
            fates,
            order: ranked(&fates, wanted, situation.margin, situation.allowance),
            allowance: situation.allowance,
            can_resume: last.is_some(),
        }
    }

    /// The lane of the proposal to try first next time: the briefest that seems to keep the clearance
    /// `wanted`, or else the best.
    pub fn habit(&self, wanted: f64) -> usize {
        let suffices = |&lane: &usize| self.is_hopeful(lane, wanted.max(self.allowance), true);
        let best = || self.order.into_iter().find(|&lane| place(lane) == PROPOSAL);
        (BRIEFEST.into_iter().find(suffices).or_else(best)).unwrap_or(0)
    }

    /// The best few lanes that seem to settle safely, and to have a way out if that is needed.
    pub fn hopefuls(&self, needs_way_out: bool) -> impl Iterator<Item = usize> {
        self.order
            .into_iter()
            .filter(move |&lane| self.is_hopeful(lane, self.allowance, needs_way_out))
            .take(CONFIRMATIONS)
    }

    /// Whether `lane` seems to settle with a clearance of `floor`, and to have a way out if that is needed.
    fn is_hopeful(&self, lane: usize, floor: f64, needs_way_out: bool) -> bool {
        let fate = &self.fates[lane];
        fate.keeps(floor)
            && fate.keeps_apart(self.allowance)
            && (lane != RESUMED || self.can_resume)
            && (!needs_way_out || fate.way_out >= 0.0)
    }

    /// Whether anything that moves has a bearing on them.
    pub fn has_company(&self) -> bool {
        self.fates
            .iter()
            .any(|fate| fate.separation != f64::INFINITY)
    }

    /// The few lanes that seem to do least harm, of those that keep clear of what is fixed.
    pub fn lesser_evils(&self) -> impl Iterator<Item = usize> {
        let mut order = self.order;
        order.sort_unstable_by(|&a, &b| {
            let [a, b] = [a, b].map(|lane| &self.fates[lane]);
            (a.harm.total_cmp(&b.harm)).then(b.separation.total_cmp(&a.separation))
        });
        let is_sound = |&lane: &usize| lane != RESUMED && self.fates[lane].keeps(self.allowance);
        order.into_iter().filter(is_sound).take(CONFIRMATIONS)
    }

    /// The lane to follow if none is safe.
    pub fn mildest(&self) -> usize {
        least_harmful(&self.fates[..RESUMED + usize::from(self.can_resume)])
    }
}

/// Where the candidate in `lane` comes from.
pub(super) fn source(lane: usize) -> Source {
    SOURCES[place(lane)]
}

/// The index in [`SOURCES`] of a candidate.
fn place(lane: usize) -> usize {
    STARTS
        .get(lane / VARIANTS.len())
        .map_or(LAST, |start| start.0)
}

/// The candidates, best first.
fn ranked(fates: &[Fate<f64>], wanted: f64, margin: f64, allowance: f64) -> [usize; CANDIDATES] {
    let merits: [f64; CANDIDATES] = std::array::from_fn(|lane| {
        // The small term takes the roomiest of a source's continuations that suffice.
        let least = fates[lane].least;
        let preference = 1e-4 * least.tanh() - RELUCTANCE * place(lane) as f64;
        least.min(wanted) + margin.max(1e-6) * preference
    });
    let faults = |lane: usize| {
        let fate = &fates[lane];
        (
            fate.separation < allowance,
            fate.way_out < 0.0 || fate.settled < 1.0,
        )
    };
    let mut order = std::array::from_fn(|lane| lane);
    order.sort_unstable_by(|&a, &b| {
        let by_merit = merits[b].total_cmp(&merits[a]).then(a.cmp(&b));
        faults(a).cmp(&faults(b)).then(by_merit)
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
    /// The new continuation with this number, which starts with `plan`.
    pub(super) fn candidate(&self, lane: usize, plan: Controls<NU>) -> Continuation<NU> {
        let (_, steps) = STARTS[lane / VARIANTS.len() % STARTS.len()];
        let later_steps = steps.min(self.most_planned).checked_sub(1);
        Continuation {
            plan,
            elapsed: 0.0,
            handover: later_steps.map_or(0.0, |steps| self.hold + steps as f64 * self.dt),
            variant: VARIANTS[lane % VARIANTS.len()],
            holding: Holding::NONE,
            is_separated: false,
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
