//! Cars that are sent an angle and a speed, from noisy logs without `vy`.

use shield_mppi_dynamics::{Integrator, Method};
use shield_mppi_identify::{Error, Fit, Log, Outcome, Row, identify, replay};
use shield_mppi_racing::{Chassis, Pose, SensorSettings, Settings, SpeedLoop, Vehicle};

use crate::support::*;

const TICK: f64 = 0.002;
/// The ticks by which commands are late.
const LATE: usize = 35;
const LOCK: f64 = 0.42;

/// Its wheels turn by 90% of what it is sent, and pull to the left. It goes 5% too fast.
fn small_car() -> Vehicle {
    let mut car = gym_car();
    (car.yaw_inertia, car.height) = (0.11, 0.03);
    (car.steering_gain, car.steering_offset) = (-0.9 * LOCK, 0.02);
    (car.steering_lag, car.steering_speed) = (0.11, None);
    (car.sent_angle, car.sent_speed) = (Some(LOCK), Some(8.0));
    let (front, rear) = (&mut car.front_tyre, &mut car.rear_tyre);
    (front.stiffness, front.shape, front.friction) = (6.0, 1.6, 0.6);
    (rear.stiffness, rear.shape, rear.friction) = (15.0, 1.4, 0.68);
    let mut drive = SpeedLoop::default();
    (drive.top_speed, drive.lag, drive.braking_lag) = (8.4, 0.25, 0.15);
    (drive.acceleration, drive.deceleration, drive.traction) = (3.5, 3.0, 9.0);
    car.speed_loop = Some(drive);
    car
}

/// The same body on tyres that never slide.
fn gym_car() -> Vehicle {
    let mut car = Vehicle::default();
    (car.mass, car.yaw_inertia, car.height) = (3.5, 0.047, 0.074);
    (car.front_length, car.rear_length, car.slip_speed) = (0.16, 0.15, 1.2);
    (car.steering_gain, car.steering_offset, car.steering_speed) = (-LOCK, 0.0, Some(3.2));
    for tyre in [&mut car.front_tyre, &mut car.rear_tyre] {
        (tyre.stiffness, tyre.friction) = (0.8, 6.5);
    }
    let mut drive = SpeedLoop::default();
    (drive.acceleration, drive.deceleration, drive.tyre_drag) = (9.5, 9.5, 0.0);
    car.speed_loop = Some(drive);
    car
}

fn settings(car: &Vehicle, delay: f64) -> Settings {
    let mut settings = with(car);
    (settings.controller.substep, settings.controller.delay) = (0.005, delay);
    settings
}

fn hard(t: f64) -> [f64; 2] {
    let angle = 0.2 * (1.1 * t).sin() + 0.1 * (4.3 * t).sin() + 0.04 * (11.0 * t).sin();
    [angle, 3.2 + 0.8 * (1.3 * t).sin().signum()]
}

fn gentle(t: f64) -> [f64; 2] {
    [0.5 * hard(t)[0], 2.2 + 0.3 * (1.3 * t).sin()]
}

/// Twenty seconds of the small car under commands at 50 Hz. It is measured at that rate too, but
/// gives a row each `ticks`.
fn rows(driver: fn(f64) -> [f64; 2], ticks: usize, noise: f64) -> Vec<Row> {
    let (car, mut random) = (small_car(), Noise::default());
    let (chassis, integrator) = (
        Chassis::new(&car),
        Integrator::new(Method::Rk4, TICK).unwrap(),
    );
    let sent = |tick: usize| driver((tick / 10 * 10) as f64 * TICK);
    let (mut state, mut pose, mut rows) = ([0.0; 9], Pose::default(), Vec::new());
    for tick in 0..10_000 {
        if tick % 10 == 0 {
            let [vx, _, yaw_rate, _, _, yaw, x, y, _] = state;
            let mut noisy = |value: f64, deviation: f64| value + random.of(noise * deviation);
            (pose.x, pose.y, pose.yaw) = (noisy(x, 0.01), noisy(y, 0.01), noisy(yaw, 0.005));
            (pose.vx, pose.yaw_rate) = (noisy(vx, 0.05), noisy(yaw_rate, 0.03));
        }
        if tick % ticks == 0 {
            pose.t = tick as f64 * TICK;
            let mut row = Row::with_angle_and_speed(pose, sent(tick)[0], sent(tick)[1]);
            row.has_vy = false;
            rows.push(row);
        }
        let [angle, speed] = tick.checked_sub(LATE).map_or([0.0; 2], sent);
        state = chassis.advance(&state, &[-angle / LOCK, speed / 8.0], TICK, &integrator);
    }
    rows
}

fn log(rows: &[Row]) -> [Log; 1] {
    [Log::from_rows(rows.iter().copied()).unwrap()]
}

fn error(settings: &Settings, logs: &[Log]) -> f64 {
    replay(settings, logs).unwrap().position_rms
}

fn assert_near(fit: &Fit, expected: &[(&str, f64, f64)]) {
    for &(key, value, tolerance) in expected {
        let mut all = fit.parameters.iter().chain(&fit.controller);
        let found = all.find(|it| it.key == key).unwrap().value;
        assert!(
            (found - value).abs() <= tolerance,
            "{key}\n{}",
            fit.to_toml()
        );
    }
}

