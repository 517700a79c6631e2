//! Tyre friction: Pacejka's magic formula for combined slip, without trigonometry.

use std::f64::consts::PI;

use serde::{Deserialize, Serialize};
use shield_mppi_dynamics::Real;

use super::GRAVITY;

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
    /// The squares of the wheel's radius, of the slip speed and of 1, each over `B²`.
    radius_squared: R,
    floor_squared: R,
    softness: R,
    /// `−g D sin(C θ) / sin θ` in powers of `q`, lowest first.
    gain: [R; TERMS],
    /// Whether the first term is known to be all of it, as for a `C` of 1.
    is_level: bool,
}

/// How a wheel slides, as far as the slow root and division.
#[derive(Clone, Copy)]
pub(super) struct Slide<R> {
    /// The speed that the sliding is measured against, over `B`. A level gain does not need it.
    scale: R,
    /// `sin θ` for each m/s of sliding.
    inverse: R,
}

impl<R: Real> Friction<R> {
    /// Interpolates at Chebyshev nodes, by Newton's divided differences.
    pub fn new(tyre: &Tyre<R>, radius: R, slip_speed: R) -> Self {
        let nodes: [f64; TERMS] =
            std::array::from_fn(|i| 0.5 + 0.5 * (PI * (i as f64 + 0.5) / TERMS as f64).cos());
        let mut gain = nodes
            .map(|q| tyre.friction * -GRAVITY * (tyre.shape * q.acos()).sin() / q.acos().sin());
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
        let softness = tyre.stiffness.squared().recip();
        Self {
            radius_squared: radius.squared() * softness,
            floor_squared: slip_speed.squared() * softness,
            softness,
            gain,
            is_level: false,
        }
    }

    /// Of a wheel that turns at `spin` and slides at `along` and `across`. Its slip is those over
    /// `√((spin · radius)² + slip_speed²)`.
    #[inline(always)]
    pub fn driven(&self, along: R, across: R, spin: R) -> Slide<R> {
        let scale_squared = (spin * self.radius_squared).mul_add(spin, self.floor_squared);
        let squared = along.mul_add(along, across.mul_add(across, scale_squared));
        self.slide(squared, scale_squared)
    }

    /// Of a wheel that rolls at `along`. Its slip is `across / max(|along|, slip_speed)`.
    #[inline(always)]
    pub fn rolling(&self, along: R, across: R) -> Slide<R> {
        let (squared, floor) = (along * along * self.softness, self.floor_squared);
        let scale_squared = squared.if_less(floor, floor, squared);
        self.slide(across.mul_add(across, scale_squared), scale_squared)
    }

    /// `squared` includes the square of the sliding.
    #[inline(always)]
    fn slide(&self, squared: R, scale_squared: R) -> Slide<R> {
        Slide {
            scale: if self.is_level {
                scale_squared
            } else {
                scale_squared.sqrt()
            },
            inverse: squared.recip_sqrt(),
        }
    }

    /// `g` times the friction coefficient for each m/s of sliding.
    #[inline(always)]
    pub fn gain_at(&self, slide: Slide<R>) -> R {
        if self.is_level {
            return self.gain[0] * slide.inverse;
        }
        let q = slide.scale * slide.inverse;
        // Pairs of terms shorten the chain of dependent instructions.
        let (g, q2) = (&self.gain, q * q);
        let high = g[5].mul_add(q, g[4]).mul_add(q2, g[3].mul_add(q, g[2]));
        high.mul_add(q2, g[1].mul_add(q, g[0])) * slide.inverse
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
            radius_squared: like.constant(self.radius_squared),
            floor_squared: like.constant(self.floor_squared),
            softness: like.constant(self.softness),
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
            let tyre = Tyre {
                stiffness: 3.0,
                shape,
                friction: 1.0,
            };
            let friction = Friction::new(&tyre, 0.1, 0.6).pruned();
            assert_eq!(friction.is_level, shape == 1.0);
            for angle in (0..1000).map(|i| f64::from(i) * PI / 2000.0) {
                let slip = angle.tan() / 3.0;
                let slides = [
                    friction.driven(0.6 * slip, 0.8 * slip, 8.0),
                    friction.rolling(1.0, slip),
                ];
                for gain in slides.map(|slide| friction.gain_at(slide)) {
                    worst = worst.max((gain / GRAVITY * slip + (shape * angle).sin()).abs());
                }
            }
        }
        assert!(worst < 2e-5, "{worst}");
    }
}
