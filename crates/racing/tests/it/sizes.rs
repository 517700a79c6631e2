//! Cars of any size, and the settings that hold a car back.

use shield_mppi_racing::{Pilot, Settings};

use crate::rig::{Rig, road};
use crate::scenes::car_of_size;

#[test]
fn a_car_of_any_size_reaches_its_target_and_makes_the_corner() {
    for size in [0.11, 0.4, 1.0, 5.0] {
        let pieces = [(40.0, 0.0), (11.0, 0.25), (20.0, 0.0)];
        let track = road(
            1.3 * size,
            &pieces.map(|(length, bend)| (length * size, bend / size)),
        );
        let settings = car_of_size(size);
        let mut rig = Rig::at_start(&settings, &track);
        rig.period = 0.02;
        assert_eq!(rig.pilot.warnings(), [""; 0], "{size}");
        assert!(rig.covers(25.0 * size, 6.0 * size.sqrt()), "{size}");
        assert!(
            rig.state[0] > 0.8 * settings.cost.target_speed,
            "{size}: {:?}",
            rig.state
        );
        assert!(rig.covers(45.0 * size, 10.0 * size.sqrt()), "{size}");
        assert!(rig.least_clearance > 0.0 && rig.decisions.iter().all(|it| it.status.passed()));
    }
}

#[test]
fn the_error_of_a_coarse_model_is_no_evidence_of_grip() {
    let track = road(6.0, &[(150.0, 0.0), (60.0, 0.05), (60.0, 0.0)]);
    let mut settings = car_of_size(5.0);
    settings.cost.target_speed = 30.0;
    let mut rig = Rig::at_start(&settings, &track);
    rig.period = 0.1;
    rig.races(1.0);
    assert!(rig.decisions.iter().all(|it| (it.grip - 1.0).abs() < 0.005));
}

#[test]
fn a_setting_that_holds_the_car_back_is_named_with_the_speed_that_it_leaves() {
    type Change = fn(&mut Settings);
    let cases: [(&str, Change); 6] = [
        ("shield.stopping_time", |s| {
            (s.shield.stopping_time, s.vehicle.drive_lag) = (4.0, 2.0)
        }),
        ("controller.speed_cap", |s| {
            s.controller.speed_cap = Some(3.0)
        }),
        ("controller.throttle[1]", |s| s.controller.throttle[1] = 0.2),
        ("vehicle.drive_gain", |s| s.vehicle.drive_gain = 40.0),
        ("controller.steering_rate", |s| {
            s.controller.steering_rate = Some(0.1)
        }),
        ("controller.throttle[0]", |s| {
            (s.vehicle.coast_deceleration, s.vehicle.brake_deceleration) = (0.1, 6.0);
            s.cost.target_speed = 14.0;
        }),
    ];
    let track = road(1.3, &[(60.0, 0.0), (9.0, 0.3), (9.0, -0.3)]);
    assert_eq!(
        Pilot::new(&Settings::default(), track.clone(), 0)
            .unwrap()
            .warnings(),
        [""; 0]
    );
    for (key, change) in cases {
        let mut settings = Settings::default();
        change(&mut settings);
        let mut rig = Rig::at_start(&settings, &track);
        let warnings = rig.pilot.warnings();
        assert!(
            warnings.len() == 1 && warnings[0].contains(key),
            "{key}: {warnings:?}"
        );
        let said: f64 = warnings[0]
            .split(' ')
            .find_map(|word| word.parse().ok())
            .unwrap();
        rig.covers(70.0, 30.0);
        let mean = rig.location.s / rig.t;
        assert!(
            (0.5..1.5).contains(&(mean / said)),
            "{key}: {mean} for {said}"
        );
    }
}

#[test]
fn a_step_too_long_for_a_small_car_is_named() {
    let mut settings = car_of_size(0.11);
    let defaults = Settings::default();
    (settings.controller.dt, settings.shield.look_ahead) =
        (defaults.controller.dt, defaults.shield.look_ahead);
    let mut rig = Rig::at_start(&settings, &road(0.143, &[(20.0, 0.0)]));
    let warnings = rig.pilot.warnings();
    assert!(warnings[0].contains("`controller.dt`"), "{warnings:?}");
    rig.covers(20.0, 4.0);
    assert!(rig.state[0] < 0.75 * settings.cost.target_speed);
}
