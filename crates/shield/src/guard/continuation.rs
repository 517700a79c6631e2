//! Simulating continuations: some steps of a plan, then a backup law until the system settles.

use shield_mppi_dynamics::simd::{Kernel, LANES, Lanes};
use shield_mppi_dynamics::{Limits, Model, Previous, Real};

use super::Backup;

/// The most steps of a plan that a continuation follows.
pub(crate) const PLANNED_STEPS: usize = 8;

/// The first control is held until the next command, each later one for a model step.
pub(super) type Controls<const NU: usize> = [[f64; NU]; PLANNED_STEPS];

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Continuation {
    /// Which of the guard's plans it starts with.
    pub plan: usize,
    /// How many of that plan's controls it follows.
    pub steps: usize,
    pub variant: f64,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Fate<R> {
    /// The least clearance after the start, or NaN.
    pub least: R,
    /// The depth outside the safe set, integrated over time.
    pub harm: R,
    /// 1 if it settled, else 0.
    pub settled: R,
}

impl Fate<f64> {
    pub fn is_safe(&self) -> bool {
        self.least >= 0.0 && self.settled == 1.0
    }
}

/// What all continuations of one step have in common.
pub(crate) struct Situation<'a, M, K, const NX: usize, const NU: usize> {
    pub model: &'a M,
    pub backup: &'a K,
    pub limits: &'a Limits<NU>,
    pub previous: Previous<f64, NU>,
    pub state: &'a [f64; NX],
    /// Seconds until the next command.
    pub hold: f64,
    pub dt: f64,
    pub max_steps: usize,
}

/// One continuation as `f64`, or one in each lane.
trait Walker<R, const NU: usize> {
    fn planned(&self, step: usize) -> [R; NU];
    /// Sees the control of a step and the fate so far, and says whether to stop.
    fn is_finished(&mut self, step: usize, control: &[R; NU], fate: &Fate<R>) -> bool;
}

impl<M, K, const NX: usize, const NU: usize> Situation<'_, M, K, NX, NU>
where
    M: Model<NX, NU>,
    K: Backup<NX, NU>,
{
    /// Simulates one continuation exactly, and returns the controls that it used as well. It gives
    /// up, unsettled, once the clearance is below `floor`.
    pub(super) fn check(
        &self,
        plans: &[Controls<NU>],
        continuation: Continuation,
        floor: f64,
    ) -> (Fate<f64>, Controls<NU>) {
        let mut walker = Exact {
            controls: plans[continuation.plan],
            floor,
        };
        let fate = self.walk(continuation.steps as f64, continuation.variant, &mut walker);
        (fate, walker.controls)
    }

    #[inline(always)]
    fn walk<R: Real>(&self, steps: R, variant: R, walker: &mut impl Walker<R, NU>) -> Fate<R> {
        let (zero, one) = (steps.constant(0.0), steps.constant(1.0));
        let mut previous = self.previous.lift(zero);
        let mut x = zero.constants(self.state);
        let (mut u, mut law_rules) = ([zero; NU], zero);
        let mut fate = Fate {
            least: zero.constant(f64::INFINITY),
            harm: zero,
            settled: zero,
        };
        // A first command that is held for longer than a model step is checked on the way too.
        let pieces = ((self.hold / self.dt - 1e-6).ceil() as usize).clamp(1, self.max_steps);
        for tick in 0..self.max_steps + pieces {
            let step = (tick + 1).saturating_sub(pieces);
            let (hold, dt) = match step {
                0 => (self.hold, self.hold / pieces as f64),
                _ => (self.dt, self.dt),
            };
            if tick == 0 || step > 0 {
                let law = self.limits.clamp(&self.backup.control(&x, variant));
                let step_number = zero.constant(step as f64);
                u = law;
                if step < PLANNED_STEPS {
                    let planned = walker.planned(step);
                    for i in 0..NU {
                        u[i] = step_number.if_less(steps, planned[i], law[i]);
                    }
                }
                u = self.limits.follow(&mut previous, &u, hold);
                // The settled set is invariant only under the law, once rate limits let it through.
                law_rules = step_number.if_less(steps, zero, one);
                for i in 0..NU {
                    law_rules = zero.if_less((u[i] - law[i]).abs(), zero, law_rules);
                }
            }
            x = self.model.step(&x, &u, dt);
            let mut clearance = self.backup.clearance(&x);
            for value in x {
                clearance = value.mul_add(zero, clearance);
            }
            let harm = fate.harm + (-clearance).at_least(0.0) * dt;
            fate.harm = fate.settled.if_less(one, harm, fate.harm);
            fate.least = fate
                .settled
                .if_less(one, fate.least.min(clearance), fate.least);
            if tick + 1 >= pieces {
                // A NaN is not above this threshold either.
                let threshold = zero.constant(-f64::from(f32::MIN_POSITIVE));
                let settles = threshold.if_less(self.backup.settled(&x), law_rules, zero);
                fate.settled = fate.settled.if_less(one, settles, one);
                if walker.is_finished(step, &u, &fate) {
                    break;
                }
            }
        }
        fate
    }
}

