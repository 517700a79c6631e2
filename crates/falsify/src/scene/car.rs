//! Random vehicles, from 1:43 to full size.

use shield_mppi_racing::Vehicle;

use crate::genes::Draws;

/// The shipped cars, which are varied and scaled.
const CONFIGS: [&str; 4] = [
    include_str!("../../../../configs/race.toml"),
    include_str!("../../../../configs/autorally.toml"),
    include_str!("../../../../configs/f1tenth.toml"),
    include_str!("../../../../configs/touring.toml"),
];
/// The least and the greatest wheelbase, in metres.
const WHEELBASES: [f64; 2] = [0.062, 2.9];

pub(super) fn wheelbase(car: &Vehicle) -> f64 {
    car.front_length + car.rear_length
}

pub(super) fn vehicle(draw: &mut Draws) -> Vehicle {
    let mut config: toml::Table = draw.pick(&CONFIGS).parse().expect("a shipped config");
    let car = config.remove("vehicle").map(|car| car.try_into());
    let car: Vehicle = car.map_or_else(Vehicle::default, |car| car.expect("a shipped vehicle"));
    let [least, most] = WHEELBASES;
    let wanted = draw.maybe(0.7, |draw| least * (most / least).powf(draw.unit()));
    let mut car = scaled(&car, wanted.map_or(1.0, |wanted| wanted / wheelbase(&car)));

    let friction = draw.between(1.0, 0.5) * draw.between(1.0, 1.2);
    for tyre in [&mut car.front_tyre, &mut car.rear_tyre] {
        tyre.friction *= friction * draw.factor(1.12);
        tyre.stiffness *= draw.factor(1.3);
        tyre.shape = draw
            .maybe(0.25, |draw| draw.between(1.0, 1.6))
            .unwrap_or(tyre.shape);
    }
    car.yaw_inertia *= draw.factor(1.5);
    car.height *= draw.between(1.0, 0.5);
    car.steering_gain *= draw.factor(1.3);
    car.drive_gain *= draw.factor(1.4);
    car.drive_lag *= draw.factor(1.6);
    let lag = draw.maybe(0.3, |draw| {
        0.15 * wheelbase(&car).sqrt() * draw.unit().powi(2)
    });
    car.steering_lag = lag.unwrap_or(car.steering_lag);
    car
}

/// `car` with every length multiplied by `scale`, and its accelerations as they were.
fn scaled(car: &Vehicle, scale: f64) -> Vehicle {
    car.map(|key, value| {
        let power = match key {
            "mass" => 3.0,
            "yaw_inertia" | "front_wheel_inertia" => 5.0,
            "drive_compliance" => -5.0,
            "front_length" | "rear_length" | "height" | "front_radius" | "rear_radius" => 1.0,
            "slip_speed" | "steering_lag" | "drive_lag" => 0.5,
            "drive_gain" => -0.5,
            _ => 0.0,
        };
        value * scale.powf(power)
    })
}
