//! Robust MPPI. With `γ = λ = 1` and unit noise, MPPI's own control cost is `u² / 2`.

use shield_mppi_baselines::{Lqr, RobustMppi, RobustMppiSettings};
use shield_mppi_dynamics::models::DoubleIntegrator;
use shield_mppi_dynamics::{Model, linearise};
use shield_mppi_sampling::{Fault, Mppi, Quadratic, Task};

use crate::{DT, FINAL_SQUARE, Sum, mppi, toward};

fn robust<const NX: usize>(
    mppi: Mppi<1>,
    threshold: f64,
    regulator: Lqr<NX, 1>,
) -> RobustMppi<NX, 1> {
    let mut settings = RobustMppiSettings::default();
    (settings.threshold, settings.candidate_samples) = (threshold, 5000);
    RobustMppi::new(mppi, &settings, regulator, 7).unwrap()
}

/// A sampler whose means are within about 0.005 of their limits.
fn thorough(horizon: usize) -> Mppi<1> {
    mppi(1.0, |settings| {
        (settings.samples, settings.horizon) = (200_000, horizon);
        settings.control_cost = 1.0;
    })
}

fn stiff() -> Lqr<2, 1> {
    Lqr::new([2.0, 1.0], [1.0], [2.0, 1.0]).unwrap()
}

/// One step of a [`Sum`] whose gain is 1/2, after a first step from 1.5 and a push to `state`.
/// The first control is −1, so the candidates run from 1.5 through 0.5 to `state`.
fn pushed(threshold: f64, state: f64) -> RobustMppi<1, 1> {
    let task = Task::new(&Sum, &FINAL_SQUARE);
    let regulator = Lqr::new([0.0], [1.0], [1.0]).unwrap();
    let mut robust = robust(thorough(1), threshold, regulator);
    robust.step(&task, &[1.5], DT).unwrap();
    assert!((robust.plan()[0][0] + 1.0).abs() < 0.02);
    robust.step(&task, &[state], DT).unwrap();
    robust
}

/// `−ln E[exp(−(x + u)²)]` for standard normal `u`.
fn free_energy(x: f64) -> f64 {
    x * x / 3.0 + 0.5 * 3_f64.ln()
}

#[test]
fn the_nominal_state_is_the_last_candidate_within_the_threshold() {
    // From 0.5 to 2.5 the candidates are 0.5 apart.
    for expected in [1.0, 1.5, 2.0, 2.5] {
        let mut robust = pushed(free_energy(expected + 0.25), 2.5);
        let [nominal] = *robust.nominal_mut().unwrap();
        assert!((nominal - expected).abs() < 0.02, "{nominal}");
        let error = robust.free_energy().unwrap() - free_energy(nominal);
        assert!(error.abs() < 0.08, "{error}");
    }
}

#[test]
fn with_none_within_it_the_nominal_state_moves_on_to_the_best() {
    for (state, expected) in [(2.5, 0.5), (-1.5, 0.0)] {
        let [nominal] = *pushed(0.0, state).nominal_mut().unwrap();
        assert!((nominal - expected).abs() < 0.02, "{nominal}");
    }
}

#[test]
fn the_nominal_state_waits_if_only_that_keeps_it_within_the_threshold() {
    // Without noise the plan stays zero, and the free energy is the square of the final position.
    let mut cost = toward(0.0);
    (cost.state, cost.terminal) = ([0.0; 2], [1.0, 0.0]);
    let task = Task::new(&DoubleIntegrator, &cost);
    let mut robust = robust(mppi(0.0, |_| ()), 1.06_f64.powi(2), stiff());
    robust.step(&task, &[0.0, 1.0], DT).unwrap();
    robust.step(&task, &[0.1, 1.0], DT).unwrap();
    assert!((robust.nominal_mut().unwrap()[0] - 0.05).abs() < 1e-12);
    assert!(robust.plan()[0][0] < 0.0);
}

