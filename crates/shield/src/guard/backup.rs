//! The trait for a system's way out of danger.

use shield_mppi_dynamics::{Limits, Model, Real};

/// A family of feedback laws that bring the system to a set where it is safe for ever.
///
/// The laws need not succeed from every state: each use of one is simulated before it is relied
/// on. Better laws only let the planner go faster. Mark each method `#[inline(always)]`.
///
/// What is fixed goes into [`clearance`](Self::clearance), and what moves into
/// [`separation`](Self::separation). If others leave no way to keep both, the command is unsafe, but
/// the guard still keeps the first.
pub trait Backup<const NX: usize, const NU: usize>: Sync {
    /// The control in `x`. `variant` is 0, ½ or 1, and picks a law, such as how hard to brake.
    /// The guard is fastest if a greater one settles sooner.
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

    /// The most by which [`settled`](Self::settled) may fall under the law, in all the time to come,
    /// as that of a computed set does. A new continuation must settle this much deeper. Default 0.
    fn slack(&self) -> f64 {
        0.0
    }

    /// Whether [`travel`](Self::travel) gives the least of `settled` that a disturbance can bring
    /// about in that one step. The plant will then not follow a simulation, so a command passes only
    /// if it leaves the slack to spare, and the law can take over at once. Default false.
    fn is_disturbed(&self) -> bool {
        false
    }

    /// Whether the settled states are safe for ever when the law is kept within `limits`. If not,
    /// every step is a fault. Default true.
    fn suits(&self, _limits: &Limits<NU>) -> bool {
        true
    }

    /// Zero or more in the settled states from which the system can also get going again. The
    /// guard ends elsewhere only if it has no other way. By default all states are as good.
    #[inline(always)]
    fn way_out<R: Real>(&self, x: &[R; NX]) -> R {
        x[0].constant(0.0)
    }

    /// Zero or more in the states where small errors do not grow fast, as they do in a skid. The guard
    /// goes through others only if it has no other way, since the plant may not follow it there. By
    /// default all states are as good.
    #[inline(always)]
    fn composure<R: Real>(&self, x: &[R; NX]) -> R {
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
        let (next, [least, _]) = step_by_step(model, self, x, u, [0.0, seconds], dt);
        (next, Real::min(least, self.clearance(x)))
    }

    /// [`control`](Self::control), `t` seconds from now, which is what the guard calls. One step
    /// later it must give the same for the same moment, or else see
    /// [`Safety::resumed_by`](crate::Safety::resumed_by).
    #[inline(always)]
    fn control_at<R: Real>(&self, x: &[R; NX], variant: R, _t: f64) -> [R; NU] {
        self.control(x, variant)
    }

    /// Zero or more if `x` is clear of every place where something that moves can be, `t` seconds
    /// from now. Those places must only shrink from step to step. Like the clearance, it must allow
    /// for the motion between steps. Below zero, it should grow with the harm that would be done.
    ///
    /// Give infinity, the default, where the others have to keep clear of a system under the
    /// control `u`, such as at rest. A continuation must settle there, and the law must stay there.
    #[inline(always)]
    fn separation<R: Real>(&self, x: &[R; NX], _u: &[R; NU], _t: f64) -> R {
        x[0].constant(f64::INFINITY)
    }

    /// [`travel`](Self::travel), for a command that starts `t` seconds from now. It gives the least
    /// clearance, and then the least separation. By default that is checked at both ends.
    fn travel_at<M: Model<NX, NU>>(
        &self,
        model: &M,
        x: &[f64; NX],
        u: &[f64; NU],
        [t, seconds]: [f64; 2],
        dt: f64,
    ) -> ([f64; NX], [f64; 2]) {
        let (next, least) = self.travel(model, x, u, seconds, dt);
        let ends = [
            self.separation(x, u, t),
            self.separation(&next, u, t + seconds),
        ];
        (next, [least, Real::min(ends[0], ends[1])])
    }

    /// [`travel_at`](Self::travel_at) for the commands of one proof. Each but the first starts in the
    /// state that the last gave, so a replacement may carry over what it found there.
    #[expect(clippy::type_complexity, reason = "it is the signature above")]
    fn journey<M: Model<NX, NU>>(
        &self,
        model: &M,
        dt: f64,
    ) -> impl FnMut(&[f64; NX], &[f64; NU], [f64; 2]) -> ([f64; NX], [f64; 2]) {
        move |x, u, times| self.travel_at(model, x, u, times, dt)
    }

    /// A [`journey`](Self::journey) for a control of the law that is sent again and again, for up to
    /// a model step in all. It may decline with `None`, after which it is not called again.
    ///
    /// If commands come several times in a model step, the guard then first tries a continuation that
    /// consults the law only once in each, which is that much quicker to prove. If it has to fall back
    /// on that one, it checks the rest with `journey`, so the two must agree to within twice the
    /// allowance, which such a continuation keeps on top of the usual one. By default there is none.
    #[expect(clippy::type_complexity, reason = "it is the signature above")]
    fn leaps<M: Model<NX, NU>>(
        &self,
        _model: &M,
        _dt: f64,
    ) -> Option<impl FnMut(&[f64; NX], &[f64; NU], [f64; 2]) -> Option<([f64; NX], [f64; 2])>> {
        None::<fn(&[f64; NX], &[f64; NU], [f64; 2]) -> _>
    }
}

/// The state after `seconds` from the time `t`, in model steps of at most `dt`, and the least
/// clearance and separation after a step.
#[inline(always)]
pub(super) fn step_by_step<R: Real, const NX: usize, const NU: usize>(
    model: &impl Model<NX, NU>,
    backup: &(impl Backup<NX, NU> + ?Sized),
    x: &[R; NX],
    u: &[R; NU],
    [t, seconds]: [f64; 2],
    dt: f64,
) -> ([R; NX], [R; 2]) {
    const MOST_STEPS: usize = 10_000;
    let steps = ((seconds / dt + (1.0 - 1e-6)) as usize).clamp(1, MOST_STEPS);
    let (mut x, mut least, h) = (
        *x,
        x[0].constants(&[f64::INFINITY; 2]),
        seconds / steps as f64,
    );
    for step in 1..=steps {
        x = model.step(&x, u, h);
        least[0] = least[0].min(backup.clearance(&x));
        least[1] = least[1].min(backup.separation(&x, u, t + step as f64 * h));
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
