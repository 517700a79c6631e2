//! What the guard takes on trust about its leaps: that short steps would have found the same path.

use shield_mppi_racing::index::{LATERAL, PROGRESS, VX, WHEEL_FRONT, WHEEL_REAR};
use shield_mppi_racing::{Race, State};
use shield_mppi_shield::Backup;
use shield_mppi_shield::verify::proptest::prelude::*;
use shield_mppi_shield::verify::{for_all, within};

use crate::rig::small_car;
use crate::scenes::{Premise, cars, roads};

#[test]
fn short_steps_keep_the_clearance_that_leaps_promised() {
    let [counts, is_long, is_near] = [(); 3].map(|()| Premise::default());
    // The speed, the heading, the lateral position, the share of the way, and the law's variant.
    let start = within([1.0, -0.3, -0.5, 0.0, 0.0], [8.0, 0.3, 0.5, 1.0, 1.0]);
    let starts = prop::collection::vec((start, 2..8_u32), 12);
    let cars = prop_oneof![3 => cars(), 1 => Just((small_car(), 0.54))];
    for_all(100, (roads(), cars, starts), |(road, car, starts)| {
        let ((mut settings, size), track);
        (settings, size) = car;
        (track, settings.obstacles) = road.build(size);
        let race = Race::new(&settings, &track).unwrap();
        let (car, dt) = (settings.vehicle, settings.controller.dt);
        let allowance = 0.04 * (car.front_length + car.rear_length);
        for ([speed, heading, lateral, share, variant], commands) in starts {
            let mut x: State = [0.0, 0.0, 0.0, 0.0, 0.0, heading, 0.0, 0.0, 0.0];
            (x[VX], x[LATERAL]) = (speed * size.sqrt(), lateral * size);
            (x[WHEEL_FRONT], x[WHEEL_REAR]) = (x[VX] / car.front_radius, x[VX] / car.rear_radius);
            x[PROGRESS] = share * track.length();
            let (mut leap, mut step) = (race.leaps(&race, dt).unwrap(), race.journey(&race, dt));
            let (mut fine, mut promised, mut kept) = (x, f64::INFINITY, f64::INFINITY);
            let (hold, mut leaps) = (dt / f64::from(commands), 0);
            // As in the guard, each path has the law's control for its own state.
            let law = |x: &State| race.limits().clamp(&race.control(x, variant));
            while leaps < 100 && race.rests(&x) < 0.0 {
                let Some((next, [clearance, _])) = leap(&x, &law(&x), [0.0, dt]) else {
                    break;
                };
                if clearance < 3.0 * allowance || race.composure(&next) < 0.0 {
                    // The guard would refuse this continuation.
                    break;
                }
                (x, promised, leaps) = (next, promised.min(clearance), leaps + 1);
                let u = law(&fine);
                for _ in 0..commands {
                    let (next, [clearance, _]) = step(&fine, &u, [0.0, hold]);
                    (fine, kept) = (next, kept.min(clearance));
                }
            }
            if !counts.note(leaps > 0) {
                continue;
            }
            is_long.note(leaps >= 5);
            is_near.note(promised < 12.0 * allowance);
            let [[a, b], [c, d]] = [x, fine].map(|x| track.position(x[PROGRESS], x[LATERAL]));
            let apart = f64::hypot(a - c, b - d);
            prop_assert!(apart < 2.0 * allowance, "{apart} m after {leaps} leaps");
            prop_assert!(kept > allowance, "{kept} of {promised} m");
        }
        Ok(())
    })
    .unwrap();
    counts.occurs_in(0.3);
    is_long.occurs_in(0.3);
    is_near.occurs_in(0.015);
}
