//! Ranking continuations side by side, in `f32` and in steps of the model. It proves nothing.

use shield_mppi_dynamics::Model;
use shield_mppi_dynamics::simd::{Kernel, LANES, Lanes};

use super::Backup;
use super::backup::step_by_step;
use super::continuation::{Continuation, Fate, PLANNED_STEPS, Pace, Situation, Walker};

/// Once every lane has failed, their harm is summed for as long again, and for this many steps more.
const AFTERMATH: usize = 30;

/// The fates of up to [`LANES`] continuations.
pub(super) struct Survey<'a, M, K, const NX: usize, const NU: usize> {
    pub situation: &'a Situation<'a, M, K, NX, NU>,
    pub continuations: &'a [Continuation<NU>],
}

struct Abreast<'a, L, M, K, const NX: usize, const NU: usize> {
    situation: &'a Situation<'a, M, K, NX, NU>,
    planned: [[[f32; LANES]; NU]; PLANNED_STEPS],
    /// How many of those each lane follows.
    steps: L,
    variants: L,
    last_step: usize,
}

impl<L, M, K, const NX: usize, const NU: usize> Walker<L, NX, NU> for Abreast<'_, L, M, K, NX, NU>
where
    L: Lanes,
    M: Model<NX, NU>,
    K: Backup<NX, NU>,
{
    #[inline(always)]
    fn wanted(&self, step: usize, law: &[L; NU]) -> ([L; NU], L) {
        let (steps, mut u) = (self.steps, *law);
        let number = steps.constant(step as f64);
        if let Some(planned) = self.planned.get(step) {
            for i in 0..NU {
                u[i] = number.if_less(steps, steps.load(&planned[i]), law[i]);
            }
        }
        (
            u,
            number.if_less(steps, steps.constant(0.0), steps.constant(1.0)),
        )
    }

    #[inline(always)]
    fn law(&self, x: &[L; NX], t: f64) -> [L; NU] {
        self.situation.backup.control_at(x, self.variants, t)
    }

    #[inline(always)]
    fn travel(&self, x: &[L; NX], u: &[L; NU], times: [f64; 2]) -> ([L; NX], [L; 2]) {
        let Situation {
            model, backup, dt, ..
        } = *self.situation;
        step_by_step(model, backup, x, u, times, dt)
    }

    #[inline(always)]
    fn settled(&self, x: &[L; NX]) -> L {
        self.situation.backup.settled(x)
    }

    #[inline(always)]
    fn is_finished(&mut self, step: usize, _: &[L; NU], fate: &Fate<L>) -> bool {
        let (zero, one) = (fate.least.constant(0.0), fate.least.constant(1.0));
        if fate.least.if_less(zero, one, fate.left_alone).to_array() != [1.0; LANES] {
            return false;
        }
        self.last_step = self.last_step.min(2 * step + AFTERMATH);
        let any_safe = fate.least.if_less(zero, zero, one).to_array() != [0.0; LANES];
        any_safe || step == self.last_step || fate.left_alone.to_array() == [1.0; LANES]
    }
}

impl<M, K, const NX: usize, const NU: usize> Kernel for Survey<'_, M, K, NX, NU>
where
    M: Model<NX, NU>,
    K: Backup<NX, NU>,
{
    type Output = [Fate<f64>; LANES];

    #[inline(always)]
    fn run<L: Lanes>(self, zero: L) -> Self::Output {
        let situation = self.situation;
        let (hold, stride) = (situation.hold, situation.hold.max(situation.dt));
        let mut planned = [[[0.0; LANES]; NU]; PLANNED_STEPS];
        let (mut steps, mut variants) = ([0.0; LANES], [0.0; LANES]);
        for (lane, continuation) in self.continuations.iter().cycle().take(LANES).enumerate() {
            variants[lane] = continuation.variant as f32;
            for (step, planned) in planned.iter_mut().enumerate() {
                // Each stride stands for the command in its middle.
                let time = (step as f64 * stride - 0.5 * (stride - hold)).max(0.0);
                let Some(source) = situation.planned_step(continuation, time) else {
                    break;
                };
                steps[lane] += 1.0;
                for (lanes, u) in planned.iter_mut().zip(continuation.plan[source]) {
                    lanes[lane] = u as f32;
                }
            }
        }
        let mut walker = Abreast {
            situation,
            planned,
            steps: zero.load(&steps),
            variants: zero.load(&variants),
            last_step: usize::MAX,
        };
        let pace = Pace {
            stride,
            patience: situation.max_steps as f64 * situation.dt,
            depth: situation.depth,
        };
        let fate = situation.walk(zero, pace, &mut walker);
        let (least, harm) = (fate.least.to_array(), fate.harm.to_array());
        let (settled, way_out) = (fate.settled.to_array(), fate.way_out.to_array());
        let (separation, left_alone) = (fate.separation.to_array(), fate.left_alone.to_array());
        std::array::from_fn(|lane| Fate {
            separation: separation[lane].into(),
            left_alone: left_alone[lane].into(),
            least: least[lane].into(),
            harm: harm[lane].into(),
            settled: settled[lane].into(),
            way_out: way_out[lane].into(),
        })
    }
}
