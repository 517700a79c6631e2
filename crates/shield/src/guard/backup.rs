//! The trait for a system's way out of danger.

use shield_mppi_dynamics::{Model, Real};

/// A family of feedback laws that bring the system to a set where it is safe for ever.
///
/// The laws need not succeed from every state: each use of one is simulated before it is relied
/// on. Better laws only let the planner go faster. Mark each method `#[inline(always)]`.
pub trait Backup<const NX: usize, const NU: usize>: Sync {
    /// The control in `x`. `variant` is 0, ½ or 1, and picks a law, such as how hard to brake.
    fn control<R: Real>(&self, x: &[R; NX], variant: R) -> [R; NU];

    /// Zero or more in the safe set. This is the true constraint, with no margin or look-ahead.
    /// It is checked once in each step, so it must allow for the motion between steps, unless
    /// [`travel`](Self::travel) does.
    fn clearance<R: Real>(&self, x: &[R; NX]) -> R;

    /// Zero or more only in states from which every variant of the law keeps the system in the
    /// safe set for ever, such as rest. The shield takes this on trust: you must prove it, and that
    /// the law never leaves those states. With an [allowance](crate::Safety::with_allowance), give
    /// it in the unit of the clearance.
    fn settled<R: Real>(&self, x: &[R; NX]) -> R;

    /// [`settled`](Self::settled), as a proof reads it. Replace it together with
    /// [`travel`](Self::travel), if `settled` is only good enough to rank candidates.
    fn rests(&self, x: &[f64; NX]) -> f64 {
        self.settled(x)
    }

    /// Zero or more in the settled states from which the system can also get going again. The
    /// guard ends elsewhere only if it has no other way. By default all states are as good.
    #[inline(always)]
    fn way_out<R: Real>(&self, x: &[R; NX]) -> R {
        x[0].constant(0.0)
    }

    /// The state after holding `u` for `seconds` from `x`, and the least clearance on the way,
    /// both ends included. Every `safe` rests on this, while `model` only ranks the candidates.
    ///
    /// By default it takes steps of `model` of at most `dt`. Replace it if the model is a coarse
    /// copy of the plant.
    fn travel<M: Model<NX, NU>>(
        &self,
        model: &M,
        x: &[f64; NX],
        u: &[f64; NU],
        seconds: f64,
        dt: f64,
    ) -> ([f64; NX], f64) {
        let (next, least) = step_by_step(model, self, x, u, seconds, dt);
        (next, Real::min(least, self.clearance(x)))
    }
}

/// The state after `seconds` in model steps of at most `dt`, and the least clearance after a step.
#[inline(always)]
pub(super) fn step_by_step<R: Real, const NX: usize, const NU: usize>(
    model: &impl Model<NX, NU>,
    backup: &(impl Backup<NX, NU> + ?Sized),
    x: &[R; NX],
    u: &[R; NU],
    seconds: f64,
    dt: f64,
) -> ([R; NX], R) {
    const MOST_STEPS: usize = 10_000;
    let steps = ((seconds / dt + (1.0 - 1e-6)) as usize).clamp(1, MOST_STEPS);
    let (mut x, mut least) = (*x, x[0].constant(f64::INFINITY));
    for _ in 0..steps {
        x = model.step(&x, u, seconds / steps as f64);
        least = least.min(backup.clearance(&x));
    }
    (x, least)
}

/// The backup of a [`Safety`](crate::Safety) that has none.
#[derive(Clone, Copy, Debug)]
pub enum NoBackup {}

impl<const NX: usize, const NU: usize> Backup<NX, NU> for NoBackup {
    fn control<R: Real>(&self, _: &[R; NX], _: R) -> [R; NU] {
        match *self {}
    }

    fn clearance<R: Real>(&self, _: &[R; NX]) -> R {
        match *self {}
    }

    fn settled<R: Real>(&self, _: &[R; NX]) -> R {
        match *self {}
    }
}
