//! Screening the stream of poses: age, finiteness, continuity, and velocities that match it.

use shield_mppi_racing::{Agreement, Disagreement, Pose};
use shield_mppi_track::wrap_angle;

use super::stop::{Latch, Stop};
use crate::Settings;

/// The most that heading (rad) and velocity (m/s) may jump between two poses. In logs of the real
/// car at 50 Hz they reach 0.11 rad and 0.92 m/s, and position 0.31 m.
const MAX_TURN: f64 = 0.6;
const MAX_KICK: f64 = 5.0;
/// No tyre slows the car faster than this, m/s².
const MAX_DECELERATION: f64 = 10.0;
/// A speed, m/s, that is more than its sensor's noise.
const CREEPING: f64 = 0.3;
/// A position that has not changed at all for this many timeouts of motion is stuck.
const STUCK: f64 = 2.0;

/// The newest pose, and what is wrong with the stream.
pub(super) struct Poses {
    timeout: f64,
    max_jump: f64,
    /// The newest finite pose, and the time that its age counts from.
    newest: Option<(Pose, f64)>,
    /// The same for the newest that was not under suspicion of a jump.
    sound: Option<(Pose, f64)>,
    interval: f64,
    /// The seconds for which the car has moved, by its twist, since its position last changed.
    unmoved: f64,
    agreement: Agreement,
    jumped: Latch,
    unusable: Latch,
    missing: Latch,
}

impl Poses {
    pub fn new(settings: &Settings) -> Self {
        let latch = || Latch::new(settings.resume_after);
        Self {
            timeout: settings.pose_timeout,
            max_jump: settings.max_jump,
            newest: None,
            sound: None,
            interval: 0.0,
            unmoved: 0.0,
            agreement: Agreement::new(settings.twist_frame.unwrap_or_default()),
            jumped: latch(),
            unusable: latch(),
            missing: latch(),
        }
    }

    /// Takes a pose, or `None` for a message that held no finite one.
    pub fn observe(&mut self, pose: Option<Pose>, now: f64) {
        let Some(pose) = pose else {
            return self.unusable.set(Stop::Invalid, now);
        };
        if pose.t - now > self.timeout {
            return self.unusable.set(Stop::Future(pose.t - now), now);
        }
        if let Some((previous, _)) = &self.newest {
            // A repeated or overtaken pose is no news, so a frozen estimator goes stale.
            if pose.t <= previous.t {
                return;
            }
            self.interval = pose.t - previous.t;
            if self.interval > self.timeout {
                self.missing.set(Stop::Stale(self.interval), now);
            } else if let Some(jump) = self.jump(previous, &pose) {
                self.jumped.set(jump, now);
                self.agreement.interrupt();
            }
            let is_there = (pose.x, pose.y) == (previous.x, previous.y);
            let moving = if pose.vx.abs() > CREEPING {
                self.interval
            } else {
                0.0
            };
            self.unmoved = if is_there {
                self.unmoved + moving.min(self.timeout)
            } else {
                0.0
            };
        }
        self.agreement.observe(&pose);
        self.newest = Some((pose, pose.t.min(now)));
        if self.jumped.get(now).is_none() {
            self.sound = self.newest;
        }
    }

    /// Notices that poses are missing at `now`.
    pub fn watch(&mut self, now: f64) {
        match self.newest {
            None => self.missing.set(Stop::NoPose, now),
            Some((_, since)) if now - since > self.timeout => {
                self.missing.set(Stop::Stale(now - since), now)
            }
            Some(_) => {}
        }
    }

    pub fn problem(&self, now: f64) -> Option<Stop> {
        [&self.unusable, &self.jumped, &self.missing]
            .iter()
            .find_map(|latch| latch.get(now))
            .or_else(|| self.is_stuck().then_some(Stop::Stuck))
            .or_else(|| match self.agreement.disagreement()? {
                Disagreement::Frame(frame) => Some(Stop::TwistFrame(frame)),
                _ => Some(Stop::Disagreement),
            })
    }

    /// The newest pose, if it is fit to steer by.
    pub fn trusted(&self, now: f64) -> Option<Pose> {
        let ((pose, since), (newest, _)) = self.sound.zip(self.newest)?;
        (pose.t == newest.t && now - since <= self.timeout && !self.is_stuck()).then_some(pose)
    }

    fn is_stuck(&self) -> bool {
        self.unmoved > STUCK * self.timeout
    }

    /// Seconds between the last two poses.
    pub fn interval(&self) -> f64 {
        self.interval
    }

    /// The forward speed that the car has even if it has braked at the limit since it was last seen.
    pub fn least_speed(&self, now: f64) -> f64 {
        self.sound.map_or(f64::NEG_INFINITY, |(pose, since)| {
            pose.vx - MAX_DECELERATION * (now - since)
        })
    }

    pub fn last_speed(&self) -> Option<f64> {
        self.sound.map(|(pose, _)| pose.vx.hypot(pose.vy))
    }

    /// Compares `to` with where the motion of `from` leads.
    fn jump(&self, from: &Pose, to: &Pose) -> Option<Stop> {
        let (dt, (sin, cos)) = (to.t - from.t, from.yaw.sin_cos());
        let east = to.x - from.x - dt * (cos * from.vx - sin * from.vy);
        let north = to.y - from.y - dt * (sin * from.vx + cos * from.vy);
        let turn = wrap_angle(to.yaw - from.yaw - dt * from.yaw_rate);
        let changes = [
            (east.hypot(north), self.max_jump, "m"),
            (turn.abs(), MAX_TURN, "rad"),
            ((to.vx - from.vx).hypot(to.vy - from.vy), MAX_KICK, "m/s"),
        ];
        let excess = changes
            .into_iter()
            .find(|(size, limit, _)| size > limit || size.is_nan());
        excess.map(|(size, _, unit)| Stop::Jump(size, unit))
    }
}
