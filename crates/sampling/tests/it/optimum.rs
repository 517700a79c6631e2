//! On a linear-quadratic problem MPPI's limit is known exactly.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use shield_mppi_dynamics::models::DoubleIntegrator;
use shield_mppi_dynamics::{BlackBox, Model};
use shield_mppi_sampling::{Cost, Task};

use crate::{DT, TO_ORIGIN, planner, settings, unbounded};

const HORIZON: usize = 4;

/// The minimiser of the cost plus `λ uᵀ Σ⁻¹ u / 2`, with `λ = Σ = 1`, by the Riccati recursion.
/// It is the mean of the optimal distribution, which is Gaussian here.
fn optimum(start: [f64; 2]) -> Vec<f64> {
    let (q, r, b) = (
        TO_ORIGIN.state,
        TO_ORIGIN.control[0] + 0.5,
        [DT * DT / 2.0, DT],
    );
    let [mut pp, mut pv, mut vv] = [TO_ORIGIN.terminal[0], 0.0, TO_ORIGIN.terminal[1]];
    let mut gains = Vec::new();
    for _ in 0..HORIZON {
        let pb = [pp * b[0] + pv * b[1], pv * b[0] + vv * b[1]];
        let (apb, curvature) = ([pb[0], pb[0] * DT + pb[1]], r + b[0] * pb[0] + b[1] * pb[1]);
        gains.push(apb.map(|term| term / curvature));
        [pp, pv, vv] = [
            q[0] + pp - apb[0] * apb[0] / curvature,
            pp * DT + pv - apb[0] * apb[1] / curvature,
            q[1] + pp * DT * DT + 2.0 * pv * DT + vv - apb[1] * apb[1] / curvature,
        ];
    }
    let control = |x: &mut [f64; 2], gain: &[f64; 2]| {
        let u = -gain[0] * x[0] - gain[1] * x[1];
        *x = DoubleIntegrator.step(x, &[u], DT);
        Some(u)
    };
    gains.iter().rev().scan(start, control).collect()
}

/// The root mean square error over `runs` seeds. The second step starts from a plan that is not
/// zero, so it is right only if the control-cost term is.
fn error(model: &impl Model<2, 1>, start: [f64; 2], samples: usize, seed: u64, runs: u64) -> f64 {
    let mut settings = settings(samples, HORIZON);
    settings.control_cost = 1.0;
    let squared = |run: u64| {
        let mut mppi = planner(&settings, unbounded(), seed.wrapping_add(run));
        for _ in 0..2 {
            mppi.step(&Task::new(model, &TO_ORIGIN), &start, 0.0)
                .unwrap();
        }
        mppi.plan()
            .iter()
            .zip(optimum(start))
            .map(|([u], best)| (u - best).powi(2))
            .sum::<f64>()
    };
    ((0..runs).map(squared).sum::<f64>() / runs as f64).sqrt()
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 12 * (ProptestConfig::default().cases / 256).max(1), rng_seed: RngSeed::Fixed(0), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn the_plan_approaches_the_optimum_as_samples_grow(p in 0.5..1.5, v in 0.0..1.0, seed: u64) {
        prop_assert!(optimum([p, v])[0] < -0.2, "doing nothing must be far from optimal");
        // Each error should be 4.5 times less. The cheap ones get more runs, to keep chance out of it.
        let [few, some, many] = [(100, 64), (2_000, 24), (40_000, 6)].map(|(samples, runs)| error(&DoubleIntegrator, [p, v], samples, seed, runs));
        prop_assert!(some < few / 2.0 && many < some / 2.0 && many < 0.02, "{few} {some} {many}");
    }

    #[test]
    fn simd_costs_match_an_f64_rollout_of_each_sample(p in -3.0..3.0, v in -3.0..3.0, samples in 1..60_usize, seed: u64) {
        let limits = shield_mppi_dynamics::Limits::new([-0.5], [2.0])?.with_rate([3.0])?;
        let mut mppi = planner(&settings(samples, 8), limits, seed);
        let task = Task::new(&DoubleIntegrator, &TO_ORIGIN);
        mppi.step(&task, &[p, v], 0.0)?;
        let mut controls = [[0.0]; 8];
        prop_assert_eq!(mppi.costs().len(), samples);
        for (index, &cost) in mppi.costs().iter().enumerate() {
            mppi.sample_controls(&task, &[p, v], index, &mut controls);
            let (mut x, mut exact) = ([p, v], 0.0);
            for u in &controls {
                exact += TO_ORIGIN.running(&x, u);
                x = DoubleIntegrator.step(&x, u, DT);
            }
            exact += Cost::<2, 1>::terminal(&TO_ORIGIN, &x);
            prop_assert!((f64::from(cost) / exact - 1.0).abs() < 1e-5);
        }
    }
}

#[test]
fn a_black_box_model_gets_there_too() {
    let opaque = BlackBox(|x: &[f64; 2], u: &[f64; 1], dt: f64| DoubleIntegrator.step(x, u, dt));
    assert!(error(&opaque, [1.0, 0.5], 20_000, 0, 1) < 0.03);
}
