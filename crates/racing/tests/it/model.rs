//! The car's equations, in all three kinds of number.

use shield_mppi_barriers::Barrier;
use shield_mppi_dynamics::{Integrator, Method, Model};
use shield_mppi_racing::index::{HEADING, LATERAL, PROGRESS};
use shield_mppi_racing::{BarrierKind, Chassis, Obstacle, Race, Settings, State, Vehicle};
use shield_mppi_shield::verify::proptest::prelude::*;
use shield_mppi_shield::verify::{self, for_all, within};

use crate::rig::{builtin, road};

/// The single-track model as textbooks write it.
fn textbook(
    car: &Vehicle,
    [vx, vy, r, front, rear]: [f64; 5],
    [steering, throttle]: [f64; 2],
) -> [f64; 5] {
    let friction = |tyre: shield_mppi_racing::Tyre, along: f64, across: f64, rim: f64| {
        let slip = [along - rim, across].map(|v| v / rim.hypot(car.slip_speed));
        let size = slip[0].hypot(slip[1]);
        slip.map(|part| {
            -tyre.friction * (tyre.shape * (tyre.stiffness * size).atan()).sin() * part / size
        })
    };
    let (lf, lr, h, m) = (car.front_length, car.rear_length, car.height, car.mass);
    let (sin, cos) = (car.steering_gain * steering + car.steering_offset).sin_cos();
    let side = vy + lf * r;
    let [fx, fy] = friction(
        car.front_tyre,
        vx * cos + side * sin,
        side * cos - vx * sin,
        front * car.front_radius,
    );
    let [rx, ry] = friction(car.rear_tyre, vx, vy - lr * r, rear * car.rear_radius);
    let (bx, by) = (fx * cos - fy * sin, fx * sin + fy * cos);
    let nf = m * 9.80665 * (lr - h * rx) / (lf + lr + h * (bx - rx));
    let nr = m * 9.80665 - nf;
    [
        (nf * bx + nr * rx) / m + vy * r,
        (nf * by + nr * ry) / m - vx * r,
        (nf * by * lf - nr * ry * lr) / car.yaw_inertia,
        -car.front_radius * nf * fx / car.front_wheel_inertia,
        (car.drive_gain * throttle.max(0.0) - rear) / car.drive_lag,
    ]
}

fn states() -> impl Strategy<Value = State> {
    within(
        [-3.0, -4.0, -4.0, -20.0, 0.0, -3.2, -1.5, 0.0, -0.2],
        [12.0, 4.0, 4.0, 120.0, 150.0, 3.2, 1.5, 60.0, 0.2],
    )
}

fn controls() -> impl Strategy<Value = [f64; 2]> {
    within([-1.0; 2], [1.0; 2])
}

/// A race with everything switched on that has its own arithmetic.
fn elaborate_race() -> Race {
    let track = builtin("switchback");
    let mut settings = Settings::default();
    settings.vehicle.steering_lag = 0.08;
    settings.vehicle.front_tyre.shape = 1.3;
    let [x, y] = track.position(30.0, 0.3);
    settings.obstacles.push(Obstacle::new(x, y, 0.4));
    Race::new(&settings, &track).unwrap()
}

#[test]
fn the_chassis_is_the_textbook_model() {
    let euler = Integrator::new(Method::Euler, 1.0).unwrap();
    for_all(500, (states(), controls(), 0.5..2.0), |(x, u, shape)| {
        let mut car = Vehicle::default();
        car.rear_tyre.shape = shape;
        let next = Chassis::new(&car).advance(&x, &u, 1.0, &euler);
        for (i, rate) in textbook(&car, [x[0], x[1], x[2], x[3], x[4]], u)
            .into_iter()
            .enumerate()
        {
            prop_assert!(
                (next[i] - x[i] - rate).abs() < 2e-3,
                "{i}: {} {rate}",
                next[i] - x[i]
            );
        }
        Ok(())
    })
    .unwrap();
}

