//! Ranking continuations side by side, in `f32` and in steps of the model. It proves nothing.

use shield_mppi_dynamics::simd::{Kernel, LANES, Lanes, Strip};
use shield_mppi_dynamics::{Model, Previous};

use super::Backup;
use super::backup::step_by_step;
use super::continuation::{Continuation, Fate, PLANNED_STEPS, Pace, Situation, Walker};

/// Once every lane has failed, their harm is summed for as long again, and for this many steps more.
const AFTERMATH: usize = 30;
/// The narrowest strip has eight lanes.
const MOST_STRIPS: usize = LANES / 8;

type Planned<const NU: usize> = [[[f32; LANES]; NU]; PLANNED_STEPS];

/// The fates of up to [`LANES`] continuations.
pub(super) struct Survey<'a, M, K, const NX: usize, const NU: usize> {
    pub situation: &'a Situation<'a, M, K, NX, NU>,
    pub continuations: &'a [Continuation<NU>],
}

/// One strip of them.
struct Abreast<'a, L, M, K, const NX: usize, const NU: usize> {
    situation: &'a Situation<'a, M, K, NX, NU>,
    planned: &'a Planned<NU>,
    /// How many of those each lane follows.
    steps: L,
    variants: L,
    strip: usize,
}

impl<L, M, K, const NX: usize, const NU: usize> Walker<L, NX, NU> for Abreast<'_, L, M, K, NX, NU>
where
    L: Strip,
    M: Model<NX, NU>,
    K: Backup<NX, NU>,
{
    #[inline(always)]
    fn wanted(&self, step: usize, law: &[L; NU], _: &Previous<L, NU>) -> ([L; NU], L) {
        let (steps, mut u) = (self.steps, *law);
        let number = steps.constant(step as f64);
        if let Some(planned) = self.planned.get(step) {
            for i in 0..NU {
                u[i] = number.if_less(steps, steps.read(&planned[i], self.strip), law[i]);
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
    fn travel(&mut self, x: &[L; NX], u: &[L; NU], times: [f64; 2]) -> ([L; NX], [L; 2]) {
        let Situation {
            model, backup, dt, ..
        } = *self.situation;
        step_by_step(model, backup, x, u, times, dt)
    }

    #[inline(always)]
    fn settled(&self, x: &[L; NX]) -> L {
        self.situation.backup.settled(x)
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
        if const { M::WANTS_BLOCKS } {
            self.in_strips::<_, 1>(zero)
        } else {
            self.in_strips::<_, MOST_STRIPS>(zero.narrow())
        }
    }
}

impl<M, K, const NX: usize, const NU: usize> Survey<'_, M, K, NX, NU>
where
    M: Model<NX, NU>,
    K: Backup<NX, NU>,
{
    /// All strips keep in step, so that the harm of each is summed over the same time.
    #[inline(always)]
    fn in_strips<T: Strip, const STRIPS: usize>(self, zero: T) -> [Fate<f64>; LANES] {
        let (situation, count) = (self.situation, self.continuations.len());
        let pace = Pace {
            stride: situation.hold.max(situation.dt),
            patience: situation.max_steps as f64 * situation.dt,
            depth: situation.depth,
        };
        let (planned, steps, variants) = self.in_lanes(pace.stride);
        let (mut walks, mut last_step) = ([situation.set_out(zero); STRIPS], usize::MAX);
        let (mut least, mut left_alone) = ([0.0; LANES], [0.0; LANES]);
        for step in pace.steps() {
            for (strip, walk) in zero.strips(count).zip(&mut walks) {
                let mut walker = Abreast {
                    situation,
                    planned: &planned,
                    steps: zero.read(&steps, strip),
                    variants: zero.read(&variants, strip),
                    strip,
                };
                situation.stride(walk, &mut walker, pace, step);
                walk.fate.least.write(&mut least, strip);
                walk.fate.left_alone.write(&mut left_alone, strip);
            }
            if is_finished(&least[..count], &left_alone[..count], step, &mut last_step) {
                break;
            }
        }
        let mut all = [[0.0; LANES]; 4];
        for (strip, walk) in zero.strips(count).zip(&walks) {
            let fate = situation.end(walk);
            let values = [fate.separation, fate.harm, fate.settled, fate.way_out];
            for (lanes, value) in all.iter_mut().zip(values) {
                value.write(lanes, strip);
            }
        }
        let [separation, harm, settled, way_out] = all;
        std::array::from_fn(|lane| Fate {
            separation: separation[lane % count].into(),
            left_alone: left_alone[lane % count].into(),
            least: least[lane % count].into(),
            harm: harm[lane % count].into(),
            settled: settled[lane % count].into(),
            way_out: way_out[lane % count].into(),
        })
    }

    /// The planned controls of each lane at each `stride`, how many it follows, and its variant.
    fn in_lanes(&self, stride: f64) -> (Planned<NU>, [f32; LANES], [f32; LANES]) {
        let (situation, hold) = (self.situation, self.situation.hold);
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
        (planned, steps, variants)
    }
}

/// Whether the survey may end after `step`, given these parts of each fate. If all have failed, it
/// ends at `last_step`, which this sets.
fn is_finished(least: &[f32], left_alone: &[f32], step: usize, last_step: &mut usize) -> bool {
    let mut lanes = least.iter().zip(left_alone);
    if !lanes.all(|(&least, &left_alone)| least < 0.0 || left_alone == 1.0) {
        return false;
    }
    *last_step = (*last_step).min(2 * step + AFTERMATH);
    !least.iter().all(|&least| least < 0.0)
        || step == *last_step
        || left_alone.iter().all(|&left_alone| left_alone == 1.0)
}
