//! Costs, barriers and backups that depend on time, or change from step to step.

use std::cell::Cell;

use shield_mppi_shield::RepairMethod::{Bfgs, Off};
use shield_mppi_shield::barriers::{Barrier, HalfSpace, Shrunk};
use shield_mppi_shield::dynamics::models::DoubleIntegrator;
use shield_mppi_shield::dynamics::{Limits, Model, Policy, Real};
use shield_mppi_shield::sampling::{Cost, Covariance, Mppi, MppiSettings, Task};
use shield_mppi_shield::verify::proptest::prelude::*;
use shield_mppi_shield::verify::{for_all, within};
use shield_mppi_shield::{Backup, Safety, Shield, Source, Status};

use crate::systems::{DT, layers};

fn shield(repair: shield_mppi_shield::RepairMethod) -> Shield<1> {
    Shield::new(
        &layers(0.0, repair, 30),
        Limits::new([-2.0], [2.0]).unwrap(),
        DT,
    )
    .unwrap()
}

/// A wall that is at 1 m now, and comes nearer at this speed.
struct Piston(f64);

impl Barrier<2> for Piston {
    fn value<R: Real>(&self, x: &[R; 2]) -> R {
        self.value_at(x, 0.0)
    }

    fn value_at<R: Real>(&self, x: &[R; 2], t: f64) -> R {
        -x[0] - x[1] + (1.0 - self.0 * t)
    }
}

#[test]
fn the_repair_retreats_from_a_barrier_that_moves_also_inside_others() {
    let decide = |speed| {
        let barrier = Shrunk {
            barrier: (vec![Piston(speed)], Piston(0.0)),
            margin: 0.1,
        };
        shield(Bfgs).filter(
            &DoubleIntegrator,
            &Safety::new(&barrier),
            &[0.8, 0.0],
            DT,
            &[[0.0]],
        )
    };
    let [standing, moving] = [0.0, 1.0].map(decide);
    assert_eq!((standing.status, standing.command), (Status::Safe, [0.0]));
    assert!(
        moving.status == Status::Repaired && moving.command[0] < -0.5,
        "{moving:?}"
    );
}

/// Wants to push by the time, less what its guide does.
struct Timetable;

impl Cost<2, 1> for Timetable {
    fn running<R: Real>(&self, x: &[R; 2], u: &[R; 1]) -> R {
        self.running_at(x, u, 0.0)
    }

    fn running_at<R: Real>(&self, _: &[R; 2], u: &[R; 1], t: f64) -> R {
        (u[0] - t).squared() * 30.0
    }
}

impl Policy<2, 1> for Timetable {
    fn control<R: Real>(&self, x: &[R; 2]) -> [R; 1] {
        self.control_at(x, 0.0)
    }

    fn control_at<R: Real>(&self, x: &[R; 2], t: f64) -> [R; 1] {
        [x[0].constant(t)]
    }
}

#[test]
fn the_plan_follows_a_cost_and_a_guide_that_depend_on_time() {
    for (guide, noise, rounds, tolerance) in
        [(None, 0.1, 60, 0.1), (Some(&Timetable), 1e-4, 1, 1e-3)]
    {
        let mut settings = MppiSettings::default();
        (settings.samples, settings.horizon, settings.dt) = (256, 8, DT);
        let (noise, limits) = (
            Covariance::from_deviations([noise]).unwrap(),
            Limits::new([-2.0], [2.0]).unwrap(),
        );
        let mut mppi = Mppi::new(&settings, noise, limits, 0).unwrap();
        for _ in 0..rounds {
            mppi.step(
                &Task::new(&DoubleIntegrator, &Timetable).guided(guide),
                &[0.0; 2],
                1e-9,
            )
            .unwrap();
        }
        let mut errors = mppi
            .plan()
            .iter()
            .enumerate()
            .map(|(step, u)| u[0] - step as f64 * DT);
        assert!(
            errors.all(|error| error.abs() < tolerance),
            "{:?}",
            mppi.plan()
        );
    }
}

/// Brakes at `braking` before a wall at 30 m, and behind a leader at `[place, speed]` that may brake at
/// 3 m/s². A cart that does not move forward is left alone.
#[derive(Clone, Copy)]
struct Following {
    braking: f64,
    leader: [f64; 2],
}

