//! Deciding when to plan, and whether the car may drive. It reads no clock and does no I/O.
//!
//! The driver feeds it every message through [`Supervisor::observe`]. When [`Supervisor::poll`]
//! gives a [`Step`], the driver runs the pilot if the step asks for it, and sends the [`Order`] that
//! [`Supervisor::conclude`] makes of the result.

mod exchange;
mod obstacles;
mod poses;
mod runstops;
mod stop;
#[cfg(test)]
mod tests;

use std::mem::discriminant;

use shield_mppi_racing::Pose;

pub(crate) use self::exchange::{Order, Request, State, Step, Verdict};
use self::obstacles::Obstacles;
use self::poses::Poses;
use self::runstops::Runstops;
use self::stop::Latch;
pub(crate) use self::stop::Stop;
use crate::chassis::{Actuators, Chassis};
use crate::platform::Input;
use crate::settings::Settings;

/// The speed below which the car counts as standing, m/s.
const STANDING: f64 = 0.3;
/// Below the first speed, m/s, negative throttle could reverse the car before it is withdrawn. A
/// stop eases off it from the second speed down.
const NO_BRAKING: f64 = 1.0;
const FULL_BRAKING: f64 = 3.0;
/// The pilot keeps to the speed cap by its model. If the car exceeds it by this factor all the same,
/// the model is wrong and the throttle is cut.
const OVERSPEED: f64 = 1.1;

/// What the supervisor must know of the car.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Car {
    pub speed_cap: Option<f64>,
    /// It is sent a speed, so a throttle of 0 brakes and a negative one is meant to reverse.
    pub has_speed_loop: bool,
}

/// The driver's state machine. All times are the platform's, in seconds.
pub(crate) struct Supervisor {
    settings: Settings,
    car: Car,
    poses: Poses,
    obstacles: Obstacles,
    unusable: Latch,
    chassis: Chassis,
    runstops: Runstops,
    fault: Latch,
    shutdown: Option<String>,
    now: f64,
    /// The pose time that the next step is due at.
    due: f64,
    /// The times of the last pose that was used, and that the pilot planned from without a fault.
    used: f64,
    planned: f64,
    /// The pose of the step under way.
    pose: Option<Pose>,
    last: Option<Order>,
    missed_deadlines: u64,
}

impl Supervisor {
    pub fn new(settings: &Settings, car: Car) -> Self {
        Self {
            settings: settings.clone(),
            poses: Poses::new(settings),
            obstacles: Obstacles::default(),
            unusable: Latch::new(settings.resume_after),
            chassis: Chassis::default(),
            runstops: Runstops::default(),
            fault: Latch::new(settings.resume_after),
            shutdown: None,
            now: f64::NEG_INFINITY,
            due: f64::NEG_INFINITY,
            used: f64::NEG_INFINITY,
            planned: f64::NEG_INFINITY,
            pose: None,
            car,
            last: None,
            missed_deadlines: 0,
        }
    }

    pub fn observe(&mut self, input: &Input, now: f64) {
        self.advance(now);
        match input {
            Input::Pose(pose) => {
                let pose = pose.filter(|pose| pose.validate().is_ok());
                self.poses.observe(pose, now);
            }
            Input::Obstacles { t, seen } => {
                if let Err(stop) = self.obstacles.observe(*t, seen, now) {
                    self.unusable.set(stop, now);
                }
            }
            Input::Joystick(actuators) => self.chassis.observe_joystick(*actuators, now),
            Input::Unusable(cause) => self.unusable.set(Stop::Unusable(cause.clone()), now),
            Input::Wheels(rims) => self.chassis.observe_wheels(*rims, now),
            Input::Chassis(report) => {
                self.chassis.observe_state(*report, now);
                if !self.chassis.throttle_cut {
                    self.runstops.expire(now);
                }
            }
            Input::Runstop {
                sender,
                allows_motion,
            } => self.runstops.observe(sender, *allows_motion, now),
        }
    }

