//! A continuation: some steps of a plan, then a backup law until the system settles.

use std::ops::RangeInclusive;

use shield_mppi_dynamics::{Limits, Model, Previous, Real};

use super::Backup;
use super::holding::Holding;

/// The most steps of a plan that a continuation follows.
pub(crate) const PLANNED_STEPS: usize = 8;

/// A plan's controls, each for one model step.
pub(crate) type Controls<const NU: usize> = [[f64; NU]; PLANNED_STEPS];

/// A rule that gives every command from now on.
#[derive(Clone, Copy, Debug)]
pub(super) struct Continuation<const NU: usize> {
    pub plan: Controls<NU>,
    /// The seconds of the plan that have gone by.
    pub elapsed: f64,
    /// The time in the plan at which the backup law takes over.
    pub handover: f64,
    pub variant: f64,
    pub holding: Holding,
    /// Whether it has been proved against what moves, too.
    pub is_separated: bool,
}

/// Where a continuation leads.
#[derive(Clone, Copy, Debug)]
pub(super) struct Fate<R> {
    /// The least clearance until it settled, or NaN.
    pub least: R,
    /// The least separation until it was left alone, or NaN.
    pub separation: R,
    /// The depth outside the safe set, integrated over time.
    pub harm: R,
    /// 1 if it settled, else 0.
    pub settled: R,
    /// 1 if it then came to where the others have to keep clear, else 0.
    pub left_alone: R,
    /// [`Backup::way_out`] at its end, or the least [`Backup::composure`] if that is less.
    pub way_out: R,
}

impl Fate<f64> {
    /// Whether it settles, and keeps a clearance of `floor` until then.
    pub fn keeps(&self, floor: f64) -> bool {
        self.least >= floor && self.settled == 1.0
    }

    /// Whether it is left alone in the end, and keeps a separation of `floor` until then.
    pub fn keeps_apart(&self, floor: f64) -> bool {
        self.separation >= floor && self.left_alone == 1.0
    }
}

/// What all continuations of one step have in common.
pub(crate) struct Situation<'a, M, K, const NX: usize, const NU: usize> {
    pub model: &'a M,
    pub backup: &'a K,
    /// The backup whose law the last continuation follows.
    pub earlier: &'a K,
    pub limits: &'a Limits<NU>,
    pub previous: Previous<f64, NU>,
    pub state: &'a [f64; NX],
    /// Seconds from one command to the next.
    pub hold: f64,
    pub dt: f64,
    /// The steps of `dt` that a new continuation gets to settle.
    pub max_steps: usize,
    pub margin: f64,
    pub allowance: f64,
    /// The least [`Backup::settled`] at the end of a new continuation.
    pub depth: f64,
    /// The most steps of a plan that a new continuation follows.
    pub most_planned: usize,
}

/// One continuation as `f64`, or one in each lane.
pub(super) trait Walker<R, const NX: usize, const NU: usize> {
    /// The control wanted for command number `step`, and 1 if that is the `law`'s, else 0.
    fn wanted(&self, step: usize, law: &[R; NU], previous: &Previous<R, NU>) -> ([R; NU], R);
    /// As [`Backup::control_at`].
    fn law(&self, x: &[R; NX], t: f64) -> [R; NU];
    /// As [`Backup::travel_at`].
    fn travel(&mut self, x: &[R; NX], u: &[R; NU], times: [f64; 2]) -> ([R; NX], [R; 2]);
    /// As [`Backup::settled`].
    fn settled(&self, x: &[R; NX]) -> R;
}

/// How far it has come.
#[derive(Clone, Copy)]
pub(super) struct Walk<R, const NX: usize, const NU: usize> {
    pub previous: Previous<R, NU>,
    pub x: [R; NX],
    pub t: f64,
    pub fate: Fate<R>,
}

/// How a walk is timed, and where it may end.
#[derive(Clone, Copy)]
pub(super) struct Pace {
    /// Seconds for which each command after the first is held.
    pub stride: f64,
    /// Seconds after which the walk is given up.
    pub patience: f64,
    /// The least [`Backup::settled`] that counts.
    pub depth: f64,
}

impl Pace {
    /// The numbers of the commands that there is patience for.
    pub fn steps(self) -> RangeInclusive<usize> {
        0..=(self.patience / self.stride).round() as usize
    }
}

