//! The inner loop: one block of samples, simulated side by side.

use shield_mppi_dynamics::simd::{Kernel, LANES, Lanes, Strip};
use shield_mppi_dynamics::{Limits, Model, Policy, Previous, Real};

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

/// The first `count` samples of a block. Its output is their costs.
pub(crate) struct Block<'a, M, C, G, const NX: usize, const NU: usize> {
    pub shared: &'a Shared<'a, M, C, G, NX, NU>,
    pub samples: &'a mut [[[f32; LANES]; NU]],
    pub count: usize,
}

impl<M, C, G, const NX: usize, const NU: usize> Kernel for Block<'_, M, C, G, NX, NU>
where
    M: Model<NX, NU>,
    C: Cost<NX, NU>,
    G: Policy<NX, NU>,
{
    type Output = [f32; LANES];

    #[inline(always)]
    fn run<L: Lanes>(self, zero: L) -> [f32; LANES] {
        if const { M::WANTS_BLOCKS } {
            self.in_strips(zero)
        } else {
            self.in_strips(zero.narrow())
        }
    }
}

impl<M, C, G, const NX: usize, const NU: usize> Block<'_, M, C, G, NX, NU>
where
    M: Model<NX, NU>,
    C: Cost<NX, NU>,
    G: Policy<NX, NU>,
{
    #[inline(always)]
    fn in_strips<T: Strip>(self, zero: T) -> [f32; LANES] {
        let Shared {
            task,
            control_prices,
            ..
        } = *self.shared;
        // A copy, whose conversion the compiler can take out of the loop.
        let limits = &{ *self.shared.limits };
        let (cost, dt) = (task.cost, self.shared.settings.dt);
        let (start, step) = (
            zero.constants(self.shared.state),
            task.model.stepper(zero, dt),
        );
        let mut costs = [f32::NAN; LANES];
        for strip in zero.strips(self.count) {
            let mut previous = self.shared.previous.lift(zero);
            let (mut x, mut level, mut total, mut t) = (start, zero, zero, 0.0);
            for k in 0.. {
                // With one call, the compiler inlines it.
                let before = std::mem::replace(&mut level, cost.level_at(&x, t));
                if k > 0 {
                    total += cost.transition(before, level);
                }
                let (Some(sample), Some(price)) = (self.samples.get_mut(k), control_prices.get(k))
                else {
                    break;
                };
                let mut wanted = [zero; NU];
                for i in 0..NU {
                    wanted[i] = zero.read(&sample[i], strip);
                }
                let u = realise(task.guide, limits, &mut previous, &x, &mut wanted, [t, dt]);
                for i in 0..NU {
                    wanted[i].write(&mut sample[i], strip);
                    total = wanted[i].mul_add(zero.constant(price[i]), total);
                }
                total += cost.running_at(&x, &u, t);
                (x, t) = (step(&x, &u), t + dt);
            }
            total += cost.terminal_at(&x, t);
            for value in x {
                // Zero times a state that is not finite is NaN, even if the cost ignores that state.
                total = value.mul_add(zero, total);
            }
            total.write(&mut costs, strip);
        }
        costs
    }
}
