//! The computed set, as a barrier, a backup and a guide.

use std::ops::ControlFlow;

use shield_mppi_barriers::Barrier;
use shield_mppi_dynamics::{Grid, Limits, Model, Policy, Real};
use shield_mppi_shield::sampling::Unguided;
use shield_mppi_shield::{Backup, Safety};

use crate::game::{Game, pushed};
use crate::{Error, Problem, Progress, audit, cliffs, memory, solve};

/// The states from which a system can keep its constraint for ever, and a law that does so.
///
/// The safety value `V(x) = min(l(x), maxᵤ min_d V(f(x, u) + d))` is the least of the constraint `l`
/// that the best control must ever accept. As a [`Barrier`] the set is `V` less the
/// [`margin`](Self::margin). As a [`Backup`] its law takes the control with the best next `V`.
#[derive(Clone, Debug)]
pub struct SafeSet<M, C, const NX: usize, const NU: usize> {
    pub(crate) game: Game<M, C, NX, NU>,
    pub(crate) values: Grid<NX>,
    pub(crate) margin: f64,
}

impl<M: Model<NX, NU>, C: Barrier<NX>, const NX: usize, const NU: usize> Problem<M, C, NX, NU> {
    /// Computes the set on all of rayon's threads. Their number does not change the result.
    pub fn solve(self) -> Result<SafeSet<M, C, NX, NU>, Error> {
        self.solve_with(|_| ControlFlow::Continue(()))
    }

    /// The same, with word to `watcher` a few times a second. It may stop the computation.
    pub fn solve_with(
        self,
        mut watcher: impl FnMut(Progress) -> ControlFlow<()>,
    ) -> Result<SafeSet<M, C, NX, NU>, Error> {
        self.validate()?;
        self.afford(self.controls().len())?;
        let grain = self.grain()?;
        let game = Game::new(self, grain);
        let (values, steps) = solve::solve(&game, &mut watcher)?;
        let (values, margin) = cliffs::audited(&game, values, steps, &mut watcher)?;
        Ok(SafeSet {
            game,
            values,
            margin,
        })
    }

    /// Refuses a grid whose values, with the paths of so many `controls`, would not fit in memory.
    pub(crate) fn afford(&self, controls: usize) -> Result<(), Error> {
        let (needed, available) = (
            solve::bytes(&self.axes, controls),
            self.memory.unwrap_or_else(memory::available),
        );
        if needed > available {
            return Err(Error::Memory { needed, available });
        }
        Ok(())
    }
}

impl<M: Model<NX, NU>, C: Barrier<NX>, const NX: usize, const NU: usize> SafeSet<M, C, NX, NU> {
    /// What the shield is to enforce: this set as the barrier, and as the guard's backup.
    pub fn safety(&self) -> Safety<'_, Self, Self> {
        Safety::new(self).guarded(Some(self))
    }

    /// A guide for [`Task::guided`](shield_mppi_shield::sampling::Task::guided), which gives a sample
    /// the law's control wherever its own would leave the set. No sample is then wasted.
    pub fn safe_samples(&self) -> SafeSamples<'_, M, C, Unguided, NX, NU> {
        SafeSamples {
            set: self,
            guide: None,
        }
    }

    /// `V`, in the unit of the constraint. Beyond the grid it is that of the edge, which is not above zero.
    pub fn values(&self) -> &Grid<NX> {
        &self.values
    }

    /// The allowance for the grid's error, in that unit. It is measured: the law is run on the model
    /// from thousands of states between the nodes, against the worst disturbance, and this is half
    /// as much again as the most that `V` fell on the way, plus a quarter of a cell.
    pub fn margin(&self) -> f64 {
        self.margin
    }

    /// What it was computed from.
    pub fn problem(&self) -> &Problem<M, C, NX, NU> {
        &self.game.problem
    }
}

impl<M: Model<NX, NU>, C: Barrier<NX>, const NX: usize, const NU: usize> Barrier<NX>
    for SafeSet<M, C, NX, NU>
{
    #[inline(always)]
    fn value<R: Real>(&self, x: &[R; NX]) -> R {
        self.values.at(x) - self.margin
    }
}

