//! Explicit integrators, which turn a differential equation into a model.

use crate::{InvalidSetting, Model, Real};

/// A differential equation `ẋ = f(x, u)` with `NX` states and `NU` controls.
pub trait Ode<const NX: usize, const NU: usize>: Sync {
    /// The rate of change of each state, per second. Mark this `#[inline(always)]`.
    fn rates<R: Real>(&self, x: &[R; NX], u: &[R; NU]) -> [R; NX];
}

/// An explicit integration rule.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "kebab-case"))]
#[non_exhaustive]
pub enum Method {
    /// First order, with one evaluation in each substep.
    #[default]
    Euler,
    /// The classical fourth-order Runge–Kutta rule, with four.
    Rk4,
}

/// A rule and its longest substep. Each step is cut into the fewest equal substeps that fit.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Integrator {
    method: Method,
    per_second: f64,
}

impl Integrator {
    /// `method`, with substeps of at most `substep` seconds.
    pub fn new(method: Method, substep: f64) -> Result<Self, InvalidSetting> {
        InvalidSetting::positive("substep", substep)?;
        // The allowance keeps rounding from making five substeps of 0.1 / 0.025.
        let per_second = (1.0 - 1e-6) / substep;
        Ok(Self { method, per_second })
    }

    /// The fastest decay, in 1/s, that this integrator follows without blowing up.
    pub fn stability_limit(&self) -> f64 {
        self.per_second
            * match self.method {
                Method::Euler => 2.0,
                Method::Rk4 => 2.785,
            }
    }

    /// The state `dt` seconds after `x`, under `ẋ = rates(x)`. Mark the closure
    /// `#[inline(always)]`.
    #[inline(always)]
    pub fn advance<R: Real, const NX: usize>(
        &self,
        x: &[R; NX],
        dt: f64,
        rates: impl Fn(&[R; NX]) -> [R; NX],
    ) -> [R; NX] {
        let substeps = ((dt * self.per_second) as u32).saturating_add(1);
        let h = if substeps == 1 {
            dt
        } else {
            dt / f64::from(substeps)
        };
        match (self.method, x.first()) {
            (Method::Euler, _) | (_, None) => {
                let mut x = *x;
                for _ in 0..substeps {
                    x = moved(&x, &R::call(&rates, &x), h);
                }
                x
            }
            (Method::Rk4, Some(like)) => {
                // With copies, the other rule's values need not be in memory.
                let x = *x;
                let end = like.vectorized(
                    #[inline(always)]
                    move || runge_kutta(x, substeps, h, &rates),
                );
                // The same holds for the result, and only arithmetic keeps this copy from being elided.
                let mut next = x;
                for i in 0..NX {
                    next[i] = end[i] + 0.0;
                }
                next
            }
        }
    }
}

#[inline(always)]
fn runge_kutta<R: Real, const NX: usize>(
    mut x: [R; NX],
    substeps: u32,
    h: f64,
    rates: &impl Fn(&[R; NX]) -> [R; NX],
) -> [R; NX] {
    for _ in 0..substeps {
        // A loop over the stages inlines `rates` once, not four times.
        let (start, mut probe) = (x, x);
        for (weight, reach) in [
            (1.0 / 6.0, 0.5),
            (1.0 / 3.0, 0.5),
            (1.0 / 3.0, 1.0),
            (1.0 / 6.0, 0.0),
        ] {
            let slope = R::call(rates, &probe);
            x = moved(&x, &slope, h * weight);
            probe = moved(&start, &slope, h * reach);
        }
    }
    x
}

#[inline(always)]
fn moved<R: Real, const NX: usize>(x: &[R; NX], rates: &[R; NX], time: f64) -> [R; NX] {
    let mut next = *x;
    for i in 0..NX {
        next[i] = rates[i].mul_add(x[i].constant(time), x[i]);
    }
    next
}

/// A differential equation and its integrator, as a [`Model`].
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Integrated<O> {
    /// The equation.
    pub ode: O,
    /// How it is integrated.
    pub integrator: Integrator,
}

impl<O> Integrated<O> {
    /// `ode` under `method`, with substeps of at most `substep` seconds.
    pub fn new(ode: O, method: Method, substep: f64) -> Result<Self, InvalidSetting> {
        let integrator = Integrator::new(method, substep)?;
        Ok(Self { ode, integrator })
    }
}

impl<O: Ode<NX, NU>, const NX: usize, const NU: usize> Model<NX, NU> for Integrated<O> {
    #[inline(always)]
    fn step<R: Real>(&self, x: &[R; NX], u: &[R; NU], dt: f64) -> [R; NX] {
        self.integrator.advance(
            x,
            dt,
            #[inline(always)]
            |x| self.ode.rates(x, u),
        )
    }
}
