//! The inner loop: a few blocks of samples, simulated side by side.

use shield_mppi_dynamics::simd::{Kernel, LANES, Lanes, Strip};
use shield_mppi_dynamics::{Block, Limits, Model, Policy, Previous, Real};

use crate::{Cost, Covariance, MppiSettings, Variant};

/// What MPPI optimises: a model, a cost and, optionally, a guide.
///
/// A guide is a feedback law `π` that every sample follows: `uₖ = π(xₖ) + vₖ + εₖ`. MPPI then only
/// searches for the corrections `v`, and its warm start stays good after a disturbance. With few
/// samples on an unstable system this matters more than any other setting.
#[derive(Debug)]
#[non_exhaustive]
pub struct Task<'a, M, C, G = Unguided> {
    /// The system.
    pub model: &'a M,
    /// What a plan is judged by.
    pub cost: &'a C,
    /// The feedback law under the samples, if any.
    pub guide: Option<&'a G>,
}

impl<'a, M, C> Task<'a, M, C> {
    /// A task without a guide.
    pub fn new(model: &'a M, cost: &'a C) -> Self {
        Self {
            model,
            cost,
            guide: None,
        }
    }
}

impl<'a, M, C, G> Task<'a, M, C, G> {
    /// The same task with `guide` under every sample, or with none for `None`.
    pub fn guided<H>(&self, guide: Option<&'a H>) -> Task<'a, M, C, H> {
        Task {
            model: self.model,
            cost: self.cost,
            guide,
        }
    }

    /// The control that a sample's `wanted` turns into in state `x`, under the guide and the limits.
    /// `times` holds the seconds from now and those of a step. `wanted` becomes what they allow.
    #[inline(always)]
    pub fn realise<R: Real, const NX: usize, const NU: usize>(
        &self,
        limits: &Limits<NU>,
        previous: &mut Previous<R, NU>,
        x: &[R; NX],
        wanted: &mut [R; NU],
        times: [f64; 2],
    ) -> [R; NU]
    where
        G: Policy<NX, NU>,
    {
        realise(self.guide, limits, previous, x, wanted, times)
    }
}

/// The guide of a [`Task`] that has none.
#[derive(Clone, Copy, Debug)]
pub enum Unguided {}

impl<const NX: usize, const NU: usize> Policy<NX, NU> for Unguided {
    #[inline(always)]
    fn control<R: Real>(&self, _: &[R; NX]) -> [R; NU] {
        match *self {}
    }
}

/// The control that `wanted` turns into in state `x`, `t` seconds from now. Changes `wanted` to what
/// the limits allow.
#[inline(always)]
pub(crate) fn realise<R: Real, const NX: usize, const NU: usize>(
    guide: Option<&impl Policy<NX, NU>>,
    limits: &Limits<NU>,
    previous: &mut Previous<R, NU>,
    x: &[R; NX],
    wanted: &mut [R; NU],
    [t, dt]: [f64; 2],
) -> [R; NU] {
    let Some(guide) = guide else {
        *wanted = limits.follow(previous, wanted, dt);
        return *wanted;
    };
    // A guide is often a call, and only this copy of the state then has to be in memory.
    let x = &{ *x };
    let base = guide.control_at(x, t);
    let mut u = base;
    for i in 0..NU {
        u[i] += wanted[i];
    }
    let u = limits.follow(previous, &guide.amend(x, &u, t), dt);
    for i in 0..NU {
        // A sample that has blown up weighs nothing, but NaN times nothing would spoil the mean.
        let correction = u[i] - base[i];
        let (size, infinity) = (correction.abs(), correction.constant(f64::INFINITY));
        wanted[i] = size.if_less(infinity, correction, correction.constant(0.0));
    }
    u
}

/// What all blocks of one step have in common.
pub(crate) struct Shared<'a, M, C, G, const NX: usize, const NU: usize> {
    pub task: &'a Task<'a, M, C, G>,
    pub settings: &'a MppiSettings,
    pub covariance: &'a Covariance<NU>,
    pub limits: &'a Limits<NU>,
    pub previous: Previous<f64, NU>,
    pub state: &'a [f64; NX],
    pub mean: &'a [[f64; NU]],
    /// `γ Σ⁻¹ vₖ` for each step.
    pub control_prices: &'a [[f64; NU]],
    pub variant: Option<&'a Variant<'a, NU>>,
}

