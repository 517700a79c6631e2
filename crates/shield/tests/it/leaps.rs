//! The guard on a cart whose backup offers leaps.

use std::cell::Cell;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use shield_mppi_shield::RepairMethod::Off;
use shield_mppi_shield::dynamics::models::DoubleIntegrator;
use shield_mppi_shield::dynamics::{Model, Real};
use shield_mppi_shield::verify::proptest::prelude::*;
use shield_mppi_shield::verify::{for_all, within};
use shield_mppi_shield::{Backup, Safety, Shield, Source};

use crate::guard::{Retreat, WALL, weak_brakes};
use crate::systems::{DT, layers};

/// Brakes less as the cart slows. So a held control stops it sooner than the law does, and a guard
/// that proved the one and sent the other would hit the wall.
#[derive(Default)]
struct Easing {
    /// It declines to leap below this speed.
    slowest: f64,
    leaps: AtomicUsize,
}

impl Backup<2, 1> for Easing {
    fn control<R: Real>(&self, x: &[R; 2], _: R) -> [R; 1] {
        [(x[1] + 1.0) * -0.3]
    }

    fn clearance<R: Real>(&self, x: &[R; 2]) -> R {
        Retreat.clearance(x)
    }

    fn settled<R: Real>(&self, x: &[R; 2]) -> R {
        x[1].if_less(x[1].constant(0.0), self.clearance(x), -x[1] - 1e-6)
    }

    /// Exact, even if the cart turns round on the way.
    fn travel<M: Model<2, 1>>(
        &self,
        model: &M,
        x: &[f64; 2],
        u: &[f64; 1],
        seconds: f64,
        _: f64,
    ) -> ([f64; 2], f64) {
        let turn = (x[1] / -u[0]).max(0.0).min(seconds);
        let [furthest, next] = [turn, seconds].map(|seconds| model.step(x, u, seconds));
        (next, self.clearance(&furthest).min(self.clearance(&next)))
    }

    fn leaps<M: Model<2, 1>>(
        &self,
        model: &M,
        dt: f64,
    ) -> Option<impl FnMut(&[f64; 2], &[f64; 1], [f64; 2]) -> Option<([f64; 2], [f64; 2])>> {
        Some(move |x: &[f64; 2], u: &[f64; 1], times| {
            self.leaps.fetch_add(1, Relaxed);
            (x[1] >= self.slowest).then(|| self.travel_at(model, x, u, times, dt))
        })
    }
}

#[test]
fn a_continuation_proved_in_leaps_is_carried_out_as_proved() {
    let (cases, resumed) = (Cell::new(0), Cell::new(0));
    let holds = prop_oneof![Just(0.02), Just(DT / 2.0), 0.01..DT / 2.0];
    let rates = prop_oneof![Just(f64::INFINITY), 5.0..50.0];
    let slowest = prop_oneof![Just(f64::NEG_INFINITY), 0.0..1.0];
    let starts = within([-3.0, 0.0], [-2.0, 1.0]);
    for_all(60, (starts, holds, rates, slowest), |case| {
        let (mut x, hold, rate, slowest) = case;
        let limits = weak_brakes().with_rate([rate]).unwrap();
        let mut shield = Shield::new(&layers(0.0, Off, 0), limits, DT).unwrap();
        let backup = Easing {
            slowest,
            ..Easing::default()
        };
        let safety = Safety::new(&WALL).guarded(Some(&backup));
        // This leaves room for rounding alone.
        let safety = safety.held_for(hold).with_allowance(1e-9);
        let mut fallbacks = 0;
        for step in 0..(6.0 / hold) as usize {
            let outcome = shield.filter(&DoubleIntegrator, &safety, &x, hold, &[[3.0]]);
            let clearance;
            (x, clearance) = backup.travel(&DoubleIntegrator, &x, &outcome.command, hold, DT);
            prop_assert!(outcome.status.passed(), "step {step}: {x:?}");
            prop_assert!(clearance >= 0.0, "step {step}: {x:?}");
            fallbacks += usize::from(outcome.source == Source::LastPlan);
        }
        prop_assert!(backup.leaps.into_inner() > 0);
        cases.set(cases.get() + 1);
        resumed.set(resumed.get() + usize::from(fallbacks as f64 * hold > 2.0 * DT));
        Ok(())
    })
    .unwrap();
    assert!(
        2 * resumed.get() > cases.get(),
        "{resumed:?} of {cases:?} follow an old continuation through a few leaps"
    );
}

#[test]
fn there_is_no_leap_unless_two_commands_fit_in_a_model_step() {
    let leaps = |hold| {
        let mut shield = Shield::new(&layers(0.0, Off, 0), weak_brakes(), DT).unwrap();
        let backup = Easing::default();
        let safety = Safety::new(&WALL).guarded(Some(&backup)).held_for(hold);
        shield.filter(&DoubleIntegrator, &safety, &[-5.0, 1.0], hold, &[[0.0]]);
        backup.leaps.into_inner() > 0
    };
    assert_eq!([0.5 * DT, 0.6 * DT].map(leaps), [true, false]);
}
