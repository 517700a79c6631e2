//! A network in place of the vehicle's tyres and steering, for the planner and for the guard alike.
//!
//! A network never comes to rest, and has seen little at a crawl. So the vehicle's own equations
//! take over there, and the bound on coasting holds as it does without a network.

use shield_mppi_dynamics::{Formula, Real};

use super::Car;
use crate::road::Road;
use crate::vehicle::LearnedBody;

/// Each of a network's accelerations is cut off at this many times what the vehicle's tyres give.
/// The guard's bound on the path between two substeps needs some limit.
const EXCESS: f64 = 1.5;

#[derive(Clone, Debug)]
pub(crate) struct Learned {
    body: LearnedBody,
    crawl: f64,
    /// The limits of the accelerations along, across and in yaw, at a grip of 1.
    most: [f64; 3],
    /// The factor on them.
    grip: f64,
}

impl Learned {
    /// How many times the tyres' greatest acceleration its own can be.
    pub const REACH: f64 = EXCESS * std::f64::consts::SQRT_2;

    /// For a vehicle whose tyres give this `acceleration`, and that times `agility` in yaw.
    pub fn new(body: LearnedBody, crawl: f64, acceleration: f64, agility: f64) -> Self {
        let most = [1.0, 1.0, agility].map(|factor| factor * EXCESS * acceleration);
        Self {
            body,
            crawl,
            most,
            grip: 1.0,
        }
    }

    pub fn with_grip(&self, grip: f64) -> Self {
        Self {
            grip: self.grip * grip,
            ..self.clone()
        }
    }

    /// Replaces the first three of the vehicle's `rates` of `body`, and gives the rate of the `roll`.
    /// The network's share grows from none at a crawl to all at twice that speed.
    #[inline(always)]
    pub fn amend<R: Real>(&self, rates: &mut [R; 5], body: &[R; 5], roll: R, u: &[R; 2]) -> R {
        let [vx, vy, r, ..] = *body;
        let speed = (vx * vx + vy * vy).sqrt();
        let share = (speed * self.crawl.recip() - 1.0)
            .at_least(0.0)
            .at_most(1.0);
        let learned = self.body.rates([vx, vy, r, roll], u);
        // What the turning frame adds does not depend on the grip.
        let inertial = [vy * r, -vx * r, vx.constant(0.0)];
        for i in 0..3 {
            let force = (learned[i] - inertial[i])
                .at_least(-self.most[i])
                .at_most(self.most[i]);
            rates[i] += (force * self.grip + inertial[i] - rates[i]) * share;
        }
        learned[3]
    }
}

/// The planner's step with a network. It is compiled once, and not into every planner's kernel.
pub(super) struct Step<'a> {
    pub car: &'a Car,
    pub learned: &'a Learned,
    pub road: &'a Road,
    pub dt: f64,
}

impl Formula<9, 2, 9> for Step<'_> {
    #[inline(always)]
    fn of<R: Real>(&self, x: &[R; 9], u: &[R; 2]) -> [R; 9] {
        self.car
            .learned_step(self.learned, self.road, x, u, self.dt)
    }
}
