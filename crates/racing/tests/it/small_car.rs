//! A car with a body, a servo and a speed loop.

use std::f64::consts::{FRAC_PI_2, PI};

use shield_mppi_dynamics::{Integrator, Method};
use shield_mppi_racing::{Chassis, Obstacle, RacingSettings, RepairMethod, Settings};

use crate::rig::{Rig, builtin, pose, road, small_car};

fn after(settings: &Settings, speed: f64, command: [f64; 2], seconds: f64) -> [f64; 9] {
    let state = [speed, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0];
    let integrator = Integrator::new(Method::Rk4, 0.001).unwrap();
    Chassis::new(&settings.vehicle).advance(&state, &command, seconds, &integrator)
}

#[test]
fn the_speed_loop_runs_at_its_limit_and_then_lags() {
    // From 0.8 m/s off, 4 m/s² is what a lag of 0.2 s asks for.
    let left = 0.8 * (-1.0_f64).exp();
    for (speed, throttle, seconds, expected) in [
        (0.0, 0.5, 0.5, 2.0),
        (0.0, 0.5, 1.0, 4.0 - left),
        (4.0, 0.0, 1.0, left),
        (0.0, -0.1, 0.2, left - 0.8),
    ] {
        let reached = after(&small_car(), speed, [0.0, throttle], seconds)[0];
        assert!(
            (reached - expected).abs() < 1e-4,
            "{reached} for {expected}"
        );
    }
}

#[test]
fn the_servo_runs_at_its_rate_and_then_lags() {
    let mut settings = small_car();
    (
        settings.vehicle.steering_speed,
        settings.vehicle.steering_lag,
    ) = (Some(1.0), 0.12);
    for (seconds, expected) in [(0.2, 0.2), (0.42, 0.42 - 0.12 * (-1.0_f64).exp())] {
        let angle = after(&settings, 0.0, [-1.0, 0.0], seconds)[8];
        assert!((angle - expected).abs() < 1e-9, "{angle} for {expected}");
    }
}

#[test]
fn the_guard_alone_keeps_the_whole_body_inside() {
    let track = road(0.7, &[(4.0, 0.0), (3.0, 0.5), (3.0, -0.5), (8.0, 0.0)]);
    let closest = |knows_body: bool| {
        let mut settings = small_car();
        (settings.cost.target_lateral, settings.cost.lateral) = (2.0, 300.0);
        (settings.cost.collision, settings.shield.weight) = (0.0, 0.0);
        (settings.shield.margin, settings.shield.margin_gain) = (0.0, 0.0);
        settings.shield.repair = RepairMethod::Off;
        let mut rig = Rig::at_start(&settings, &track);
        if !knows_body {
            (settings.vehicle.length, settings.vehicle.width) = (None, None);
            rig.pilot = Rig::at_start(&settings, &track).pilot;
        }
        rig.covers(15.0, 10.0);
        rig.least_clearance
    };
    let [with, without] = [true, false].map(closest);
    assert!(
        (0.0..0.06).contains(&with) && without < -0.1,
        "{with}, {without}"
    );
}

#[test]
fn a_gap_must_fit_the_body() {
    let track = road(0.7, &[(12.0, 0.0)]);
    for (gap, fits) in [(0.28, false), (0.6, true)] {
        let mut settings = small_car();
        settings.obstacles = [1.0, -1.0]
            .map(|side| Obstacle::new(6.0, side * (0.5 + 0.5 * gap), 0.5))
            .into();
        let mut rig = Rig::at_start(&settings, &track);
        assert_eq!(
            (rig.pilot.blockage(0.0).is_none(), rig.covers(10.0, 10.0)),
            (fits, fits)
        );
        assert!(rig.least_clearance > 0.0);
    }
}

#[test]
fn only_a_car_with_reverse_backs_away_from_a_wall_or_turns_in_a_lane() {
    let track = road(0.6, &[(20.0, 0.0)]);
    for start in [[5.0, 0.2, FRAC_PI_2], [5.0, 0.0, PI]] {
        for reverse_speed in [0.0, 1.0] {
            let mut settings = small_car();
            settings.vehicle.speed_loop.as_mut().unwrap().reverse_speed = reverse_speed;
            let mut rig = Rig::new(&settings, &track, pose(&track, start, 0.0));
            let is_free = rig.covers(5.0, 25.0);
            let has_reversed = rig.decisions.iter().any(|it| it.command.throttle < 0.0);
            assert_eq!(
                [is_free, has_reversed],
                [reverse_speed > 0.0; 2],
                "{start:?}"
            );
            assert!(rig.least_clearance > 0.0 && rig.decisions.iter().all(|it| it.status.passed()));
        }
    }
}

#[test]
fn the_racing_line_uses_the_width_and_the_pace_scales_the_lap() {
    let track = builtin("switchback");
    let lap = |pace: Option<f64>| {
        let mut settings = small_car();
        settings.cost.target_speed = 8.0;
        settings.racing = pace.map(|pace| {
            let mut racing = RacingSettings::default();
            racing.pace = pace;
            racing
        });
        let mut rig = Rig::at_start(&settings, &track);
        assert!(rig.covers(track.length(), 70.0) && rig.least_clearance > 0.0);
        let rooms = rig
            .pilot
            .line()
            .into_iter()
            .map(|[x, y, _]| track.clearance(&track.locate(x, y)));
        (rig.t, rooms.fold(f64::INFINITY, f64::min))
    };
    let [(cruise, _), (race, room), (outing, _)] = [None, Some(1.0), Some(0.5)].map(lap);
    assert!(
        race < 0.97 * cruise && (1.7..2.05).contains(&(outing / race)),
        "{cruise}, {race}, {outing}"
    );
    // Half the width, the margin and the berth.
    assert!((0.31..0.4).contains(&room), "{room}");
}
