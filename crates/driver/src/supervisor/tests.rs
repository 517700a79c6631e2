//! The supervisor against a scripted car: poses at 200 Hz, and a pilot that always says the same.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed, TestRunner};
use shield_mppi_racing::Command;

use super::*;
use crate::Report;

const TICK: f64 = 0.005;
const ONWARD: Command = Command {
    steering: 0.3,
    throttle: 0.4,
};

/// A car heading north, and its supervisor.
struct Bench {
    supervisor: Supervisor,
    now: f64,
    y: f64,
    speed: f64,
    pilot: fn() -> Verdict,
    requests: Vec<Request>,
}

impl Bench {
    fn new(speed: f64) -> Self {
        Self {
            supervisor: Supervisor::new(&Settings::default(), Some(6.0)),
            now: 100.0,
            y: 0.0,
            speed,
            pilot: || verdict(true, ONWARD),
            requests: Vec::new(),
        }
    }

    fn driving(speed: f64) -> Self {
        let mut bench = Self::new(speed);
        bench.assert_resumes();
        bench
    }

    fn tell(&mut self, input: Input) {
        self.supervisor.observe(&input, self.now);
    }

    fn pose(&self) -> Pose {
        Pose {
            t: self.now,
            y: self.y,
            yaw: std::f64::consts::FRAC_PI_2,
            vx: self.speed,
            ..Pose::default()
        }
    }

    /// The orders of `seconds` in which `edit` alters each pose, or withholds it by saying false.
    fn run_with(&mut self, seconds: f64, mut edit: impl FnMut(&mut Pose) -> bool) -> Vec<Order> {
        let mut orders = Vec::new();
        for _ in 0..(seconds / TICK).round() as usize {
            (self.now, self.y) = (self.now + TICK, self.y + TICK * self.speed);
            let mut pose = self.pose();
            if edit(&mut pose) {
                self.tell(Input::Pose(Some(pose)));
            }
            let verdict = match self.supervisor.poll(self.now) {
                None => continue,
                Some(Step::Stop) => None,
                Some(Step::Plan(request)) => {
                    self.requests.push(request);
                    Some((self.pilot)())
                }
            };
            orders.push(self.supervisor.conclude(verdict, self.now));
        }
        orders
    }

    fn run(&mut self, seconds: f64) -> Vec<Order> {
        self.run_with(seconds, |_| true)
    }

    fn state_after(&mut self, seconds: f64) -> State {
        self.run(seconds).pop().unwrap().state
    }

    fn assert_resumes(&mut self) {
        let last = self.run(0.25).pop().unwrap();
        assert_eq!(
            (last.state, last.actuators),
            (State::Safe, Actuators::of(ONWARD))
        );
    }
}

fn verdict(passed: bool, command: Command) -> Verdict {
    Verdict::Command {
        command,
        passed,
        clearance: 1.0,
    }
}

fn runstop(sender: &str, allows_motion: bool) -> Input {
    Input::Runstop {
        sender: sender.to_owned(),
        allows_motion,
    }
}

fn chassis(relay: bool, autonomous: bool, motion: bool) -> Input {
    Input::Chassis(Report {
        relay_closed: relay,
        autonomous,
        motion_enabled: motion,
        names_transmitter: false,
        actuators: Actuators::new(-0.7, if motion { 0.2 } else { 0.0 }, 0.0),
    })
}

fn stopped_by(sender: &str) -> State {
    State::Stopping(Stop::Runstop(sender.to_owned()))
}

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
fn a_runstop_holds_until_its_sender_relents_or_it_has_expired_and_another_allows() {
    let mut bench = Bench::driving(4.0);
    bench.tell(runstop("box", false));
    bench.tell(runstop("OCS", true));
    assert_eq!(bench.state_after(TICK), stopped_by("box"));
    bench.pilot = || {
        verdict(
            true,
            Command {
                steering: -0.6,
                ..ONWARD
            },
        )
    };
    let order = bench.run(3.0).pop().unwrap();
    assert_eq!(
        (order.state, order.actuators.steering),
        (stopped_by("box"), -0.6)
    );
    assert_eq!(
        order.applied.unwrap().throttle,
        0.0,
        "the chassis applies no throttle"
    );
    bench.pilot = || verdict(true, ONWARD);
    bench.tell(runstop("OCS", true));
    assert_eq!(bench.state_after(0.025), State::Safe);
    bench.tell(runstop("box", false));
    assert_eq!(bench.state_after(TICK), stopped_by("box"));
    bench.tell(runstop("box", true));
    assert_eq!(bench.state_after(0.025), State::Safe);
}

#[test]
fn the_chassis_switches_count_on_the_car_but_not_in_gazebo_which_has_none() {
    let mut bench = Bench::driving(4.0);
    for (relay, autonomous, motion, expected) in [
        (false, false, true, State::Safe),
        (false, false, false, stopped_by("the chassis")),
        (true, true, true, State::Safe),
        (false, true, true, stopped_by("the chassis")),
        (false, false, true, State::Stopping(Stop::Manual)),
    ] {
        bench.tell(chassis(relay, autonomous, motion));
        assert_eq!(bench.state_after(0.5), expected);
    }
}

