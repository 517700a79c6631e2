//! The closed loop on a computed set, under a cost that wants a crash and a disturbance that helps it.

use std::cell::Cell;

use shield_mppi_safeset::{Problem, SafeSet};
use shield_mppi_shield::barriers::Barrier;
use shield_mppi_shield::dynamics::{Limits, Model, Real};
use shield_mppi_shield::sampling::{Cost, Covariance, Fault, Mppi, MppiSettings, Task};
use shield_mppi_shield::verify::proptest::prelude::*;
use shield_mppi_shield::verify::{self, for_all};
use shield_mppi_shield::{RepairMethod, Shield, ShieldMppi, ShieldSettings, Status};

use crate::systems::{cart, flier, pendulum};

const STEPS: usize = 200;

/// The constraint as a cost, so that the further outside the better.
struct Hostile<'a, C>(&'a C);

impl<C: Barrier<NX>, const NX: usize> Cost<NX, 1> for Hostile<'_, C> {
    #[inline(always)]
    fn running<R: Real>(&self, x: &[R; NX], _: &[R; 1]) -> R {
        self.0.value(x) * 100.0
    }
}

fn mppi<M, C, const NX: usize>(problem: &Problem<M, C, NX, 1>, seed: u64) -> Mppi<1> {
    let mut settings = MppiSettings::default();
    (
        settings.samples,
        settings.horizon,
        settings.dt,
        settings.correlation,
    ) = (16, 12, problem.dt, 0.8);
    let noise = Covariance::from_deviations(problem.limits.upper()).unwrap();
    Mppi::new(&settings, noise, problem.limits, seed).unwrap()
}

/// The next state. Of the `ways`, 0 is the worst corner for the value, 1 the worst for the
/// constraint, 2 a corner that `dice` picks once, and 3 anywhere in the box.
fn disturbed<M: Model<NX, 1>, C: Barrier<NX>, const NX: usize>(
    set: &SafeSet<M, C, NX, 1>,
    (x, u): (&[f64; NX], &[f64; 1]),
    way: u8,
    dice: u64,
) -> [f64; NX] {
    let problem = set.problem();
    let next = problem.model.step(x, u, problem.dt);
    let off = |share: &dyn Fn(usize) -> f64| {
        std::array::from_fn(|i| next[i] + share(i) * problem.disturbance[i] * problem.dt)
    };
    let corner = |bits: u64| off(&|i| if bits >> i & 1 == 1 { 1.0 } else { -1.0 });
    let harm = |x: &[f64; NX]| {
        if way == 0 {
            set.value(x)
        } else {
            problem.constraint.value(x)
        }
    };
    match way {
        0 | 1 => (0..1 << NX)
            .map(corner)
            .min_by(|a, b| harm(a).total_cmp(&harm(b)))
            .unwrap(),
        2 => corner(dice),
        _ => off(&|i| (1e4 * next[i]).sin()),
    }
}

/// After its first safe command, the loop keeps the constraint and every command is safe.
fn keeps_the_constraint<M: Model<NX, 1>, C: Barrier<NX>, const NX: usize>(
    problem: Problem<M, C, NX, 1>,
    has_cliffs: bool,
) {
    let set = problem.solve().unwrap();
    let problem = set.problem();
    let [lower, upper] = [
        problem.axes.map(|axis| axis.low),
        problem.axes.map(|axis| axis.high),
    ];
    // Starts go down to where the grid is in doubt, since the guard must know which to vouch for.
    let starts = verify::within(lower, upper)
        .prop_filter("near the set", |x| set.values().at(x) > -set.margin());
    let cases = (starts, any::<u64>(), 0..4_u8, any::<[bool; 2]>());
    // At a cliff the set ends far from the constraint.
    let room = |x: &[f64; NX]| {
        if has_cliffs {
            set.values().at(x)
        } else {
            problem.constraint.value(x)
        }
    };
    let counts = Cell::new([0_u32; 4]);
    for_all(
        48,
        cases,
        |(start, seed, way, [has_layers, has_safe_samples])| {
            let (cost, guide) = (Hostile(&problem.constraint), set.safe_samples());
            let task = Task::new(&problem.model, &cost).guided(has_safe_samples.then_some(&guide));
            let mut settings = ShieldSettings::default();
            if !has_layers {
                (settings.weight, settings.repair) = (0.0, RepairMethod::Off);
            }
            let mut controller = ShieldMppi::new(mppi(problem, seed), &settings).unwrap();
            let (mut x, mut vouched) = (start, Vec::new());
            for step in 0..STEPS {
                let outcome = controller.step(&task, &set.safety(), &x, problem.dt);
                prop_assert!(
                    outcome.status.passed() || vouched.is_empty(),
                    "unsafe at step {step}, in {x:?}"
                );
                x = disturbed(&set, (&x, &outcome.command), way, seed);
                vouched.extend(outcome.status.passed().then_some(x));
            }
            if vouched.len() > 1 {
                verify::forward_invariance(&problem.constraint, &vouched, 0.0)?;
            }
            prop_assert!(
                vouched.len() == STEPS || set.value(&start) < set.margin(),
                "a start in the set is refused"
            );

            let (mut alone, task) = (
                mppi(problem, seed),
                task.guided(Some(&guide).filter(|_| false)),
            );
            let unshielded =
                verify::closed_loop(&problem.model, start, problem.dt, STEPS / 2, |x| {
                    alone.step(&task, x, problem.dt).unwrap();
                    alone.plan()[0]
                });
            let seen = [
                true,
                vouched.len() == STEPS,
                vouched.iter().any(|x| room(x) < 2.0 * set.margin()),
                verify::forward_invariance(&problem.constraint, &unshielded, 0.0).is_err(),
            ];
            counts.set(std::array::from_fn(|i| {
                counts.get()[i] + u32::from(seen[i])
            }));
            Ok(())
        },
    )
    .unwrap();
    let [all, premises @ ..] = counts.get();
    assert!(
        premises.iter().all(|count| 3 * count > all),
        "{premises:?} of {all}"
    );
}

