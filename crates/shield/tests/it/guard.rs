//! The guard on a cart with weak brakes, whose position barrier is not a DCBF.

use std::cell::Cell;

use shield_mppi_shield::RepairMethod::{Bfgs, Off};
use shield_mppi_shield::barriers::HalfSpace;
use shield_mppi_shield::dynamics::models::DoubleIntegrator;
use shield_mppi_shield::dynamics::{Limits, Model, Real};
use shield_mppi_shield::sampling::Task;
use shield_mppi_shield::verify::proptest::prelude::*;
use shield_mppi_shield::verify::{self, for_all, within};
use shield_mppi_shield::{Backup, Safety, Shield, Source, Status};

use crate::hopeless::worst_step;
use crate::systems::{DT, cart, layers};

pub const WALL: HalfSpace<2> = HalfSpace {
    normal: [1.0, 0.0],
    bound: 1.0,
};

/// Pushes away from the wall. A cart that then moves away from it never comes back.
pub struct Retreat;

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

pub fn weak_brakes() -> Limits<1> {
    Limits::new([-1.0], [3.0]).unwrap()
}

#[test]
fn once_passed_always_passed_even_under_rate_limits() {
    let (cases, unguarded_hits) = (Cell::new(0), Cell::new(0));
    let rates = prop::sample::select(vec![f64::INFINITY, 4.0]);
    for_all(
        100,
        (within([-12.0, -1.0], [-4.0, 2.0]), rates, any::<u64>()),
        |(start, rate, seed)| {
            let mut cart = cart();
            cart.limits = weak_brakes().with_rate([rate]).unwrap();
            let task = Task::new(&cart.model, &cart.cost);
            let drive = |repair, backup| {
                let mut controller = cart.controller(&layers(0.0, repair, 4), seed);
                let (safety, mut passed) = (Safety::new(&WALL).guarded(backup), true);
                let states = verify::closed_loop(&cart.model, start, DT, 100, |x| {
                    let outcome = controller.step(&task, &safety, x, DT);
                    passed &= outcome.status.passed();
                    outcome.command
                });
                (states, passed)
            };
            let hits = verify::forward_invariance(&WALL, &drive(Bfgs, None).0, 0.0).is_err();
            cases.set(cases.get() + 1);
            unguarded_hits.set(unguarded_hits.get() + usize::from(hits));
            for repair in [Bfgs, Off] {
                let (states, passed) = drive(repair, Some(&Retreat));
                prop_assert!(passed);
                verify::forward_invariance(&WALL, &states, 0.0)?;
                // The repair has a caution of its own.
                let near = if repair == Off { 0.9 } else { 0.0 };
                prop_assert!(
                    states.iter().any(|x| x[0] > near),
                    "the guard must let the cart approach"
                );
            }
            Ok(())
        },
    )
    .unwrap();
    assert!(
        2 * unguarded_hits.get() > cases.get(),
        "{unguarded_hits:?} of {cases:?}"
    );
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

/// The cart with only this share of its brakes.
struct Worn(f64);

impl Model<2, 1> for Worn {
    fn step<R: Real>(&self, x: &[R; 2], &[u]: &[R; 1], dt: f64) -> [R; 2] {
        DoubleIntegrator.step(x, &[u.max(u * self.0)], dt)
    }
}

/// [`Retreat`], proved on a worn cart whatever the model is.
impl Backup<2, 1> for Worn {
    fn control<R: Real>(&self, x: &[R; 2], variant: R) -> [R; 1] {
        Retreat.control(x, variant)
    }

    fn clearance<R: Real>(&self, x: &[R; 2]) -> R {
        Retreat.clearance(x)
    }

    fn settled<R: Real>(&self, x: &[R; 2]) -> R {
        x[1].if_less(x[1].constant(0.0), self.clearance(x), -x[1] - 1e-9)
    }

    fn travel<M: Model<2, 1>>(
        &self,
        _: &M,
        x: &[f64; 2],
        u: &[f64; 1],
        seconds: f64,
        dt: f64,
    ) -> ([f64; 2], f64) {
        Retreat.travel(self, x, u, seconds, dt)
    }
}

/// Asks for full throttle every `hold` seconds, for six. Gives how near the `plant` came to the wall.
fn charge(
    plant: &Worn,
    proved: &Worn,
    start: [f64; 2],
    [hold, allowance]: [f64; 2],
) -> Result<f64, TestCaseError> {
    let mut shield = Shield::new(&layers(0.0, Off, 0), weak_brakes(), DT).unwrap();
    let safety = Safety::new(&WALL).guarded(Some(proved));
    let safety = safety.held_for(hold).with_allowance(allowance);
    let (mut x, mut least) = (start, f64::INFINITY);
    for step in 0..(6.0 / hold) as usize {
        let outcome = shield.filter(&DoubleIntegrator, &safety, &x, hold, &[[3.0]]);
        x = plant.step(&x, &outcome.command, hold);
        least = least.min(Retreat.clearance(&x));
        prop_assert!(
            outcome.status.passed() && least >= 0.0,
            "step {step}: {x:?}"
        );
    }
    Ok(least)
}

fn starts_and_holds() -> impl Strategy<Value = ([f64; 2], f64)> {
    let holds = prop_oneof![Just(0.02), Just(DT), 0.01..0.25];
    (within([-3.0, 0.0], [-1.0, 1.0]), holds)
}

#[test]
fn a_model_that_flatters_the_brakes_decides_nothing() {
    for_all(50, starts_and_holds(), |(start, hold)| {
        let least = charge(&Worn(0.6), &Worn(0.6), start, [hold, 0.01])?;
        prop_assert!(least < 0.3, "the guard must let the cart approach: {least}");
        Ok(())
    })
    .unwrap();
}

#[test]
fn a_plant_that_strays_within_the_allowance_stays_safe() {
    // Over at most 4 m of braking, brakes that are 1% weak cost 0.04 m.
    let (cases, used) = (Cell::new(0), Cell::new(0));
    for_all(50, starts_and_holds(), |(start, hold)| {
        let least = charge(&Worn(0.99), &Worn(1.0), start, [hold, 0.05])?;
        cases.set(cases.get() + 1);
        used.set(used.get() + usize::from(least < 0.05));
        Ok(())
    })
    .unwrap();
    assert!(
        4 * used.get() > cases.get(),
        "{used:?} of {cases:?} use the allowance"
    );
}

#[test]
fn nothing_settles_while_a_rate_limit_holds_the_law_back() {
    // The cart moves away from the wall, but its throttle takes seconds to come off.
    let status = |rate| {
        let limits = weak_brakes().with_rate([rate]).unwrap();
        let mut shield = Shield::new(&layers(0.0, Off, 0), limits, DT).unwrap();
        shield.set_sent([3.0]);
        let safety = Safety::new(&WALL).guarded(Some(&Retreat));
        shield
            .filter(&cart().model, &safety, &[0.5, -1.0], DT, &[[-1.0]])
            .status
    };
    assert_eq!([100.0, 1.0].map(status), [Status::Safe, Status::Unsafe]);
}

#[test]
fn the_most_work_is_twelve_proofs_of_fourteen_patiences() {
    let settings = layers(0.0, Bfgs, 4);
    let mut shield = Shield::new(&settings, weak_brakes(), DT).unwrap();
    let counts = worst_step(
        &mut shield,
        (&DoubleIntegrator, &WALL, &Retreat),
        (&[0.0, 1.0], [1.0]),
        [DT / 2.0, settings.backup_steps as f64 * DT],
        |step| step(),
    );
    assert_eq!(counts, [12, 14 * 2 * settings.backup_steps + 11]);
}

/// [`Retreat`], for a cart that loses its composure above this speed.
struct Nervous(f64);

impl Backup<2, 1> for Nervous {
    #[inline(always)]
    fn control<R: Real>(&self, x: &[R; 2], variant: R) -> [R; 1] {
        Retreat.control(x, variant)
    }

    #[inline(always)]
    fn clearance<R: Real>(&self, x: &[R; 2]) -> R {
        Retreat.clearance(x)
    }

    #[inline(always)]
    fn settled<R: Real>(&self, x: &[R; 2]) -> R {
        Retreat.settled(x)
    }

    #[inline(always)]
    fn composure<R: Real>(&self, x: &[R; 2]) -> R {
        -x[1] + self.0
    }
}

#[test]
fn composure_is_given_up_only_if_there_is_no_other_way() {
    let top_speed = |speed: f64, nerves: f64| {
        let mut shield = Shield::new(&layers(0.0, Off, 0), weak_brakes(), DT).unwrap();
        let backup = Nervous(nerves);
        let safety = Safety::new(&WALL).guarded(Some(&backup));
        let states = verify::closed_loop(&DoubleIntegrator, [-20.0, speed], DT, 60, |x| {
            let outcome = shield.filter(&DoubleIntegrator, &safety, x, DT, &[[3.0]]);
            assert!(outcome.status.passed(), "{x:?}");
            outcome.command
        });
        states.iter().map(|x| x[1]).fold(0.0, f64::max)
    };
    assert!(top_speed(0.0, f64::INFINITY) > 4.0);
    assert!((1.5..=2.0).contains(&top_speed(0.0, 2.0)));
    assert!(top_speed(3.0, 2.0) < 3.5);
}
