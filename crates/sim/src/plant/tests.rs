//! The plant against closed forms.

use shield_mppi_track::Options;

use super::*;

const FULL_THROTTLE: Command = Command {
    steering: 0.0,
    throttle: 1.0,
};

/// The state after each of `periods` periods under `command`.
fn states(settings: &Settings, seed: u64, command: Command, periods: usize) -> Vec<State> {
    let track = Track::builtin("marietta", &Options::default()).unwrap();
    let body = Body::new(settings).unwrap();
    let mut plant = Plant::new(&body, settings, &track, seed);
    let step = |_| {
        plant.drive(command, |_| None::<()>);
        plant.state
    };
    (0..periods).map(step).collect()
}

#[test]
fn a_command_acts_exactly_one_delay_later() {
    for (period, delay) in [
        (0.02, 0.0),
        (0.02, 0.06),
        (0.1, 0.033),
        (0.02, 0.087),
        (0.1, 0.3),
    ] {
        let mut settings = Settings::default();
        (settings.plant.period, settings.plant.delay) = (period, delay);
        let vehicle = settings.pilot.vehicle;
        for (i, state) in states(&settings, 0, FULL_THROTTLE, 10).iter().enumerate() {
            let driven = ((i + 1) as f64 * period - delay).max(0.0);
            let wheel = vehicle.drive_gain * (1.0 - (-driven / vehicle.drive_lag).exp());
            assert!((state[4] - wheel).abs() < 1e-6, "{period} {delay} {i}");
        }
    }
}

#[test]
fn the_disturbance_is_a_random_walk_at_any_period() {
    for (period, periods) in [(0.1, 1), (0.02, 5)] {
        let mut settings = Settings::default();
        (settings.plant.period, settings.plant.disturbance) = (period, 2.0);
        let track = Track::builtin("marietta", &Options::default()).unwrap();
        let body = Body::new(&settings).unwrap();
        let squared_drift = |seed| {
            let mut plant = Plant::new(&body, &settings, &track, seed);
            let start = plant.pose().x;
            for _ in 0..periods {
                plant.drive(Command::STOP, |_| None::<()>);
            }
            (plant.pose().x - start).powi(2)
        };
        let deviation = ((0..2000).map(squared_drift).sum::<f64>() / 2000.0).sqrt();
        assert!((deviation - 0.2).abs() < 0.01, "{deviation} at {period}");
    }
}

#[test]
fn the_disturbance_depends_on_the_seed_alone_and_spares_pt_mppi() {
    let with = |kind, disturbance, seed| {
        let mut settings = Settings::default();
        settings.pilot.controller.kind = kind;
        settings.plant.disturbance = disturbance;
        states(&settings, seed, FULL_THROTTLE, 5)
    };
    let disturbed = with(ControllerKind::Mppi, 1.0, 7);
    assert_eq!(disturbed, with(ControllerKind::ShieldMppi, 1.0, 7));
    assert_ne!(disturbed, with(ControllerKind::Mppi, 1.0, 8));
    assert_eq!(
        with(ControllerKind::PtMppi, 1.0, 7),
        with(ControllerKind::Mppi, 0.0, 8)
    );
}

#[test]
fn grip_bounds_the_acceleration() {
    let speed = |grip| {
        let mut settings = Settings::default();
        settings.plant.grip = grip;
        states(&settings, 0, FULL_THROTTLE, 50)[49][0]
    };
    assert!(speed(0.2) < 0.2 * 9.81);
    assert!(speed(1.0) > 3.0 * speed(0.2));
}

#[test]
fn a_plant_far_stiffer_than_the_model_stays_finite() {
    let mut settings = Settings::default();
    let mut vehicle = settings.pilot.vehicle;
    vehicle.front_wheel_inertia = 1e-3;
    settings.plant.vehicle = Some(vehicle);
    let [vx, _, _, front, ..] = states(&settings, 0, FULL_THROTTLE, 50)[49];
    assert!(vx > 1.0 && (front * vehicle.front_radius - vx).abs() < 0.05);
}

/// Checks `(vx, vy, r, ω_F, ω_R)` after 2 s of a right turn from rest.
fn assert_turn(settings: &Settings, expected: [f64; 5], tolerance: f64) {
    let state = states(
        settings,
        0,
        Command {
            steering: 0.3,
            throttle: 0.4,
        },
        100,
    )[99];
    let is_close = |(value, expected): (&f64, f64)| (value / expected - 1.0).abs() < tolerance;
    assert!(state.iter().zip(expected).all(is_close), "{state:?}");
}

#[test]
fn a_slide_matches_an_independent_implementation() {
    // Python, with the magic formula as it is written, and Euler steps of 10 µs.
    let mut settings = Settings::default();
    settings.plant.grip = 0.7;
    assert_turn(&settings, [3.7754, 2.1661, -1.9910, 38.986, 71.605], 1e-3);
}

#[test]
#[ignore = "needs SHIELD_MPPI_DATA"]
fn the_real_network_matches_an_independent_implementation() {
    let data =
        std::env::var_os("SHIELD_MPPI_DATA").expect("SHIELD_MPPI_DATA names the public data");
    // Python, with Euler steps of 10 ms.
    let mut settings = Settings::default();
    settings.plant.network =
        Some(std::path::Path::new(&data).join("autorally_nnet_09_12_2018.npz"));
    assert_turn(&settings, [5.569, 1.187, -0.966, 58.50, 71.67], 0.01);
}
