//! Bags written by rosbag 1.15; `xtask/ros/sample_bags.py` says what each holds.

use std::path::{Path, PathBuf};

use shield_mppi_autorally::{BagError, BagLog, Settings};
use shield_mppi_racing::Frame;

fn sample(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("tests/data")
        .join(name)
}

fn read(name: &str) -> Result<BagLog, BagError> {
    BagLog::read(&sample(name), &Settings::default())
}

fn assert_close(actual: &[f64], expected: &[f64]) {
    let close = actual
        .iter()
        .zip(expected)
        .all(|(a, e)| (a - e).abs() < 1e-6);
    assert!(close, "{actual:?} is not {expected:?}");
}

#[test]
fn the_stock_topics_give_body_frame_samples_with_the_applied_command() {
    let log = read("stock.bag").unwrap();
    assert_eq!(log.samples.len(), 18);
    assert!(log.warnings.len() == 1 && log.warnings[0].starts_with("2 poses left out"));
    let (pose, command) = (&log.samples[3].pose, &log.samples[3].command);
    assert_close(&[pose.t, pose.x, pose.y, pose.yaw], &[0.06, 3.0, -1.0, 2.0]);
    assert_close(&[pose.vx, pose.vy, pose.yaw_rate], &[4.0, 0.5, 0.25]);
    assert_close(
        &[pose.wheel_front.unwrap(), pose.wheel_rear.unwrap()],
        &[40.0, 50.0],
    );
    assert_close(&[command.steering, command.throttle], &[0.03, 0.2]);
}

#[test]
fn without_chassis_state_the_commands_are_arbitrated() {
    let log = read("commands.bag").unwrap();
    let commands = |index: usize| {
        [
            log.samples[index].command.steering,
            log.samples[index].command.throttle,
        ]
    };
    assert_close(&commands(1), &[-0.5, 0.1]);
    assert_close(&commands(5), &[0.9, 0.1]);
    assert_close(&commands(19), &[-0.5, 0.1]);
    assert!(
        log.samples
            .iter()
            .all(|sample| sample.pose.wheel_front.is_none())
    );
    assert!(log.warnings[0].contains("without chassisState"));
}

#[test]
fn a_reset_of_the_clock_gives_two_drives_each_with_its_own_commands() {
    let log = read("eventful.bag").unwrap();
    assert!(log.samples.is_sorted_by(|a, b| a.pose.t < b.pose.t));
    let (first, second) = log.samples.split_at(74);
    assert_close(&[first[73].pose.t, second[0].pose.t], &[2.96, 12.96]);
    assert_eq!(second.len(), 75);
    for (drive, expected) in [(first, [-1.08, 0.2]), (second, [-0.5, 0.4])] {
        for sample in drive {
            assert_close(&<[f64; 2]>::from(sample.command), &expected);
        }
    }
    let braking: Vec<_> = log.braking.iter().map(|it| it.pose.t).collect();
    assert_eq!(braking, [1.6]);
    assert!(log.warnings[1].starts_with("restarts of the clock"));
}

#[test]
fn the_positions_decide_the_frame_of_a_twist_unless_the_user_has() {
    for (topic, chosen, is_right, warning) in [
        ("/stock/subscribedPose", None, true, ""),
        ("/stock/subscribedPose", Some(Frame::World), true, ""),
        (
            "/released/subscribedPose",
            None,
            true,
            "world frame, so it is read so",
        ),
        ("/body_odom", None, true, "body frame, so it is read so"),
        ("/body_odom", Some(Frame::Body), true, ""),
        (
            "/body_odom",
            Some(Frame::World),
            false,
            "correct `drive.twist_frame`",
        ),
    ] {
        let mut settings = Settings::default();
        (settings.pose_topic, settings.twist_frame) = (Some(topic.to_owned()), chosen);
        let log = BagLog::read(&sample("echoes.bag"), &settings).unwrap();
        let is_forward = log.samples.iter().all(|it| (it.pose.vx - 4.0).abs() < 1e-9);
        assert_eq!((log.samples.len(), is_forward), (50, is_right), "{topic}");
        assert_eq!(log.warnings.len(), usize::from(!warning.is_empty()));
        assert!(log.warnings.concat().ends_with(warning), "{topic}");
    }
}

#[test]
fn a_bag_that_cannot_serve_says_what_to_do() {
    let error = read("poses.bag").unwrap_err().to_string();
    assert!(
        error.ends_with("poses.bag: set drive.pose_topic to one of the bag's topics: /a, /b"),
        "{error}"
    );
    let mut settings = Settings::default();
    settings.pose_topic = Some("b".to_owned());
    let error = BagLog::read(&sample("poses.bag"), &settings)
        .unwrap_err()
        .to_string();
    assert!(error.ends_with("record /chassisState"), "{error}");
    assert!(
        read("absent.bag")
            .unwrap_err()
            .to_string()
            .contains("absent.bag")
    );
}