    /// Stops the car for good.
    pub fn shut_down(&mut self, reason: String) {
        self.shutdown = Some(reason);
    }

    /// The step that is due now, if any: one for each period on the pose that arrives nearest to it,
    /// one as soon as there is a new reason to stop, and one for each period of a stop without poses.
    pub fn poll(&mut self, now: f64) -> Option<Step> {
        self.advance(now);
        let (stop, period) = (self.stop(), self.settings.period());
        let trusted = self.poses.trusted(now);
        let pose = trusted.filter(|pose| pose.t > self.used);
        let on_time =
            pose.is_some_and(|pose| pose.t >= self.due - self.poses.interval().min(period) / 2.0);
        let silence = self
            .last
            .as_ref()
            .map_or(f64::INFINITY, |last| now - last.time);
        let repeat = silence
            >= if trusted.is_some() {
                2.0 * period
            } else {
                period
            };
        if !(on_time || stop.is_some() && (repeat || self.differs(stop.as_ref()))) {
            return None;
        }
        self.pose = pose.map(|pose| self.chassis.with_wheels(pose, self.settings.wheel_diameter));
        let Some(pose) = self.pose else {
            return Some(Step::Stop);
        };
        let on_grid = on_time && pose.t < self.due + period / 2.0;
        self.due = period + if on_grid { self.due } else { pose.t };
        self.used = pose.t;
        if self.is_manual() {
            return Some(Step::Stop);
        }
        // A pilot that is held at rest would conclude that the car is stuck.
        let held = stop.is_some() && !self.may_be_moving();
        let restart = held || pose.t - self.planned > self.settings.pose_timeout + period;
        self.planned = pose.t;
        Some(Step::Plan(Request {
            pose,
            measured: [pose.vy, pose.yaw_rate].map(|it| it != 0.0 || !self.car.has_speed_loop),
            obstacles: self.obstacles.at(pose.t),
            age: (now - pose.t).max(0.0),
            restart,
        }))
    }

    /// The order for the step under way, given the pilot's `verdict` if it was asked. The pose's
    /// age is judged again, since planning took time.
    pub fn conclude(&mut self, verdict: Option<Verdict>, now: f64) -> Order {
        self.advance(now);
        let planned = self.screen(verdict);
        let (actuators, state) = match (self.stop(), planned) {
            (None, Some((actuators, _))) if self.forbids(actuators.throttle) => (
                Actuators {
                    throttle: 0.0,
                    ..actuators
                },
                State::Unsafe,
            ),
            (None, Some(planned)) => planned,
            (stop, planned) => {
                // A stop can lapse between `poll` and here; it then holds for this one step more.
                let previous = self
                    .last
                    .as_ref()
                    .and_then(|last| last.state.stop().cloned());
                let stop = stop.or(previous).unwrap_or(Stop::NoPose);
                (
                    self.stopping(planned.map(|(actuators, _)| actuators.steering)),
                    State::Stopping(stop),
                )
            }
        };
        if let Some(last) = self
            .last
            .as_ref()
            .filter(|last| last.state.stop().is_none())
        {
            self.missed_deadlines += ((now - last.time) / self.settings.period() - 0.5) as u64;
        }
        let order = Order {
            time: now,
            actuators,
            changed: self.differs(state.stop()),
            state,
            pose: self.pose.take().filter(|pose| pose.validate().is_ok()),
            applied: self.applied(actuators),
            missed_deadlines: self.missed_deadlines,
        };
        self.last.insert(order).clone()
    }

    /// Whether the car was moving under this driver's command when it was last seen.
    pub fn may_be_moving(&self) -> bool {
        !self.is_manual()
            && self
                .poses
                .last_speed()
                .is_some_and(|speed| speed > STANDING)
    }

    fn is_manual(&self) -> bool {
        self.chassis.is_manual(self.now)
    }

