//! The checks, one case at a time.

use proptest::prelude::*;
use proptest::test_runner::TestCaseResult;
use shield_mppi_barriers::Barrier;
use shield_mppi_dynamics::simd::{self, Kernel, Lanes};
use shield_mppi_dynamics::{Dual, Model, Real};

/// `start` and the `steps` states that follow it when `control` drives `model`.
pub fn closed_loop<const NX: usize, const NU: usize>(
    model: &impl Model<NX, NU>,
    start: [f64; NX],
    dt: f64,
    steps: usize,
    mut control: impl FnMut(&[f64; NX]) -> [f64; NU],
) -> Vec<[f64; NX]> {
    let mut states = vec![start];
    for k in 0..steps {
        states.push(model.step(&states[k], &control(&states[k]), dt));
    }
    states
}

/// Checks that `h(xₖ) ≥ −tolerance` all along `states`.
pub fn forward_invariance<const NX: usize>(
    barrier: &impl Barrier<NX>,
    states: &[[f64; NX]],
    tolerance: f64,
) -> TestCaseResult {
    stays_above(barrier, states, |_| -tolerance)
}

/// Checks that `h(xₖ) ≥ αᵏ h(x₀) − tolerance` all along `states`.
pub fn convergence<const NX: usize>(
    barrier: &impl Barrier<NX>,
    states: &[[f64; NX]],
    alpha: f64,
    tolerance: f64,
) -> TestCaseResult {
    stays_above(barrier, states, |k| {
        alpha.powi(k as i32) * barrier.value(&states[0]) - tolerance
    })
}

fn stays_above<const NX: usize>(
    barrier: &impl Barrier<NX>,
    states: &[[f64; NX]],
    bound: impl Fn(usize) -> f64,
) -> TestCaseResult {
    prop_assert!(states.len() > 1, "the trajectory has no step");
    for (k, x) in states.iter().enumerate() {
        let (h, bound) = (barrier.value(x), bound(k));
        prop_assert!(
            h >= bound,
            "h is {h} at step {k}, below {bound}, in the state {x:?}"
        );
    }
    Ok(())
}

/// Checks the dual-number derivatives of `f(x, u)` and `h(f(x, u))`, along every state and control,
/// against finite differences, to `tolerance × (1 + magnitude)`. At a kink, any slope between the
/// one-sided differences passes.
pub fn gradients<const NX: usize, const NU: usize>(
    model: &impl Model<NX, NU>,
    barrier: &impl Barrier<NX>,
    (x, u): (&[f64; NX], &[f64; NU]),
    dt: f64,
    tolerance: f64,
) -> TestCaseResult {
    const STEP: f64 = 1e-7;
    for input in 0..NX + NU {
        let moved = |offset: f64| {
            let lift = |i: usize, value: f64| {
                Dual::<1>::variable(
                    value + if i == input { offset } else { 0.0 },
                    usize::from(i != input),
                )
            };
            let x = std::array::from_fn(|i| lift(i, x[i]));
            let u = std::array::from_fn(|i| lift(NX + i, u[i]));
            outputs(model, barrier, (&x, &u), dt)
        };
        let [behind, here, ahead] = [-STEP, 0.0, STEP].map(moved);
        for (output, here) in here.iter().enumerate() {
            let left = (here.value() - behind[output].value()) / STEP;
            let right = (ahead[output].value() - here.value()) / STEP;
            let [slope] = here.gradient();
            let allowance = tolerance * (1.0 + slope.abs());
            prop_assert!(
                slope >= left.min(right) - allowance && slope <= left.max(right) + allowance,
                "output {output} along input {input} has the slope {slope}, but differences give {left} and {right}"
            );
        }
    }
    Ok(())
}

/// Checks that `f(x, u)` and `h(f(x, u))` on SIMD lanes agree with `f64`, to
/// `tolerance × (1 + magnitude)`. It fails where `f32` is too coarse for the model's coordinates.
pub fn lanes<const NX: usize, const NU: usize>(
    model: &impl Model<NX, NU>,
    barrier: &impl Barrier<NX>,
    (x, u): (&[f64; NX], &[f64; NU]),
    dt: f64,
    tolerance: f64,
) -> TestCaseResult {
    let on_lanes = simd::dispatch(OneStep {
        model,
        barrier,
        x,
        u,
        dt,
    });
    for (output, (exact, lanes)) in outputs(model, barrier, (x, u), dt)
        .into_iter()
        .zip(on_lanes)
        .enumerate()
    {
        let agrees =
            |&lane: &f32| (f64::from(lane) - exact).abs() <= tolerance * (1.0 + exact.abs());
        prop_assert!(
            lanes.iter().all(agrees),
            "output {output} is {exact}, but {lanes:?} on lanes"
        );
    }
    Ok(())
}

/// The next state, then the barrier's value there.
#[inline(always)]
fn outputs<R: Real, const NX: usize, const NU: usize>(
    model: &impl Model<NX, NU>,
    barrier: &impl Barrier<NX>,
    (x, u): (&[R; NX], &[R; NU]),
    dt: f64,
) -> Vec<R> {
    let next = model.step(x, u, dt);
    next.into_iter().chain([barrier.value(&next)]).collect()
}

struct OneStep<'a, M, B, const NX: usize, const NU: usize> {
    model: &'a M,
    barrier: &'a B,
    x: &'a [f64; NX],
    u: &'a [f64; NU],
    dt: f64,
}

impl<M: Model<NX, NU>, B: Barrier<NX>, const NX: usize, const NU: usize> Kernel
    for OneStep<'_, M, B, NX, NU>
{
    type Output = Vec<[f32; simd::LANES]>;

    #[inline(always)]
    fn run<L: Lanes>(self, zero: L) -> Self::Output {
        let (x, u) = (zero.constants(self.x), zero.constants(self.u));
        outputs(self.model, self.barrier, (&x, &u), self.dt)
            .into_iter()
            .map(L::to_array)
            .collect()
    }
}
