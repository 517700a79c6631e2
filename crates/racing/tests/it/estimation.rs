//! Poses that are noisy, incomplete, repeated or of another point, and a delay that is not known.

use shield_mppi_racing::{Pose, Reading, SensorSettings, Settings};

use crate::rig::{Rig, builtin, small_car};

/// Twelve seconds on poses that `sense` makes of the true ones, given the number of the step.
fn drive(settings: &Settings, mut sense: impl FnMut(u32, Pose) -> Reading<'static>) -> Rig {
    let mut rig = Rig::at_start(settings, &builtin("switchback"));
    rig.period = 0.02;
    for step in 0..600 {
        rig.step_with(&sense(step, rig.pose()));
    }
    rig
}

fn with_sensors(change: impl FnOnce(&mut SensorSettings)) -> Settings {
    let mut settings = small_car();
    (settings.cost.target_speed, settings.shield.margin_gain) = (7.0, 4.0);
    change(settings.sensors.insert(SensorSettings::default()));
    settings
}

/// The last margin, and the steering's whole travel.
fn unrest(rig: &Rig) -> [f64; 2] {
    let turns = rig
        .decisions
        .windows(2)
        .map(|pair| (pair[1].command.steering - pair[0].command.steering).abs());
    [rig.decisions[599].margin, turns.sum()]
}

#[test]
fn noise_reaches_neither_the_steering_nor_the_margin() {
    let noisy = |step: u32, pose: Pose| {
        // Uniform, with a standard deviation of 1.
        let noise = |k: f64| {
            ((f64::from(step) * k).sin() * 43_758.5)
                .rem_euclid(1.0)
                .mul_add(3.46, -1.73)
        };
        Reading::from(Pose {
            x: pose.x + 0.05 * noise(1.1),
            y: pose.y + 0.05 * noise(2.3),
            yaw: pose.yaw + 0.03 * noise(3.7),
            vy: pose.vy + 0.2 * noise(5.9),
            ..pose
        })
    };
    let mut settings =
        with_sensors(|it| (it.position, it.heading, it.side_speed) = (0.05, 0.03, 0.2));
    let filtered = unrest(&drive(&settings, noisy));
    settings.sensors = None;
    let (raw, exact) = (
        unrest(&drive(&settings, noisy)),
        unrest(&drive(&settings, |_, pose| pose.into())),
    );
    for i in 0..2 {
        assert!(
            filtered[i] - exact[i] < 0.4 * (raw[i] - exact[i]),
            "{exact:?}, {filtered:?}, {raw:?}"
        );
    }
}

#[test]
fn repeated_poses_of_the_laser_without_vy_drive_as_exact_ones_do() {
    let laser = || {
        let mut last = Pose::default();
        move |step: u32, pose: Pose| {
            if step.is_multiple_of(3) {
                last = Pose {
                    x: pose.x + 0.12 * pose.yaw.cos(),
                    y: pose.y + 0.12 * pose.yaw.sin(),
                    ..pose
                };
            }
            let mut reading = Reading::from(Pose {
                x: last.x,
                y: last.y,
                yaw: last.yaw,
                vy: 0.0,
                ..pose
            });
            reading.has_vy = false;
            reading
        }
    };
    let exact = drive(&with_sensors(|_| ()), |_, pose| pose.into());
    let apart = |offset: f64| {
        let rig = drive(&with_sensors(|it| it.offset = offset), laser());
        let barriers = rig.decisions.iter().zip(&exact.decisions).take(150);
        barriers
            .map(|(a, b)| (a.barrier - b.barrier).abs())
            .fold((unrest(&rig)[0] - unrest(&exact)[0]).abs(), f64::max)
    };
    let [told, untold] = [0.12, 0.0].map(apart);
    assert!(told < 0.002 && untold > 0.01, "{told}, {untold}");
}

#[test]
fn an_unknown_delay_is_found() {
    for mut settings in [Settings::default(), small_car()] {
        for (configured, delay) in [(0.0, 0.2), (0.15, 0.05), (0.033, 0.033)] {
            settings.controller.delay = configured;
            let mut rig = Rig::at_start(&settings, &builtin("switchback")).delayed(delay);
            assert!(
                rig.covers(60.0, 25.0) && rig.least_clearance > 0.0,
                "{delay}"
            );
            let found = rig.step().delay;
            assert!((found - delay).abs() < 0.011, "{found} for {delay}");
        }
    }
}