/// The most blocks that a model which wants blocks gets at once.
pub(crate) const WIDEST: usize = 4;

/// The first `count` samples of some blocks.
pub(crate) struct Blocks<'a, M, C, G, const NX: usize, const NU: usize> {
    pub shared: &'a Shared<'a, M, C, G, NX, NU>,
    /// By block and step.
    pub samples: &'a mut [[Block; NU]],
    pub count: usize,
    /// Where their costs go.
    pub costs: &'a mut [[f32; LANES]],
}

impl<M, C, G, const NX: usize, const NU: usize> Kernel for Blocks<'_, M, C, G, NX, NU>
where
    M: Model<NX, NU>,
    C: Cost<NX, NU>,
    G: Policy<NX, NU>,
{
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes>(self, zero: L) {
        if const { M::WANTS_BLOCKS } {
            self.in_strips::<_, WIDEST>(zero);
        } else {
            self.in_strips::<_, 1>(zero.narrow());
        }
    }
}

impl<M, C, G, const NX: usize, const NU: usize> Blocks<'_, M, C, G, NX, NU>
where
    M: Model<NX, NU>,
    C: Cost<NX, NU>,
    G: Policy<NX, NU>,
{
    /// With `ABREAST` strips at a time.
    #[inline(always)]
    fn in_strips<T: Strip, const ABREAST: usize>(self, zero: T) {
        let Shared {
            task,
            control_prices,
            ..
        } = *self.shared;
        // A copy, whose conversion the compiler can take out of the loop.
        let limits = &{ *self.shared.limits };
        let (cost, dt, horizon) = (task.cost, self.shared.settings.dt, control_prices.len());
        let (start, step) = (
            zero.constants(self.shared.state),
            task.model.stepper(zero, dt),
        );
        let (strips, per_block) = (self.count.div_ceil(T::WIDTH), LANES / T::WIDTH);
        for first in (0..strips).step_by(ABREAST) {
            let width = if ABREAST == 1 {
                1
            } else {
                ABREAST.min(strips - first)
            };
            let mut previous = [self.shared.previous.lift(zero); ABREAST];
            let (mut x, mut u) = ([start; ABREAST], [[zero; NU]; ABREAST]);
            let (mut level, mut total, mut t) = ([zero; ABREAST], [zero; ABREAST], 0.0);
            for k in 0.. {
                let (here, price) = (x, control_prices.get(k));
                if let Some(price) = price {
                    for j in 0..width {
                        let (block, strip) = ((first + j) / per_block, (first + j) % per_block);
                        let sample = &mut self.samples[block * horizon + k];
                        let mut wanted = [zero; NU];
                        for i in 0..NU {
                            wanted[i] = zero.read(&sample[i].0, strip);
                        }
                        let (previous, times) = (&mut previous[j], [t, dt]);
                        u[j] = realise(task.guide, limits, previous, &x[j], &mut wanted, times);
                        for i in 0..NU {
                            wanted[i].write(&mut sample[i].0, strip);
                            total[j] = wanted[i].mul_add(zero.constant(price[i]), total[j]);
                        }
                    }
                    if const { ABREAST == 1 } {
                        x[0] = step(&x[0], &u[0]);
                    } else {
                        task.model.step_all(&mut x[..width], &u[..width], dt);
                    }
                }
                // The costs come after the step, so that they fill the wait for its last results.
                for j in 0..width {
                    // With one call, the compiler inlines it.
                    let before = std::mem::replace(&mut level[j], cost.level_at(&here[j], t));
                    if k > 0 {
                        total[j] += cost.transition(before, level[j]);
                    }
                }
                if price.is_none() {
                    break;
                }
                for j in 0..width {
                    total[j] += cost.running_at(&here[j], &u[j], t);
                }
                t += dt;
            }
            for j in 0..width {
                let mut total = total[j] + cost.terminal_at(&x[j], t);
                for value in x[j] {
                    // Zero times a state that is not finite is NaN, even if the cost ignores that state.
                    total = value.mul_add(zero, total);
                }
                total.write(
                    &mut self.costs[(first + j) / per_block],
                    (first + j) % per_block,
                );
            }
        }
    }
}
