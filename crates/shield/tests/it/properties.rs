//! Forward invariance and convergence of the real controller in closed loop.

use shield_mppi_shield::RepairMethod::{Bfgs, Off};
use shield_mppi_shield::barriers::Barrier;
use shield_mppi_shield::dynamics::Model;
use shield_mppi_shield::verify::proptest::prelude::*;
use shield_mppi_shield::verify::{self, for_all, safe_states, unsafe_states, within};
use shield_mppi_shield::{Safety, Shield};

use crate::systems::{ALPHA, DT, System, cart, layers, rover};

const CASES: u32 = 200;
const ITERATIONS: usize = 50;
/// The repair is a local search, so the inequality may be missed by this much in all.
const CONVERGENCE_TOLERANCE: f64 = 1e-6;

fn stays_safe<M: Model<NX, NU>, B: Barrier<NX> + Copy, const NX: usize, const NU: usize>(
    system: &System<M, B, NX, NU>,
    [lower, upper]: [[f64; NX]; 2],
) {
    let cases = (safe_states(system.barrier, lower, upper), any::<u64>());
    for_all(CASES, cases, |(start, seed)| {
        let invariant = |weight, repair| {
            let states = system.drive(&layers(weight, repair, ITERATIONS), start, seed);
            verify::forward_invariance(&system.barrier, &states, 0.0)
        };
        prop_assert!(
            invariant(0.0, Off).is_err(),
            "the cost alone must leave the set"
        );
        invariant(1000.0, Bfgs)?;
        // With no help from the barrier cost, the repair alone must hold the line.
        invariant(0.0, Bfgs)
    })
    .unwrap();
}

fn comes_back<M: Model<NX, NU>, B: Barrier<NX> + Copy, const NX: usize, const NU: usize>(
    system: &System<M, B, NX, NU>,
    starts: impl Strategy<Value = [f64; NX]>,
) {
    for_all(CASES, (starts, any::<u64>()), |(start, seed)| {
        let converges = |weight, repair| {
            let states = system.drive(&layers(weight, repair, ITERATIONS), start, seed);
            verify::convergence(&system.barrier, &states, ALPHA, CONVERGENCE_TOLERANCE)
        };
        prop_assert!(
            converges(0.0, Off).is_err(),
            "the cost alone must stay outside"
        );
        converges(1000.0, Bfgs)?;
        converges(0.0, Bfgs)
    })
    .unwrap();
}

#[test]
fn forward_invariance_of_the_cart() {
    stays_safe(&cart(), [[-3.0, -2.0], [1.0, 3.0]]);
}

#[test]
fn forward_invariance_of_the_rover() {
    stays_safe(&rover(), [[-3.0, -3.0, -3.2], [3.0, 3.0, 3.2]]);
}

#[test]
fn convergence_of_the_cart() {
    let cart = cart();
    comes_back(&cart, unsafe_states(cart.barrier, [-1.0, -1.0], [2.0, 2.0]));
}

#[test]
fn convergence_of_the_rover() {
    // Heading within 1 rad of the radius, from where the way out is a local minimum.
    let starts = within([0.7, -3.2, -1.0], [0.999, 3.2, 1.0]).prop_map(|[radius, angle, skew]| {
        [radius * angle.cos(), radius * angle.sin(), angle + skew]
    });
    comes_back(&rover(), starts);
}

#[test]
fn the_repair_leaves_a_local_minimum_at_the_limits() {
    // Backing out at full lock is the best of its neighbours, but only driving forward is enough.
    let rover = rover();
    let mut shield = Shield::new(&layers(0.0, Bfgs, ITERATIONS), rover.limits, DT).unwrap();
    let plan = [
        [-2.358, 0.747],
        [0.363, 1.835],
        [-2.988, -0.344],
        [0.628, -0.182],
        [-0.864, 1.545],
    ];
    let (safety, start) = (Safety::new(&rover.barrier), [-0.818, 0.114, -4.455]);
    let outcome = shield.filter(&rover.model, &safety, &start, DT, &plan);
    assert!(outcome.violation == 0.0 && outcome.command[0] > 0.0);
}

#[test]
fn dual_numbers_and_lanes_agree_with_f64() {
    let rover = rover();
    for_all(
        CASES,
        (within([-3.0; 3], [3.0; 3]), within([-3.0; 2], [3.0; 2])),
        |(x, u)| {
            verify::gradients(&rover.model, &rover.barrier, (&x, &u), DT, 1e-6)?;
            verify::lanes(&rover.model, &rover.barrier, (&x, &u), DT, 1e-5)
        },
    )
    .unwrap();
}

#[test]
fn the_lane_check_notices_coordinates_too_large_for_f32() {
    let mut rover = rover();
    rover.barrier.centre = [5e6, 0.0];
    let at = (&[5e6 + 1.2, 0.0, 0.0], &[1.0, 0.0]);
    assert!(verify::lanes(&rover.model, &rover.barrier, at, DT, 1e-3).is_err());
}
