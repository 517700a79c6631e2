//! The trait for a system's way out of danger.

use shield_mppi_dynamics::Real;

/// A family of feedback laws that bring the system to a set where it is safe for ever.
///
/// The laws need not succeed from every state: each use of one is simulated before it is relied
/// on. Better laws only let the planner go faster. Mark each method `#[inline(always)]`.
pub trait Backup<const NX: usize, const NU: usize>: Sync {
    /// The control in `x`. `variant` is 0, ½ or 1, and picks a law, such as how hard to brake.
    fn control<R: Real>(&self, x: &[R; NX], variant: R) -> [R; NU];

    /// Zero or more in the safe set. This is the true constraint, with no margin or look-ahead.
    /// It is checked once in each step, so it must allow for the motion between steps.
    fn clearance<R: Real>(&self, x: &[R; NX]) -> R;

    /// Zero or more only in states from which every variant of the law keeps the system in the
    /// safe set for ever, such as rest. The shield takes this on trust: you must prove it.
    fn settled<R: Real>(&self, x: &[R; NX]) -> R;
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
