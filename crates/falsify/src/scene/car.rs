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
/// Those that are commanded by speed.
const SPEED_CONFIGS: [&str; 2] = [
    include_str!("../../../../configs/f1tenth-real.toml"),
    include_str!("../../../../configs/f1tenth-gym.toml"),
];
/// The least and the greatest wheelbase, in metres.
const WHEELBASES: [f64; 2] = [0.062, 2.9];

pub(super) fn wheelbase(car: &Vehicle) -> f64 {
    car.front_length + car.rear_length
}

/// `extra` draws what only some cars have: a speed loop, a body and a servo's rate.
pub(super) fn vehicle(draw: &mut Draws, extra: &mut Draws) -> Vehicle {
    let (by_throttle, by_speed) = (draw.pick(&CONFIGS), extra.pick(&SPEED_CONFIGS));
    let config = if extra.chance(0.35) {
        by_speed
    } else {
        by_throttle
    };
    let mut config: toml::Table = config.parse().expect("a shipped config");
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
    equip(&mut car, extra);
    car
}

fn equip(car: &mut Vehicle, draw: &mut Draws) {
    let wheelbase = wheelbase(car);
    let [length, width] =
        [1.8 * draw.factor(1.4), 0.9 * draw.factor(1.8)].map(|share| share * wheelbase);
    if draw.chance(0.25) {
        (car.length, car.width) = (Some(length), Some(width));
    }
    let servo = draw.maybe(0.1, |draw| draw.between(3.0, 0.4) / wheelbase.sqrt());
    car.steering_speed = servo.or(car.steering_speed);
    let Some(drive) = &mut car.speed_loop else {
        return;
    };
    drive.top_speed *= draw.factor(1.5);
    drive.reverse_speed = draw.pick(&[0.0, 0.05, 0.12, 0.12]) * drive.top_speed;
    drive.lag *= draw.factor(2.0);
    drive.braking_lag *= draw.factor(2.0);
    drive.acceleration *= draw.between(1.0, 0.4);
    drive.deceleration *= draw.between(1.0, 0.4);
    drive.traction *= draw.between(1.0, 0.6);
    drive.tyre_drag = draw.maybe(0.2, Draws::unit).unwrap_or(drive.tyre_drag);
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
            "length" | "width" => 1.0,
            "speed_loop.top_speed"
            | "speed_loop.reverse_speed"
            | "speed_loop.lag"
            | "speed_loop.braking_lag" => 0.5,
            "drive_gain" | "steering_speed" => -0.5,
            _ => 0.0,
        };
        value * scale.powf(power)
    })
}
