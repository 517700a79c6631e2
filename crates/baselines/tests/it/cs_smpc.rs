//! Covariance-steering stochastic MPC.

use ndarray_rand::rand::rngs::StdRng;
use ndarray_rand::rand::{Rng, SeedableRng};
use ndarray_rand::rand_distr::StandardNormal;
use shield_mppi_baselines::{CsSmpc, CsSmpcSettings, Feasibility, Lqr, Slab};
use shield_mppi_dynamics::models::DoubleIntegrator;
use shield_mppi_dynamics::{BlackBox, Limits, Model, linearise};
use shield_mppi_sampling::{Fault, Quadratic};

use crate::{DT, deviations, limits, toward};

const START: [f64; 2] = [0.5, 0.0];
const TRIALS: usize = 20_000;

fn wall(_: &[f64; 2]) -> [Slab<2>; 1] {
    [Slab::new([1.0, 0.0], f64::NEG_INFINITY, 1.0)]
}

fn controller(noise: [f64; 2], change: impl FnOnce(&mut CsSmpcSettings)) -> CsSmpc<2, 1> {
    let mut settings = CsSmpcSettings::default();
    change(&mut settings);
    CsSmpc::new(&settings, &deviations(noise), limits(f64::INFINITY)).unwrap()
}

fn press_on_the_wall(controller: &mut CsSmpc<2, 1>) {
    let outcome = controller.step(&DoubleIntegrator, &toward(2.0), wall, &START, DT);
    assert_eq!(outcome, Ok(Feasibility::Feasible));
}

/// Follows the whole policy many times: how often each step is beyond the wall, and the mean cost.
fn simulate(controller: &CsSmpc<2, 1>, noise: [f64; 2]) -> (Vec<f64>, f64) {
    let (cost, mut random) = (toward(2.0), StdRng::seed_from_u64(3));
    let (mut rates, mut total) = (vec![0.0; 10], 0.0);
    for _ in 0..TRIALS {
        let (mut x, mut y) = (START, [0.0; 2]);
        for (k, ([v], [gain])) in controller.plan().iter().zip(controller.gains()).enumerate() {
            let u = v + gain[0] * y[0] + gain[1] * y[1];
            x = DoubleIntegrator.step(&x, &[u], DT);
            y = DoubleIntegrator.step(&y, &[0.0], DT);
            let weights = if k == 9 { cost.terminal } else { cost.state };
            for i in 0..2 {
                let kick = noise[i] * random.sample::<f64, _>(StandardNormal);
                (x[i], y[i]) = (x[i] + kick, y[i] + kick);
                total += weights[i] * (x[i] - cost.target[i]).powi(2);
            }
            total += cost.control[0] * u * u;
            rates[k] += f64::from(x[0] > 1.0) / TRIALS as f64;
        }
    }
    (rates, total / TRIALS as f64)
}

#[test]
fn the_wall_is_crossed_as_often_as_allowed() {
    let cases = [
        (0.95, [0.02, 0.1], [true, true]),
        (0.8, [0.0, 0.2], [true, true]),
        (0.9, [0.02, 0.1], [false, true]),
        (0.9, [0.02, 0.1], [false, false]),
    ];
    for (probability, noise, fed_back) in cases {
        let controller = controller(noise, |settings| settings.probability = probability);
        let mut controller = controller.with_feedback(fed_back);
        press_on_the_wall(&mut controller);
        let (rates, _) = simulate(&controller, noise);
        let worst = rates.iter().copied().fold(0.0, f64::max);
        let error = (probability * (1.0 - probability) / TRIALS as f64).sqrt();
        let excess = worst - (1.0 - probability);
        assert!(excess.abs() < 4.0 * error, "{rates:?} at {probability}");
    }
}

#[test]
fn later_steps_bound_only_the_mean() {
    let noise = [0.02, 0.1];
    let mut controller = controller(noise, |settings| settings.chance_steps = 6);
    press_on_the_wall(&mut controller);
    let (rates, _) = simulate(&controller, noise);
    assert!(rates[..6].iter().all(|&rate| rate < 0.06), "{rates:?}");
    assert!((rates[9] - 0.5).abs() < 0.02, "{rates:?}");
}

#[test]
fn each_state_that_is_fed_back_lowers_the_cost() {
    let noise = [0.02, 0.2];
    let [none, some, all] = [[false, false], [false, true], [true, true]].map(|fed_back| {
        let mut controller = controller(noise, |_| ()).with_feedback(fed_back);
        press_on_the_wall(&mut controller);
        assert_eq!(controller.gains()[0], [[0.0; 2]]);
        simulate(&controller, noise).1
    });
    assert!(all < some && some < 0.95 * none, "{all} {some} {none}");
}

