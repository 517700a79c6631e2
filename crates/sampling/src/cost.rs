//! What a plan is judged by.

use shield_mppi_dynamics::Real;

/// The cost of a trajectory of `K` steps:
///
/// ```text
/// S = terminal(x_K) + Σₖ running(xₖ, uₖ) + transition(level(xₖ), level(xₖ₊₁))
/// ```
///
/// Only `running` is required. Mark each method `#[inline(always)]`. A sample whose cost or final
/// state is NaN or infinite gets no weight.
///
/// MPPI calls the methods that end in `_at`, with the seconds from now. Replace those for a cost
/// that depends on time.
pub trait Cost<const NX: usize, const NU: usize>: Sync {
    /// The cost of applying `u` in `x` for one step.
    fn running<R: Real>(&self, x: &[R; NX], u: &[R; NU]) -> R;

    /// The cost of ending in `x`.
    #[inline(always)]
    fn terminal<R: Real>(&self, x: &[R; NX]) -> R {
        x[0].constant(0.0)
    }

    /// A quantity whose change has a cost, such as a barrier. It is computed once for each state.
    #[inline(always)]
    fn level<R: Real>(&self, x: &[R; NX]) -> R {
        x[0].constant(0.0)
    }

    /// The cost of a step that takes [`level`](Cost::level) from `before` to `after`.
    #[inline(always)]
    fn transition<R: Real>(&self, before: R, _after: R) -> R {
        before.constant(0.0)
    }

    /// [`running`](Cost::running), `t` seconds from now.
    #[inline(always)]
    fn running_at<R: Real>(&self, x: &[R; NX], u: &[R; NU], _t: f64) -> R {
        self.running(x, u)
    }

    /// [`terminal`](Cost::terminal), `t` seconds from now.
    #[inline(always)]
    fn terminal_at<R: Real>(&self, x: &[R; NX], _t: f64) -> R {
        self.terminal(x)
    }

    /// [`level`](Cost::level), `t` seconds from now.
    #[inline(always)]
    fn level_at<R: Real>(&self, x: &[R; NX], _t: f64) -> R {
        self.level(x)
    }
}

/// Weighted squared distance from a target: `Σ stateᵢ (xᵢ − targetᵢ)² + Σ controlⱼ uⱼ²`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Quadratic<const NX: usize, const NU: usize> {
    /// The state to reach.
    pub target: [f64; NX],
    /// The weight of each state at each step.
    pub state: [f64; NX],
    /// The weight of each control at each step.
    pub control: [f64; NU],
    /// The weight of each state at the end.
    pub terminal: [f64; NX],
}

impl<const NX: usize, const NU: usize> Cost<NX, NU> for Quadratic<NX, NU> {
    #[inline(always)]
    fn running<R: Real>(&self, x: &[R; NX], u: &[R; NU]) -> R {
        distance(x, &self.target, &self.state) + distance(u, &[0.0; NU], &self.control)
    }

    #[inline(always)]
    fn terminal<R: Real>(&self, x: &[R; NX]) -> R {
        distance(x, &self.target, &self.terminal)
    }
}

#[inline(always)]
fn distance<R: Real, const N: usize>(x: &[R; N], target: &[f64; N], weights: &[f64; N]) -> R {
    let mut sum = x[0].constant(0.0);
    for i in 0..N {
        let error = x[i] - target[i];
        sum = (error * weights[i]).mul_add(error, sum);
    }
    sum
}
