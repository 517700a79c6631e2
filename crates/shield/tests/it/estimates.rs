//! The online estimates and the prediction through a delay.

use shield_mppi_shield::dynamics::models::DoubleIntegrator;
use shield_mppi_shield::{DisturbanceEstimate, InFlight, ParameterEstimate};

#[test]
fn a_drift_is_measured_alike_at_any_control_rate() {
    for period in [0.005, 0.02, 0.1] {
        let mut estimate = DisturbanceEstimate::new(0.3, 2.0, 1.0).unwrap();
        for _ in 0..(40.0 / period) as usize {
            estimate.observe(0.5 * period, period);
            estimate.observe(f64::NAN, period);
        }
        assert!(
            (estimate.value() - 0.15).abs() < 0.002,
            "{}",
            estimate.value()
        );
    }
}

#[test]
fn a_parameter_is_found_followed_and_kept_within_bounds() {
    let mut estimate = ParameterEstimate::new(1.0, 0.2, [0.3, 1.2], 10.0).unwrap();
    for (truth, expected) in [(0.7, 0.7), (0.9, 0.9), (5.0, 1.2)] {
        for _ in 0..200 {
            estimate.observe(&[10.0 * (truth - estimate.value())], &[10.0], 0.1);
            estimate.observe(&[f64::NAN], &[10.0], 0.1);
        }
        assert!(
            (estimate.value() - expected).abs() < 1e-3,
            "{}",
            estimate.value()
        );
    }
}

#[test]
fn commands_in_flight_act_in_turn() {
    let mut in_flight = InFlight::new([0.0]);
    in_flight.record(1.0, [2.0]);
    in_flight.record(1.5, [9.0]);
    in_flight.record(1.5, [-1.0]);
    let [p, v] = in_flight.predict(&DoubleIntegrator, &[0.0, 0.0], [0.5, 2.0], 0.1);
    assert!(
        (v - 0.5).abs() < 1e-12 && (p - 0.625).abs() < 1e-12,
        "{p} {v}"
    );
}
