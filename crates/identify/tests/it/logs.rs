//! Logs as they come, and their scores.

use std::f64::consts::{PI, TAU};

use shield_mppi_identify::{Error, Log, predictions, replay};
use shield_mppi_racing::{Settings, Vehicle};

use crate::support::*;

const HEADER: &str = "t,x,y,yaw,vx,vy,yaw_rate,steering,throttle";

/// Two seconds straight ahead at 4 m/s, with more cells on each row.
fn straight(header: &str, more: impl Fn(u32) -> &'static str) -> String {
    let row = |i| {
        format!(
            "{},{},0,0,4,0,0,0,0.24{}\n",
            f64::from(i) / 10.0,
            f64::from(i) * 0.4,
            more(i)
        )
    };
    format!("{header}\n{}", (0..=20).map(row).collect::<String>())
}

#[test]
fn the_score_is_the_distance_after_one_second() {
    // The record drifts by 0.3 m/s and 0.4 m/s from where its own car goes.
    let car = known_car();
    let samples = drive(&car, 10, slalom);
    let drifting = changed(&samples, |s| {
        (s.pose.x, s.pose.y) = (s.pose.x + 0.3 * s.pose.t, s.pose.y + 0.4 * s.pose.t);
    });
    let score = score(&car, &drifting);
    assert!((score.position_rms - 0.5).abs() < 1e-3, "{score:?}");
    let windows = samples.windows(51).step_by(10);
    let fast = windows
        .filter(|window| window.iter().all(|s| s.pose.vx > 1.0))
        .count();
    assert!((30..46).contains(&fast), "{fast}");
    assert_eq!((score.windows, score.left_out), (fast, 46 - fast));
}

#[test]
fn wrapped_yaw_a_distant_origin_and_repeated_rows_change_nothing() {
    let samples = drive(&known_car(), 10, |t| [slalom(t)[0] - 0.3, slalom(t)[1]]);
    assert!(samples.iter().any(|s| s.pose.yaw > PI));
    let moved = changed(&samples, |s| {
        s.pose.yaw = (s.pose.yaw + PI).rem_euclid(TAU) - PI;
        (s.pose.t, s.pose.x, s.pose.y) = (s.pose.t + 1.8e9, s.pose.x + 7e5, s.pose.y + 4e6);
    });
    let repeated: Vec<_> = moved.iter().flat_map(|&s| [s, s]).collect();
    let [clean, messy] = [&samples, &repeated].map(|log| score(&Vehicle::default(), log));
    assert_eq!(clean.windows, messy.windows);
    assert!((clean.position_rms - messy.position_rms).abs() < 1e-5);
    assert!((clean.yaw_rms - messy.yaw_rms).abs() < 1e-5);
}

#[test]
fn no_window_spans_a_gap_a_restart_or_a_jump() {
    let car = known_car();
    let lap = drive(&car, 6, slalom);
    let alone = score(&car, &lap).windows;
    for (shift, warnings) in [(0.0, 0), (100.0, 0), (6.02, 1)] {
        let both = [lap.clone(), changed(&lap, |s| s.pose.t += shift)].concat();
        let [log] = logs(&both);
        assert_eq!(
            (log.stretches().count(), log.warnings().len()),
            (2, warnings)
        );
        assert!(
            log.stretches()
                .flatten()
                .is_sorted_by(|a, b| a.pose.t < b.pose.t)
        );
        let score = score(&car, &both);
        assert_eq!(score.windows, 2 * alone);
        assert!(score.position_rms < 1e-3, "{score:?}");
    }
}

#[test]
fn a_row_out_of_order_is_left_out_with_a_warning() {
    let mut samples = drive(&known_car(), 3, slalom);
    samples.swap(100, 101);
    let [log] = logs(&samples);
    assert_eq!(log.stretches().map(<[_]>::len).collect::<Vec<_>>(), [150]);
    assert!(log.warnings()[0].contains("out of order: 1"));
}

#[test]
fn uneven_times_and_missing_wheel_speeds_cost_little() {
    let car = known_car();
    let times = (0..400)
        .map(f64::from)
        .map(|i| 0.031 * i + 0.012 * (2.3 * i).sin());
    let samples = drive_at(&car, times, slalom);
    assert!(score(&car, &samples).position_rms < 2e-3);
    assert!(score(&car, &without_wheels(&samples)).position_rms < 4e-3);
    assert!(score(&Vehicle::default(), &samples).position_rms > 0.3);
}

