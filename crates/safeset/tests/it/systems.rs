//! A cart between two walls, and a flier that cannot stop, among posts.

use std::f64::consts::PI;

use shield_mppi_safeset::Problem;
use shield_mppi_shield::barriers::Barrier;
use shield_mppi_shield::dynamics::models::DoubleIntegrator;
use shield_mppi_shield::dynamics::{Axis, Limits, Model, Real};

/// At this distance on both sides.
#[derive(Clone, Copy, Debug)]
pub struct Walls(pub f64);

impl Barrier<2> for Walls {
    #[inline(always)]
    fn value<R: Real>(&self, x: &[R; 2]) -> R {
        -x[0].abs() + self.0
    }
}

pub type Cart = Problem<DoubleIntegrator, Walls, 2, 1>;
pub type Edit = fn(&mut Cart);

/// On `nodes` nodes each way, with a force of 1.
pub fn cart(nodes: usize) -> Cart {
    let axes = [
        Axis::clamped(-1.5, 1.5, nodes),
        Axis::clamped(-3.0, 3.0, nodes),
    ];
    let limits = Limits::new([-1.0], [1.0]).unwrap();
    Problem::new(DoubleIntegrator, Walls(1.0), limits, 0.05, axes)
}

/// At 1 m/s, under a rate of turn.
#[derive(Clone, Copy, Debug)]
pub struct Flier;

impl Model<3, 1> for Flier {
    #[inline(always)]
    fn step<R: Real>(&self, &[x, y, heading]: &[R; 3], &[turn]: &[R; 1], dt: f64) -> [R; 3] {
        let (sin, cos) = heading.sin_cos();
        [x + cos * dt, y + sin * dt, heading + turn * dt]
    }
}

/// A round yard with a thick post and a thin one.
#[derive(Clone, Copy, Debug)]
pub struct Yard;

impl Barrier<3> for Yard {
    #[inline(always)]
    fn value<R: Real>(&self, &[x, y, _]: &[R; 3]) -> R {
        let mut least = -(x * x + y * y).sqrt() + 2.0;
        for [east, north, radius] in [[0.8, 0.3, 0.5], [-0.4, -1.2, 0.03]] {
            least = least.min(((x - east).squared() + (y - north).squared()).sqrt() - radius);
        }
        least
    }
}

pub fn flier() -> Problem<Flier, Yard, 3, 1> {
    let across = Axis::clamped(-2.1, 2.1, 64);
    let limits = Limits::new([-2.5], [2.5]).unwrap();
    Problem::new(
        Flier,
        Yard,
        limits,
        0.05,
        [across, across, Axis::periodic(-PI, PI, 48)],
    )
}

/// Its torque cannot hold it far from the top, where the angle is zero. So its value jumps.
#[derive(Clone, Copy, Debug)]
pub struct Pendulum;

impl Model<2, 1> for Pendulum {
    #[inline(always)]
    fn step<R: Real>(&self, &[angle, speed]: &[R; 2], &[torque]: &[R; 1], dt: f64) -> [R; 2] {
        let speed = speed + (angle.sin() * 15.0 + torque * 3.0) * dt;
        [angle + speed * dt, speed]
    }
}

/// It keeps 0.4 rad away from the angle 1.2.
impl Barrier<2> for Pendulum {
    #[inline(always)]
    fn value<R: Real>(&self, x: &[R; 2]) -> R {
        let (sin, cos) = (x[0] - 1.2).sin_cos();
        sin.atan2(cos).abs() - 0.4
    }
}

pub fn pendulum() -> Problem<Pendulum, Pendulum, 2, 1> {
    let axes = [Axis::periodic(-PI, PI, 200), Axis::clamped(-9.0, 9.0, 201)];
    Problem::new(
        Pendulum,
        Pendulum,
        Limits::new([-2.0], [2.0]).unwrap(),
        0.05,
        axes,
    )
}
