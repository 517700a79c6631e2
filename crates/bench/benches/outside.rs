//! A user's program: MPPI on a cart-pole of their own, on lanes and as a black box.
//!
//! `cargo xtask bench outside` builds this file as a crate outside the workspace, so it may use
//! nothing but `shield-mppi-shield`.

use std::error::Error;
use std::hint::black_box;
use std::time::Instant;

use shield_mppi_shield::dynamics::{BlackBox, Integrated, Limits, Method, Model, Ode, Real, simd};
use shield_mppi_shield::sampling::{Covariance, Mppi, MppiSettings, Quadratic, Task};

const SAMPLES: usize = 1024;
const STEPS: usize = 200;
const DT: f64 = 0.04;

/// State (position, angle from upright, speed, spin), control force.
struct CartPole {
    cart_mass: f64,
    pole_mass: f64,
    length: f64,
}

impl Ode<4, 1> for CartPole {
    #[inline(always)]
    fn rates<R: Real>(&self, &[_, angle, speed, spin]: &[R; 4], &[force]: &[R; 1]) -> [R; 4] {
        const GRAVITY: f64 = 9.81;
        let (sin, cos) = angle.sin_cos();
        let swing = (spin.squared() * self.length - cos * GRAVITY) * sin * self.pole_mass;
        let push = (force + swing) / (sin.squared() * self.pole_mass + self.cart_mass);
        let topple = (sin * GRAVITY - push * cos) * self.length.recip();
        [speed, spin, push, topple]
    }
}

/// Balances the pole on one thread, and returns the median seconds of a step.
fn balance(model: &impl Model<4, 1>) -> Result<f64, Box<dyn Error>> {
    let mut settings = MppiSettings::default();
    settings.samples = SAMPLES;
    settings.dt = DT;
    settings.parallel_above = usize::MAX;
    let noise = Covariance::from_deviations([3.0])?;
    let mut mppi = Mppi::new(&settings, noise, Limits::new([-20.0], [20.0])?, 0)?;
    let cost = Quadratic {
        target: [0.0; 4],
        state: [1.0, 20.0, 0.5, 0.5],
        control: [0.0],
        terminal: [1.0, 100.0, 0.5, 5.0],
    };
    let task = Task::new(model, &cost);

    let mut state = [0.0, 0.2, 0.0, 0.0];
    let mut seconds = Vec::with_capacity(STEPS);
    for _ in 0..STEPS {
        let start = Instant::now();
        mppi.step(&task, black_box(&state), DT)?;
        seconds.push(start.elapsed().as_secs_f64());
        state = model.step(&state, &mppi.plan()[0], DT);
    }
    if state[1].abs() > 0.2 {
        return Err(format!("the pole fell to {} rad", state[1]).into());
    }
    seconds.sort_by(f64::total_cmp);
    Ok(seconds[STEPS / 2])
}

fn main() -> Result<(), Box<dyn Error>> {
    let cart_pole = CartPole {
        cart_mass: 1.0,
        pole_mass: 0.1,
        length: 0.5,
    };
    let model = Integrated::new(black_box(cart_pole), Method::Euler, DT / 4.0)?;
    let opaque = BlackBox(|x: &[f64; 4], u: &[f64; 1], dt: f64| model.step(x, u, dt));
    let (lanes, opaque) = (balance(&model)?, balance(&opaque)?);
    println!("| cart-pole, {SAMPLES} samples | median step | speed-up |\n|---|---|---|");
    println!("| as a `BlackBox` | {:.0} µs | |", opaque * 1e6);
    println!(
        "| on {} lanes | {:.0} µs | {:.1}× |\n",
        simd::instruction_set(),
        lanes * 1e6,
        opaque / lanes
    );
    Ok(())
}
