//! When the supervisor plans, and which poses it refuses.

use shield_mppi_racing::Frame;

use super::*;

#[test]
fn it_stands_until_poses_come_then_plans_at_its_rate_in_the_body_frame() {
    let mut bench = Bench::new(4.0);
    let waiting = bench.run_with(0.5, |_| false);
    assert!(waiting.len() >= 20);
    assert!(waiting.iter().all(
        |order| order.state == State::Stopping(Stop::NoPose) && order.actuators.throttle == 0.0
    ));
    bench.assert_resumes();
    bench.tell(Input::Wheels([3.8, 4.75]));
    bench.requests.clear();
    let orders = bench.run(1.0);
    assert_eq!((orders.len(), orders[49].missed_deadlines), (50, 0));
    let first = &bench.requests[0].pose;
    assert!((first.vx - 4.0).abs() < 1e-12 && first.vy.abs() < 1e-12);
    assert!(
        (first.wheel_front.unwrap() - 40.0).abs() < 1e-9
            && (first.wheel_rear.unwrap() - 50.0).abs() < 1e-9
    );
    assert_eq!(
        bench.requests[49].pose.wheel_front, None,
        "old wheel speeds expire"
    );
}

#[test]
fn jittering_poses_at_the_control_rate_are_all_used() {
    let (mut bench, mut tick) = (Bench::driving(4.0), 0);
    let orders = bench.run_with(2.0, |_| {
        tick += 1;
        [0, 5].contains(&(tick % 8))
    });
    assert_eq!(orders.len(), 100);
}

#[test]
fn a_backlog_is_answered_from_its_newest_pose_with_its_age_and_the_missed_periods() {
    let mut bench = Bench::driving(4.0);
    while bench.run(TICK).is_empty() {}
    for _ in 0..12 {
        bench.now += TICK;
        bench.tell(Input::Pose(Some(bench.pose())));
    }
    let Some(Step::Plan(request)) = bench.supervisor.poll(bench.now + 0.003) else {
        panic!("no plan")
    };
    assert!((request.pose.t - bench.now).abs() < 1e-6 && (request.age - 0.003).abs() < 1e-6);
    let order = bench
        .supervisor
        .conclude(Some(verdict(true, ONWARD)), bench.now + 0.004);
    assert_eq!((order.state, order.missed_deadlines), (State::Safe, 2));
}

#[test]
fn a_plan_that_took_longer_than_the_timeout_is_not_sent() {
    let mut bench = Bench::driving(4.0);
    bench.now += 0.03;
    bench.tell(Input::Pose(Some(bench.pose())));
    assert!(matches!(
        bench.supervisor.poll(bench.now),
        Some(Step::Plan(_))
    ));
    let order = bench
        .supervisor
        .conclude(Some(verdict(true, ONWARD)), bench.now + 0.11);
    assert!(
        matches!(order.state, State::Stopping(Stop::Stale(_))) && order.actuators.throttle <= 0.0
    );
}

#[test]
fn missing_or_frozen_poses_stop_the_car_which_brakes_only_while_it_must_be_rolling() {
    for frozen in [false, true] {
        let mut bench = Bench::driving(5.0);
        let (last, lost) = (bench.pose(), bench.now);
        let mut orders = bench.run_with(1.0, |pose| {
            *pose = last;
            frozen
        });
        orders.retain(|order| matches!(order.state, State::Stopping(Stop::Stale(_))));
        assert!(orders[0].changed && orders[0].time - lost < 0.11 && orders.len() > 35);
        assert_eq!(
            orders[0].actuators,
            Actuators {
                steering: 0.3,
                throttle: -0.6,
                front_brake: 0.5
            }
        );
        // At 10 m/s² the car could be down to 1 m/s after 0.4 s.
        let mut blind = orders.iter().filter(|order| order.time - lost > 0.401);
        assert!(blind.all(|order| order.actuators.throttle == 0.0 && order.pose.is_none()));
        bench.requests.clear();
        assert!(bench.state_after(0.15).stop().is_some());
        bench.assert_resumes();
        assert!(bench.requests[0].restart && !bench.requests[1].restart);
    }
}

