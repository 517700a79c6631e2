//! Tyre friction: Pacejka's magic formula for combined slip, without trigonometry.

use std::f64::consts::PI;

use serde::{Deserialize, Serialize};
use shield_mppi_dynamics::Real;

/// The friction coefficient `D sin(C atan(B |σ|))`, opposite to the slip `σ`.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[serde(bound(deserialize = "P: Deserialize<'de>, Tyre<P>: Default"))]
#[non_exhaustive]
pub struct Tyre<P = f64> {
    /// `B`. Default 4.
    pub stiffness: P,
    /// `C`, from 0.5 to 2. Above 1, friction falls again in a slide. Default 1.
    pub shape: P,
    /// `D`. Default 1.
    pub friction: P,
}

impl Default for Tyre {
    fn default() -> Self {
        Self {
            stiffness: 4.0,
            shape: 1.0,
            friction: 1.0,
        }
    }
}

const TERMS: usize = 6;

/// The magic formula in the form that is evaluated.
///
/// With `θ = atan(B |σ|)` and `q = cos θ = 1 / √(1 + B² |σ|²)`, the friction is
/// `−D B σ q · sin(C θ) / sin θ`. The last factor is smooth in `q` on all of [0, 1], so one
/// polynomial gives it at every slip, and nothing is singular at zero. The error is below
/// `2e-5 D` for `C` from 0.5 to 2, and is zero for `C` of 1 or 2.
#[derive(Clone, Copy, Debug)]
pub(super) struct Friction<R> {
    stiffness_squared: R,
    /// `−D B sin(C θ) / sin θ` in powers of `q`, lowest first.
    gain: [R; TERMS],
    /// Whether the first term is known to be all of it, as for a `C` of 1.
    is_level: bool,
}

impl<R: Real> Friction<R> {
    /// Interpolates at Chebyshev nodes, by Newton's divided differences.
    pub fn new(tyre: &Tyre<R>) -> Self {
        let nodes: [f64; TERMS] =
            std::array::from_fn(|i| 0.5 + 0.5 * (PI * (i as f64 + 0.5) / TERMS as f64).cos());
        let peak = -tyre.friction * tyre.stiffness;
        let mut gain = nodes.map(|q| peak * (tyre.shape * q.acos()).sin() / q.acos().sin());
        for order in 1..TERMS {
            for i in (order..TERMS).rev() {
                gain[i] = (gain[i] - gain[i - 1]) / (nodes[i] - nodes[i - order]);
            }
        }
        for order in (0..TERMS - 1).rev() {
            for i in order..TERMS - 1 {
                gain[i] = gain[i] - gain[i + 1] * nodes[order];
            }
        }
        Self {
            stiffness_squared: tyre.stiffness.squared(),
            gain,
            is_level: false,
        }
    }

    /// The friction coefficients along and across a wheel that moves at `along` and `across` with
    /// a rim speed of `rim`. Its slip is `(along − rim, across) / √(rim² + floor_squared)`.
    #[inline(always)]
    pub fn at(&self, along: R, across: R, rim: R, floor_squared: R) -> [R; 2] {
        let sliding = along - rim;
        let scale_squared = rim.mul_add(rim, floor_squared);
        let gain = self.for_each_slip(sliding.mul_add(sliding, across * across), scale_squared);
        [gain * sliding, gain * across]
    }

    /// The friction for each m/s of sliding.
    #[inline(always)]
    fn for_each_slip(&self, sliding_squared: R, scale_squared: R) -> R {
        let inverse = sliding_squared
            .mul_add(self.stiffness_squared, scale_squared)
            .sqrt()
            .recip();
        if self.is_level {
            return self.gain[0] * inverse;
        }
        let q = scale_squared.sqrt() * inverse;
        // Pairs of terms shorten the chain of dependent instructions.
        let (g, q2) = (&self.gain, q * q);
        let high = g[5].mul_add(q, g[4]).mul_add(q2, g[3].mul_add(q, g[2]));
        high.mul_add(q2, g[1].mul_add(q, g[0])) * inverse
    }

    /// The friction across a wheel that rolls. Its slip is `across / max(|along|, floor)`.
    #[inline(always)]
    pub fn rolling(&self, along: R, across: R, floor_squared: R) -> R {
        let squared = along * along;
        let scale_squared = squared.if_less(floor_squared, floor_squared, squared);
        self.for_each_slip(across * across, scale_squared) * across
    }

    pub fn scaled(&self, grip: R) -> Self {
        Self {
            gain: self.gain.map(|term| term * grip),
            ..*self
        }
    }
}

impl Friction<f64> {
    /// The same, without the terms that are only rounding.
    pub fn pruned(self) -> Self {
        let [first, rest @ ..] = self.gain;
        Self {
            is_level: rest.iter().all(|term| term.abs() < 1e-10 * first.abs()),
            ..self
        }
    }

    #[inline(always)]
    pub fn lift<R: Real>(&self, like: R) -> Friction<R> {
        Friction {
            stiffness_squared: like.constant(self.stiffness_squared),
            gain: like.constants(&self.gain),
            is_level: self.is_level,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn matches_the_magic_formula_at_every_slip_and_shape() {
        let mut worst = 0.0_f64;
        for shape in (50..=200).map(|i| f64::from(i) / 100.0) {
            let friction = Friction::new(&Tyre {
                stiffness: 3.0,
                shape,
                friction: 1.0,
            });
            for angle in (0..1000).map(|i| f64::from(i) * PI / 2000.0) {
                let slip = angle.tan() / 3.0;
                let [along, across] = friction.at(0.6 * slip, 0.8 * slip, 0.0, 1.0);
                let exact = -(shape * angle).sin();
                worst = worst.max((along - 0.6 * exact).hypot(across - 0.8 * exact));
            }
        }
        assert!(worst < 2e-5, "{worst}");
    }
}
