//! Which topics of a bag make the log, and how their times are joined.

use std::cell::Cell;
use std::path::Path;

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed, TestRunner};
use shield_mppi_driver::Settings;
use shield_mppi_f1tenth::BagLog;
use shield_mppi_identify::Log;
use shield_mppi_racing::Frame;
use shield_mppi_ros2::Message;
use shield_mppi_ros2::msgs::{AckermannDriveStamped, Odometry, Pose, Time};

/// When the recorder got it, its topic, its type and its bytes.
type Entry = (f64, &'static str, &'static str, Vec<u8>);

fn entry<M: Message>(t: f64, topic: &'static str, message: &M) -> Entry {
    let body = cdr_encoding::to_vec::<_, byteorder::LittleEndian>(message).unwrap();
    (t, topic, M::TYPE, [&[0, 1, 0, 0], &body[..]].concat())
}

/// A car that goes north at 2 m/s, `t` seconds after its stamps were at `start`.
fn north(start: f64, t: f64) -> Odometry {
    let mut odometry = Odometry::default();
    odometry.header.stamp = Time::from_seconds(start + t);
    odometry.pose = Pose::planar([0.0, 2.0 * t, std::f64::consts::FRAC_PI_2]);
    odometry.linear.x = 2.0;
    odometry
}

fn speed(t: f64, topic: &'static str, speed: f32) -> Entry {
    let command = AckermannDriveStamped {
        speed,
        ..AckermannDriveStamped::default()
    };
    entry(t, topic, &command)
}

/// Two seconds of commands on `/drive`, each 5 ms before a pose on `topic`. The recorder's clock
/// starts at 100 s and runs at `pace`.
fn drive(topic: &'static str, start: f64, pace: f64) -> Vec<Entry> {
    let both = |step: u8| {
        let t = 0.02 * f64::from(step);
        [
            speed(100.0 + pace * (t - 0.005), "/drive", f32::from(step)),
            entry(100.0 + pace * t, topic, &north(start, t)),
        ]
    };
    (0..100).flat_map(both).collect()
}

fn read_with(entries: &[Entry], settings: &Settings) -> Result<BagLog, String> {
    let folder = tempfile::tempdir().unwrap();
    let database = rusqlite::Connection::open(folder.path().join("bag_0.db3")).unwrap();
    let tables = "PRAGMA synchronous = OFF; BEGIN; \
                  CREATE TABLE topics (id INTEGER PRIMARY KEY, name UNIQUE, type, serialization_format); \
                  CREATE TABLE messages (id INTEGER PRIMARY KEY, topic_id, timestamp, data)";
    database.execute_batch(tables).unwrap();
    for (t, topic, kind, bytes) in entries {
        let add = "INSERT OR IGNORE INTO topics VALUES (NULL, ?, ?, 'cdr')";
        database.execute(add, (topic, kind)).unwrap();
        let add = "INSERT INTO messages SELECT NULL, id, ?, ? FROM topics WHERE name = ?";
        database
            .execute(add, ((t * 1e9).round() as i64, bytes, topic))
            .unwrap();
    }
    database.execute_batch("COMMIT").unwrap();
    let mut pilot = shield_mppi_racing::Settings::default();
    pilot.vehicle.rear_length = 0.15;
    BagLog::read(folder.path(), settings, &pilot).map_err(|error| error.to_string())
}

fn read(entries: &[Entry]) -> Result<BagLog, String> {
    read_with(entries, &Settings::default())
}

/// The time at which the speed that is asked for first becomes `speed`.
fn first_asked(log: &BagLog, speed: f64) -> Option<f64> {
    let row = log
        .rows
        .iter()
        .find(|row| row.angle_and_speed == Some([0.0, speed]));
    row.map(|row| row.pose.t)
}

fn stretches(log: BagLog) -> usize {
    Log::from_rows(log.rows).unwrap().stretches().count()
}

#[test]
fn a_bag_of_the_rosbags_package_is_a_log() {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("../ros2/tests/data/mcap-chunk");
    let log = BagLog::read(&path, &Settings::default(), &Default::default()).unwrap();
    let last = log.rows.last().unwrap();
    assert_eq!(
        (last.pose.x, last.angle_and_speed),
        (0.36, Some([9.0 / 64.0, 2.0]))
    );
    assert!(log.warnings.is_empty() && stretches(log) == 1);
}

#[test]
fn a_command_keeps_its_own_time_on_the_poses_clock_however_the_bag_was_written() {
    let mut by_topic = drive("/odom", 100.0, 1.0);
    by_topic.sort_by_key(|(_, topic, ..)| *topic);
    for (entries, start) in [
        (drive("/odom", 100.0, 1.0), 100.0),
        (by_topic, 100.0),
        (drive("/odom", 7.0, 1.0), 7.0),
        (drive("/odom", 7.0, 3.0), 7.0),
    ] {
        let log = read(&entries).unwrap();
        assert!((first_asked(&log, 50.0).unwrap() - start - 0.995).abs() < 1e-6);
        assert_eq!(stretches(log), 1);
    }
}