impl<M, K, const NX: usize, const NU: usize> Situation<'_, M, K, NX, NU>
where
    M: Model<NX, NU>,
    K: Backup<NX, NU>,
{
    /// The step of the plan that a command `time` seconds from now follows, unless the law rules.
    pub(super) fn planned_step(&self, continuation: &Continuation<NU>, time: f64) -> Option<usize> {
        let time = self.in_plan(continuation.elapsed + time);
        (time < continuation.handover).then(|| ((time / self.dt) as usize).min(PLANNED_STEPS - 1))
    }

    /// A command's time, moved off the plan's joints so that rounding cannot pick the step.
    pub(super) fn in_plan(&self, time: f64) -> f64 {
        time + 0.31 * self.hold.min(self.dt)
    }

    /// A walk from the present state.
    #[inline(always)]
    pub(super) fn set_out<R: Real>(&self, zero: R) -> Walk<R, NX, NU> {
        let infinity = zero.constant(f64::INFINITY);
        Walk {
            previous: self.previous.lift(zero),
            x: zero.constants(self.state),
            t: 0.0,
            fate: Fate {
                least: infinity,
                separation: infinity,
                left_alone: zero,
                harm: zero,
                settled: zero,
                way_out: zero,
            },
        }
    }

    /// Simulates command number `step` of `walk`, within the limits of range and rate, and gives it.
    #[inline(always)]
    pub(super) fn stride<R: Real>(
        &self,
        walk: &mut Walk<R, NX, NU>,
        walker: &mut impl Walker<R, NX, NU>,
        pace: Pace,
        step: usize,
    ) -> [R; NU] {
        let zero = walk.x[0].constant(0.0);
        let seconds = if step == 0 { self.hold } else { pace.stride };
        let law = self.limits.clamp(&walker.law(&walk.x, walk.t));
        let (wanted, mut law_rules) = walker.wanted(step, &law, &walk.previous);
        let u = self.limits.follow(&mut walk.previous, &wanted, seconds);
        // The settled set is invariant only under the law, once rate limits let it through.
        for i in 0..NU {
            law_rules = zero.if_less((u[i] - law[i]).abs(), zero, law_rules);
        }
        let path = walker.travel(&walk.x, &u, [walk.t, seconds]);
        // A NaN is not above this threshold either.
        let threshold = zero.constant(pace.depth - f64::from(f32::MIN_POSITIVE));
        let settles = threshold.if_less(walker.settled(&path.0), law_rules, zero);
        self.arrive(walk, path, seconds, [law_rules, settles]);
        u
    }

    /// Takes `walk` to `next`, by a path of so many `seconds` with this clearance and separation.
    /// `law_rules` is 1 if the law gave its command, and `settles` if it then ends in a settled state.
    #[inline(always)]
    pub(super) fn arrive<R: Real>(
        &self,
        Walk { x, t, fate, .. }: &mut Walk<R, NX, NU>,
        (next, [mut clearance, separation]): ([R; NX], [R; 2]),
        seconds: f64,
        [law_rules, settles]: [R; 2],
    ) {
        let [zero, one, infinity] = x[0].constants(&[0.0, 1.0, f64::INFINITY]);
        (*x, *t) = (next, *t + seconds);
        for value in next {
            clearance = value.mul_add(zero, clearance);
        }
        fate.way_out = fate.way_out.min(self.backup.composure(x));
        let harm = fate.harm + (-clearance).at_least(0.0) * seconds;
        fate.harm = fate.settled.if_less(one, harm, fate.harm);
        let least = fate.least.min(clearance);
        fate.least = fate.settled.if_less(one, least, fate.least);
        fate.settled = fate.settled.if_less(one, settles, one);
        let separation = fate.left_alone.if_less(one, separation, infinity);
        fate.harm += (-separation).at_least(0.0) * seconds;
        fate.separation = fate.separation.min(separation);
        let is_left = separation.if_less(infinity, zero, fate.settled * law_rules);
        fate.left_alone = fate.left_alone.max(is_left);
    }

    /// Where `walk` has led.
    #[inline(always)]
    pub(super) fn end<R: Real>(&self, walk: &Walk<R, NX, NU>) -> Fate<R> {
        Fate {
            way_out: walk.fate.way_out.min(self.backup.way_out(&walk.x)),
            ..walk.fate
        }
    }
}
