//! The traits for a system and for a feedback law.

use crate::Real;
use crate::simd::Strip;

/// A discrete-time system `x⁺ = f(x, u)` with `NX` states and `NU` controls.
///
/// For a differential equation, implement [`Ode`](crate::Ode) and wrap it in
/// [`Integrated`](crate::Integrated). For code that only takes `f64`, use [`BlackBox`].
pub trait Model<const NX: usize, const NU: usize>: Sync {
    /// Whether each operation of a step costs time of its own, however few its lanes, as in an
    /// interpreter. Planners then give it whole blocks in place of [strips](Strip), and MPPI gives it
    /// several at once through [`step_all`](Self::step_all).
    const WANTS_BLOCKS: bool = false;

    /// The state after holding `u` for `dt` seconds from `x`. Mark this `#[inline(always)]`.
    fn step<R: Real>(&self, x: &[R; NX], u: &[R; NU], dt: f64) -> [R; NX];

    /// [`step`](Self::step) for many steps of `dt`, on the kind of number that `like` is. Replace it
    /// to do once what they have in common, and mark it and its closure `#[inline(always)]`.
    #[inline(always)]
    fn stepper<R: Real>(&self, _like: R, dt: f64) -> impl Fn(&[R; NX], &[R; NU]) -> [R; NX] {
        #[inline(always)]
        move |x, u| self.step(x, u, dt)
    }

    /// Replaces each state of `x` by its [`step`](Self::step) under the control at its place in `u`.
    #[inline(always)]
    fn step_all<T: Strip>(&self, x: &mut [[T; NX]], u: &[[T; NU]], dt: f64) {
        for (x, u) in x.iter_mut().zip(u) {
            *x = self.step(x, u, dt);
        }
    }
}

/// A feedback law `u = π(x)`.
pub trait Policy<const NX: usize, const NU: usize>: Sync {
    /// The control in state `x`, before any limits. Mark this `#[inline(always)]`.
    fn control<R: Real>(&self, x: &[R; NX]) -> [R; NU];

    /// The control `t` seconds from now, which is what planners call. By default, the same.
    #[inline(always)]
    fn control_at<R: Real>(&self, x: &[R; NX], _t: f64) -> [R; NU] {
        self.control(x)
    }

    /// As the guide of a sampler, what it makes of a sample's control `u` in `x`, `t` seconds from
    /// now, before any limits. By default it leaves it alone.
    #[inline(always)]
    fn amend<R: Real>(&self, _x: &[R; NX], u: &[R; NU], _t: f64) -> [R; NU] {
        *u
    }
}

/// A model given as a plain function `(x, u, dt) -> x⁺` of `f64`.
///
/// It works wherever a [`Model`] does, more slowly: rollouts call it once for each sample, and its
/// derivatives are central differences.
///
/// ```
/// use shield_mppi_dynamics::{BlackBox, Model};
///
/// let decay = BlackBox(|x: &[f64; 1], u: &[f64; 1], dt: f64| [x[0] * (-dt).exp() + u[0]]);
/// assert_eq!(decay.step(&[2.0], &[1.0], 0.0), [3.0]);
/// ```
#[derive(Clone, Copy, Debug)]
pub struct BlackBox<F>(pub F);

impl<F, const NX: usize, const NU: usize> Model<NX, NU> for BlackBox<F>
where
    F: Fn(&[f64; NX], &[f64; NU], f64) -> [f64; NX] + Sync,
{
    #[inline(always)]
    fn step<R: Real>(&self, x: &[R; NX], u: &[R; NU], dt: f64) -> [R; NX] {
        R::black_box(x, u, |x, u| (self.0)(x, u, dt))
    }
}