#[test]
fn a_velocity_that_is_always_zero_in_turns_is_estimated_with_a_warning() {
    let car = known_car();
    let samples = drive(&car, 10, slalom);
    let blank = changed(&samples, |s| (s.pose.vy, s.pose.yaw_rate) = (0.0, 0.0));
    let warnings = logs(&blank)[0].warnings().join("\n");
    assert!(warnings.contains("`vy` is always 0") && warnings.contains("from the headings"));
    let score = score(&car, &blank);
    assert!(score.position_rms < 0.02, "{score:?}");
    let straight = Log::parse(&straight(HEADER, |_| "")).unwrap();
    assert_eq!(straight.warnings(), [""; 0]);
}

#[test]
fn predictions_follow_one_another_for_a_second_each() {
    let [log] = logs(&drive(&known_car(), 5, slalom));
    let all = predictions(&Settings::default(), &log).unwrap();
    assert_eq!(all.iter().map(Vec::len).collect::<Vec<_>>(), [51; 3]);
    assert_eq!(all[0][50].t, all[1][0].t);
    assert_ne!(all[0][50].x, all[1][0].x);
}

#[test]
fn columns_are_found_by_alias_unit_or_position() {
    let first = |text: &str| Log::parse(text).unwrap().stretches().next().unwrap()[0];
    let plain = first(&format!(
        "{HEADER},wheel_rear\n0,1,2,0,5,0.5,0,-0.25,0.5,40\n"
    ));
    assert_eq!(
        (plain.pose.wheel_front, plain.pose.wheel_rear),
        (None, Some(40.0))
    );
    let named =
        "Throttle [%];Steer;wR;wz;vy;vx [km/h];Psi;Y;X;Time\n50;-0,25;40;0;0,5;18;0;2;1;0\n";
    assert_eq!(first(named), plain);
    let bare = first("0,1,2,0,5,0.5,0,-0.25,0.5\n");
    assert_eq!(bare, without_wheels(&[plain])[0]);
}

#[test]
fn rows_under_the_front_brake_split_the_log() {
    let brake = |row| if row == 15 { ",1" } else { ",0" };
    let log = Log::parse(&straight(&format!("{HEADER},front_brake"), brake)).unwrap();
    assert_eq!(log.stretches().map(<[_]>::len).collect::<Vec<_>>(), [15, 5]);
    assert!(log.warnings()[0].contains("front brake"));
}

#[test]
fn refusals_name_the_line_and_the_cause() {
    let good = straight(HEADER, |_| "");
    for (text, expected) in [
        (good.replacen("0.24", "24", 1), "line 2: `throttle` is 24"),
        (good.replacen(",4,", ",4000,", 1), "line 2: `vx` is 4000"),
        (good.replace("yaw,", "roll,"), "no column `yaw`"),
        (good.replace("throttle", "speed"), "line 2: no command"),
        (
            good.replacen(",0,0,0.24", ",,0,0.24", 1),
            "line 2: `yaw_rate` is empty",
        ),
        (
            good.replace("steering,throttle", "steering_angle,speed")
                .replacen("0,0.24", "20,4", 1),
            "line 2: `steering_angle` is 20; give it in radians",
        ),
        (
            straight(&format!("{HEADER},format_version"), |_| ",2"),
            "line 2: `format_version` is 2",
        ),
    ] {
        let message = Log::parse(&text).unwrap_err().to_string();
        assert!(message.contains(expected), "{message}");
    }
    let broken = changed(&drive(&known_car(), 1, slalom), |s| {
        s.command.steering = f64::NAN
    });
    assert!(matches!(Log::new(broken), Err(Error::Sample { .. })));
}

#[test]
fn a_log_with_nothing_to_predict_is_refused() {
    for samples in [
        vec![],
        drive(&known_car(), 5, |_| [0.0; 2]),
        drive(&known_car(), 1, slalom),
    ] {
        assert!(matches!(
            replay(&Settings::default(), &logs(&samples)),
            Err(Error::NoWindows)
        ));
    }
}
