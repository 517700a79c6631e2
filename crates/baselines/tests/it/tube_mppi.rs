//! Tube-MPPI and its regulator.

use shield_mppi_baselines::{Lqr, TubeMppi, TubeMppiSettings};
use shield_mppi_dynamics::models::DoubleIntegrator;
use shield_mppi_dynamics::{BlackBox, Model, linearise};
use shield_mppi_sampling::{Fault, Task};

use crate::{DT, mppi, toward};

fn regulator() -> Lqr<2, 1> {
    Lqr::new([100.0, 10.0], [1.0], [100.0, 10.0]).unwrap()
}

fn tube(noise: f64, threshold: f64, smooth: bool) -> TubeMppi<2, 1> {
    let mut settings = TubeMppiSettings::default();
    (settings.threshold, settings.smooth) = (threshold, smooth);
    TubeMppi::new(mppi(noise, |_| ()), &settings, regulator()).unwrap()
}

#[test]
fn scalar_gains_are_ratios_of_fibonacci_numbers() {
    let sum = BlackBox(|x: &[f64; 1], u: &[f64; 1], _| [x[0] + u[0]]);
    let steps = [linearise(&sum, &[0.0], &[0.0], 1.0); 4];
    let lqr = Lqr::new([1.0], [1.0], [1.0]).unwrap();
    let expected = [21.0 / 34.0, 8.0 / 13.0, 3.0 / 5.0, 1.0 / 2.0];
    for ([[gain]], expected) in lqr.gains(&steps).unwrap().into_iter().zip(expected) {
        assert!((gain - expected).abs() < 1e-8, "{gain}");
    }
}

#[test]
fn short_steps_give_the_continuous_regulator() {
    // With unit weights that regulator is u = −p − √3 v.
    let steps = vec![linearise(&DoubleIntegrator, &[0.0; 2], &[0.0], 1e-3); 15_000];
    let lqr = Lqr::new([1.0; 2], [1.0], [0.0; 2]).unwrap();
    let [[position, velocity]] = lqr.gains(&steps).unwrap()[0];
    assert!((position - 1.0).abs() < 2e-3 && (velocity - 3_f64.sqrt()).abs() < 2e-3);
}

#[test]
fn a_free_control_is_refused() {
    let error = Lqr::new([1.0; 2], [0.0], [1.0; 2]).unwrap_err();
    assert_eq!(error.name, "control[0]");
}

#[test]
fn undisturbed_it_is_mppi_at_any_period() {
    let cost = toward(1.0);
    let task = Task::new(&DoubleIntegrator, &cost);
    for period in [0.02, DT] {
        let (mut plain, mut tube, mut x) = (mppi(1.0, |_| ()), tube(1.0, 0.0, false), [0.0; 2]);
        for _ in 0..20 {
            plain.step(&task, &x, period).unwrap();
            // With no threshold and equal costs, the twin keeps its own state and plan.
            tube.step(&task, &x, period).unwrap();
            assert_eq!(tube.plan(), plain.plan());
            x = DoubleIntegrator.step(&x, &tube.plan()[0], period);
        }
    }
}

#[test]
fn a_harmful_push_is_tracked_out_and_a_helpful_one_is_kept() {
    let cost = toward(1.0);
    let task = Task::new(&DoubleIntegrator, &cost);
    let steps = [linearise(&DoubleIntegrator, &[0.0; 2], &[0.0], DT); 10];
    let [[stiffness, _]] = regulator().gains(&steps).unwrap()[0];
    for (push, nominal, command) in [(-0.3, 0.0, 0.3 * stiffness), (0.3, 0.3, 0.0)] {
        // Without noise the plans stay zero, and the command is the regulator's alone.
        let mut tube = tube(0.0, 20.0, true);
        tube.step(&task, &[0.0; 2], DT).unwrap();
        tube.step(&task, &[push, 0.0], DT).unwrap();
        assert_eq!(tube.nominal_mut(), Some(&mut [nominal, 0.0]));
        assert!((tube.plan()[0][0] - command).abs() < 1e-12);
    }
}

#[test]
fn it_holds_its_target_against_a_force_that_moves_mppi() {
    let cost = toward(0.0);
    let task = Task::new(&DoubleIntegrator, &cost);
    let (mut plain, mut tube) = (mppi(0.2, |_| ()), tube(0.2, 0.0, true));
    let (mut loose, mut held) = ([0.0; 2], [0.0; 2]);
    let (mut worst_loose, mut worst_held) = (0.0_f64, 0.0_f64);
    for _ in 0..60 {
        plain.step(&task, &loose, DT).unwrap();
        loose = DoubleIntegrator.step(&loose, &[plain.plan()[0][0] + 2.0], DT);
        tube.step(&task, &held, DT).unwrap();
        held = DoubleIntegrator.step(&held, &[tube.plan()[0][0] + 2.0], DT);
        (worst_loose, worst_held) = (worst_loose.max(loose[0]), worst_held.max(held[0]));
    }
    assert!(worst_held < 0.5 * worst_loose, "{worst_held} {worst_loose}");
}

#[test]
fn a_fault_or_a_long_gap_drops_the_twin() {
    let cost = toward(1.0);
    let task = Task::new(&DoubleIntegrator, &cost);
    let mut tube = tube(1.0, 0.0, true);
    tube.step(&task, &[0.0; 2], DT).unwrap();
    tube.step(&task, &[-5.0, 0.0], 100.0).unwrap();
    assert_eq!(tube.nominal_mut(), Some(&mut [-5.0, 0.0]));
    let outcome = tube.step(&task, &[f64::NAN, 0.0], DT);
    assert!(matches!(outcome, Err(Fault::State { index: 0, .. })));
    assert_eq!(tube.nominal_mut(), None);
}
