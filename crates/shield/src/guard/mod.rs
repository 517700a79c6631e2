//! The third layer: choosing a command from which the system is known to stay safe for ever.
//!
//! The argument is an induction.
//!
//! 1. A command passes only in [`Guard::attempt`], as the first of a continuation that was proved:
//!    simulated, with the very commands that it would send, until it settled. A settled system is
//!    safe for ever.
//! 2. A new continuation must keep the allowance to spare ([`Standard::new`]), and the plant follows
//!    the simulation to within that allowance.
//! 3. So one command later the rest of that continuation still passes, now with nothing to spare
//!    ([`Standard::resumed`]).
//! 4. [`Guard::resume`] tries that rest before anything unproved is sent. So this command passes too.
//!
//! With things that move, step 3 also needs the places where they can be to have only shrunk. If one
//! has appeared or strayed, the command may be unsafe. [`Guard::limit_harm`] then carries the same
//! induction on for what is fixed.
//!
//! What is taken on trust is said at [`Backup`]. The other stages of [`Guard::choose`] only look
//! for a better continuation than the last.

mod backup;
mod continuation;
mod field;
mod holding;
mod proof;
mod survey;

use shield_mppi_dynamics::Model;

use crate::outcome::Source;
pub use backup::{Backup, NoBackup};
use continuation::Continuation;
pub(crate) use continuation::{Controls, PLANNED_STEPS, Situation};
use field::{BRIEFEST, Field, RELUCTANCE, RESUMED};
use proof::Standard;

/// What the guard decided.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Choice<const NU: usize> {
    pub controls: Controls<NU>,
    pub source: Source,
    pub is_safe: bool,
    /// Whether it meets the standard that it was held to.
    holds: bool,
    /// Whether its proof took leaps, so that one in steps could still succeed.
    has_leapt: bool,
}

