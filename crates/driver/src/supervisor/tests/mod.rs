//! The supervisor against a scripted car: poses at 200 Hz, and a pilot that always says the same.

mod poses;
mod speed_loop;
mod stops;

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
            supervisor: Supervisor::new(
                &Settings::default(),
                Car {
                    speed_cap: Some(6.0),
                    has_speed_loop: false,
                },
            ),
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
