//! Finding a step's plan, and putting it to the shield.

use shield_mppi_sampling::Task;
use shield_mppi_shield::{Backup, Outcome, Safety};

use super::Pilot;
use super::recovery::Advice;
use crate::{Race, State};

impl Pilot {
    /// What MPPI optimises.
    pub(super) fn task<'a>(race: &'a Race, is_guided: bool) -> Task<'a, Race, Race, Race> {
        Task::new(race, race).guided(is_guided.then_some(race))
    }

    pub(super) fn plan(&mut self, state: &State, elapsed: f64) -> Outcome<2> {
        let race = &self.race;
        let (backup, earlier) = (race.backup(), race.earlier_backup());
        let safety = Safety::new(race)
            .guarded(self.settings.shield.guard.then_some(&backup))
            .resumed_by(&earlier)
            .held_for(self.period)
            .with_margin(race.margin())
            .with_allowance(race.spare());
        if race.must_wait() && self.settings.shield.guard {
            // A sampler never quite stands still: its noise can only add throttle.
            self.controller.forget_plan();
            self.planner.iter_mut().for_each(|planner| planner.reset());
            let braking = [Backup::control(race, state, 0.5)];
            let shield = self.controller.shield_mut();
            return shield.filter(race, &safety.without_repair(), state, elapsed, &braking);
        }
        let Some(planner) = &mut self.planner else {
            let task = Self::task(race, self.settings.controller.guide);
            return self.controller.step(&task, &safety, state, elapsed);
        };
        let shield = self.controller.shield_mut();
        match planner.plan(race, state, elapsed) {
            Ok(plan) => shield.filter(race, &safety, state, elapsed, plan),
            Err(fault) => shield.fail(fault),
        }
    }

    /// Follows the recovery's `advice` as far as the guard lets it, even if the guard is otherwise
    /// off.
    pub(super) fn escape(&mut self, state: &State, elapsed: f64, advice: Advice) -> Outcome<2> {
        self.race.set_terms(Some((advice.leeway, advice.clearance)));
        let race = &self.race;
        let (backup, earlier) = (race.backup(), race.earlier_backup());
        let safety = Safety::new(race)
            .guarded(Some(&backup))
            .resumed_by(&earlier)
            .held_for(self.period)
            .with_allowance(advice.clearance)
            .without_repair();
        self.controller.forget_plan();
        self.planner.iter_mut().for_each(|planner| planner.reset());
        let shield = self.controller.shield_mut();
        let outcome = shield.filter(race, &safety, state, elapsed, &[advice.control]);
        self.race.set_terms(None);
        outcome
    }
}