impl<const NU: usize> Choice<NU> {
    fn if_proved(self) -> Option<Self> {
        self.holds.then_some(self)
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Guard<const NU: usize> {
    /// The continuation that the last command began, if it was proved against what is fixed.
    last: Option<Continuation<NU>>,
    /// The proposal's candidate that passed last time. It usually does again.
    habit: usize,
    /// The steps since a briefer one was last tried.
    since_briefer: usize,
}

/// After so many steps of one habit, the next with a shorter proof gets a try.
const PATIENCE: usize = 8;

impl<const NU: usize> Guard<NU> {
    pub fn new() -> Self {
        Self {
            last: None,
            habit: BRIEFEST[0],
            since_briefer: 0,
        }
    }

    /// Chooses among `proposal`, the plan that `alternative` gives, the last safe continuation and
    /// the backup laws. It prefers those that keep the margin, or the present clearance if that is
    /// less, that keep their composure, and that end where the system has a way out.
    pub fn choose<M: Model<NX, NU>, K: Backup<NX, NU>, const NX: usize>(
        &mut self,
        situation: &Situation<M, K, NX, NU>,
        proposal: Controls<NU>,
        alternative: impl FnOnce() -> Controls<NU>,
    ) -> Choice<NU> {
        let wanted = (situation.margin).min(situation.backup.clearance(situation.state));
        let last = self.last.take();
        if let Some(choice) = self.repeat_habit(situation, proposal, wanted) {
            return choice;
        }
        let field = Field::survey(situation, [proposal, alternative()], last, wanted);
        (self.habit, self.since_briefer) = (field.habit(wanted), 0);
        let dead_end = Standard::new(situation);
        self.confirm(situation, &field, dead_end.with_way_out())
            .or_else(|| self.resume(situation, &field, |standard| standard))
            .or_else(|| self.confirm(situation, &field, dead_end))
            .or_else(|| self.limit_harm(situation, &field))
            .unwrap_or_else(|| {
                let lane = field.mildest();
                self.attempt(situation, lane, &field.candidates[lane], dead_end)
            })
    }

    /// The proposal, continued as last time or in one other way, if that keeps nearly the `wanted`
    /// clearance. This spares most steps the survey.
    fn repeat_habit<M: Model<NX, NU>, K: Backup<NX, NU>, const NX: usize>(
        &mut self,
        situation: &Situation<M, K, NX, NU>,
        proposal: Controls<NU>,
        wanted: f64,
    ) -> Option<Choice<NU>> {
        let mut standard = Standard::new(situation).with_way_out();
        standard.floor = standard.floor.max(wanted - RELUCTANCE * situation.margin);
        self.since_briefer = (self.since_briefer + 1) % PATIENCE;
        let [briefest, brief, _] = BRIEFEST;
        let lanes = match self.habit {
            habit if habit == briefest => &[briefest, brief][..],
            habit if self.since_briefer > 0 => &[habit],
            habit if habit == brief => &[briefest, brief],
            habit => &[brief, habit],
        };
        lanes.iter().find_map(|&lane| {
            let candidate = situation.candidate(lane, proposal);
            self.habit = lane;
            if lane == lanes[0] {
                let brisk = self.attempt(situation, lane, &candidate, standard.brisk());
                if brisk.holds || !brisk.has_leapt {
                    return brisk.if_proved();
                }
            }
            self.attempt(situation, lane, &candidate, standard)
                .if_proved()
        })
    }

    /// The first of the survey's favourites that meets `standard`.
    fn confirm<M: Model<NX, NU>, K: Backup<NX, NU>, const NX: usize>(
        &mut self,
        situation: &Situation<M, K, NX, NU>,
        field: &Field<NU>,
        standard: Standard,
    ) -> Option<Choice<NU>> {
        field.hopefuls(standard.needs_way_out).find_map(|lane| {
            let choice = self.attempt(situation, lane, &field.candidates[lane], standard);
            choice.if_proved()
        })
    }

    /// The rest of the last continuation, whatever the survey says of it. `ease` may lower its standard.
    fn resume<M: Model<NX, NU>, K: Backup<NX, NU>, const NX: usize>(
        &mut self,
        situation: &Situation<M, K, NX, NU>,
        field: &Field<NU>,
        ease: fn(Standard) -> Standard,
    ) -> Option<Choice<NU>> {
        let rest = field.can_resume.then_some(&field.candidates[RESUMED])?;
        self.attempt(
            situation,
            RESUMED,
            rest,
            ease(Standard::resumed(situation, rest)),
        )
        .if_proved()
    }

    /// An unsafe choice that does least harm to what moves, but is proved against what is fixed.
    fn limit_harm<M: Model<NX, NU>, K: Backup<NX, NU>, const NX: usize>(
        &mut self,
        situation: &Situation<M, K, NX, NU>,
        field: &Field<NU>,
    ) -> Option<Choice<NU>> {
        let standard = Standard::new(situation).exposed();
        let mut lanes = field.lesser_evils().filter(|_| field.has_company());
        lanes
            .find_map(|lane| {
                self.attempt(situation, lane, &field.candidates[lane], standard)
                    .if_proved()
            })
            .or_else(|| self.resume(situation, field, Standard::exposed))
    }

    /// The only way to a safe choice: it proves `candidate`, and keeps it for the next step.
    fn attempt<M: Model<NX, NU>, K: Backup<NX, NU>, const NX: usize>(
        &mut self,
        situation: &Situation<M, K, NX, NU>,
        lane: usize,
        candidate: &Continuation<NU>,
        standard: Standard,
    ) -> Choice<NU> {
        let rule = if lane == RESUMED {
            situation.earlier
        } else {
            situation.backup
        };
        let proof = situation.prove(candidate, rule, standard);
        let is_separated = standard.separation.is_some();
        self.last = proof.holds.then_some(Continuation {
            is_separated,
            holding: proof.holding,
            ..*candidate
        });
        Choice {
            controls: proof.controls,
            source: field::source(lane),
            is_safe: proof.holds && is_separated,
            holds: proof.holds,
            has_leapt: !proof.holding.is_empty(),
        }
    }
}