#[test]
fn the_nominal_plan_is_the_mean_under_the_mixed_cost() {
    let threshold = free_energy(1.625);
    let mut robust = pushed(threshold, 3.5);
    let [nominal] = *robust.nominal_mut().unwrap();
    let feedback = -0.5 * (3.5 - nominal);
    let mean_under = |threshold: f64| {
        let weight = |u: f64| {
            let own = (nominal + u).powi(2);
            let tracked = (3.5 + u + feedback).powi(2) + 0.5 * feedback * feedback;
            (-0.5 * own - 0.5 * tracked.min(threshold).max(own) - 0.5 * u * u).exp()
        };
        let grid = || (-6000..6000).map(|i| f64::from(i) * 1e-3);
        grid().map(|u| u * weight(u)).sum::<f64>() / grid().map(weight).sum::<f64>()
    };
    let (found, expected) = (robust.nominal_plan()[0][0], mean_under(threshold));
    assert!((found - expected).abs() < 0.008, "{found} {expected}");
    // Neither the nominal cost alone nor the mix without its cap would pass.
    for other in [f64::NEG_INFINITY, f64::INFINITY] {
        assert!((mean_under(other) - expected).abs() > 0.03);
    }
}

#[test]
fn whatever_the_tracker_each_system_gets_its_own_optimal_control() {
    let cost = Quadratic {
        target: [0.0; 2],
        state: [1.0, 0.5],
        control: [0.0],
        terminal: [3.0, 1.0],
    };
    let task = Task::new(&DoubleIntegrator, &cost);
    let steps = [linearise(&DoubleIntegrator, &[0.0; 2], &[0.0], DT); 6];
    let optimal = Lqr::new(cost.state, [0.5], cost.terminal).unwrap();
    let [gain] = optimal.gains(&steps).unwrap()[0];
    let best = |x: [f64; 2]| -gain[0] * x[0] - gain[1] * x[1];
    for regulator in [stiff(), Lqr::new([0.0; 2], [1.0], [0.0; 2]).unwrap()] {
        let (mut robust, state) = (robust(thorough(6), -1.0, regulator), [0.8, 0.5]);
        robust.step(&task, &[0.3, 0.0], DT).unwrap();
        robust.step(&task, &state, DT).unwrap();
        let nominal = *robust.nominal_mut().unwrap();
        assert!(best(nominal) - best(state) > 0.4);
        assert!((robust.plan()[0][0] - best(state)).abs() < 0.03);
        assert!((robust.nominal_plan()[0][0] - best(nominal)).abs() < 0.03);
    }
}

#[test]
fn with_no_threshold_it_is_mppi() {
    let cost = toward(1.0);
    let task = Task::new(&DoubleIntegrator, &cost);
    for period in [0.02, DT] {
        let (mut plain, mut x) = (mppi(1.0, |_| ()), [0.0; 2]);
        let mut robust = robust(plain.clone(), 1e15, stiff());
        for _ in 0..20 {
            plain.step(&task, &x, period).unwrap();
            robust.step(&task, &x, period).unwrap();
            assert_eq!(robust.plan(), plain.plan());
            x = DoubleIntegrator.step(&x, &[robust.plan()[0][0] + 1.0], period);
        }
    }
}

#[test]
fn a_fault_or_a_long_gap_drops_the_nominal_state() {
    let cost = toward(1.0);
    let task = Task::new(&DoubleIntegrator, &cost);
    let mut robust = robust(mppi(1.0, |_| ()), 0.0, stiff());
    robust.step(&task, &[0.0; 2], DT).unwrap();
    robust.step(&task, &[-5.0, 0.0], 100.0).unwrap();
    assert_eq!(robust.nominal_mut(), Some(&mut [-5.0, 0.0]));
    let outcome = robust.step(&task, &[1e30, 0.0], DT);
    assert_eq!(outcome, Err(Fault::NoUsableSample));
    assert_eq!(robust.nominal_mut(), None);
    let outcome = robust.step(&task, &[f64::NAN, 0.0], DT);
    assert!(matches!(outcome, Err(Fault::State { index: 0, .. })));
}
