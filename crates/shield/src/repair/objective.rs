//! What the repair minimises: a plan's violation of the barrier inequality.

use std::array::from_fn;

use shield_mppi_barriers::{Barrier, Decay};
use shield_mppi_dynamics::{Dual, Limits, Model, Previous, Real};

/// Derivatives carried by one dual rollout. Longer plans take several.
const DUAL_WIDTH: usize = 8;

/// `V(u) = Σₖ max(α h(xₖ) − h(xₖ₊₁), 0)` along the rollout of `u`, limited as it would be sent.
pub(crate) struct Objective<'a, M, B, const NX: usize, const NU: usize> {
    pub model: &'a M,
    pub barrier: &'a B,
    pub decay: Decay,
    pub limits: Limits<NU>,
    pub previous: Previous<f64, NU>,
    pub state: &'a [f64; NX],
    pub dt: f64,
}

/// The outcome of one rollout.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Score<R> {
    pub violation: R,
    /// The least `h` on the way, the start included.
    pub least: R,
    pub last: R,
    /// How many steps there are up to the last that misses the inequality. The rest have no slope.
    pub missing_steps: usize,
}

impl<M, B, const NX: usize, const NU: usize> Objective<'_, M, B, NX, NU>
where
    M: Model<NX, NU>,
    B: Barrier<NX>,
{
    /// Replaces `plan` by what the limits let through.
    pub fn limit(&self, plan: &mut [[f64; NU]]) {
        let mut previous = self.previous;
        for u in plan {
            *u = self.limits.follow(&mut previous, u, self.dt);
        }
    }

    pub fn score(&self, plan: &[[f64; NU]]) -> Score<f64> {
        let (mut rollout, mut missing_steps) = (self.start(), 0);
        let step = self.model.stepper(0.0, self.dt);
        for (k, u) in plan.iter().enumerate() {
            if self.advance(&step, &mut rollout, u) != 0.0 {
                missing_steps = k + 1;
            }
        }
        Score {
            missing_steps,
            ..rollout.score
        }
    }

    /// Writes the exact gradient, along every control of `plan`, of the part of the score that
    /// `pick` chooses.
    pub fn gradient(
        &self,
        plan: &[[f64; NU]],
        pick: fn(Score<Dual<DUAL_WIDTH>>) -> Dual<DUAL_WIDTH>,
        gradient: &mut [f64],
    ) {
        let (mut prefix, mut done) = (self.start(), 0);
        let step = self.model.stepper(0.0, self.dt);
        let dual_step = self.model.stepper(Dual::default(), self.dt);
        for (chunk, slopes) in gradient.chunks_mut(DUAL_WIDTH).enumerate() {
            // The steps before the first variable need no derivatives.
            let first = chunk * DUAL_WIDTH / NU;
            for u in &plan[std::mem::replace(&mut done, first)..first] {
                self.advance(&step, &mut prefix, u);
            }
            let mut rollout = prefix.lift();
            for (k, u) in plan.iter().enumerate().skip(first) {
                let variable = |i: usize| (k * NU + i).wrapping_sub(chunk * DUAL_WIDTH);
                self.advance(
                    &dual_step,
                    &mut rollout,
                    &from_fn(|i| Dual::variable(u[i], variable(i))),
                );
            }
            let all = pick(rollout.score).gradient();
            slopes.copy_from_slice(&all[..slopes.len()]);
        }
    }

    fn start(&self) -> Rollout<f64, NX, NU> {
        let h = self.barrier.value_at(self.state, 0.0);
        Rollout {
            previous: self.previous,
            x: *self.state,
            t: 0.0,
            score: Score {
                violation: 0.0,
                least: h,
                last: h,
                missing_steps: 0,
            },
        }
    }

    /// Takes one step, and gives its violation.
    #[inline(never)]
    fn advance<R: Real>(
        &self,
        step: &impl Fn(&[R; NX], &[R; NU]) -> [R; NX],
        rollout: &mut Rollout<R, NX, NU>,
        u: &[R; NU],
    ) -> R {
        let Rollout {
            previous,
            x,
            t,
            score,
        } = rollout;
        let u = self.limits.follow(previous, u, self.dt);
        *x = step(x, &u);
        *t += self.dt;
        let mut h = self.barrier.value_at(x, *t);
        for value in *x {
            // Not finite, even in a state that the barrier ignores, is never safe.
            h += value * 0.0;
        }
        let violation = self.decay.violation(score.last, h);
        score.violation += violation;
        score.least = score.least.min(h);
        score.last = h;
        violation
    }
}

/// A rollout that is under way.
struct Rollout<R, const NX: usize, const NU: usize> {
    previous: Previous<R, NU>,
    x: [R; NX],
    t: f64,
    score: Score<R>,
}

impl<const NX: usize, const NU: usize> Rollout<f64, NX, NU> {
    fn lift(&self) -> Rollout<Dual<DUAL_WIDTH>, NX, NU> {
        Rollout {
            previous: self.previous.lift(Dual::from(0.0)),
            x: self.x.map(Dual::from),
            t: self.t,
            score: Score {
                violation: self.score.violation.into(),
                least: self.score.least.into(),
                last: self.score.last.into(),
                missing_steps: 0,
            },
        }
    }
}
