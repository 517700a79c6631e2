//! The files that the recorder writes.

use super::*;
use crate::supervisor::{State, Stop};

fn driving(t: f64) -> (Order, f64) {
    let (x, y, yaw, vx, vy, yaw_rate) = (1.0, 2.0, 0.5, 3.0, -0.25, 0.125);
    let pose = Pose {
        t,
        x,
        y,
        yaw,
        vx,
        vy,
        yaw_rate,
        wheel_front: Some(31.0),
        wheel_rear: None,
    };
    let actuators = Actuators {
        steering: -0.5,
        throttle: 0.25,
        front_brake: 0.0,
    };
    let order = Order {
        time: t + 0.002,
        actuators,
        state: State::Safe,
        changed: false,
        pose: Some(pose),
        applied: Some(actuators),
        missed_deadlines: 3,
    };
    (order, 41.0)
}

/// Records `steps`, and gives the notices and whether the recorder ended up failing.
fn record(folder: &Path, steps: &[(Order, f64)]) -> (Vec<String>, bool) {
    let ((sender, backlog), (notices, told)) = (mpsc::channel(), mpsc::channel());
    steps
        .iter()
        .for_each(|step| sender.send(step.clone()).unwrap());
    drop(sender);
    let failing = AtomicBool::new(false);
    write_all(folder, None, backlog, &failing, &|notice| {
        notices.send(notice).unwrap()
    });
    (told.try_iter().collect(), failing.into_inner())
}

#[test]
fn the_files_keep_their_format() {
    let folder = tempfile::tempdir().unwrap();
    let blind = |changed| Order {
        state: State::Stopping(Stop::Stale(0.1)),
        changed,
        pose: None,
        ..driving(7.1).0
    };
    record(
        folder.path(),
        &[driving(7.0), (blind(true), 0.0), (blind(false), 0.0)],
    );
    let read = |name| fs::read_to_string(folder.path().join(name)).unwrap();
    assert_eq!(
        read("drive-0001.csv"),
        "t,x,y,yaw,vx,vy,yaw_rate,wheel_front,wheel_rear,steering,throttle,front_brake,status,pose_age,solve_us,missed_deadlines,format_version\n\
             7.000000,1.0000,2.0000,0.5000,3.0000,-0.2500,0.1250,31.0000,,-0.5000,0.2500,0.0000,0,0.002000,41.0,3,1\n"
    );
    assert_eq!(
        read("drive-0001.events"),
        "# format_version 1: t steering throttle front_brake state\n\
             7.102000 -0.5000 0.2500 0.00 stopping: stale pose, 0.100 s old\n"
    );
}

#[test]
fn earlier_logs_are_kept_and_a_reset_clock_starts_another() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("drive-0007.csv"), "mine\n").unwrap();
    record(folder.path(), &[driving(5.0), driving(6.0), driving(1.0)]);
    let lines = |name| {
        fs::read_to_string(folder.path().join(name))
            .unwrap()
            .lines()
            .count()
    };
    assert_eq!(
        ["drive-0007.csv", "drive-0008.csv", "drive-0009.csv"].map(lines),
        [1, 3, 2]
    );
}

#[test]
fn a_folder_that_cannot_be_made_is_reported_once() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let (notices, failing) = record(&file.path().join("logs"), &[driving(1.0), driving(2.0)]);
    assert!(
        failing && notices.len() == 1 && notices[0].contains("cannot write the log"),
        "{notices:?}"
    );
}

#[test]
fn a_car_with_a_speed_loop_has_what_it_was_sent_in_two_more_columns() {
    let mut vehicle = shield_mppi_racing::Vehicle::default();
    vehicle.speed_loop = Some(shield_mppi_racing::SpeedLoop::default());
    (vehicle.sent_angle, vehicle.sent_speed) = (Some(0.4), Some(6.0));
    let (folder, (order, solve_us)) = (tempfile::tempdir().unwrap(), driving(7.0));
    let mut log = Log::create(folder.path(), Gearing::of(&vehicle)).unwrap();
    log.write(&order, solve_us).unwrap();
    let text = fs::read_to_string(folder.path().join("drive-0001.csv")).unwrap();
    assert!(
        text.contains(",format_version,steering_angle,speed\n")
            && text.ends_with(",1,0.2000,1.5000\n")
    );
}