#[test]
fn under_manual_control_it_is_neutral_logs_the_transmitter_and_takes_over_afresh() {
    let mut bench = Bench::driving(4.0);
    bench.requests.clear();
    bench.tell(chassis(true, false, true));
    let orders = bench.run(0.5);
    assert!(
        bench.requests.is_empty()
            && orders
                .iter()
                .all(|order| order.actuators == Actuators::default())
    );
    let transmitter = Actuators::of(Command {
        steering: -0.7,
        throttle: 0.2,
    });
    assert!(orders[3].pose.is_some() && orders[3].applied == Some(transmitter));
    assert!(
        orders[20].applied.is_none(),
        "a silent chassis leaves the command unknown"
    );
    bench.tell(chassis(true, true, true));
    assert_eq!(bench.state_after(0.025), State::Safe);
    assert!(bench.requests[0].restart);
}

#[test]
fn a_faulty_controller_stops_the_car_until_it_has_recovered() {
    let faults: [fn() -> Verdict; 3] = [
        || Verdict::Fault("no finite cost".to_owned()),
        || {
            verdict(
                true,
                Command {
                    steering: f64::NAN,
                    ..ONWARD
                },
            )
        },
        || {
            verdict(
                false,
                Command {
                    throttle: 1.5,
                    ..ONWARD
                },
            )
        },
    ];
    for fault in faults {
        let mut bench = Bench::driving(4.0);
        let healthy = std::mem::replace(&mut bench.pilot, fault);
        for order in bench.run(0.5) {
            assert!(matches!(order.state, State::Stopping(Stop::Controller(_))));
            assert!(order.actuators.in_range() && order.actuators.throttle < 0.0);
        }
        assert!(bench.requests.last().unwrap().restart);
        bench.pilot = healthy;
        bench.assert_resumes();
    }
}

#[test]
fn negative_throttle_passes_only_at_speed_and_an_altered_command_is_not_called_safe() {
    for (speed, throttle, state) in [
        (4.0, -0.5, State::Safe),
        (0.5, 0.0, State::Unsafe),
        (-3.0, 0.0, State::Unsafe),
    ] {
        let mut bench = Bench::driving(speed);
        bench.pilot = || {
            verdict(
                true,
                Command {
                    throttle: -0.5,
                    ..ONWARD
                },
            )
        };
        let order = bench.run(0.05).pop().unwrap();
        assert_eq!((order.actuators.throttle, order.state), (throttle, state));
    }
}

#[test]
fn over_the_speed_cap_the_throttle_is_cut_and_far_off_the_track_the_car_stops() {
    let mut bench = Bench::driving(6.5);
    bench.speed = 6.7;
    let order = bench.run(0.05).pop().unwrap();
    assert_eq!(
        (
            order.actuators.steering,
            order.actuators.throttle,
            order.state
        ),
        (0.3, 0.0, State::Unsafe)
    );
    bench.pilot = || Verdict::Command {
        command: ONWARD,
        passed: false,
        clearance: -5.5,
    };
    assert_eq!(
        bench.state_after(0.025),
        State::Stopping(Stop::OffTrack(5.5))
    );
}

#[test]
fn a_reset_clock_restarts_the_pose_stream_but_lifts_no_stop() {
    let mut bench = Bench::driving(4.0);
    bench.tell(runstop("box", false));
    bench.now = 1.0;
    assert_eq!(bench.state_after(0.5), stopped_by("box"));
    bench.tell(runstop("box", true));
    bench.assert_resumes();
    bench.supervisor.shut_down("SIGINT".to_owned());
    bench.now = 0.5;
    assert_eq!(
        bench.state_after(0.5),
        State::Stopping(Stop::Shutdown("SIGINT".to_owned()))
    );
}

#[test]
fn whatever_happens_commands_are_in_range_regular_and_never_power_a_stop() {
    let seen = std::cell::RefCell::new([0; 3]);
    let events = prop::collection::vec((0..10, prop::num::f64::ANY, 0.005..0.3), 1..30);
    let config = Config {
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    };
    let outcome = TestRunner::new(config).run(&events, |events| {
        let (mut bench, mut sent) = (Bench::new(3.0), 100.0);
        for (kind, value, seconds) in events {
            match kind {
                0 => bench.tell(runstop("box", value > 0.0)),
                1 => bench.tell(chassis(true, value > 0.0, true)),
                2 => bench.speed = -bench.speed,
                3 => {
                    bench.pilot = || {
                        verdict(
                            false,
                            Command {
                                steering: 1.0,
                                throttle: -1.0,
                            },
                        )
                    }
                }
                _ => {}
            }
            for order in bench.run_with(seconds, |pose| {
                match kind {
                    4 => pose.x = value,
                    5 => pose.yaw_rate = value,
                    _ => {}
                }
                kind != 6
            }) {
                prop_assert!(order.actuators.in_range() && order.time - sent < 0.125);
                prop_assert!(order.state.stop().is_none() || order.actuators.throttle <= 0.0);
                prop_assert!(
                    order.state != State::Safe || order.actuators == Actuators::of(ONWARD)
                );
                seen.borrow_mut()[order.state.level() as usize] += 1;
                sent = order.time;
            }
        }
        Ok(())
    });
    outcome.unwrap();
    assert!(seen.borrow().iter().all(|&count| count > 100), "{seen:?}");
}
