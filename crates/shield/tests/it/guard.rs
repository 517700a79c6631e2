//! The guard on a cart with weak brakes, whose position barrier is not a DCBF.

use std::cell::Cell;

use shield_mppi_shield::RepairMethod::{Bfgs, Off};
use shield_mppi_shield::barriers::HalfSpace;
use shield_mppi_shield::dynamics::{Limits, Model, Real};
use shield_mppi_shield::sampling::Task;
use shield_mppi_shield::verify::proptest::prelude::*;
use shield_mppi_shield::verify::{self, for_all, within};
use shield_mppi_shield::{Backup, Safety, Shield, Source, Status};

use crate::systems::{DT, cart, layers};

const WALL: HalfSpace<2> = HalfSpace {
    normal: [1.0, 0.0],
    bound: 1.0,
};

/// Pushes away from the wall. A cart that then moves away from it never comes back.
struct Retreat;

impl Backup<2, 1> for Retreat {
    #[inline(always)]
    fn control<R: Real>(&self, _: &[R; 2], variant: R) -> [R; 1] {
        [variant * -0.5 - 0.5]
    }

    #[inline(always)]
    fn clearance<R: Real>(&self, x: &[R; 2]) -> R {
        -x[0] + 1.0
    }

    #[inline(always)]
    fn settled<R: Real>(&self, x: &[R; 2]) -> R {
        self.clearance(x).min(-x[1])
    }
}

fn weak_brakes() -> Limits<1> {
    Limits::new([-1.0], [3.0]).unwrap()
}

#[test]
fn once_passed_always_passed_even_under_rate_limits() {
    let unguarded_hits = Cell::new(0);
    let rates = prop::sample::select(vec![f64::INFINITY, 4.0]);
    for_all(
        100,
        (within([-12.0, -1.0], [-4.0, 2.0]), rates, any::<u64>()),
        |(start, rate, seed)| {
            let mut cart = cart();
            cart.limits = weak_brakes().with_rate([rate]).unwrap();
            let task = Task::new(&cart.model, &cart.cost);
            let drive = |backup| {
                let mut controller = cart.controller(&layers(0.0, Bfgs, 4), seed);
                let (safety, mut passed) = (Safety::new(&WALL).guarded(backup), true);
                let states = verify::closed_loop(&cart.model, start, DT, 100, |x| {
                    let outcome = controller.step(&task, &safety, x, DT);
                    passed &= outcome.status.passed();
                    outcome.command
                });
                (states, passed)
            };
            let hits = verify::forward_invariance(&WALL, &drive(None).0, 0.0).is_err();
            unguarded_hits.set(unguarded_hits.get() + usize::from(hits));
            let (states, passed) = drive(Some(&Retreat));
            prop_assert!(passed);
            prop_assert!(
                states.iter().any(|x| x[0] > 0.5),
                "the guard must let the cart approach"
            );
            verify::forward_invariance(&WALL, &states, 0.0)
        },
    )
    .unwrap();
    assert!(unguarded_hits.get() > 50, "{}", unguarded_hits.get());
}

#[test]
fn with_no_safe_continuation_it_brakes_hardest_and_says_unsafe() {
    let mut shield = Shield::new(&layers(0.0, Off, 0), weak_brakes(), DT).unwrap();
    let safety = Safety::new(&WALL).guarded(Some(&Retreat));
    let outcome = shield.filter(&cart().model, &safety, &[0.0, 2.0], DT, &[[3.0]]);
    assert_eq!(
        (outcome.status, outcome.source, outcome.command),
        (Status::Unsafe, Source::Backup, [-1.0])
    );
}

#[test]
fn a_reckless_proposal_falls_back_on_the_last_safe_plan() {
    let model = cart().model;
    let mut shield = Shield::new(&layers(0.0, Off, 0), weak_brakes(), DT).unwrap();
    let safety = Safety::new(&WALL).guarded(Some(&Retreat));
    let start = [0.0, 1.3];
    let first = shield.filter(&model, &safety, &start, DT, &[[0.0]]);
    assert_eq!(first.status, Status::Safe);
    let second = shield.filter(
        &model,
        &safety,
        &model.step(&start, &first.command, DT),
        DT,
        &[[3.0]],
    );
    assert_eq!(
        (second.status, second.source),
        (Status::Repaired, Source::LastPlan)
    );
}

#[test]
fn the_check_allows_for_how_long_the_command_is_held() {
    let status = |hold| {
        let mut shield = Shield::new(&layers(0.0, Off, 0), weak_brakes(), DT).unwrap();
        let safety = Safety::new(&WALL).guarded(Some(&Retreat)).held_for(hold);
        shield
            .filter(&cart().model, &safety, &[0.0, 0.8], DT, &[[3.0]])
            .status
    };
    assert_eq!(
        [0.02, 0.1, 0.25].map(status),
        [Status::Safe, Status::Safe, Status::Repaired]
    );
}