#[test]
fn a_simulators_reset_gives_two_stretches() {
    let log = read(&[drive("/odom", 100.0, 1.0), drive("/odom", 100.0, 1.0)].concat()).unwrap();
    assert_eq!(
        log.rows
            .iter()
            .filter(|row| row.pose.y == 0.0 && row.pose.t == 100.0)
            .count(),
        1
    );
    assert_eq!(stretches(log), 2);
}

#[test]
fn the_joystick_outranks_the_driver_and_the_multiplexers_output_outranks_both() {
    let mut entries = drive("/odom", 100.0, 1.0);
    entries.push(speed(101.001, "/teleop", -1.0));
    let log = read(&entries).unwrap();
    assert!((first_asked(&log, -1.0).unwrap() - 101.001).abs() < 1e-6);
    assert!(first_asked(&log, 55.0).is_none() && first_asked(&log, 61.0).is_some());
    assert_eq!(
        log.warnings,
        ["poses are from /odom, and commands from /teleop, else /drive"]
    );

    entries.push(speed(100.5, "/ackermann_cmd", 0.5));
    let log = read(&entries).unwrap();
    assert!(
        log.rows
            .iter()
            .all(|row| row.angle_and_speed == Some([0.0, 0.5]))
    );
    assert!(log.warnings[1].contains("poses left out"));
}

#[test]
fn the_localiser_is_taken_before_dead_reckoning_and_its_laser_is_moved_to_the_car() {
    let entries = [
        drive("/odom", 100.0, 1.0),
        drive("/car/pf/pose/odom", 100.0, 1.0),
    ]
    .concat();
    assert!((read(&entries).unwrap().rows[0].pose.y + 0.12).abs() < 1e-9);
    let mut settings = Settings::default();
    settings.pose_topic = Some("odom".to_owned());
    assert_eq!(read_with(&entries, &settings).unwrap().rows[0].pose.y, 0.0);
}

#[test]
fn what_cannot_be_told_is_asked_for() {
    let two_cars = [
        drive("/red/pf/pose/odom", 100.0, 1.0),
        drive("/blue/pf/pose/odom", 100.0, 1.0),
    ];
    let pose = entry(100.0, "/odom", &north(100.0, 0.0));
    for (entries, words) in [
        (
            two_cars.concat(),
            "set drive.pose_topic to one of the bag's topics: /blue/pf/pose/odom, /red",
        ),
        (
            vec![pose.clone()],
            "no ackermann_msgs/msg/AckermannDriveStamped messages; record /drive",
        ),
        (
            vec![speed(1.0, "/drive", 1.0)],
            "no nav_msgs/msg/Odometry messages",
        ),
        (
            vec![pose, speed(1.0, "/drive", 1.0)],
            "no finite pose has a command",
        ),
        (
            vec![(1.0, "/odom", Odometry::TYPE, vec![0, 1, 0, 0])],
            "a message on /odom is no nav_msgs",
        ),
    ] {
        let error = read(&entries).unwrap_err();
        assert!(error.contains(words), "{error}");
    }
}

#[test]
fn a_twist_in_the_world_frame_is_refused_until_the_key_says_so() {
    let mut entries = drive("/odom", 100.0, 1.0);
    for (t, topic, _, bytes) in entries.iter_mut().skip(1).step_by(2) {
        let mut odometry = Odometry::from_cdr(bytes).unwrap();
        (odometry.linear.x, odometry.linear.y) = (0.0, 2.0);
        *bytes = entry(*t, topic, &odometry).3;
    }
    assert!(
        read(&entries)
            .unwrap_err()
            .ends_with("set drive.twist_frame = \"world\"")
    );
    let mut settings = Settings::default();
    settings.twist_frame = Some(Frame::World);
    assert!((read_with(&entries, &settings).unwrap().rows[0].pose.vx - 2.0).abs() < 1e-9);
}

#[test]
fn any_times_give_finite_rows_or_an_error() {
    let time = || prop_oneof![4 => 100.0..100.4, 1 => Just(100.2), 1 => Just(0.0), 1 => -9e9..9e9];
    let messages = prop::collection::vec((time(), time(), any::<bool>()), 0..30);
    let config = Config {
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    };
    let logs = Cell::new(0);
    let outcome = TestRunner::new(config).run(&messages, |messages| {
        let entries = messages
            .into_iter()
            .map(|(t, stamp, is_pose)| match is_pose {
                true => entry(t, "/odom", &north(stamp - t % 1.0, t % 1.0)),
                false => speed(t, "/drive", (stamp % 1.0) as f32),
            });
        if let Ok(log) = read(&entries.collect::<Vec<_>>()) {
            prop_assert!(log.rows.iter().all(|row| row.pose.validate().is_ok()));
            logs.set(logs.get() + 1);
        }
        Ok(())
    });
    outcome.unwrap();
    assert!(logs.get() > 50, "{logs:?}");
}
