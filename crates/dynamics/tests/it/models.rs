//! Integrators, Jacobians and limits.

use shield_mppi_dynamics::models::{DoubleIntegrator, Unicycle};
use shield_mppi_dynamics::{
    BlackBox, Integrated, Integrator, Limits, Method, Model, Previous, linearise,
};

#[test]
fn euler_is_first_order_and_rk4_fourth() {
    let error = |method, substep| {
        let [x, y, _] =
            Integrated::new(Unicycle, method, substep)
                .unwrap()
                .step(&[0.0; 3], &[1.0, 1.0], 1.0);
        (x - 1.0_f64.sin()).hypot(y - 1.0 + 1.0_f64.cos())
    };
    for (method, gain) in [(Method::Euler, 2.0), (Method::Rk4, 16.0)] {
        assert!((error(method, 0.1) / error(method, 0.05) / gain - 1.0).abs() < 0.01);
    }
}

#[test]
fn a_step_takes_the_fewest_substeps_that_fit() {
    let euler = Integrator::new(Method::Euler, 0.025).unwrap();
    for (dt, expected) in [(0.1, 4), (0.3 - 0.2, 4), (0.02, 1), (0.026, 2)] {
        let calls = std::cell::Cell::new(0);
        euler.advance(&[0.0], dt, |_| [f64::from(calls.replace(calls.get() + 1))]);
        assert_eq!(calls.get(), expected);
    }
}

#[test]
fn jacobians_are_exact_and_a_black_box_comes_close() {
    let exact = linearise(&DoubleIntegrator, &[1.0, 2.0], &[3.0], 0.5);
    assert_eq!(
        (exact.next, exact.a, exact.b),
        ([2.375, 3.5], [[1.0, 0.5], [0.0, 1.0]], [[0.125], [0.5]])
    );

    let model = Integrated::new(Unicycle, Method::Rk4, 0.05).unwrap();
    let opaque = BlackBox(|x: &[f64; 3], u: &[f64; 2], dt: f64| model.step(x, u, dt));
    let (x, u) = ([1.0, -2.0, 0.7], [2.0, -1.0]);
    let (dual, differenced) = (
        linearise(&model, &x, &u, 0.2),
        linearise(&opaque, &x, &u, 0.2),
    );
    let close = |a: &[f64], b: &[f64]| a.iter().zip(b).all(|(a, b)| (a - b).abs() < 1e-8);
    assert!(close(dual.a.as_flattened(), differenced.a.as_flattened()));
    assert!(close(dual.b.as_flattened(), differenced.b.as_flattened()));
}

#[test]
fn limits_bound_range_and_rate_and_keep_a_nan() {
    let limits = Limits::new([-1.0, 0.0], [1.0, 0.5])
        .unwrap()
        .with_rate([2.0, f64::INFINITY])
        .unwrap();
    let mut previous = Previous {
        control: [0.0; 2],
        age: 0.125,
    };
    assert_eq!(limits.follow(&mut previous, &[9.0, 9.0], 0.25), [0.25, 0.5]);
    assert_eq!(limits.follow(&mut previous, &[9.0, -9.0], 0.0), [0.75, 0.0]);
    assert!(
        limits
            .follow(&mut previous, &[f64::NAN; 2], 0.1)
            .iter()
            .all(|u| u.is_nan())
    );
    assert_eq!(Limits::new([1.0], [0.0]).unwrap_err().name, "lower[0]");
    assert_eq!(limits.with_rate([1.0, 0.0]).unwrap_err().name, "rate[1]");
}