#[test]
fn a_stop_eases_off_the_brake_as_the_rear_wheels_slow() {
    let mut bench = Bench::driving(5.0);
    bench.supervisor.shut_down("SIGINT".to_owned());
    for (rim, throttle) in [(4.0, -0.6), (2.0, -0.3), (0.5, 0.0)] {
        bench.tell(Input::Wheels([5.0, rim]));
        assert_eq!(bench.run(0.05).pop().unwrap().actuators.throttle, throttle);
    }
}

#[test]
fn one_bad_pose_stops_the_car_at_once_and_never_reaches_the_pilot() {
    type Edit = fn(&mut Pose);
    let cases: [(Edit, &str); 7] = [
        (|p| p.x = f64::NAN, "not finite"),
        (|p| p.yaw_rate = f64::INFINITY, "not finite"),
        (|p| p.t += 5.0, "5.000 s in the future"),
        (|p| p.x = 1.5, "jumped by 1.50 m"),
        (|p| p.x = f64::MAX, "absurd"),
        (|p| p.yaw = 0.5, "jumped by 1.07 rad"),
        (|p| p.vx = 50.0, "jumped by 46.00 m/s"),
    ];
    for (edit, reason) in cases {
        let mut bench = Bench::driving(4.0);
        let orders = bench.run_with(TICK, |pose| {
            edit(pose);
            true
        });
        assert!(
            orders[0].state.describe().contains(reason),
            "{:?}",
            orders[0]
        );
        assert!(orders[0].actuators.throttle < 0.0 && orders[0].state.level() == 2);
        assert!(
            bench
                .run(0.19)
                .iter()
                .all(|order| order.state.stop().is_some())
        );
        bench.assert_resumes();
        assert!(
            bench
                .requests
                .iter()
                .all(|request| request.pose.x == 0.0 && request.pose.vx < 4.1)
        );
    }
}

#[test]
fn estimator_noise_and_whole_turns_of_yaw_are_no_jump() {
    let (mut bench, mut sign) = (Bench::driving(4.0), 1.0);
    let orders = bench.run_with(0.5, |pose| {
        sign = -sign;
        pose.x = 0.15 * sign;
        pose.yaw += std::f64::consts::TAU * sign;
        true
    });
    assert!(orders.len() == 25 && orders.iter().all(|order| order.state == State::Safe));
}

#[test]
fn a_twist_in_the_other_frame_stops_the_car_for_as_long_as_it_stands() {
    let mut bench = Bench::new(2.0);
    let as_world = |pose: &mut Pose| {
        (pose.vx, pose.vy) = (0.0, pose.vx);
        true
    };
    let stop = Stop::TwistFrame(Frame::World);
    assert!(stop.to_string().contains("drive.twist_frame = \"world\""));
    let stopped = State::Stopping(stop);
    assert_eq!(bench.run_with(0.6, as_world).pop().unwrap().state, stopped);
    bench.speed = 0.0;
    assert_eq!(bench.state_after(10.0), stopped);
}

#[test]
fn a_position_that_freezes_under_fresh_stamps_stops_the_car_until_it_follows_again() {
    let mut bench = Bench::driving(4.0);
    let y = bench.y;
    let mut stuck = |pose: &mut Pose| {
        pose.y = y;
        true
    };
    let stopped = State::Stopping(Stop::Stuck);
    assert_eq!(
        bench.run_with(0.21, &mut stuck).pop().unwrap().state,
        stopped
    );
    bench.speed = 0.0;
    assert_eq!(
        bench.run_with(5.0, &mut stuck).pop().unwrap().state,
        stopped
    );
    bench.assert_resumes();
}

#[test]
fn a_twist_of_the_wrong_sign_stops_the_car_but_jumps_leave_no_such_mark() {
    let mut bench = Bench::driving(2.0);
    bench.run_with(2.0, |pose| {
        pose.y += 3.0 * (pose.t / TICK).round().rem_euclid(2.0);
        true
    });
    bench.assert_resumes();
    let mut orders = bench.run_with(1.5, |pose| {
        pose.vx = -pose.vx;
        true
    });
    assert_eq!(
        orders.pop().unwrap().state,
        State::Stopping(Stop::Disagreement)
    );
}
