//! CC-MPPI.

use shield_mppi_baselines::{CcMppi, CcMppiSettings, Lqr};
use shield_mppi_dynamics::models::DoubleIntegrator;
use shield_mppi_dynamics::{Model, Policy, Real};
use shield_mppi_sampling::{Fault, Mppi, Task};

use crate::{DT, FINAL_SQUARE, Sum, mppi, toward};

const OPEN: f64 = f64::INFINITY;

/// Spends as little feedback as meets the `bounds`.
fn bounded(mppi: Mppi<1>, share: f64, bounds: [f64; 2]) -> CcMppi<2, 1> {
    let mut settings = CcMppiSettings::default();
    settings.share = share;
    let effort = Lqr::new([0.0; 2], [1.0], [0.0; 2]).unwrap();
    let controller = CcMppi::new(mppi, &settings, effort).unwrap();
    controller.with_bounds(bounds).unwrap()
}

struct Spring;

impl Policy<2, 1> for Spring {
    #[inline(always)]
    fn control<R: Real>(&self, x: &[R; 2]) -> [R; 1] {
        [x[0] * -2.0 - x[1] * 0.5]
    }
}

#[test]
fn two_steps_have_a_closed_form() {
    // x₂ = (1 + K) ε₀ + ε₁, and the feedback costs K².
    let cases = [
        (3.0, OPEN, -0.75),
        (3.0, 2.0, -0.75),
        (0.0, 1.25, -0.25),
        // No gain gets below the last step's noise, so it does what it can.
        (0.0, 0.5, -1.0),
    ];
    for (terminal, bound, expected) in cases {
        let weights = Lqr::new([0.0], [1.0], [terminal]).unwrap();
        let sampler = mppi(1.0, |settings| settings.horizon = 2);
        let controller = CcMppi::new(sampler, &CcMppiSettings::default(), weights).unwrap();
        let mut controller = controller.with_bounds([bound]).unwrap();
        let task = Task::new(&Sum, &FINAL_SQUARE);
        controller.step(&task, &[0.0], DT).unwrap();
        let [first, second] = [0, 1].map(|k| controller.gains()[k][0][0]);
        assert!(first == 0.0 && (second - expected).abs() < 3e-3, "{second}");
        let [deviation] = controller.final_deviations().unwrap();
        assert!((deviation - (1.0 + expected).hypot(1.0)).abs() < 1e-3);
    }
}

#[test]
fn the_samples_spread_as_predicted_and_no_more_than_allowed() {
    const SAMPLES: usize = 20_000;
    let (cost, start) = (toward(1.0), [0.2, -0.1]);
    for (correlation, guide) in [(0.0, None), (0.7, None), (0.7, Some(&Spring))] {
        let task = Task::new(&DoubleIntegrator, &cost).guided(guide);
        let [free, steered] = [[OPEN; 2], [0.02, 0.08]].map(|bounds| {
            let sampler = mppi(0.4, |settings| {
                (settings.samples, settings.correlation) = (SAMPLES, correlation);
            });
            let mut controller = bounded(sampler, 1.0, bounds);
            // The second step has a warm start that is not zero.
            for _ in 0..2 {
                controller.step(&task, &start, DT).unwrap();
            }
            let (mut sums, mut squares, mut controls) = ([0.0; 2], [0.0; 2], [[0.0]; 10]);
            for sample in 0..SAMPLES {
                (controller.mppi()).sample_controls(&task, &start, sample, &mut controls);
                let end = (controls.iter()).fold(start, |x, u| DoubleIntegrator.step(&x, u, DT));
                for i in 0..2 {
                    sums[i] += end[i] / SAMPLES as f64;
                    squares[i] += end[i] * end[i] / SAMPLES as f64;
                }
            }
            let predicted = controller.final_deviations().unwrap();
            for i in 0..2 {
                // The standard error is 0.5%.
                let ratio = (squares[i] - sums[i] * sums[i]).sqrt() / predicted[i];
                assert!((ratio - 1.0).abs() < 0.025, "{ratio}");
            }
            predicted
        });
        assert!(free[0] > 0.05 && free[1] > 0.1, "{free:?}");
        assert!((steered[0] - 0.02).abs() < 1e-4, "{steered:?}");
        assert!(steered[1] < 0.08 + 1e-4, "{steered:?}");
    }
}

#[test]
fn only_its_share_of_the_samples_differs_from_mppi() {
    let cost = toward(1.0);
    let task = Task::new(&DoubleIntegrator, &cost);
    for (share, count) in [(0.0, 0), (0.37, 37), (1.0, 100)] {
        let mut plain = mppi(1.0, |settings| settings.samples = 100);
        let mut controller = bounded(plain.clone(), share, [0.05, OPEN]);
        plain.step(&task, &[0.0; 2], DT).unwrap();
        controller.step(&task, &[0.0; 2], DT).unwrap();
        let pairs = controller.mppi().costs().iter().zip(plain.costs());
        for (sample, (own, plain)) in pairs.enumerate() {
            assert_eq!(own != plain, sample < count, "{sample}");
        }
        assert_eq!(controller.plan() == plain.plan(), count == 0);
    }
}

#[test]
fn with_nothing_to_steer_it_is_mppi() {
    let cost = toward(1.0);
    let task = Task::new(&DoubleIntegrator, &cost);
    for (noise, horizon, fed_back) in [(1.0, 10, false), (1.0, 1, true), (0.0, 10, true)] {
        let mut plain = mppi(noise, |settings| settings.horizon = horizon);
        let mut controller = bounded(plain.clone(), 1.0, [0.01; 2]).with_feedback([fed_back; 2]);
        for _ in 0..5 {
            plain.step(&task, &[0.0; 2], 0.03).unwrap();
            controller.step(&task, &[0.0; 2], 0.03).unwrap();
            assert_eq!(controller.plan(), plain.plan());
        }
    }
}

#[test]
fn bad_input_is_refused() {
    let cost = toward(1.0);
    let mut controller = bounded(mppi(1.0, |_| ()), 1.0, [0.1; 2]);
    let outcome = controller.step(&Task::new(&DoubleIntegrator, &cost), &[0.0, f64::NAN], DT);
    assert!(matches!(outcome, Err(Fault::State { index: 1, .. })));
    let error = controller.with_bounds([1.0, f64::NAN]).unwrap_err();
    assert_eq!(error.name, "bounds[1]");
}
