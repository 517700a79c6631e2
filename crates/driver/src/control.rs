//! The control thread: messages in, the supervisor and the pilot, a command out.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{Receiver, SyncSender};
use std::time::{Duration, Instant};

use shield_mppi_racing::{Pilot, Reading};
use shield_mppi_track::Locator;

use crate::outputs::Outputs;
use crate::platform::{Input, Platform, View};
use crate::recorder::Recorder;
use crate::supervisor::{Order, Request, Step, Supervisor, Verdict};

/// The most messages that are read before a step, so that a flood cannot hold it up.
const MOST_MESSAGES: usize = 1024;
/// The longest wait for a message, and so the latest that a stale pose or a signal is noticed.
const TICK: Duration = Duration::from_millis(5);
/// Once told to end, the driver stops the car for at least the first time, so that the chassis and
/// the monitor hear of it, and for at most the second.
const SHORTEST_STOP: Duration = Duration::from_millis(250);
const LONGEST_STOP: Duration = Duration::from_millis(1500);

/// What a drive came to.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Summary {
    /// Commands sent, stopping ones included.
    pub commands: u64,
    /// Control periods in which the car was driving and no command was sent.
    pub missed_deadlines: u64,
}

/// Everything that the control thread works with.
pub(crate) struct Control<'a, P: Platform> {
    pub pilot: Pilot,
    pub locator: Locator,
    pub supervisor: Supervisor,
    pub platform: &'a P,
    pub outputs: &'a Outputs<'a, P>,
    pub recorder: Option<Recorder>,
    pub notices: &'a SyncSender<String>,
    pub summary: Summary,
}

impl<P: Platform> Control<'_, P> {
    /// Drives until `ending` gives a reason, then stops the car.
    pub fn run(
        mut self,
        inputs: &Receiver<P::Message>,
        ending: impl Fn() -> Option<String>,
    ) -> Summary {
        let (mut pose, mut stopping_since) = (None, None::<Instant>);
        while !stopping_since.is_some_and(|since| self.has_stopped(since.elapsed())) {
            let first = inputs.recv_timeout(TICK).ok();
            if let Some(reason) = stopping_since.is_none().then(&ending).flatten() {
                self.supervisor.shut_down(reason);
                stopping_since = Some(Instant::now());
            }
            let Some(now) = self.platform.now() else {
                continue;
            };
            for message in first
                .into_iter()
                .chain(inputs.try_iter().take(MOST_MESSAGES))
            {
                let input = self.platform.read(&message);
                self.supervisor.observe(&input, now);
                if let Input::Pose(_) = input {
                    pose = Some(message);
                }
            }
            if let Some(step) = self.supervisor.poll(now) {
                self.step(step, now, pose.take());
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
    fn step(&mut self, step: Step, began: f64, pose: Option<P::Message>) {
        let start = Instant::now();
        let verdict = match step {
            Step::Plan(request) => Some(self.ask(&request)),
            Step::Stop => None,
        };
        let solve_us = start.elapsed().as_secs_f64() * 1e6;
        let now = self.platform.now().unwrap_or(began);
        let order = self.supervisor.conclude(verdict, now);
        self.outputs.send(&order);

        self.pilot
            .set_sent(order.applied.unwrap_or(order.actuators).command());
        if let Some(recorder) = &self.recorder {
            self.outputs
                .set_log_failing(!recorder.record(&order, solve_us));
        }
        if let Some(pose) = pose {
            self.outputs.show(pose, || match order.state.stop() {
                None => View {
                    plan: self.pilot.path(),
                    samples: self.pilot.sample_paths(self.platform.samples_wanted()),
                },
                Some(_) => View::default(),
            });
        }
        self.count(&order);
    }

    fn ask(&mut self, request: &Request) -> Verdict {
        let pose = request.pose;
        let mut reading = Reading::from(pose);
        (reading.age, reading.obstacles) = (request.age, &request.obstacles);
        [reading.has_vy, reading.has_yaw_rate] = request.measured;
        if request.restart {
            self.pilot.reset();
            self.locator = Locator::new();
        }
        // After a fault the supervisor asks for a restart, so a half-updated pilot is never used.
        let decide = AssertUnwindSafe(|| self.pilot.step_with(&reading));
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
