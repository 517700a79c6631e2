//! Fits to simulated drives, where the right answer is known.

use shield_mppi_identify::{Error, Fit, Outcome, Parameter, identify};
use shield_mppi_racing::{Chassis, Sample, Vehicle};

use crate::support::*;

fn fit(start: &Vehicle, samples: &[Sample], fixed: &[&str]) -> Fit {
    identify(&with(start), &logs(samples), fixed).unwrap()
}

fn parameter(fit: &Fit, key: &str) -> Parameter {
    *fit.parameters.iter().find(|p| p.key == key).unwrap()
}

fn assert_recovers(fit: &Fit, truth: &Vehicle, tolerance: f64) {
    truth.map(|key, value| {
        let allowed = if value == 0.0 {
            2e-3
        } else {
            tolerance * value.abs()
        };
        let miss = (parameter(fit, key).value - value).abs();
        assert!(
            miss <= allowed,
            "{key} should be {value}:\n{}",
            fit.to_toml()
        );
    });
}

#[test]
fn recovers_every_parameter() {
    let fit = fit(&Vehicle::default(), &drive(&known_car(), 15, slalom), &[]);
    assert_recovers(&fit, &known_car(), 0.01);
    assert!(fit.before.position_rms > 0.3 && fit.after.position_rms < 2e-3);
}

#[test]
fn switches_off_what_the_car_does_not_have() {
    let fit = fit(&known_car(), &drive(&Vehicle::default(), 15, slalom), &[]);
    assert_recovers(&fit, &Vehicle::default(), 0.01);
    assert_eq!(parameter(&fit, "coast_deceleration").outcome, Outcome::Off);
}

#[test]
fn a_noisy_log_without_wheel_speeds_gives_a_car_that_predicts_another_drive() {
    let car = known_car();
    let mut noise = Noise::default();
    let noisy = changed(
        &without_wheels(&drive(&car, 15, slalom)),
        |Sample { pose, .. }| {
            for value in [
                &mut pose.x,
                &mut pose.y,
                &mut pose.vx,
                &mut pose.vy,
                &mut pose.yaw_rate,
            ] {
                *value += noise.of(0.021);
            }
            pose.yaw += noise.of(0.0035);
        },
    );
    let fit = fit(&Vehicle::default(), &noisy, &[]);
    let radius = parameter(&fit, "rear_radius");
    assert_eq!((radius.value, radius.outcome), (0.09, Outcome::Unexcited));
    let other = without_wheels(&drive(&car, 15, |t| slalom(1.2 * t + 20.0)));
    assert!(
        score(&fit.vehicle, &other).position_rms < 0.04,
        "{}",
        fit.to_toml()
    );
}

#[test]
fn fits_a_one_tenth_car_that_steers_the_other_way() {
    let mut start = Vehicle::default();
    (start.mass, start.yaw_inertia, start.height) = (3.74, 0.09, 0.074);
    (start.front_length, start.rear_length) = (0.159, 0.171);
    (
        start.front_radius,
        start.rear_radius,
        start.front_wheel_inertia,
    ) = (0.05, 0.05, 0.005);
    let mut car = start;
    (car.yaw_inertia, car.steering_gain, car.steering_lag) = (0.12, 0.35, 0.05);
    (
        car.drive_gain,
        car.front_tyre.stiffness,
        car.rear_tyre.friction,
    ) = (240.0, 3.0, 1.1);
    assert_recovers(&fit(&start, &drive(&car, 15, slalom), &[]), &car, 0.02);
}

#[test]
fn parameters_that_are_fixed_or_not_excited_stay_put() {
    let mut start = known_car();
    (
        start.steering_gain,
        start.steering_lag,
        start.brake_deceleration,
    ) = (-0.3, 0.12, 3.0);
    (start.drive_gain, start.rear_tyre.shape) = (180.0, 1.12);
    let samples = drive(&known_car(), 10, |t| [0.0, slalom(t)[1].max(0.0)]);
    let fit = fit(&start, &samples, &["rear_tyre", "vehicle.height"]);
    for (keys, outcome) in [
        (
            ["steering_gain", "steering_lag", "brake_deceleration"],
            Outcome::Unexcited,
        ),
        (["rear_tyre.shape", "height", "mass"], Outcome::Fixed),
    ] {
        for p in keys.map(|key| parameter(&fit, key)) {
            assert_eq!((p.value, p.outcome), (p.start, outcome), "{}", p.key);
        }
    }
    assert!(
        (fit.vehicle.drive_gain - 220.0).abs() < 3.0,
        "{}",
        fit.to_toml()
    );
    let misspelt = identify(&with(&start), &logs(&samples), &["tyre"]);
    assert!(matches!(misspelt, Err(Error::UnknownParameter { .. })));
}

#[test]
fn a_stiff_car_is_made_fit_for_the_controller_and_bounds_hold() {
    let mut car = known_car();
    (car.front_wheel_inertia, car.steering_lag) = (0.012, 0.08);
    let samples = drive(&car, 10, slalom);
    let limit = 2.0 / 0.025;
    assert!(Chassis::new(&car).stiffness() > limit);
    let fit = fit(&known_car(), &samples, &[]);
    assert!(Chassis::new(&fit.vehicle).stiffness() <= limit / 1.2);
    assert_eq!(parameter(&fit, "slip_speed").outcome, Outcome::Limited);
    assert_eq!(
        parameter(&fit, "front_wheel_inertia").outcome,
        Outcome::AtBound
    );
    assert!(fit.after.position_rms < 0.05, "{}", fit.to_toml());
    let refused = identify(&with(&known_car()), &logs(&samples), &["slip_speed"]);
    assert!(
        refused
            .unwrap_err()
            .to_string()
            .contains("controller.substep")
    );
}
