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
}

/// Both axles' friction. Their roots and divisions are taken side by side.
#[derive(Clone, Copy, Debug)]
pub(super) struct Tyres<R> {
    pub front: Friction<R>,
    pub rear: Friction<R>,
    /// Whether the first term of each gain is known to be all of it, as for a `C` of 1.
    is_level: bool,
}

/// How a wheel slides.
#[derive(Clone, Copy)]
pub(super) struct Slip<R> {
    /// The square of the speed that the sliding is measured against, over `B`.
    scale_squared: R,
    /// That, plus the square of the sliding.
    squared: R,
}

/// The slow roots of both wheels' [`Slip`]s.
#[derive(Clone, Copy)]
pub(super) struct Slides<R> {
    /// A level gain does not need them.
    scales: [R; 2],
    /// `sin θ` for each m/s of sliding.
    inverses: [R; 2],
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
        }
    }

    /// Of a wheel that turns at `spin` and slides at `along` and `across`. Its slip is those over
    /// `√((spin · radius)² + slip_speed²)`.
    #[inline(always)]
    pub fn driven(&self, along: R, across: R, spin: R) -> Slip<R> {
        let scale_squared = (spin * self.radius_squared).mul_add(spin, self.floor_squared);
        let squared = across.mul_add(across, along.mul_add(along, scale_squared));
        Slip {
            scale_squared,
            squared,
        }
    }

    /// Of a wheel that rolls at `along`. Its slip is `across / max(|along|, slip_speed)`.
    #[inline(always)]
    pub fn rolling(&self, along: R, across: R) -> Slip<R> {
        let (squared, floor) = (along * along * self.softness, self.floor_squared);
        let scale_squared = squared.if_less(floor, floor, squared);
        Slip {
            scale_squared,
            squared: across.mul_add(across, scale_squared),
        }
    }

    /// The polynomial at `q`.
    #[inline(always)]
    fn gain_at(&self, q: R) -> R {
        // Pairs of terms shorten the chain of dependent instructions.
        let (g, q2) = (&self.gain, q * q);
        let high = g[5].mul_add(q, g[4]).mul_add(q2, g[3].mul_add(q, g[2]));
        high.mul_add(q2, g[1].mul_add(q, g[0]))
    }
}

impl<R: Real> Tyres<R> {
    pub fn new(front: Friction<R>, rear: Friction<R>) -> Self {
        Self {
            front,
            rear,
            is_level: false,
        }
    }

    #[inline(always)]
    pub fn slides(&self, [front, rear]: [Slip<R>; 2]) -> Slides<R> {
        let scales = [front.scale_squared, rear.scale_squared];
        Slides {
            scales: match self.is_level {
                true => scales,
                false => [scales[0].sqrt(), scales[1].sqrt()],
            },
            inverses: [front.squared.recip_sqrt(), rear.squared.recip_sqrt()],
        }
    }

    /// `g` times each friction coefficient, for each m/s of sliding.
    #[inline(always)]
    pub fn gains(&self, Slides { scales, inverses }: Slides<R>) -> [R; 2] {
        let [front, rear] = match self.is_level {
            true => [self.front.gain[0], self.rear.gain[0]],
            false => [
                self.front.gain_at(scales[0] * inverses[0]),
                self.rear.gain_at(scales[1] * inverses[1]),
            ],
        };
        [front * inverses[0], rear * inverses[1]]
    }

    pub fn scaled(&self, grip: R) -> Self {
        let [front, rear] = [self.front, self.rear].map(|tyre| Friction {
            gain: tyre.gain.map(|term| term * grip),
            ..tyre
        });
        Self {
            front,
            rear,
            ..*self
        }
    }
}

impl Tyres<f64> {
    /// The same, without the terms that are only rounding.
    pub fn pruned(self) -> Self {
        let is_level = |[first, rest @ ..]: [f64; TERMS]| {
            rest.iter().all(|term| term.abs() < 1e-10 * first.abs())
        };
        Self {
            is_level: is_level(self.front.gain) && is_level(self.rear.gain),
            ..self
        }
    }

    #[inline(always)]
    pub fn lift<R: Real>(&self, like: R) -> Tyres<R> {
        Tyres {
            front: self.front.lift(like),
            rear: self.rear.lift(like),
            is_level: self.is_level,
        }
    }
}

impl Friction<f64> {
    #[inline(always)]
    fn lift<R: Real>(&self, like: R) -> Friction<R> {
        Friction {
            radius_squared: like.constant(self.radius_squared),
            floor_squared: like.constant(self.floor_squared),
            softness: like.constant(self.softness),
            gain: like.constants(&self.gain),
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
            let friction = Friction::new(&tyre, 0.1, 0.6);
            let tyres = Tyres::new(friction, friction).pruned();
            assert_eq!(tyres.is_level, shape == 1.0);
            for angle in (0..1000).map(|i| f64::from(i) * PI / 2000.0) {
                let slip = angle.tan() / 3.0;
                let slips = [
                    friction.driven(0.6 * slip, 0.8 * slip, 8.0),
                    friction.rolling(1.0, slip),
                ];
                for gain in tyres.gains(tyres.slides(slips)) {
                    worst = worst.max((gain / GRAVITY * slip + (shape * angle).sin()).abs());
                }
            }
        }
        assert!(worst < 2e-5, "{worst}");
    }
}