#[test]
fn finds_the_delay_the_servo_the_grip_and_the_speed_loop() {
    let fit = identify(&settings(&gym_car(), 0.02), &log(&rows(hard, 10, 1.0)), &[]).unwrap();
    assert_near(
        &fit,
        &[
            ("controller.delay", 0.07, 0.01),
            ("steering_lag", 0.11, 0.01),
            ("steering_gain", -0.9 * LOCK, 0.01),
            ("steering_offset", 0.02, 0.002),
            ("sent_angle", LOCK, 0.0),
            ("yaw_inertia", 0.11, 0.02),
            ("front_tyre.friction", 0.6, 0.03),
            ("speed_loop.top_speed", 8.4, 0.05),
            ("speed_loop.lag", 0.25, 0.02),
            ("speed_loop.acceleration", 3.5, 0.1),
            ("speed_loop.deceleration", 3.0, 0.1),
        ],
    );
    assert!(fit.before.position_rms > 0.3 && fit.after.position_rms < 0.06);
}

#[test]
fn a_particle_filters_repeated_poses_with_no_yaw_rate_are_enough() {
    const OFFSET: f64 = 0.12;
    let mut rows = rows(hard, 2, 1.0);
    for (index, Row { pose, has_vy, .. }) in rows.iter_mut().enumerate() {
        let (sin, cos) = pose.yaw.sin_cos();
        (pose.x, pose.y) = (pose.x + OFFSET * cos, pose.y + OFFSET * sin);
        (pose.t, pose.yaw_rate, *has_vy) = (pose.t + 1e-3 * (index as f64).sin(), 0.0, true);
    }
    let (mut start, mut sensors) = (settings(&gym_car(), 0.02), SensorSettings::default());
    sensors.offset = OFFSET;
    start.sensors = Some(sensors);
    let fit = identify(&start, &log(&rows), &[]).unwrap();
    assert_near(
        &fit,
        &[
            // With no gyroscope, the delay takes up some of the yaw inertia.
            ("controller.delay", 0.07, 0.02),
            ("steering_lag", 0.11, 0.025),
            ("front_tyre.friction", 0.6, 0.03),
        ],
    );
    assert!(fit.after.position_rms < 0.07, "{}", fit.to_toml());
}

#[test]
fn a_gentle_drive_gives_no_more_grip_or_braking_than_it_shows() {
    let exact = rows(gentle, 10, 0.0);
    let used = exact.iter().map(|it| (it.pose.vx * it.pose.yaw_rate).abs());
    let used = used.fold(0.0, f64::max) / 9.81;
    assert!((0.15..0.3).contains(&used), "{used}");
    let fit = identify(
        &settings(&gym_car(), 0.02),
        &log(&rows(gentle, 10, 1.0)),
        &[],
    )
    .unwrap();
    for (key, most) in [
        ("front_tyre.friction", 1.1 * used),
        ("rear_tyre.friction", 1.21 * used),
        ("speed_loop.deceleration", 1.0),
        ("steering_speed", 2.0),
    ] {
        let found = fit.parameters.iter().find(|it| it.key == key).unwrap();
        let is_modest = found.value <= most && found.outcome == Outcome::Shown;
        assert!(is_modest, "{key}\n{}", fit.to_toml());
    }
    let shape = fit.parameters.iter().find(|it| it.key == "rear_tyre.shape");
    assert_eq!(shape.unwrap().outcome, Outcome::Undetermined);
}

#[test]
fn the_delay_counts_from_the_sending_of_a_command() {
    let (car, mut rows) = (small_car(), rows(hard, 10, 0.0));
    let [right, wrong] = [0.07, 0.04].map(|delay| error(&settings(&car, delay), &log(&rows)));
    assert!(right < 0.015 && wrong > 3.0 * right, "{right} {wrong}");
    rows.iter_mut().for_each(|row| row.age = 0.03);
    assert!(error(&settings(&car, 0.04), &log(&rows)) < 0.015);
}

#[test]
fn a_table_with_both_forms_of_the_command_serves_both_kinds_of_car_unless_the_driver_wrote_it() {
    let mut text = "t,x,y,yaw,vx,vy,yaw_rate,steering,throttle,steering_angle,speed\n".to_owned();
    for t in (0..=30).map(|row| f64::from(row) / 10.0) {
        text += &format!("{t},{},0,0,4.2,,0,-0.0833,0.2523,-0.0222,4\n", 4.2 * t);
    }
    let logs = [Log::parse(&text).unwrap()];
    assert!(error(&settings(&small_car(), 0.0), &logs) < 0.01);
    assert!(error(&Settings::default(), &logs) < 0.01);
    let drivers = text
        .replace(",4\n", ",4,1\n")
        .replace("speed", "speed,format_version");
    let refused = replay(&Settings::default(), &[Log::parse(&drivers).unwrap()]);
    assert!(matches!(refused, Err(Error::NeedsSpeedLoop)));
}

#[test]
fn commands_that_are_not_the_vehicles_are_refused() {
    let (start, mut rows) = (settings(&gym_car(), 0.0), rows(hard, 10, 0.0));
    let refused = replay(&Settings::default(), &log(&rows));
    assert!(matches!(refused, Err(Error::NeedsSpeedLoop)));
    let refused = replay(&start, &logs(&drive(&known_car(), 10, slalom)));
    assert!(matches!(refused, Err(Error::NotSpeeds { .. })));
    for row in &mut rows {
        row.angle_and_speed = row.angle_and_speed.map(|[angle, speed]| [-angle, speed]);
    }
    let refused = identify(&start, &log(&rows), &[]);
    assert!(matches!(refused, Err(Error::SteersBackwards)));
}