struct Exact<const NU: usize> {
    controls: Controls<NU>,
    floor: f64,
}

impl<const NU: usize> Walker<f64, NU> for Exact<NU> {
    fn planned(&self, step: usize) -> [f64; NU] {
        self.controls[step]
    }

    fn is_finished(&mut self, step: usize, control: &[f64; NU], fate: &Fate<f64>) -> bool {
        if let Some(used) = self.controls.get_mut(step) {
            *used = *control;
        }
        fate.settled == 1.0 || fate.least < self.floor || fate.least.is_nan()
    }
}

/// Up to [`LANES`] continuations side by side. Its `f32` results only rank them.
pub(super) struct Survey<'a, M, K, const NX: usize, const NU: usize> {
    pub situation: &'a Situation<'a, M, K, NX, NU>,
    pub plans: &'a [Controls<NU>],
    pub continuations: &'a [Continuation],
}

struct Abreast<L, const NU: usize> {
    zero: L,
    planned: [[[f32; LANES]; NU]; PLANNED_STEPS],
}

impl<L: Lanes, const NU: usize> Walker<L, NU> for Abreast<L, NU> {
    #[inline(always)]
    fn planned(&self, step: usize) -> [L; NU] {
        let mut u = [self.zero; NU];
        for (u, lanes) in u.iter_mut().zip(&self.planned[step]) {
            *u = self.zero.load(lanes);
        }
        u
    }

    #[inline(always)]
    fn is_finished(&mut self, _: usize, _: &[L; NU], fate: &Fate<L>) -> bool {
        fate.settled.to_array() == [1.0; LANES]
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
        let mut walker = Abreast {
            zero,
            planned: [[[0.0; LANES]; NU]; PLANNED_STEPS],
        };
        let (mut steps, mut variants) = ([0.0; LANES], [0.0; LANES]);
        for (lane, continuation) in self.continuations.iter().cycle().take(LANES).enumerate() {
            steps[lane] = continuation.steps as f32;
            variants[lane] = continuation.variant as f32;
            let controls = self.plans[continuation.plan].as_flattened();
            for (lanes, &u) in walker.planned.as_flattened_mut().iter_mut().zip(controls) {
                lanes[lane] = u as f32;
            }
        }
        let fate = self
            .situation
            .walk(zero.load(&steps), zero.load(&variants), &mut walker);
        let (least, harm, settled) = (
            fate.least.to_array(),
            fate.harm.to_array(),
            fate.settled.to_array(),
        );
        std::array::from_fn(|lane| Fate {
            least: least[lane].into(),
            harm: harm[lane].into(),
            settled: settled[lane].into(),
        })
    }
}
