//! The control thread: messages in, the supervisor and the pilot, a command out.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{Receiver, SyncSender};
use std::time::{Duration, Instant};

use shield_mppi_racing::Pilot;
use shield_mppi_ros::msgs::Odometry;
use shield_mppi_ros::{Node, Time};
use shield_mppi_track::Locator;

use super::Summary;
use super::inputs::BACKLOG;
use super::outputs::Outputs;
use crate::recorder::Recorder;
use crate::supervisor::{Input, Order, Request, Step, Supervisor, Verdict};

/// The longest wait for a message, and so the latest that a stale pose or a signal is noticed.
const TICK: Duration = Duration::from_millis(5);
/// Once told to end, the driver stops the car for at least the first time, so that the chassis and
/// the monitor hear of it, and for at most the second.
const SHORTEST_STOP: Duration = Duration::from_millis(250);
const LONGEST_STOP: Duration = Duration::from_millis(1500);

/// Everything that the control thread works with.
pub(super) struct Control<'a> {
    pub pilot: Pilot,
    pub locator: Locator,
    pub supervisor: Supervisor,
    pub node: &'a Node,
    pub outputs: &'a Outputs<'a>,
    pub recorder: Option<Recorder>,
    pub notices: &'a SyncSender<String>,
    pub summary: Summary,
}

impl Control<'_> {
    /// Drives until `ending` gives a reason, then stops the car.
    pub fn run(mut self, inputs: &Receiver<Input>, ending: impl Fn() -> Option<String>) -> Summary {
        let (mut odometry, mut stopping_since) = (None, None::<Instant>);
        while !stopping_since.is_some_and(|since| self.has_stopped(since.elapsed())) {
            let first = inputs.recv_timeout(TICK).ok();
            if let Some(reason) = stopping_since.is_none().then(&ending).flatten() {
                self.supervisor.shut_down(reason);
                stopping_since = Some(Instant::now());
            }
            let Some(now) = self.node.now() else {
                continue;
            };
            for input in first.into_iter().chain(inputs.try_iter().take(BACKLOG)) {
                self.supervisor.observe(&input, now.seconds());
                if let Input::Odometry(newest) = input {
                    odometry = Some(newest);
                }
            }
            if let Some(step) = self.supervisor.poll(now.seconds()) {
                self.step(step, now, odometry.take());
            }
        }
        self.outputs.send_last();
        self.recorder.into_iter().for_each(Recorder::finish);
        self.summary
    }

    fn has_stopped(&self, after: Duration) -> bool {
        after >= LONGEST_STOP || after >= SHORTEST_STOP && !self.supervisor.may_be_moving()
    }

    /// Plans if the step asks for it, and sends the command before doing anything else.
    fn step(&mut self, step: Step, began: Time, odometry: Option<Box<Odometry>>) {
        let start = Instant::now();
        let verdict = match step {
            Step::Plan(request) => Some(self.ask(&request)),
            Step::Stop => None,
        };
        let solve_us = start.elapsed().as_secs_f64() * 1e6;
        let now = self.node.now().unwrap_or(began);
        let order = self.supervisor.conclude(verdict, now.seconds());
        self.outputs.send(&order, now);

        self.pilot
            .set_sent(order.applied.unwrap_or(order.actuators).command());
        if let Some(recorder) = &self.recorder {
            self.outputs
                .set_log_failing(!recorder.record(&order, solve_us));
        }
        if let Some(odometry) = odometry {
            let is_driving = order.state.stop().is_none();
            self.outputs.show(odometry, || {
                if is_driving {
                    self.pilot.path()
                } else {
                    Vec::new()
                }
            });
        }
        self.count(&order);
    }

    fn ask(&mut self, Request { pose, age, restart }: &Request) -> Verdict {
        if *restart {
            self.pilot.reset();
            self.locator = Locator::new();
        }
        // After a fault the supervisor asks for a restart, so a half-updated pilot is never used.
        let decide = AssertUnwindSafe(|| self.pilot.step_aged(pose, *age));
        let Ok(decision) = catch_unwind(decide) else {
            return Verdict::Fault("it panicked".to_owned());
        };
        if let Some(fault) = decision.fault {
            return Verdict::Fault(fault.to_string());
        }
        let track = self.pilot.track();
        Verdict::Command {
            command: decision.command,
            passed: decision.status.passed(),
            clearance: track.clearance(&self.locator.update(track, pose.x, pose.y, pose.yaw)),
        }
    }

    fn count(&mut self, order: &Order) {
        self.summary.commands += 1;
        self.summary.missed_deadlines = order.missed_deadlines;
        if order.changed {
            let _ = self.notices.try_send(order.state.describe());
        }
    }
}