impl<M: Model<NX, NU>, C: Barrier<NX>, const NX: usize, const NU: usize> Backup<NX, NU>
    for SafeSet<M, C, NX, NU>
{
    #[inline(always)]
    fn control<R: Real>(&self, x: &[R; NX], _: R) -> [R; NU] {
        self.game.safest(&self.values, x)
    }

    #[inline(always)]
    fn clearance<R: Real>(&self, x: &[R; NX]) -> R {
        let allowed = self.game.allowed(x);
        if self.is_disturbed() {
            allowed.min(self.values.at(x))
        } else {
            allowed
        }
    }

    #[inline(always)]
    fn settled<R: Real>(&self, x: &[R; NX]) -> R {
        self.values.at(x)
    }

    fn slack(&self) -> f64 {
        self.margin
    }

    fn is_disturbed(&self) -> bool {
        self.game.pushes.len() > 1
    }

    fn suits(&self, limits: &Limits<NU>) -> bool {
        let own = &self.game.problem.limits;
        let lets_through = |u: [f64; NU]| limits.clamp(&u) == u;
        lets_through(own.lower()) && lets_through(own.upper()) && limits.rate() == own.rate()
    }

    /// It reads every corner of the disturbance. The set is that of
    /// its own model and step, so for a command that is held for another time nothing is safe.
    fn travel<P: Model<NX, NU>>(
        &self,
        _: &P,
        x: &[f64; NX],
        u: &[f64; NU],
        seconds: f64,
        _: f64,
    ) -> ([f64; NX], f64) {
        let (game, dt) = (&self.game, self.game.problem.dt);
        let next = game.problem.model.step(x, u, dt);
        let ends = game.pushes.iter().map(|push| pushed(&next, push));
        let least = ends
            .map(|end| self.clearance(&end))
            .fold(game.allowed(x), Real::min);
        let is_own = (seconds - dt).abs() <= 1e-6 * dt && game.problem.limits.clamp(u) == *u;
        (next, if is_own { least } else { f64::NAN })
    }
}

/// The guide that keeps samples in a [`SafeSet`], as DualGuard MPPI does (Borquez et al., 2025).
#[derive(Debug)]
pub struct SafeSamples<'a, M, C, G, const NX: usize, const NU: usize> {
    set: &'a SafeSet<M, C, NX, NU>,
    guide: Option<&'a G>,
}

impl<'a, M, C, G, const NX: usize, const NU: usize> SafeSamples<'a, M, C, G, NX, NU> {
    /// The same, with the samples following a `guide` of your own wherever that is safe.
    pub fn round<H>(self, guide: &'a H) -> SafeSamples<'a, M, C, H, NX, NU> {
        SafeSamples {
            set: self.set,
            guide: Some(guide),
        }
    }
}

impl<M, C, G, const NX: usize, const NU: usize> Policy<NX, NU> for SafeSamples<'_, M, C, G, NX, NU>
where
    M: Model<NX, NU>,
    C: Barrier<NX>,
    G: Policy<NX, NU>,
{
    #[inline(always)]
    fn control<R: Real>(&self, x: &[R; NX]) -> [R; NU] {
        self.control_at(x, 0.0)
    }

    #[inline(always)]
    fn control_at<R: Real>(&self, x: &[R; NX], t: f64) -> [R; NU] {
        match self.guide {
            Some(guide) => guide.control_at(x, t),
            None => [x[0].constant(0.0); NU],
        }
    }

    #[inline(always)]
    fn amend<R: Real>(&self, x: &[R; NX], u: &[R; NU], t: f64) -> [R; NU] {
        let SafeSet {
            game,
            values,
            margin,
        } = self.set;
        let mut u = game.problem.limits.clamp(&match self.guide {
            Some(guide) => guide.amend(x, u, t),
            None => *u,
        });
        // With no disturbance the guard can simulate its way through what the grid leaves in doubt.
        let edge = if self.set.is_disturbed() {
            *margin
        } else {
            audit::LEAST_MARGIN * game.grain
        };
        let (outcome, safest) = (game.outcome(values, x, &u), game.safest(values, x));
        for i in 0..NU {
            u[i] = outcome.if_less(outcome.constant(edge), safest[i], u[i]);
        }
        u
    }
}
