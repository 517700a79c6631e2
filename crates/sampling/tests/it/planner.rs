//! Warm start, limits, threads, memory and faults.

use shield_mppi_dynamics::models::DoubleIntegrator;
use shield_mppi_dynamics::{BlackBox, Limits, Model, Policy, Real};
use shield_mppi_sampling::{Covariance, Fault, Mppi, Quadratic, Task, Temperature};

use crate::{DT, TO_ORIGIN, planner, settings, unbounded};

fn pool(threads: usize) -> rayon::ThreadPool {
    rayon::ThreadPoolBuilder::new()
        .num_threads(threads)
        .build()
        .unwrap()
}

#[test]
fn a_seed_gives_the_same_plan_on_any_number_of_threads() {
    let plan = |threads, parallel_above, seed| {
        let mut settings = settings(1000, 10);
        settings.parallel_above = parallel_above;
        let mut mppi = planner(&settings, unbounded(), seed);
        for _ in 0..5 {
            pool(threads).install(|| {
                mppi.step(&Task::new(&DoubleIntegrator, &TO_ORIGIN), &[1.0, 0.0], 0.1)
                    .unwrap()
            });
        }
        mppi.plan().to_vec()
    };
    let serial = plan(1, usize::MAX, 7);
    assert!(
        [1, 2, 5]
            .iter()
            .all(|&threads| plan(threads, 0, 7) == serial)
    );
    assert_ne!(plan(1, usize::MAX, 8), serial);
}

#[test]
fn a_step_allocates_nothing() {
    for (samples, temperature) in [
        (20, Temperature::Fixed(1.0)),
        (5000, Temperature::Relative(0.1)),
    ] {
        let mut settings = settings(samples, 15);
        (settings.temperature, settings.control_cost) = (temperature, 1.0);
        // The counter sees one thread, so that thread is the whole pool.
        let counts = pool(1).install(|| {
            let mut mppi = None;
            let built =
                allocation_counter::measure(|| mppi = Some(planner(&settings, unbounded(), 0)));
            let stepped = allocation_counter::measure(|| {
                for _ in 0..100 {
                    let task = Task::new(&DoubleIntegrator, &TO_ORIGIN);
                    mppi.as_mut()
                        .unwrap()
                        .step(&task, &[1.0, 0.0], 0.1)
                        .unwrap();
                }
            });
            (built.count_total > 0, stepped.count_total)
        });
        assert_eq!(counts, (true, 0));
    }
}

#[test]
fn the_plan_advances_by_the_time_elapsed() {
    let mut settings = settings(1, 4);
    settings.dt = 0.1;
    for (elapsed, first) in [
        (0.0, 0.0),
        (0.02, 0.2),
        (0.1, 1.0),
        (0.15, 1.5),
        (60.0, 3.0),
    ] {
        let mut mppi = Mppi::new(
            &settings,
            Covariance::from_deviations([0.0]).unwrap(),
            unbounded(),
            0,
        )
        .unwrap();
        mppi.set_plan(&[[0.0], [1.0], [2.0], [3.0]]);
        for _ in 0..2 {
            mppi.step(
                &Task::new(&DoubleIntegrator, &TO_ORIGIN),
                &[0.0; 2],
                elapsed,
            )
            .unwrap();
        }
        assert!(
            (mppi.plan()[0][0] - first).abs() < 1e-6 && mppi.plan()[3] == [3.0],
            "{:?}",
            mppi.plan()
        );
    }
}

#[test]
fn under_a_constant_cost_the_plan_does_not_creep_to_a_limit() {
    let flat = Quadratic {
        target: [0.0; 2],
        state: [0.0; 2],
        control: [0.0],
        terminal: [0.0; 2],
    };
    let mut mppi = planner(&settings(50, 10), Limits::new([-0.1], [3.0]).unwrap(), 0);
    for step in 0..500 {
        let update = mppi
            .step(&Task::new(&DoubleIntegrator, &flat), &[0.0; 2], DT)
            .unwrap();
        assert_eq!(update.effective_samples, 50.0);
        assert!(
            mppi.plan().iter().all(|[u]| (0.05..2.7).contains(u)),
            "{step}: {:?}",
            mppi.plan()
        );
    }
}

/// Holds the double integrator at the origin.
struct Spring;

impl Policy<2, 1> for Spring {
    #[inline(always)]
    fn control<R: Real>(&self, x: &[R; 2]) -> [R; 1] {
        [-x[0] - x[1] * 2.0]
    }
}

#[test]
fn a_guide_reacts_to_a_new_state_without_any_sampling() {
    let mut mppi = Mppi::new(
        &settings(1, 2),
        Covariance::from_deviations([0.0]).unwrap(),
        unbounded(),
        0,
    )
    .unwrap();
    let task = Task::new(&DoubleIntegrator, &TO_ORIGIN).guided(Some(&Spring));
    for x in [[1.0, 0.0], [-4.0, 1.0]] {
        mppi.step(&task, &x, DT).unwrap();
        let first = Spring.control(&x);
        assert_eq!(
            mppi.plan(),
            [
                first,
                Spring.control(&DoubleIntegrator.step(&x, &first, DT))
            ]
        );
    }
}

#[test]
fn samples_that_blow_up_weigh_nothing_and_all_of_them_is_a_fault() {
    for guide in [None, Some(&Spring)] {
        let step = |threshold: f64| {
            let fragile = BlackBox(|x: &[f64; 2], u: &[f64; 1], dt: f64| {
                if u[0] > threshold {
                    [f64::NAN; 2]
                } else {
                    DoubleIntegrator.step(x, u, dt)
                }
            });
            let mut mppi = planner(&settings(100, 3), unbounded(), 0);
            let update = mppi.step(
                &Task::new(&fragile, &TO_ORIGIN).guided(guide),
                &[0.0; 2],
                0.0,
            );
            assert!(mppi.plan().iter().all(|[u]| u.abs() < 1.0));
            update
        };
        assert!((20..70).contains(&step(1.0).unwrap().discarded));
        assert_eq!(step(-100.0), Err(Fault::NoUsableSample));
    }
}
