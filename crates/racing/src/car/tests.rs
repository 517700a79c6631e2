//! The drive's equations against their definitions, and the rules of thumb against the equations.

use shield_mppi_dynamics::{Integrator, Method};

use super::Handling;
use super::drive::Throttle;
use crate::{Chassis, ControllerSettings, Tyre, Vehicle};

fn freewheeler() -> Vehicle {
    let tyre = Tyre {
        stiffness: 2.1,
        ..Tyre::default()
    };
    Vehicle {
        front_wheel_inertia: 0.03,
        slip_speed: 1.5,
        drive_gain: 230.0,
        drive_lag: 0.08,
        drive_compliance: 25.0,
        throttle_deadband: 0.12,
        coast_deceleration: 0.9,
        brake_deceleration: 7.0,
        front_tyre: tyre,
        rear_tyre: tyre,
        ..Vehicle::default()
    }
}

fn rolling(vehicle: &Vehicle, speed: f64) -> [f64; 9] {
    let (front, rear) = (speed / vehicle.front_radius, speed / vehicle.rear_radius);
    [speed, 0.0, 0.0, front, rear, 0.0, 0.0, 0.0, 0.0]
}

/// Drives straight ahead.
fn after(vehicle: &Vehicle, state: &[f64; 9], throttle: f64, seconds: f64) -> [f64; 9] {
    let integrator = Integrator::new(Method::Rk4, 0.01).unwrap();
    let straight = -vehicle.steering_offset / vehicle.steering_gain;
    Chassis::new(vehicle).advance(state, &[straight, throttle], seconds, &integrator)
}

#[test]
fn the_published_drive_is_a_plain_lag() {
    let car = Vehicle::default();
    for throttle in [-1.0_f64, 0.0, 0.05, 0.8] {
        let target = 185.0 * throttle.max(0.0);
        let exact = target + (9.0 / 0.09 - target) * (-0.5_f64 / 0.583).exp();
        assert!((after(&car, &rolling(&car, 9.0), throttle, 0.5)[4] - exact).abs() < 1e-6);
    }
}

#[test]
fn decelerations_are_those_of_the_whole_car() {
    let car = freewheeler();
    for (throttle, expected) in [(0.1, 0.9), (0.0, 0.9), (-0.2, 2.3)] {
        let [early, late] = [1.0, 2.0].map(|t| after(&car, &rolling(&car, 9.0), throttle, t)[0]);
        assert!(
            (early - late - expected).abs() < 0.05 * expected,
            "{early} to {late}"
        );
    }
}

#[test]
fn without_throttle_the_car_comes_to_rest_and_never_reverses() {
    let car = freewheeler();
    for throttle in [0.1, 0.0, -1.0] {
        let mut state = rolling(&car, 5.0);
        for _ in 0..150 {
            state = after(&car, &state, throttle, 0.1);
            assert!(state[0] > -1e-6);
        }
        assert!(
            state[..5].iter().all(|value| value.abs() < 1e-4),
            "{state:?}"
        );
    }
}

#[test]
fn no_slow_car_coasts_beyond_the_bound() {
    let integrator = Integrator::new(Method::Euler, 0.02).unwrap();
    for car in [Vehicle::default(), freewheeler()] {
        let (chassis, handling) = (
            Chassis::new(&car),
            Handling::new(&car, &ControllerSettings::default()),
        );
        let mut closest = 0.0_f64;
        for speed in [-1.5, 0.05, 0.5, 1.5] {
            for (slip_angle, steering) in [(0.0_f64, 0.0), (0.0, 1.0), (0.8, -1.0), (1.5, 0.0)] {
                let mut state = rolling(&car, speed);
                (state[0], state[1]) = (speed * slip_angle.cos(), speed * slip_angle.sin());
                let [body @ .., _, _, _, _] = state;
                let bound = handling
                    .coasting
                    .distance(handling.coasting.speed(body), 1.0);
                let mut path = 0.0;
                for _ in 0..1000 {
                    path += 0.02 * state[0].hypot(state[1]);
                    state = chassis.advance(&state, &[steering, 0.0], 0.02, &integrator);
                }
                closest = closest.max(path / bound);
            }
        }
        assert!((0.3..1.0).contains(&closest), "{closest}");
    }
}

#[test]
fn the_inverse_drive_holds_a_wanted_slip() {
    let car = freewheeler();
    let controller = ControllerSettings {
        throttle: [-1.0, 1.0],
        ..ControllerSettings::default()
    };
    let drive = Throttle::new(&Handling::new(&car, &controller), controller.dt);
    for slip in [-1.2, -0.6, 0.0, 0.6, 1.2] {
        let mut state = rolling(&car, 6.0);
        for _ in 0..25 {
            let rim = state[4] * car.rear_radius;
            let throttle = drive.throttle(state[0], rim, state[0] + slip, 0.15);
            state = after(&car, &state, throttle, 0.02);
        }
        let held = state[4] * car.rear_radius - state[0];
        assert!(
            (held - slip).abs() <= 0.25 * f64::abs(slip) + 1e-6,
            "{held} for {slip}"
        );
    }
}
