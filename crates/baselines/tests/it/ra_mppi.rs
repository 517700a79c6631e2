//! Risk-aware MPPI.

use shield_mppi_baselines::{RaMppi, RaMppiSettings, Risk};
use shield_mppi_dynamics::models::DoubleIntegrator;
use shield_mppi_dynamics::{Model, Real};
use shield_mppi_sampling::{Fault, MppiSettings, Quadratic, Task, Temperature};

use crate::{DT, deviations, mppi, toward};

/// The position itself, so that the loss is Gaussian.
struct Position;

impl Risk<2> for Position {
    fn risk<R: Real>(&self, x: &[R; 2]) -> R {
        x[0]
    }
}

/// 1 beyond 1 m.
struct Wall;

impl Risk<2> for Wall {
    fn risk<R: Real>(&self, &[p, _]: &[R; 2]) -> R {
        p.if_less(p.constant(1.0), p.constant(0.0), p.constant(1.0))
    }
}

fn cautious(change: impl FnOnce(&mut MppiSettings)) -> RaMppi<2, 1> {
    let mut settings = RaMppiSettings::default();
    (settings.rollouts, settings.confidence) = (40, 0.9);
    (settings.weight, settings.threshold) = (100.0, 0.0);
    RaMppi::new(mppi(1.0, change), &settings, &deviations([0.03, 0.0]), 7).unwrap()
}

#[test]
fn the_penalty_is_the_cvar_of_a_gaussian_loss() {
    let free = Quadratic {
        state: [0.0; 2],
        terminal: [0.0; 2],
        ..toward(0.0)
    };
    // Ten steps of a random walk from 1 sum to 10, with a variance of σ² (1² + … + 10²).
    let (mean, deviation) = (10.0, 0.1 * 385_f64.sqrt());
    // The standard normal's CVaR is φ(z) / (1 − α).
    for (confidence, standard) in [(0.5, 0.797_885), (0.9, 1.754_983), (0.95, 2.062_713)] {
        let mut settings = RaMppiSettings::default();
        (settings.rollouts, settings.confidence, settings.weight) = (10_000, confidence, 1.0);
        let still = mppi(0.0, |mppi| mppi.samples = 1);
        let mut planner = RaMppi::new(still, &settings, &deviations([0.1, 0.0]), 1).unwrap();
        let task = Task::new(&DoubleIntegrator, &free);
        let update = planner.step(&task, &Position, &[1.0, 0.0], DT).unwrap();
        let found = (update.least_cost - mean) / deviation;
        assert!((found - standard).abs() < 0.06, "{found} at {confidence}");
    }
}

#[test]
fn it_keeps_its_distance_from_a_wall_that_mppi_sits_on() {
    let cost = toward(1.0);
    let task = Task::new(&DoubleIntegrator, &cost);
    let (mut plain, mut aware) = (mppi(1.0, |_| ()), cautious(|_| ()));
    let (mut bold, mut wary) = ([0.0; 2], [0.0; 2]);
    for _ in 0..40 {
        plain.step(&task, &bold, DT).unwrap();
        bold = DoubleIntegrator.step(&bold, &plain.plan()[0], DT);
        aware.step(&task, &Wall, &wary, DT).unwrap();
        wary = DoubleIntegrator.step(&wary, &aware.plan()[0], DT);
    }
    assert!((bold[0] - 1.0).abs() < 0.05, "{bold:?}");
    assert!((0.6..0.92).contains(&wary[0]), "{wary:?}");
}

#[test]
fn samples_that_are_skipped_would_have_had_no_weight() {
    let (cost, state) = (toward(1.0), [0.7, 0.5]);
    let task = Task::new(&DoubleIntegrator, &cost);
    let best = |temperature| {
        let mut planner = cautious(|mppi| mppi.temperature = temperature);
        let update = planner.step(&task, &Wall, &state, DT).unwrap();
        (planner.assessed(), update.best, planner.plan().to_vec())
    };
    // Both temperatures give all weight to the best sample, but only a fixed one can skip.
    let lazy = best(Temperature::Fixed(1e-6));
    let full = best(Temperature::Relative(1e-9));
    assert!(lazy.0 > 16 && lazy.0 < 256, "{}", lazy.0);
    assert_eq!(full, (256, lazy.1, lazy.2));
    let riskless = mppi(1.0, |_| ()).step(&task, &state, DT).unwrap();
    assert_ne!(riskless.best, lazy.1);
}

#[test]
fn threads_do_not_change_the_plan() {
    let cost = toward(1.0);
    let [serial, parallel] = [usize::MAX, 0].map(|above| {
        let mut planner = cautious(|mppi| mppi.parallel_above = above);
        let task = Task::new(&DoubleIntegrator, &cost);
        planner.step(&task, &Wall, &[0.7, 0.5], DT).unwrap();
        planner.plan().to_vec()
    });
    assert_eq!(serial, parallel);
}

#[test]
fn a_risk_that_is_never_a_number_is_a_fault() {
    struct Broken;
    impl Risk<2> for Broken {
        fn risk<R: Real>(&self, x: &[R; 2]) -> R {
            x[0].constant(f64::NAN)
        }
    }
    let cost = toward(1.0);
    let task = Task::new(&DoubleIntegrator, &cost);
    let outcome = cautious(|_| ()).step(&task, &Broken, &[0.0; 2], DT);
    assert_eq!(outcome, Err(Fault::NoUsableSample));
}
