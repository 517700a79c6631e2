//! Augmented rollouts: each sample drives the nominal system, and the real one that tracks it.

use shield_mppi_dynamics::simd::{Kernel, LANES, Lanes, Strip};
use shield_mppi_dynamics::{Limits, Model, Policy, Previous, Real};
use shield_mppi_sampling::{Cost, Draws, Task};

use crate::lqr::{Gain, dot};

/// What all blocks of one step have in common.
pub(super) struct Pair<'a, M, C, G, const NX: usize, const NU: usize> {
    pub task: &'a Task<'a, M, C, G>,
    pub limits: Limits<NU>,
    pub dt: f64,
    /// The nominal state, and the real one.
    pub states: [[f64; NX]; 2],
    /// The real system's last command.
    pub previous: Previous<f64, NU>,
    pub gains: &'a [Gain<NX, NU>],
    /// `γ Σ⁻¹`.
    pub precision: [[f64; NU]; NU],
    pub threshold: f64,
}

/// One block of samples. Its output is their costs for the nominal plan, and for the real command.
pub(super) struct Rollouts<'a, M, C, G, const NX: usize, const NU: usize> {
    pub pair: &'a Pair<'a, M, C, G, NX, NU>,
    pub draws: Draws<'a, NU>,
}

impl<M, C, G, const NX: usize, const NU: usize> Kernel for Rollouts<'_, M, C, G, NX, NU>
where
    M: Model<NX, NU>,
    C: Cost<NX, NU>,
    G: Policy<NX, NU>,
{
    type Output = [[f32; LANES]; 2];

    #[inline(always)]
    fn run<L: Lanes>(self, zero: L) -> [[f32; LANES]; 2] {
        let Self { pair, draws } = self;
        let (task, limits, dt) = (pair.task, &pair.limits, pair.dt);
        let (model, cost) = (task.model, task.cost);
        let (zero, mut costs) = (zero.narrow(), [[0.0; LANES]; 2]);
        for strip in zero.strips(LANES) {
            let mut previous = [draws.previous.lift(zero), pair.previous.lift(zero)];
            let mut x = [
                zero.constants(&pair.states[0]),
                zero.constants(&pair.states[1]),
            ];
            let mut levels = [cost.level_at(&x[0], 0.0), cost.level_at(&x[1], 0.0)];
            // `γ Σ vᵀΣ⁻¹ū`, `γ Σ kᵀΣ⁻¹ū` and `γ Σ kᵀΣ⁻¹k / 2`, for the feedback `k`.
            let (mut plain, mut cross, mut effort) = (zero, zero, zero);
            let (mut totals, mut t) = ([zero; 2], 0.0);
            for (k, sample) in draws.samples.iter_mut().enumerate() {
                let mut wanted = [zero; NU];
                for i in 0..NU {
                    wanted[i] = zero.read(&sample[i].0, strip);
                }
                let nominal = task.realise(limits, &mut previous[0], &x[0], &mut wanted, [t, dt]);
                let (mut lag, mut real) = (x[0], nominal);
                for j in 0..NX {
                    lag[j] = x[0][j] - x[1][j];
                }
                for i in 0..NU {
                    real[i] = dot(nominal[i], &pair.gains[k][i], &lag);
                }
                let real = limits.follow(&mut previous[1], &real, dt);

                let mut feedback = real;
                for i in 0..NU {
                    feedback[i] = real[i] - nominal[i];
                }
                for i in 0..NU {
                    wanted[i].write(&mut sample[i].0, strip);
                    let price = dot(zero, &pair.precision[i], &wanted);
                    plain += price * draws.mean[k][i];
                    cross += price * feedback[i];
                    effort += dot(zero, &pair.precision[i], &feedback) * feedback[i] * 0.5;
                }

                // A loop, so that the model and the cost are inlined once for both systems.
                for (i, u) in [nominal, real].iter().enumerate() {
                    totals[i] += cost.running_at(&x[i], u, t);
                    x[i] = model.step(&x[i], u, dt);
                    let before = std::mem::replace(&mut levels[i], cost.level_at(&x[i], t + dt));
                    totals[i] += cost.transition(before, levels[i]);
                }
                t += dt;
            }
            for (total, x) in totals.iter_mut().zip(&x) {
                *total += cost.terminal_at(x, t);
                for value in x {
                    // A state that is not finite spoils the cost, even if that ignores it.
                    *total = value.mul_add(zero, *total);
                }
            }

            let (nominal, tracked) = (totals[0], totals[1] + effort);
            let threshold = zero.constant(pair.threshold);
            let capped = tracked.if_less(threshold, tracked, threshold);
            let mixed = (nominal + nominal.if_less(capped, capped, nominal)) * 0.5;
            (mixed + plain).write(&mut costs[0], strip);
            (tracked + plain + cross).write(&mut costs[1], strip);
        }
        costs
    }
}
