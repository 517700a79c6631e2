//! The guard's backup, from functions or from a safe set.

use shield_mppi_dynamics::{Limits, Model, Real};
use shield_mppi_shield::Backup;

use crate::function::or;
use crate::safe_set::Role;
use crate::{Function, SafeSet};

/// The guard's backup.
#[derive(Clone)]
#[non_exhaustive]
pub enum Guarded {
    /// One that was written.
    Law(Box<BackupLaw>),
    /// One that was computed.
    Set(SafeSet),
}

/// The methods of [`Backup`] with these names.
#[derive(Clone)]
#[non_exhaustive]
#[allow(missing_docs)]
pub struct BackupLaw {
    pub control: Function,
    pub clearance: Function,
    pub settled: Function,
    pub separation: Option<Function>,
}

impl BackupLaw {
    /// Where nothing moves.
    pub fn new(control: Function, clearance: Function, settled: Function) -> Self {
        Self {
            control,
            clearance,
            settled,
            separation: None,
        }
    }
}

/// Passes a method that gives one number on to the backup, whichever kind it is.
macro_rules! of_either {
    ($($method:ident: $role:ident),*) => {$(
        #[inline(always)]
        fn $method<R: Real>(&self, x: &[R; NX]) -> R {
            match self {
                Self::Law(law) => law.$method.first(x, &[], 0.0),
                Self::Set(set) => set.at::<R, NX, 0, 1>(Role::$role, x, &[])[0],
            }
        }
    )*};
}

impl<const NX: usize, const NU: usize> Backup<NX, NU> for Guarded {
    of_either!(clearance: Clearance, settled: Value);

    #[inline(always)]
    fn control<R: Real>(&self, x: &[R; NX], variant: R) -> [R; NU] {
        self.control_at(x, variant, 0.0)
    }

    #[inline(always)]
    fn control_at<R: Real>(&self, x: &[R; NX], variant: R, t: f64) -> [R; NU] {
        match self {
            Self::Law(law) => law.control.at(x, &[variant], t),
            Self::Set(set) => set.at(Role::Law, x, &[]),
        }
    }

    #[inline(always)]
    fn separation<R: Real>(&self, x: &[R; NX], u: &[R; NU], t: f64) -> R {
        match self {
            Self::Law(law) => or(law.separation.as_ref(), (x, u, t), f64::INFINITY),
            Self::Set(_) => x[0].constant(f64::INFINITY),
        }
    }

    fn slack(&self) -> f64 {
        if let Self::Set(set) = self {
            set.margin()
        } else {
            0.0
        }
    }

    fn is_disturbed(&self) -> bool {
        matches!(self, Self::Set(set) if set.is_disturbed)
    }

    fn suits(&self, limits: &Limits<NU>) -> bool {
        !matches!(self, Self::Set(set) if !set.whole.suits([&limits.lower(), &limits.upper(), &limits.rate()]))
    }

    fn travel<M: Model<NX, NU>>(
        &self,
        model: &M,
        x: &[f64; NX],
        u: &[f64; NU],
        seconds: f64,
        dt: f64,
    ) -> ([f64; NX], f64) {
        match self {
            Self::Law(law) => law.travel(model, x, u, seconds, dt),
            Self::Set(set) => {
                let mut next = *x;
                let least = set.whole.travel(&mut next, u, seconds);
                (next, least)
            }
        }
    }
}

/// Among what is fixed. [`Guarded`] adds the time.
impl<const NX: usize, const NU: usize> Backup<NX, NU> for BackupLaw {
    fn control<R: Real>(&self, x: &[R; NX], variant: R) -> [R; NU] {
        self.control.at(x, &[variant], 0.0)
    }

    fn clearance<R: Real>(&self, x: &[R; NX]) -> R {
        self.clearance.first(x, &[], 0.0)
    }

    fn settled<R: Real>(&self, x: &[R; NX]) -> R {
        self.settled.first(x, &[], 0.0)
    }
}
