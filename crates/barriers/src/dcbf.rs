//! The barrier trait and the inequality that makes its safe set invariant.

use shield_mppi_dynamics::{InvalidSetting, Real};

/// A function `h` of the state whose safe set is `{x : h(x) ≥ 0}`.
///
/// A pair, an array, a slice or a `Vec` of barriers is their intersection, `min hᵢ`.
pub trait Barrier<const NX: usize>: Sync {
    /// `h(x)`. A NaN counts as unsafe. Mark this `#[inline(always)]`.
    fn value<R: Real>(&self, x: &[R; NX]) -> R;

    /// `h(x, t)`, `t` seconds from now, which is what the shield calls. By default, the same.
    #[inline(always)]
    fn value_at<R: Real>(&self, x: &[R; NX], _t: f64) -> R {
        self.value(x)
    }

    /// Whether it only estimates the safe set, as a learned one does. It then shapes the plans, but
    /// no command is called safe on its word: that takes a backup. Default false.
    fn is_estimate(&self) -> bool {
        false
    }
}

/// The factor `α` of the discrete-time barrier inequality `h(xₖ₊₁) ≥ α h(xₖ)`.
///
/// While every step meets it, `h(xₖ) ≥ αᵏ h(x₀)`: a safe state stays safe, and an unsafe one
/// converges to the safe set. Nearer to 1, the boundary is approached more cautiously.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Decay(f64);

impl Decay {
    /// `alpha` is from 0 up to, but not including, 1.
    pub fn new(alpha: f64) -> Result<Self, InvalidSetting> {
        let holds = (0.0..1.0).contains(&alpha);
        InvalidSetting::require("alpha", alpha, holds, "at least 0 and below 1")?;
        Ok(Self(alpha))
    }

    /// The residual `h(xₖ₊₁) − α h(xₖ)`, which the inequality wants at zero or above.
    #[inline(always)]
    pub fn residual<R: Real>(self, before: R, after: R) -> R {
        before.mul_add(before.constant(-self.0), after)
    }

    /// By how much the inequality is missed: `max(−residual, 0)`, or NaN.
    #[inline(always)]
    pub fn violation<R: Real>(self, before: R, after: R) -> R {
        (-self.residual(before, after)).at_least(0.0)
    }
}
