//! Each baseline, when something else has replaced its command.

use shield_mppi_baselines::{
    CcMppi, CsSmpc, Lqr, RaMppi, Risk, RobustMppi, RobustMppiSettings, Slab, TubeMppi,
    TubeMppiSettings,
};
use shield_mppi_dynamics::models::DoubleIntegrator;
use shield_mppi_dynamics::{Model, Real};
use shield_mppi_sampling::{Mppi, Task};

use crate::{DT, deviations, limits, mppi, toward};

struct Harmless;

impl Risk<2> for Harmless {
    #[inline(always)]
    fn risk<R: Real>(&self, x: &[R; 2]) -> R {
        x[0].constant(0.0)
    }
}

fn regulator() -> Lqr<2, 1> {
    Lqr::new([100.0, 10.0], [1.0], [100.0, 10.0]).unwrap()
}

/// Twins that keep their own states.
fn twins(mppi: &Mppi<1>) -> (TubeMppi<2, 1>, RobustMppi<2, 1>) {
    let (mut tube, mut robust) = (TubeMppiSettings::default(), RobustMppiSettings::default());
    (tube.threshold, robust.threshold) = (0.0, 0.0);
    (
        TubeMppi::new(mppi.clone(), &tube, regulator()).unwrap(),
        RobustMppi::new(mppi.clone(), &robust, regulator(), 7).unwrap(),
    )
}

#[test]
fn rate_limits_count_from_what_was_sent() {
    let (cost, x) = (toward(1.0), [0.0; 2]);
    let task = Task::new(&DoubleIntegrator, &cost);
    let (slow, noise) = (limits(5.0).with_rate([2.0]).unwrap(), deviations([0.01; 2]));
    let sampler = Mppi::new(&Default::default(), deviations([1.0]), slow, 7).unwrap();
    macro_rules! check {
        ($controller:expr, $($argument:expr),*) => {
            let mut controller = $controller;
            for is_reset in [false, true] {
                controller.step($($argument),*, &x, DT).unwrap();
                if is_reset {
                    controller.reset();
                }
                let sent = if is_reset { 2.0 } else { -3.0 };
                controller.set_sent([sent]);
                controller.step($($argument),*, &x, DT).unwrap();
                let change = controller.plan()[0][0] - sent;
                assert!(change.abs() < 0.2 + 1e-6, "{}: {change}", stringify!($controller));
            }
        };
    }
    let (tube, robust) = twins(&sampler);
    let ra = RaMppi::new(sampler.clone(), &Default::default(), &noise, 7).unwrap();
    let cc = CcMppi::new(sampler, &Default::default(), regulator()).unwrap();
    let cs = CsSmpc::new(&Default::default(), &noise, slow).unwrap();
    let open = |_: &[f64; 2]| -> [Slab<2>; 0] { [] };
    check!(tube, &task);
    check!(robust, &task);
    check!(ra, &task, &Harmless);
    check!(cc, &task);
    check!(cs, &DoubleIntegrator, &cost, open);
}

#[test]
fn a_twin_takes_the_same_change_as_the_system() {
    let cost = toward(1.0);
    let task = Task::new(&DoubleIntegrator, &cost);
    let (tube, robust) = twins(&mppi(1.0, |_| ()));
    macro_rules! check {
        ($controller:expr) => {
            // Braking is harmful, so a twin that does not know of it stays ahead.
            for is_told in [false, true] {
                let mut controller = $controller.clone();
                controller.step(&task, &[0.0; 2], DT).unwrap();
                if is_told {
                    controller.set_sent([-4.0]);
                }
                let x = DoubleIntegrator.step(&[0.0; 2], &[-4.0], DT);
                controller.step(&task, &x, DT).unwrap();
                let lead = controller.nominal_mut().unwrap()[1] - x[1];
                assert!(
                    if is_told {
                        lead.abs() < 1e-12
                    } else {
                        lead > 0.3
                    },
                    "{lead}"
                );
            }
        };
    }
    check!(tube);
    check!(robust);
}
