//! Each source's messages, as the driver gets them.

use std::f64::consts::FRAC_PI_2;

use shield_mppi_racing::SensorSettings;
use shield_mppi_ros2::msgs::{self, Time};

use super::*;

fn odometry(t: f64, frame: &str, place: [f64; 3], speed: f64) -> Odometry {
    let mut odometry = Odometry::default();
    (odometry.header.stamp, odometry.header.frame_id) = (Time::from_seconds(t), frame.to_owned());
    (odometry.pose, odometry.linear.x) = (msgs::Pose::planar(place), speed);
    odometry
}

fn car() -> shield_mppi_racing::Settings {
    let mut pilot = shield_mppi_racing::Settings::default();
    pilot.vehicle.rear_length = 0.15;
    pilot
}

fn on(topic: &str) -> Localiser {
    Localiser::new(topic.to_owned(), &Settings::default(), &car())
}

fn assert_at(input: Option<Input>, expected: [f64; 3]) -> Pose {
    let Some(Input::Pose(Some(pose))) = input else {
        panic!("{input:?}");
    };
    let mut pairs = [pose.x, pose.y, pose.yaw].into_iter().zip(expected);
    assert!(pairs.all(|(a, b)| (a - b).abs() < 1e-9), "{pose:?}");
    pose
}

fn complaint(input: Option<Input>) -> String {
    match input {
        Some(Input::Unusable(text)) => text,
        other => panic!("{other:?}"),
    }
}

#[test]
fn the_particle_filter_gives_the_laser_unless_the_config_says_where_poses_are() {
    let message = odometry(1.0, "/map", [2.0, 3.0, FRAC_PI_2], 1.0);
    assert_at(
        on("/car1/pf/pose/odom").read(&message),
        [2.0, 2.88, FRAC_PI_2],
    );
    assert_at(on("/car_state/odom").read(&message), [2.0, 3.0, FRAC_PI_2]);
    let mut pilot = car();
    pilot.sensors.insert(SensorSettings::default()).offset = 0.2;
    let mut told = Localiser::new("/pf/pose/odom".to_owned(), &Settings::default(), &pilot);
    assert_at(told.read(&message), [2.0, 3.0, FRAC_PI_2]);
}

#[test]
fn a_repeated_pose_is_news_only_at_rest() {
    for (speed, is_news) in [(2.0, false), (0.0, true)] {
        let mut gym = on("/ego_racecar/odom");
        assert_at(gym.read(&odometry(1.0, "map", [1.0; 3], speed)), [1.0; 3]);
        assert_eq!(
            gym.read(&odometry(1.004, "map", [1.0; 3], speed)).is_some(),
            is_news
        );
    }
}

#[test]
fn another_frame_is_refused_with_both_names_and_the_keys() {
    let text = complaint(on("/odom").read(&odometry(1.0, "odom", [0.0; 3], 0.0)));
    for words in [
        "/odom",
        "`odom`",
        "`map`",
        "drive.map_frame",
        "drive.anchor",
    ] {
        assert!(text.contains(words), "{text}");
    }
}

#[test]
fn dead_reckoning_starts_at_the_anchor_and_is_lost_for_good_after_a_jump() {
    let mut settings = Settings::default();
    settings.anchor = Some([10.0, 20.0, FRAC_PI_2]);
    let mut reckoned = Localiser::new("/odom".to_owned(), &settings, &car());
    assert_at(
        reckoned.read(&odometry(1.0, "odom", [5.0, 5.0, 0.0], 0.0)),
        [10.0, 20.0, FRAC_PI_2],
    );
    // The rear axle has gone 0.5 m ahead and turned left, which swings the centre of mass round it.
    let mut turned = odometry(1.5, "odom", [5.5, 5.0, FRAC_PI_2], 1.0);
    turned.angular.z = 3.0;
    let pose = assert_at(reckoned.read(&turned), [9.85, 20.35, 2.0 * FRAC_PI_2]);
    assert_eq!(pose.yaw_rate, 0.0);
    for t in [1.6, 1.7] {
        assert!(complaint(reckoned.read(&odometry(t, "odom", [0.0; 3], 0.0))).contains("restart"));
    }
}

#[test]
fn the_opponent_is_a_disc_that_moves_along_its_heading() {
    let map = Map::of(&Settings::default());
    let seen = |frame| {
        map.opponent(
            "/opp",
            &odometry(2.0, frame, [1.0, 2.0, FRAC_PI_2], 3.0),
            0.3,
        )
    };
    let Input::Obstacles { t, seen: discs } = seen("map") else {
        panic!();
    };
    assert_eq!(
        (t, discs[0].x, discs[0].y, discs[0].radius),
        (2.0, 1.0, 2.0, 0.3)
    );
    assert!(discs[0].vx.abs() < 1e-9 && (discs[0].vy - 3.0).abs() < 1e-9);
    assert!(complaint(Some(seen("opp/odom"))).contains("`opp/odom`"));
}
