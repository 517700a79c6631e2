//! The functions of one control problem, and the traits through which the controller sees them.

use shield_mppi_dynamics::{InvalidSetting, Policy, Real};
use shield_mppi_shield::barriers::Barrier;
use shield_mppi_shield::sampling::Cost;

use super::{BackupLaw, Guarded, require_lengths};
use crate::function::or;
use crate::safe_set::Role;
use crate::{Function, SafeSet, SharedRoutine};

/// A model, and whatever else a controller is given.
#[derive(Clone)]
#[non_exhaustive]
pub struct System {
    /// The next state. Its outputs say how many states there are.
    pub model: Function,
    /// How many controls there are.
    pub controls: usize,
    /// The cost of each step.
    pub cost: Option<Function>,
    /// The cost of the last state.
    pub terminal: Option<Function>,
    /// The feedback law under the samples.
    pub guide: Option<Function>,
    /// The barrier. Without one it is that of the guard's safe set, or else all is allowed.
    pub barrier: Option<Function>,
    /// As [`Barrier::is_estimate`].
    pub is_barrier_estimate: bool,
    /// What the guard proves with.
    pub guard: Option<Guarded>,
    /// Whether the guard's safe set also steers the samples.
    pub has_safe_samples: bool,
}

impl System {
    /// A `model` of so many `controls`, with no cost and nothing forbidden.
    pub fn new(model: Function, controls: usize) -> Self {
        Self {
            model,
            controls,
            cost: None,
            terminal: None,
            guide: None,
            barrier: None,
            is_barrier_estimate: false,
            guard: None,
            has_safe_samples: false,
        }
    }

    /// As [`Function::set_parameters`], for every function but those of a safe set.
    pub fn set_parameters(&mut self, parameters: &[f64]) {
        self.functions()
            .for_each(|function| function.set_parameters(parameters));
    }

    /// As [`Function::set_routine`], for the same.
    pub fn set_routine(&mut self, slot: u32, routine: &SharedRoutine) {
        self.functions()
            .for_each(|function| function.set_routine(slot, routine));
    }

    fn functions(&mut self) -> impl Iterator<Item = &mut Function> {
        let law = match &mut self.guard {
            Some(Guarded::Law(law)) => [
                Some(&mut law.control),
                Some(&mut law.clearance),
                Some(&mut law.settled),
                law.separation.as_mut(),
            ],
            _ => Default::default(),
        };
        let rest = [
            &mut self.cost,
            &mut self.terminal,
            &mut self.guide,
            &mut self.barrier,
        ]
        .map(Option::as_mut);
        rest.into_iter()
            .chain(law)
            .flatten()
            .chain([&mut self.model])
    }

    pub(super) fn validate(&self) -> Result<(), InvalidSetting> {
        let result = |name, function: Option<&Function>, wanted| {
            (name, function.map_or(wanted, Function::outputs), wanted)
        };
        let (law, set) = (self.law(), self.set().map(SafeSet::problem));
        let states = self.model.outputs();
        require_lengths(&[
            result("the cost's result", self.cost.as_ref(), 1),
            result("the terminal cost's result", self.terminal.as_ref(), 1),
            result("the guide's result", self.guide.as_ref(), self.controls),
            result("the barrier's result", self.barrier.as_ref(), 1),
            result(
                "the backup's control",
                law.map(|law| &law.control),
                self.controls,
            ),
            result("the backup's clearance", law.map(|law| &law.clearance), 1),
            result("the backup's `settled`", law.map(|law| &law.settled), 1),
            result(
                "the backup's separation",
                law.and_then(|law| law.separation.as_ref()),
                1,
            ),
            result("the safe set's state", set.map(|set| &set.model), states),
            (
                "the safe set's control",
                set.map_or(self.controls, |set| set.lower.len()),
                self.controls,
            ),
        ])
    }

    #[inline(always)]
    pub(super) fn law(&self) -> Option<&BackupLaw> {
        match &self.guard {
            Some(Guarded::Law(law)) => Some(law),
            _ => None,
        }
    }

    #[inline(always)]
    pub(super) fn set(&self) -> Option<&SafeSet> {
        match &self.guard {
            Some(Guarded::Set(set)) => Some(set),
            _ => None,
        }
    }

    #[inline(always)]
    pub(super) fn steering_set(&self) -> Option<&SafeSet> {
        self.set().filter(|_| self.has_safe_samples)
    }
}

impl<const NX: usize, const NU: usize> Cost<NX, NU> for System {
    #[inline(always)]
    fn running<R: Real>(&self, x: &[R; NX], u: &[R; NU]) -> R {
        self.running_at(x, u, 0.0)
    }

    #[inline(always)]
    fn running_at<R: Real>(&self, x: &[R; NX], u: &[R; NU], t: f64) -> R {
        or(self.cost.as_ref(), (x, u, t), 0.0)
    }

    #[inline(always)]
    fn terminal_at<R: Real>(&self, x: &[R; NX], t: f64) -> R {
        or(self.terminal.as_ref(), (x, &[], t), 0.0)
    }
}

impl<const NX: usize, const NU: usize> Policy<NX, NU> for System {
    #[inline(always)]
    fn control<R: Real>(&self, x: &[R; NX]) -> [R; NU] {
        Policy::control_at(self, x, 0.0)
    }

    #[inline(always)]
    fn control_at<R: Real>(&self, x: &[R; NX], t: f64) -> [R; NU] {
        match &self.guide {
            Some(guide) => guide.at(x, &[], t),
            None => [x[0].constant(0.0); NU],
        }
    }

    #[inline(always)]
    fn amend<R: Real>(&self, x: &[R; NX], u: &[R; NU], _: f64) -> [R; NU] {
        match self.steering_set() {
            Some(set) => set.at(Role::Amend, x, u),
            None => *u,
        }
    }
}

impl<const NX: usize> Barrier<NX> for System {
    #[inline(always)]
    fn value<R: Real>(&self, x: &[R; NX]) -> R {
        self.value_at(x, 0.0)
    }

    #[inline(always)]
    fn value_at<R: Real>(&self, x: &[R; NX], t: f64) -> R {
        match (&self.barrier, self.set()) {
            (None, Some(set)) => set.at::<R, NX, 0, 1>(Role::Value, x, &[])[0] - set.margin(),
            (barrier, _) => or(barrier.as_ref(), (x, &[], t), 1.0),
        }
    }

    fn is_estimate(&self) -> bool {
        self.is_barrier_estimate
    }
}