    /// Moves on to `now`. When the clock was set back, as a simulator's reset does, everything
    /// dated is void, while the reasons to stop remain.
    fn advance(&mut self, now: f64) {
        if now < self.now - self.settings.period() {
            let old = std::mem::replace(self, Self::new(&self.settings, self.car));
            (self.chassis, self.shutdown) = (old.chassis, old.shutdown);
            (self.runstops, self.missed_deadlines) =
                (old.runstops.renewed(now), old.missed_deadlines);
        }
        self.now = now;
        self.poses.watch(now);
    }

    /// The foremost reason to stop.
    fn stop(&self) -> Option<Stop> {
        let runstop = || {
            let chassis = self.chassis.throttle_cut.then_some("the chassis");
            self.runstops
                .objector()
                .or(chassis)
                .map(|sender| Stop::Runstop(sender.to_owned()))
        };
        (self.shutdown.clone().map(Stop::Shutdown))
            .or_else(|| self.is_manual().then_some(Stop::Manual))
            .or_else(|| self.unusable.get(self.now))
            .or_else(|| self.poses.problem(self.now))
            .or_else(runstop)
            .or_else(|| self.fault.get(self.now))
    }

    fn differs(&self, stop: Option<&Stop>) -> bool {
        let last = self
            .last
            .as_ref()
            .map(|last| last.state.stop().map(discriminant));
        last != Some(stop.map(discriminant))
    }

    /// The pilot's command, if it can be sent. Anything else is a reason to stop.
    fn screen(&mut self, verdict: Option<Verdict>) -> Option<(Actuators, State)> {
        let stop = match verdict? {
            Verdict::Fault(reason) => Stop::Controller(reason),
            Verdict::Command { command, .. } if !Actuators::of(command).in_range() => {
                Stop::Controller("its command is out of range".to_owned())
            }
            Verdict::Command { clearance, .. } if clearance < -self.settings.max_off_track => {
                Stop::OffTrack(-clearance)
            }
            Verdict::Command {
                command, passed, ..
            } => {
                return Some((
                    Actuators::of(command),
                    if passed { State::Safe } else { State::Unsafe },
                ));
            }
        };
        self.fault.set(stop, self.now);
        self.planned = f64::NEG_INFINITY;
        None
    }

    /// Whether `throttle` could reverse the car unasked, or would push it further over the speed cap.
    fn forbids(&self, throttle: f64) -> bool {
        let speeds = self.poses.last_speed().zip(self.car.speed_cap);
        let too_fast = speeds.is_some_and(|(speed, cap)| speed > OVERSPEED * cap);
        let may_stand = self.poses.least_speed(self.now) <= NO_BRAKING;
        throttle > 0.0 && too_fast || throttle < 0.0 && may_stand && !self.car.has_speed_loop
    }

    /// The stopping command. It steers as the pilot says, so that the car stays on the track while
    /// it slows, or else holds the wheels where they are.
    fn stopping(&self, steering: Option<f64>) -> Actuators {
        if self.is_manual() {
            return Actuators::default();
        }
        // The rear wheels count too: braked to a standstill under a sliding car, they would reverse.
        let rim = self.chassis.rear_rim(self.now).unwrap_or(f64::INFINITY);
        let share =
            (self.poses.least_speed(self.now).min(rim) - NO_BRAKING) / (FULL_BRAKING - NO_BRAKING);
        let held = self
            .last
            .as_ref()
            .map_or(0.0, |last| last.actuators.steering);
        Actuators {
            steering: if self.may_be_moving() {
                steering.unwrap_or(held)
            } else {
                0.0
            },
            throttle: if share > 0.0 {
                share.min(1.0) * self.settings.stop_throttle
            } else {
                0.0
            },
            front_brake: self.settings.front_brake,
        }
    }

    /// What the chassis applies while `sent` is sent, if that is known.
    fn applied(&self, sent: Actuators) -> Option<Actuators> {
        let reported = self.chassis.applied(self.now);
        if self.is_manual() {
            reported
        } else if self.chassis.throttle_cut || self.runstops.objector().is_some() {
            reported.or(Some(Actuators {
                throttle: 0.0,
                ..sent
            }))
        } else {
            Some(sent)
        }
    }
}
