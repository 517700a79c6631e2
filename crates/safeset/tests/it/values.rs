//! The values against a closed form, and what is refused.

use std::ops::ControlFlow;

use shield_mppi_safeset::{Error, Problem};
use shield_mppi_shield::barriers::{Barrier, HalfSpace};
use shield_mppi_shield::dynamics::{Axis, BlackBox, Limits};
use shield_mppi_shield::verify::proptest::prelude::*;
use shield_mppi_shield::verify::{for_all, within};

use crate::systems::{Edit, Walls, cart};

#[test]
fn the_carts_value_is_its_distance_from_the_walls_once_it_has_braked() {
    for (nodes, push) in [(101, 0.0), (301, 0.0), (301, 0.2)] {
        let mut problem = cart(nodes);
        problem.disturbance = [0.0, push];
        let (cell, set) = (problem.axes[0].spacing(), problem.solve().unwrap());
        let exact =
            |[p, v]: [f64; 2]| 1.0 - p.abs().max((p + v * v.abs() / (2.0 - 2.0 * push)).abs());
        for_all(2000, within([-1.2, -2.0], [1.2, 2.0]), |x| {
            // The closed form is that of continuous time, and a push comes only at a step's end.
            let late = 0.05 * push * x[1].abs();
            prop_assert!(
                set.value(&x) < 0.0 || exact(x) + late >= 0.0,
                "it vouches for too much"
            );
            if (-0.2..0.5).contains(&exact(x)) {
                let error = set.values().at(&x) - exact(x);
                // A cell of the speed is twice as long, and the value's slope along it is the speed.
                prop_assert!(
                    error.abs() < cell * (1.0 + x[1].abs()) + late,
                    "{error} on {nodes} nodes"
                );
            }
            Ok(())
        })
        .unwrap();
        assert!(set.margin() < 2.0 * cell, "{}", set.margin());
    }
}

#[test]
fn threads_do_not_change_the_set() {
    let on = |threads| {
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .unwrap();
        pool.install(|| cart(101).solve().unwrap())
    };
    let (one, three) = (on(1), on(3));
    assert!(one.values() == three.values() && one.margin() == three.margin());
}

#[test]
fn nothing_beyond_the_grid_is_safe() {
    let mut problem = cart(61);
    problem.constraint = Walls(9.0);
    let set = problem.solve().unwrap();
    assert!(set.value(&[0.0, 0.0]) > 0.0);
    assert!(
        [[1.6, 0.0], [1.0, 1.2], [0.0, -4.0]]
            .iter()
            .all(|x| set.value(x) < 0.0)
    );
}

#[test]
fn progress_is_told_in_order_and_can_stop_it() {
    let mut told = Vec::new();
    let set = cart(61).solve_with(|progress| {
        told.push(progress.stage);
        assert!((0.0..=1.0).contains(&progress.share));
        ControlFlow::Continue(())
    });
    told.dedup();
    assert!(set.is_ok() && told == ["paths", "values", "audit"]);
    assert!(matches!(
        cart(61).solve_with(|_| ControlFlow::Break(())),
        Err(Error::Stopped)
    ));
}

#[test]
fn what_cannot_be_computed_is_refused_with_its_cause() {
    let edits: [(Edit, &str); 7] = [
        (|it| it.memory = Some(1000), "the grid needs"),
        (
            |it| (it.axes, it.levels) = ([Axis::clamped(0.0, 1.0, 46_000); 2], 1000),
            "use fewer nodes",
        ),
        (
            |it| it.limits = it.limits.with_rate([1.0]).unwrap(),
            "make that control a state",
        ),
        (
            |it| it.limits = Limits::new([0.0], [f64::INFINITY]).unwrap(),
            "the range of control 0",
        ),
        (|it| it.levels = 1, "`levels` is 1"),
        (|it| it.disturbance[1] = 1.5, "no state is safe for ever"),
        (|it| it.constraint = Walls(f64::NAN), "not finite"),
    ];
    for (edit, words) in edits {
        let mut problem = cart(61);
        edit(&mut problem);
        let error = problem.solve().unwrap_err().to_string();
        assert!(error.contains(words), "{error}");
    }
    let Problem { limits, axes, .. } = cart(11);
    let root = BlackBox(|x: &[f64; 2], _: &[f64; 1], _| [x[0].sqrt(), 0.0]);
    let solve =
        |normal| Problem::new(root, HalfSpace { normal, bound: 1.0 }, limits, 0.1, axes).solve();
    assert!(matches!(solve([1.0, 0.0]), Err(Error::NotFinite(x)) if x[0] < 0.0));
    assert!(matches!(solve([0.0, 0.0]), Err(Error::Flat)));
}
