//! A backup that makes the guard do all the work that it can. The benchmarks use this file too.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use shield_mppi_shield::dynamics::{Model, Real};
use shield_mppi_shield::{Backup, Safety, Shield, Status};

/// Moves and measures as `inner` does. But while it `is_hopeless`, every continuation looks good to
/// the survey until its last step, and no proof ever settles.
struct Hopeless<'a, K> {
    inner: &'a K,
    is_hopeless: bool,
    /// The seconds for which something that moves seems near.
    company: f64,
    proofs: AtomicUsize,
    commands: AtomicUsize,
}

/// `constant`, at the cost of finding `value`.
#[inline(always)]
fn whatever<R: Real>(value: R, constant: f64) -> R {
    std::hint::black_box(value).constant(constant)
}

impl<K: Backup<NX, NU>, const NX: usize, const NU: usize> Backup<NX, NU> for Hopeless<'_, K> {
    #[inline(always)]
    fn control<R: Real>(&self, x: &[R; NX], variant: R) -> [R; NU] {
        self.inner.control(x, variant)
    }

    #[inline(always)]
    fn clearance<R: Real>(&self, x: &[R; NX]) -> R {
        whatever(self.inner.clearance(x), 1.0)
    }

    #[inline(always)]
    fn settled<R: Real>(&self, x: &[R; NX]) -> R {
        whatever(self.inner.settled(x), 1.0)
    }

    fn rests(&self, x: &[f64; NX]) -> f64 {
        whatever(
            self.inner.rests(x),
            if self.is_hopeless { -1.0 } else { 1.0 },
        )
    }

    #[inline(always)]
    fn separation<R: Real>(&self, x: &[R; NX], _: &[R; NU], t: f64) -> R {
        x[0].constant(if t < self.company { 1.0 } else { f64::INFINITY })
    }

    fn journey<M: Model<NX, NU>>(
        &self,
        model: &M,
        dt: f64,
    ) -> impl FnMut(&[f64; NX], &[f64; NU], [f64; 2]) -> ([f64; NX], [f64; 2]) {
        let mut journey = self.inner.journey(model, dt);
        move |x, u, times| {
            if times[0] == 0.0 {
                self.proofs.fetch_add(1, Relaxed);
            }
            self.commands
                .store(self.commands.load(Relaxed) + 1, Relaxed);
            let (next, kept) = journey(x, u, times);
            (next, [whatever(kept[0], 1.0), f64::INFINITY])
        }
    }

    /// One leap, which costs a second proof and saves next to nothing.
    fn leaps<M: Model<NX, NU>>(
        &self,
        model: &M,
        dt: f64,
    ) -> Option<impl FnMut(&[f64; NX], &[f64; NU], [f64; 2]) -> Option<([f64; NX], [f64; 2])>> {
        let mut journey = Some(self.journey(model, dt));
        Some(move |x: &[f64; NX], u: &[f64; NU], times| Some(journey.take()?(x, u, times)))
    }
}

/// Gives `time` a step of `shield` in which the guard does all it can, and returns its proofs and
/// their commands. `patience` is the seconds of the shield's `backup_steps`.
pub fn worst_step<M, B, K, const NX: usize, const NU: usize>(
    shield: &mut Shield<NU>,
    (model, barrier, backup): (&M, &B, &K),
    (state, control): (&[f64; NX], [f64; NU]),
    [hold, patience]: [f64; 2],
    time: impl FnOnce(&mut dyn FnMut()),
) -> [usize; 2]
where
    M: Model<NX, NU>,
    B: shield_mppi_shield::barriers::Barrier<NX>,
    K: Backup<NX, NU>,
{
    let mut filter = |is_hopeless, company| {
        let backup = Hopeless {
            inner: backup,
            is_hopeless,
            company,
            proofs: 0.into(),
            commands: 0.into(),
        };
        let safety = Safety::new(barrier).guarded(Some(&backup)).held_for(hold);
        let status = shield
            .filter(model, &safety, state, hold, &[control])
            .status;
        assert_eq!(status == Status::Unsafe, is_hopeless);
        [backup.proofs.into_inner(), backup.commands.into_inner()]
    };
    // This leaves a continuation to resume.
    filter(false, 0.0);
    let mut counts = [0; 2];
    time(&mut || counts = filter(true, 0.99 * patience));
    counts
}