#[test]
fn without_bounds_it_is_the_regulator() {
    let cost = toward(0.0);
    let steps = [linearise(&DoubleIntegrator, &START, &[0.0], DT); 10];
    let lqr = Lqr::new(cost.state, cost.control, cost.terminal).unwrap();
    let [[stiffness, _]] = lqr.gains(&steps).unwrap()[0];
    for noise in [[0.0; 2], [0.1; 2]] {
        let mut controller = controller(noise, |_| ()).with_guess([1.0]);
        let outcome = controller.step(&DoubleIntegrator, &cost, |_| [], &START, DT);
        assert_eq!(outcome, Ok(Feasibility::Feasible));
        assert!((controller.plan()[0][0] + stiffness * START[0]).abs() < 1e-4);
    }
}

#[test]
fn two_steps_have_the_closed_form() {
    // x⁺ = x + u + w from 0, and the cost x₂² + |u|² + (u₀² + (u₁ − u₀)²) + |u − 1|².
    let sum = BlackBox(|x: &[f64; 1], u: &[f64; 1], _| [x[0] + u[0]]);
    let cost = Quadratic {
        target: [0.0],
        state: [0.0],
        control: [1.0],
        terminal: [1.0],
    };
    let mut settings = CsSmpcSettings::default();
    (settings.horizon, settings.change_cost, settings.trust_cost) = (2, 1.0, 1.0);
    let controller = CsSmpc::new(&settings, &deviations([0.3]), limits(9.0)).unwrap();
    let mut controller = controller.with_guess([1.0]);
    controller.step(&sum, &cost, |_| [], &[0.0], DT).unwrap();
    let (plan, gain) = (controller.plan(), controller.gains()[1][0][0]);
    assert!((plan[0][0] - 0.2).abs() < 1e-4 && (plan[1][0] - 0.25).abs() < 1e-4);
    assert!((gain + 0.5).abs() < 1e-4, "{gain}");
}

#[test]
fn the_plan_allows_for_the_limits_of_range_and_rate() {
    let limits = Limits::new([-1.0], [2.0]).unwrap().with_rate([5.0]);
    let mut settings = CsSmpcSettings::default();
    settings.horizon = 20;
    let mut controller = CsSmpc::new(&settings, &deviations([0.0; 2]), limits.unwrap()).unwrap();
    press_on_the_wall(&mut controller);
    assert!((controller.plan()[0][0] - 0.5).abs() < 1e-4);
    // Limits that were only applied afterwards would carry the mass through the wall.
    let (mut x, mut farthest) = (START, 0.0_f64);
    for control in controller.plan() {
        x = DoubleIntegrator.step(&x, control, DT);
        farthest = farthest.max(x[0]);
    }
    assert!((farthest - 1.0).abs() < 1e-3, "{farthest}");
}

#[test]
fn an_unavoidable_wall_is_braked_for_with_slack() {
    let settings = CsSmpcSettings::default();
    let mut controller = CsSmpc::new(&settings, &deviations([0.01; 2]), limits(1.0)).unwrap();
    let outcome = controller.step(&DoubleIntegrator, &toward(2.0), wall, &[0.9, 3.0], DT);
    assert_eq!(outcome, Ok(Feasibility::Relaxed));
    assert!((controller.plan()[0][0] + 1.0).abs() < 1e-3);
}

#[test]
fn a_broken_model_or_bound_is_a_fault_that_passes() {
    let (cost, mut controller) = (toward(2.0), controller([0.01; 2], |_| ()));
    let broken = BlackBox(|_: &[f64; 2], _: &[f64; 1], _| [f64::NAN; 2]);
    let outcome = controller.step(&broken, &cost, wall, &START, DT);
    assert_eq!(outcome, Err(Fault::Plan));
    let unknown = |_: &[f64; 2]| [Slab::new([1.0, 0.0], 0.0, f64::NAN)];
    let outcome = controller.step(&DoubleIntegrator, &cost, unknown, &START, DT);
    assert_eq!(outcome, Err(Fault::Plan));
    press_on_the_wall(&mut controller);
}

#[test]
fn certainty_is_refused() {
    let mut settings = CsSmpcSettings::default();
    settings.probability = 1.0;
    assert_eq!(settings.validate().unwrap_err().name, "probability");
}

#[test]
fn it_solves_every_step_of_a_closed_loop() {
    let (mut random, mut relaxed) = (StdRng::seed_from_u64(5), 0);
    for noise in [[0.01, 0.05], [0.0, 0.05], [0.05, 0.0]] {
        let settings = CsSmpcSettings::default();
        let mut controller = CsSmpc::new(&settings, &deviations(noise), limits(3.0)).unwrap();
        let mut x = [0.0; 2];
        for step in 0..100 {
            let outcome = controller.step(&DoubleIntegrator, &toward(2.0), wall, &x, DT);
            assert!(outcome.is_ok(), "step {step} under {noise:?}");
            relaxed += usize::from(outcome == Ok(Feasibility::Relaxed));
            x = DoubleIntegrator.step(&x, &controller.plan()[0], DT);
            x = [0, 1].map(|i| x[i] + noise[i] * random.sample::<f64, _>(StandardNormal));
        }
        assert!((x[0] - 0.9).abs() < 0.3, "{x:?}");
    }
    assert!((1..100).contains(&relaxed), "{relaxed}");
}
