//! The other reasons to stop, and what is sent meanwhile.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed, TestRunner};

use super::*;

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

#[test]
fn a_relay_that_was_open_from_the_start_holds_a_real_car() {
    let mut bench = Bench::driving(4.0);
    bench.tell(chassis(false, true, true));
    let order = bench.run(0.05).pop().unwrap();
    assert_eq!(order.state, stopped_by("the chassis"));
    assert_eq!(order.applied.unwrap().throttle, 0.0);
}
