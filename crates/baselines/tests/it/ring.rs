//! The experiment of Robust MPPI's authors: a point mass circles in a narrow ring, while its
//! controls suffer ten times the noise that the planner samples.

use ndarray_rand::rand::rngs::StdRng;
use ndarray_rand::rand::{Rng, SeedableRng};
use ndarray_rand::rand_distr::StandardNormal;
use shield_mppi_baselines::{Lqr, RobustMppi, RobustMppiSettings};
use shield_mppi_dynamics::{Limits, Model, Real};
use shield_mppi_sampling::{Cost, Mppi, MppiSettings, Task, Temperature};

use crate::deviations;

const DT: f64 = 0.02;
const RADIUS: f64 = 2.0;
const HALF_WIDTH: f64 = 0.125;
/// The authors count it as a failure to get this far from the middle of the ring.
const TUBE: f64 = 0.325;
const SPEED: f64 = 2.0;

struct Ring;

impl Model<4, 2> for Ring {
    #[inline(always)]
    fn step<R: Real>(&self, &[x, y, vx, vy]: &[R; 4], u: &[R; 2], dt: f64) -> [R; 4] {
        [x + vx * dt, y + vy * dt, vx + u[0] * dt, vy + u[1] * dt]
    }
}

impl Cost<4, 2> for Ring {
    #[inline(always)]
    fn running<R: Real>(&self, state: &[R; 4], _: &[R; 2]) -> R {
        let [x, y, vx, vy] = *state;
        let speed = (vx * vx + vy * vy).sqrt() - SPEED;
        let momentum = x * vy - y * vx - RADIUS * SPEED;
        let [edge, inside, outside] = x.constants(&[HALF_WIDTH, 0.0, 1000.0]);
        speed.abs() + momentum.abs() + offset(state).if_less(edge, inside, outside)
    }
}

#[inline(always)]
fn offset<R: Real>(&[x, y, ..]: &[R; 4]) -> R {
    ((x * x + y * y).sqrt() - RADIUS).abs()
}

/// The share of the steps that end outside the tube, under this much `noise` on the controls.
fn share_lost(seed: u64, noise: f64, mut control: impl FnMut(&[f64; 4]) -> [f64; 2]) -> f64 {
    const STEPS: usize = 2000;
    let (mut random, mut x) = (StdRng::seed_from_u64(seed), [RADIUS, 0.0, 0.0, 1.0]);
    let is_lost = |_: &usize| {
        let u = control(&x).map(|u| u + noise * random.sample::<f64, _>(StandardNormal));
        x = Ring.step(&x, &u, DT);
        offset(&x) > TUBE
    };
    (0..STEPS).filter(is_lost).count() as f64 / STEPS as f64
}

#[test]
fn robust_mppi_stays_near_the_ring_that_mppi_loses() {
    let mut settings = MppiSettings::default();
    (settings.horizon, settings.dt, settings.parallel_above) = (50, DT, usize::MAX);
    (settings.temperature, settings.control_cost) = (Temperature::Fixed(2.0), 2.0);
    let limits = Limits::new([f64::NEG_INFINITY; 2], [f64::INFINITY; 2]).unwrap();
    let mut own = RobustMppiSettings::default();
    (own.threshold, own.candidate_samples) = (20.0, 32);
    let regulator = Lqr::new([500.0, 500.0, 100.0, 100.0], [1.0; 2], [1.0; 4]).unwrap();
    let task = Task::new(&Ring, &Ring);
    for seed in 0..2 {
        let sampler = Mppi::new(&settings, deviations([1.0; 2]), limits, seed).unwrap();
        let [calm, plain] = [1.0, 10.0].map(|noise| {
            let mut plain = sampler.clone();
            share_lost(seed, noise, |x| {
                plain.step(&task, x, DT).unwrap();
                plain.plan()[0]
            })
        });
        let mut robust = RobustMppi::new(sampler, &own, regulator, seed).unwrap();
        let robust = share_lost(seed, 10.0, |x| {
            robust.step(&task, x, DT).unwrap();
            robust.plan()[0]
        });
        assert!(
            calm == 0.0 && plain > 0.2 && robust < 0.01,
            "{calm} {plain} {robust}"
        );
    }
}