#[test]
fn the_cart_never_leaves_its_constraint() {
    for disturbance in [[0.0; 2], [0.1, 0.3]] {
        let mut problem = cart(121);
        problem.disturbance = disturbance;
        keeps_the_constraint(problem, false);
    }
}

#[test]
fn the_flier_never_leaves_its_constraint() {
    for disturbance in [[0.0; 3], [0.1, 0.1, 0.0]] {
        let mut problem = flier();
        problem.disturbance = disturbance;
        keeps_the_constraint(problem, false);
    }
}

#[test]
fn a_pendulum_whose_value_jumps_keeps_its_constraint_with_a_small_margin() {
    for disturbance in [[0.0; 2], [0.0, 0.3]] {
        let mut problem = pendulum();
        problem.disturbance = disturbance;
        let margin = problem.clone().solve().unwrap().margin();
        assert!(margin < 0.35, "{margin}");
        keeps_the_constraint(problem, true);
    }
}

#[test]
fn safe_samples_stay_in_the_set_where_plain_ones_leave_it() {
    let set = cart(121).solve().unwrap();
    let (problem, guide, start) = (set.problem(), set.safe_samples(), [0.7, 0.7]);
    let cost = Hostile(&problem.constraint);
    let leaving = [true, false].map(|is_guided| {
        let (mut mppi, task) = (
            mppi(problem, 0),
            Task::new(&problem.model, &cost).guided(is_guided.then_some(&guide)),
        );
        mppi.step(&task, &start, problem.dt).unwrap();
        let leaves = |index: &usize| {
            let mut controls = [[0.0]; 12];
            mppi.sample_controls(&task, &start, *index, &mut controls);
            let mut controls = controls.into_iter();
            let states = verify::closed_loop(&problem.model, start, problem.dt, 12, |_| {
                controls.next().unwrap()
            });
            states.iter().any(|x| set.values().at(x) < 0.0)
        };
        (0..16).filter(leaves).count()
    });
    assert!(leaving[0] == 0 && leaving[1] > 12, "{leaving:?}");
}

#[test]
fn a_command_that_is_held_for_another_time_is_never_safe() {
    let set = cart(61).solve().unwrap();
    let problem = set.problem();
    let status = |hold| {
        let mut shield =
            Shield::new(&ShieldSettings::default(), problem.limits, problem.dt).unwrap();
        shield
            .filter(
                &problem.model,
                &set.safety().held_for(hold),
                &[0.0; 2],
                0.0,
                &[[0.0]],
            )
            .status
    };
    assert_eq!([0.05, 0.1].map(status), [Status::Safe, Status::Unsafe]);
}

#[test]
fn limits_that_would_cut_the_law_are_a_fault() {
    let set = cart(61).solve().unwrap();
    let problem = set.problem();
    let fault = |limits| {
        let mut shield = Shield::new(&ShieldSettings::default(), limits, problem.dt).unwrap();
        let outcome = shield.filter(&problem.model, &set.safety(), &[0.0; 2], 0.0, &[[0.0]]);
        assert_eq!(outcome.status.passed(), outcome.fault.is_none());
        outcome.fault
    };
    let range = |low, high| Limits::new([low], [high]).unwrap();
    assert_eq!([problem.limits, range(-2.0, 2.0)].map(fault), [None; 2]);
    let slow = problem.limits.with_rate([5.0]).unwrap();
    assert_eq!(
        [range(-0.5, 1.0), range(-1.0, 0.5), slow].map(fault),
        [Some(Fault::Limits); 3]
    );
}