const WALL: HalfSpace<2> = HalfSpace {
    normal: [1.0, 0.0],
    bound: 30.0,
};

impl Backup<2, 1> for Following {
    fn control<R: Real>(&self, x: &[R; 2], _: R) -> [R; 1] {
        [x[0].constant(-self.braking)]
    }

    fn clearance<R: Real>(&self, x: &[R; 2]) -> R {
        WALL.value(x)
    }

    fn settled<R: Real>(&self, x: &[R; 2]) -> R {
        x[1].if_less(x[1].constant(0.0), self.clearance(x), -x[1] - 1e-9)
    }

    fn separation<R: Real>(&self, x: &[R; 2], u: &[R; 1], t: f64) -> R {
        let ([place, speed], [zero, infinity]) =
            (self.leader, x[0].constants(&[0.0, f64::INFINITY]));
        let t = t.min(speed / 3.0);
        // The step that ends here must not have begun forward either.
        (x[1] - u[0] * DT).max(u[0]).if_less(
            zero,
            infinity,
            -x[0] + (place + speed * t - 1.5 * t * t),
        )
    }
}

/// Full throttle for 12 s behind a leader that brakes from `times[0]` on, and is seen from `times[1]` on.
/// The backup's law changes at every step. Gives each status, gap to the leader and place.
fn chase(mut leader: [f64; 2], times: [f64; 2]) -> Vec<(Status, f64, f64)> {
    let (mut shield, mut x, mut earlier) = (shield(Off), [0.0; 2], None);
    let step = |step: usize| {
        let t = step as f64 * DT;
        let backup = Following {
            braking: [2.0, 0.7, 1.3][step % 3],
            leader: if t < times[1] { [1e3, 0.0] } else { leader },
        };
        let law = earlier.unwrap_or(backup);
        let safety = Safety::new(&WALL)
            .guarded(Some(&backup))
            .resumed_by(&law)
            .with_allowance(0.02);
        let outcome = shield.filter(&DoubleIntegrator, &safety, &x, DT, &[[2.0]]);
        if outcome.source != Source::LastPlan {
            earlier = Some(backup);
        }
        x = DoubleIntegrator.step(&x, &outcome.command, DT);
        let braking = if t < times[0] {
            0.0
        } else {
            (leader[1] / DT).min(3.0)
        };
        leader = DoubleIntegrator.step(&leader, &[-braking], DT);
        (outcome.status, leader[0] - x[0], x[0])
    };
    (0..120).map(step).collect()
}

#[test]
fn it_never_hits_a_leader_that_brakes_within_its_bound_though_the_law_changes() {
    for_all(
        60,
        (within([1.0, 0.0], [5.0, 3.0]), 0.0..6.0),
        |(leader, brakes)| {
            let steps = chase(leader, [brakes, 0.0]);
            prop_assert!(
                steps
                    .iter()
                    .all(|(status, gap, _)| status.passed() && *gap >= 0.0),
                "{steps:?}"
            );
            prop_assert!(
                steps.iter().any(|(_, gap, _)| *gap < 0.3),
                "it must close up"
            );
            Ok(())
        },
    )
    .unwrap();
}

#[test]
fn a_leader_that_is_seen_too_late_is_unsafe_but_the_wall_stays_clear() {
    let (cases, late) = (Cell::new(0), Cell::new(0));
    for_all(60, (15.0..29.0, 2.0..6.0), |(place, seen)| {
        let steps = chase([place, 0.0], [0.0, seen]);
        let first_seen = (seen / DT).ceil() as usize;
        let is_hit = steps.iter().any(|(_, gap, _)| *gap < 0.0);
        prop_assert!(steps.iter().all(|(_, _, x)| *x <= 30.0));
        prop_assert!(!is_hit || !steps[first_seen].0.passed(), "a false safe");
        cases.set(cases.get() + 1);
        late.set(late.get() + usize::from(is_hit));
        Ok(())
    })
    .unwrap();
    assert!(
        10 * late.get() > cases.get() && late.get() < cases.get(),
        "{late:?} of {cases:?}"
    );
}
