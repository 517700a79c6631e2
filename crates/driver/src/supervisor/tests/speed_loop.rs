//! A car that is sent a speed: its poses, its joystick and its opponent.

use shield_mppi_racing::Sighting;

use super::*;

fn driving(speed: f64) -> Bench {
    let mut bench = Bench::new(speed);
    bench.supervisor.car.has_speed_loop = true;
    bench.assert_resumes();
    bench
}

#[test]
fn it_may_back_up_from_rest() {
    const BACK: Command = Command {
        steering: 0.0,
        throttle: -0.1,
    };
    let mut bench = driving(0.0);
    bench.pilot = || verdict(true, BACK);
    let order = bench.run(0.05).pop().unwrap();
    assert_eq!(
        (order.state, order.actuators),
        (State::Safe, Actuators::of(BACK))
    );
}

#[test]
fn a_velocity_of_exactly_zero_is_not_measured() {
    let mut bench = driving(2.0);
    assert_eq!(bench.requests.last().unwrap().measured, [false, false]);
    bench.run_with(0.05, |pose| {
        pose.yaw_rate = 0.01;
        true
    });
    assert_eq!(bench.requests.last().unwrap().measured, [false, true]);
    assert_eq!(Bench::driving(2.0).requests[0].measured, [true; 2]);
}

#[test]
fn the_joystick_has_the_car_until_it_falls_silent() {
    let mut bench = driving(2.0);
    let asked = Actuators::new(0.5, 0.25, 0.0);
    bench.tell(Input::Joystick(asked));
    bench.requests.clear();
    for order in bench.run(0.19) {
        assert_eq!(order.state, State::Stopping(Stop::Manual));
        assert_eq!(
            (order.actuators, order.applied),
            (Actuators::default(), Some(asked))
        );
    }
    bench.assert_resumes();
    assert!(bench.requests[0].restart);
}

#[test]
fn an_obstacle_is_moved_to_each_pose_until_it_is_old() {
    let mut bench = driving(2.0);
    let (t, seen) = (
        bench.now - 0.01,
        vec![Sighting::new([1.0, 2.0], [3.0, 0.0], 0.3)],
    );
    bench.tell(Input::Obstacles { t, seen });
    bench.requests.clear();
    bench.run(0.3);
    let Request {
        pose, obstacles, ..
    } = &bench.requests[2];
    assert_eq!(
        obstacles,
        &[Sighting::new(
            [1.0 + 3.0 * (pose.t - t), 2.0],
            [3.0, 0.0],
            0.3
        )]
    );
    assert!(bench.requests.last().unwrap().obstacles.is_empty());
}

#[test]
fn an_obstacle_on_another_clock_or_an_unusable_message_stops_the_car() {
    let (t, seen) = (3.0, vec![Sighting::new([1.0, 2.0], [0.0; 2], 0.3)]);
    for (input, words) in [
        (Input::Obstacles { t, seen }, "check its clock"),
        (
            Input::Unusable("in the wrong frame".to_owned()),
            "in the wrong frame",
        ),
    ] {
        let mut bench = driving(2.0);
        bench.tell(input);
        assert!(bench.state_after(0.01).describe().contains(words));
        bench.assert_resumes();
    }
}
