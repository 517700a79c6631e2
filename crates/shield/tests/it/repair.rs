//! The repair as a filter on other planners' plans.

use std::cell::Cell;

use shield_mppi_shield::RepairMethod::{Bfgs, Gradient};
use shield_mppi_shield::barriers::{Barrier, HalfSpace, OutsideBall};
use shield_mppi_shield::dynamics::{BlackBox, Limits, Model};
use shield_mppi_shield::verify::proptest::prelude::*;
use shield_mppi_shield::verify::{for_all, within};
use shield_mppi_shield::{RepairStop, Safety, Shield, Source, Status};

use crate::systems::{ALPHA, DT, cart, layers, rover};

#[test]
fn never_raises_the_violation_and_keeps_to_its_limits_and_budget() {
    let rover = rover();
    let limits = rover.limits.with_rate([20.0, 10.0]).unwrap();
    let violation = |start: [f64; 3], plan: &[[f64; 2]]| {
        let step = |x: &mut [f64; 3], u| {
            let before = rover.barrier.value(x);
            *x = rover.model.step(x, u, DT);
            Some((ALPHA * before - rover.barrier.value(x)).max(0.0))
        };
        plan.iter().scan(start, step).sum::<f64>()
    };
    let improved = Cell::new(0);
    let plans = prop::collection::vec(within([-5.0; 2], [5.0; 2]), 1..12);
    let methods = prop::sample::select(vec![(Bfgs, 0.1), (Gradient, 1.0), (Gradient, 100.0)]);
    let cases = (within([-1.5; 3], [1.5; 3]), plans, methods, 1..7_usize);
    for_all(500, cases, |(start, plan, (method, step_size), horizon)| {
        let mut settings = layers(0.0, method, 4);
        (settings.step_size, settings.repair_horizon) = (step_size, horizon);
        let mut shield = Shield::new(&settings, limits, DT).unwrap();
        let outcome = shield.filter(
            &rover.model,
            &Safety::new(&rover.barrier),
            &start,
            DT,
            &plan,
        );
        let report = outcome.repair;
        prop_assert!(report.after <= report.before);
        prop_assert!(report.iterations <= 4 && report.evaluations <= 17);
        prop_assert_eq!(outcome.command, shield.plan()[0]);
        prop_assert!(
            (violation(start, &shield.plan()[..horizon]) - outcome.violation).abs() < 1e-12
        );
        let mut last = [0.0; 2];
        for u in shield.plan() {
            prop_assert!(u.iter().all(|u| u.abs() <= 3.0));
            prop_assert!(
                (u[0] - last[0]).abs() <= 2.0 + 1e-12 && (u[1] - last[1]).abs() <= 1.0 + 1e-12
            );
            last = *u;
        }
        improved.set(improved.get() + usize::from(report.after < report.before));
        Ok(())
    })
    .unwrap();
    assert!(improved.get() > 200, "{}", improved.get());
}

#[test]
fn a_gradient_step_is_algorithm_1() {
    let cart = cart();
    let mut settings = layers(0.0, Gradient, 1);
    (settings.repair_horizon, settings.step_size) = (1, 2.0);
    let mut shield = Shield::new(&settings, cart.limits, DT).unwrap();
    let outcome = shield.filter(
        &cart.model,
        &Safety::new(&cart.barrier),
        &[0.0, 0.9],
        DT,
        &[[1.0]],
    );
    // ∂h⁺/∂u = −(dt² / 2 + dt)
    assert!((outcome.command[0] - (1.0 - 2.0 * 0.105)).abs() < 1e-12);
    assert_eq!(
        (outcome.status, outcome.repair.stop),
        (Status::Unsafe, RepairStop::Budget)
    );
}

#[test]
fn a_safe_plan_passes_untouched_and_a_bad_one_is_repaired() {
    let cart = cart();
    let mut shield = Shield::new(&layers(0.0, Bfgs, 8), cart.limits, DT).unwrap();
    let safety = Safety::new(&cart.barrier);
    let safe = shield.filter(&cart.model, &safety, &[-5.0, 0.0], DT, &[[1.0]]);
    assert_eq!(
        (safe.command, safe.status, safe.repair.iterations),
        ([1.0], Status::Safe, 0)
    );
    let repaired = shield.filter(&cart.model, &safety, &[0.0, 0.9], DT, &[[1.0]]);
    assert_eq!(
        (repaired.status, repaired.source, repaired.violation),
        (Status::Repaired, Source::Repair, 0.0)
    );
}

#[test]
fn the_mean_of_two_safe_swerves_is_not_called_safe() {
    let rover = rover();
    let rock = OutsideBall {
        centre: [0.0; 2],
        radius: 0.15,
    };
    let mut settings = layers(0.0, Bfgs, 0);
    (settings.alpha, settings.repair_horizon) = (0.0, 8);
    let status = |turn: f64| {
        let mut shield = Shield::new(&settings, rover.limits, DT).unwrap();
        shield
            .filter(
                &rover.model,
                &Safety::new(&rock),
                &[-1.0, 0.0, 0.0],
                DT,
                &[[2.0, turn]],
            )
            .status
    };
    assert_eq!(
        [-2.0, 2.0, 0.0].map(status),
        [Status::Safe, Status::Safe, Status::Unsafe]
    );
}

#[test]
fn a_repair_without_authority_says_so() {
    let euler = BlackBox(|&[p, v]: &[f64; 2], &[a]: &[f64; 1], dt: f64| [p + v * dt, v + a * dt]);
    let wall = HalfSpace {
        normal: [1.0, 0.0],
        bound: 1.0,
    };
    let shield = |horizon| {
        let mut settings = layers(0.0, Bfgs, 4);
        settings.repair_horizon = horizon;
        Shield::new(&settings, Limits::new([-1.0], [1.0]).unwrap(), DT).unwrap()
    };
    assert_eq!(shield(1).authority(&euler, &wall, &[0.8, 8.0], [0.0]), 0.0);
    assert!((shield(2).authority(&euler, &wall, &[0.8, 8.0], [0.0]) - 0.01).abs() < 1e-6);
    let outcome = shield(1).filter(&euler, &Safety::new(&wall), &[0.8, 8.0], DT, &[[0.0]]);
    assert_eq!(
        (outcome.status, outcome.repair.stop),
        (Status::Unsafe, RepairStop::NoProgress)
    );
}
