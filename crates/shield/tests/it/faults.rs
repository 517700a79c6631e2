//! NaN never becomes a command or a "safe".

use shield_mppi_shield::RepairMethod::Bfgs;
use shield_mppi_shield::barriers::{HalfSpace, Union};
use shield_mppi_shield::sampling::{Fault, Task};
use shield_mppi_shield::{Safety, Shield, ShieldSettings, Status};

use crate::systems::{DT, cart, layers};

const BROKEN: HalfSpace<2> = HalfSpace {
    normal: [1.0, 0.0],
    bound: f64::NAN,
};

#[test]
fn a_nan_barrier_is_never_safe_however_it_is_composed() {
    let cart = cart();
    let good = cart.barrier;
    let mut shield = Shield::new(&ShieldSettings::default(), cart.limits, DT).unwrap();
    let (model, x, plan) = (&cart.model, &[-5.0, 0.0], &[[0.5]]);
    assert_eq!(
        shield
            .filter(model, &Safety::new(&(good, good)), x, DT, plan)
            .status,
        Status::Safe
    );
    for (a, b) in [(good, BROKEN), (BROKEN, good)] {
        for outcome in [
            shield.filter(model, &Safety::new(&(a, b)), x, DT, plan),
            shield.filter(model, &Safety::new(&[a, b]), x, DT, plan),
            shield.filter(model, &Safety::new(&Union(a, b)), x, DT, plan),
        ] {
            assert_eq!((outcome.status, outcome.command), (Status::Unsafe, [0.5]));
        }
    }
}

#[test]
fn faults_give_the_stopping_command_and_the_next_step_is_served() {
    let cart = cart();
    let mut controller = cart.controller(&layers(1000.0, Bfgs, 4), 0);
    controller.shield_mut().set_stop([-2.0]).unwrap();
    let task = Task::new(&cart.model, &cart.cost);
    let mut step =
        |barrier, x, elapsed| controller.step(&task, &Safety::new(&barrier), &x, elapsed);
    let faults = [
        (step(BROKEN, [-5.0, 0.0], DT), Fault::NoUsableSample),
        (
            step(cart.barrier, [0.0, f64::INFINITY], DT),
            Fault::State {
                index: 1,
                value: f64::INFINITY,
            },
        ),
        (step(cart.barrier, [-5.0, 0.0], -1.0), Fault::Elapsed(-1.0)),
    ];
    for (outcome, fault) in faults {
        assert_eq!(
            (outcome.status, outcome.command, outcome.fault),
            (Status::Fault, [-2.0], Some(fault))
        );
    }
    assert!(step(cart.barrier, [-50.0, 0.0], DT).status.passed());
}

#[test]
fn an_empty_or_nan_plan_is_a_fault() {
    let cart = cart();
    let mut shield = Shield::new(&ShieldSettings::default(), cart.limits, DT).unwrap();
    for plan in [&[][..], &[[0.0], [f64::NAN]]] {
        let outcome = shield.filter(
            &cart.model,
            &Safety::new(&cart.barrier),
            &[-5.0, 0.0],
            DT,
            plan,
        );
        assert_eq!((outcome.fault, outcome.command), (Some(Fault::Plan), [0.0]));
    }
}