#[test]
fn track_coordinates_follow_the_plane() {
    let track = builtin("switchback");
    let mut settings = Settings::default();
    settings.controller.integrator = Method::Rk4;
    let (race, chassis) = (
        Race::new(&settings, &track).unwrap(),
        Chassis::new(&settings.vehicle),
    );
    let fine = Integrator::new(Method::Rk4, 0.005).unwrap();
    for_all(
        300,
        (
            within([0.0, -1.0, -0.5, 1.0], [300.0, 1.0, 0.5, 7.0]),
            controls(),
        ),
        |([s, lateral, heading, vx], u)| {
            let [east, north] = track.position(s, lateral);
            let (front, rear) = (vx / 0.095, vx / 0.09);
            let mut x = [vx, 0.0, 0.0, front, rear, heading, lateral, s, 0.0];
            let plane = [
                vx,
                0.0,
                0.0,
                front,
                rear,
                track.at(s).heading + heading,
                east,
                north,
                0.0,
            ];
            let plane = chassis.advance(&plane, &u, 0.3, &fine);
            for _ in 0..3 {
                x = race.step(&x, &u, 0.1);
            }
            let [east, north] = track.position(x[PROGRESS], x[LATERAL]);
            let error = (east - plane[6]).hypot(north - plane[7]);
            prop_assert!(error < 0.04, "{error}");
            Ok(())
        },
    )
    .unwrap();
}

#[test]
fn dual_gradients_and_lanes_agree_with_f64() {
    let race = elaborate_race();
    for_all(300, (states(), controls()), |(x, u)| {
        verify::gradients(&race, &race, (&x, &u), 0.1, 1e-4)?;
        verify::lanes(&race, &race, (&x, &u), 0.1, 2e-4)
    })
    .unwrap();
}

#[test]
fn rest_reverse_and_a_spin_through_zero_are_finite() {
    let race = elaborate_race();
    for (vx, vy, r) in [
        (0.0, 0.0, 0.0),
        (1e-9, 0.0, 0.0),
        (-0.05, 0.0, 0.0),
        (0.0, 4.0, 6.0),
    ] {
        let x = [vx, vy, r, 0.0, 0.0, 0.0, 0.1, 0.0, 0.0];
        verify::gradients(&race, &race, (&x, &[0.3, 0.2]), 0.1, 1e-4).unwrap();
        verify::lanes(&race, &race, (&x, &[0.3, 0.2]), 0.1, 1e-4).unwrap();
    }
    assert_eq!(race.step(&[0.0; 9], &[0.5, 0.0], 0.1)[..8], [0.0; 8]);
}

#[test]
fn the_papers_barrier_ignores_heading_and_ours_does_not() {
    let values = |barrier| {
        let mut settings = Settings::default();
        (
            settings.shield.barrier,
            settings.shield.margin,
            settings.shield.look_ahead,
        ) = (barrier, 0.0, 0.5);
        let race = Race::new(&settings, &road(1.3, &[(50.0, 0.0)])).unwrap();
        [0.0, 0.2_f64.asin()].map(|heading| {
            let mut x = [5.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.5, 10.0, 0.0];
            x[HEADING] = heading;
            (race.value(&x) * 1e6).round() / 1e6
        })
    };
    assert_eq!(values(BarrierKind::Position), [1.44, 1.44]);
    assert_eq!(values(BarrierKind::LookAhead), [0.8, 0.3]);
}

#[test]
fn the_distance_to_an_obstacle_in_a_bend_is_euclidean() {
    let track = road(2.0, &[(10.0, 0.0), (12.0, 0.2), (10.0, 0.0)]);
    let mut settings = Settings::default();
    let [x, y] = track.position(16.0, -0.7);
    settings.obstacles.push(Obstacle::new(x, y, 0.5));
    let race = Race::new(&settings, &track).unwrap();
    for_all(200, within([15.0, -1.2], [17.0, 0.0]), |[s, lateral]| {
        let [x, y] = track.position(s, lateral);
        let exact = settings.obstacles[0].clearance(x, y).min(2.0 + lateral);
        prop_assert!(
            (race.distance(&[0.0, 0.0, 0.0, 0.0, 0.0, 0.0, lateral, s, 0.0]) - exact).abs() < 2e-3
        );
        Ok(())
    })
    .unwrap();
}
