//! The object that drives: pose in, command out.

mod observer;
mod preview;
mod recovery;
mod shielding;
pub(crate) mod warnings;

use std::sync::Arc;

use shield_mppi_barriers::Barrier;
use shield_mppi_dynamics::InvalidSetting;
use shield_mppi_sampling::Mppi;
use shield_mppi_shield::{ShieldMppi, Source, Status};
use shield_mppi_track::Track;

use crate::index::VX;
use crate::{
    Command, ControllerKind, Decision, Fault, Pose, Race, Reading, Settings, Sighting, State,
    TrafficSettings,
};
use observer::Observer;
use recovery::{Past, Recovery};

/// The oldest pose, in seconds, that is still predicted forward.
const OLDEST_POSE: f64 = 1.0;

/// A planner to use in place of MPPI. The pilot still limits and checks its commands.
pub trait Planner: Send {
    /// Controls for steps of `controller.dt` from `state`, `elapsed` seconds after the last call.
    fn plan(
        &mut self,
        race: &Race,
        state: &State,
        elapsed: f64,
    ) -> Result<&[[f64; 2]], shield_mppi_sampling::Fault>;

    /// Forgets the last plan. This is also called when a step goes by without a plan, as during a
    /// recovery.
    fn reset(&mut self);

    /// Says which command was sent, after every step and whenever it is replaced. The shield or a
    /// supervisor may have made it differ from the plan's first control. By default it is ignored.
    fn set_sent(&mut self, _command: [f64; 2]) {}
}

/// The controller of one car on one track.
///
/// The simulator, `pipe` and the ROS node all drive through this. It never reads a clock: time is
/// each pose's `t`, and the same poses and seed give the same commands.
pub struct Pilot {
    track: Arc<Track>,
    race: Race,
    observer: Observer,
    recovery: Option<Recovery>,
    controller: ShieldMppi<2>,
    planner: Option<Box<dyn Planner>>,
    /// With the layers that the controller's kind lacks switched off.
    settings: Settings,
    /// The seconds between commands, as far as they have shown.
    period: f64,
    last: Option<Moment>,
}

/// The last step.
#[derive(Clone, Copy, Debug)]
struct Moment {
    /// The pose's time.
    t: f64,
    /// When the command was sent.
    sent: f64,
    /// The state predicted for when it starts to act.
    state: State,
    command: Command,
    was_safe: bool,
    had_leeway: bool,
    /// Whether the continuation that it follows may reverse.
    may_reverse: bool,
    was_sampled: bool,
}

impl Pilot {
    /// A pilot whose planner is MPPI. Kinds that need a [`Planner`] are refused.
    pub fn new(settings: &Settings, track: Arc<Track>, seed: u64) -> Result<Self, InvalidSetting> {
        use ControllerKind::{CbfMppi, Mppi, PtMppi, ShieldMppi};
        if !matches!(
            settings.controller.kind,
            Mppi | CbfMppi | ShieldMppi | PtMppi
        ) {
            return Err(InvalidSetting::new(
                "controller.kind",
                "a baseline",
                "mppi, cbf-mppi or shield-mppi here; the others run in the simulator",
            ));
        }
        Self::build(settings, track, seed)
    }

    /// A pilot that follows the planner which `build` makes. With `controller.kind` at
    /// `shield-mppi`, or with `shield.any_controller`, the plans are shielded. Otherwise they are
    /// only checked.
    pub fn with_planner<P: Planner + 'static>(
        settings: &Settings,
        track: Arc<Track>,
        build: impl FnOnce(&Race) -> Result<P, InvalidSetting>,
    ) -> Result<Self, InvalidSetting> {
        let mut settings = settings.clone();
        settings.validate()?;
        settings.controller.samples = 1;
        let mut pilot = Self::build(&settings, track, 0)?;
        pilot.planner = Some(Box::new(build(&pilot.race)?));
        Ok(pilot)
    }

    fn build(settings: &Settings, track: Arc<Track>, seed: u64) -> Result<Self, InvalidSetting> {
        let race = Race::on(settings, Arc::clone(&track))?;
        let mut settings = settings.clone();
        settings.shield = settings.shield.for_kind(settings.controller.kind);
        let (controller, shield) = (&settings.controller, &settings.shield);
        let layers = shield.layers(controller.dt, race.ample_stopping_time());
        let mppi = Mppi::new(
            &controller.mppi(),
            controller.covariance()?,
            race.limits(),
            seed,
        )?;
        let mut shielded = ShieldMppi::new(mppi, &layers)?;
        shielded.shorten_plan();
        Ok(Self {
            track,
            race,
            observer: Observer::new(&settings)?,
            recovery: shield.recovery.then(|| Recovery::new(shield)),
            controller: shielded,
            planner: None,
            period: controller.period.unwrap_or(controller.dt),
            last: None,
            settings,
        })
    }

    /// The command for a pose that was measured just now.
    pub fn step(&mut self, pose: &Pose) -> Decision {
        self.step_aged(pose, 0.0)
    }

    /// The command for a pose that was measured `age` seconds ago, at most 1.
    pub fn step_aged(&mut self, pose: &Pose, age: f64) -> Decision {
        self.step_with(&Reading {
            age,
            ..Reading::from(*pose)
        })
    }

    /// The command for a pose that may be late, may lack `vy`, or may come with obstacles.
    pub fn step_with(&mut self, reading: &Reading) -> Decision {
        let Reading {
            pose,
            age,
            obstacles,
            ..
        } = reading;
        if let Err(fault) = self.admit(pose, *age).and(Sighting::validate(obstacles)) {
            return self.stop(fault);
        }
        let measured = self.observer.observe(&mut self.race, reading);
        let sent = pose.t + age.max(0.0);
        let acts = sent + self.observer.delay();
        let is_news = self.race.see(obstacles, &measured, [pose.t, acts]);
        let (state, in_flight) = self.observer.predict(&self.race, &measured, [pose.t, acts]);
        self.race.find_way(&state, is_news);
        let elapsed = self.last.map_or(0.0, |last| (sent - last.sent).max(0.0));
        if elapsed > 0.0 {
            // One long silence is a gap, not the new period.
            // Nor is one early pose, which would multiply the guard's work.
            let least = self
                .settings
                .controller
                .period
                .map_or(0.0, |period| period / 2.0);
            self.period = elapsed.min(3.0 * self.period).max(least).clamp(1e-3, 1.0);
        }

        let past = self.last.map_or(Past::default(), |last| Past {
            elapsed,
            command: last.command,
            was_safe: last.was_safe,
        });
        let advice = (self.recovery.as_mut()).and_then(|it| it.advise(&self.race, &state, past));
        let has_leeway = advice.is_some_and(|advice| advice.leeway != [0.0; 2]);
        if let Some(last) = self.last.filter(|last| last.had_leeway && !has_leeway) {
            // What passed with leeway must not count as proved.
            self.controller.reset();
            self.announce(last.command.into());
        }
        let backs = advice.is_some_and(|advice| advice.control[1] < 0.0);
        let may_reverse = backs || self.last.is_some_and(|last| last.may_reverse);
        let with_reverse = self.race.car.limits_with_reverse.filter(|_| may_reverse);
        (self.controller.shield_mut()).set_limits(with_reverse.unwrap_or(self.race.limits()));
        let mut outcome = match advice {
            Some(advice) => self.escape(&state, elapsed, advice),
            None => self.plan(&state, elapsed),
        };
        self.race.commit(outcome.source);
        // The first safe command also vouches for those in flight, which nothing has proved.
        let is_first = !past.was_safe && self.settings.shield.guard;
        let needed = if is_first {
            self.race.car.handling.allowance()
        } else {
            0.0
        };
        if outcome.status.passed() && (has_leeway || in_flight[0] < needed || in_flight[1] < 0.0) {
            outcome.status = Status::Unsafe;
        }
        self.race.traffic.is_cleared = outcome.status.passed();

        // The guard makes the same change after the rate limits, so this is the command that it
        // checked, and the limits go on counting from the unchanged one.
        let command = Command::from(
            self.race
                .car
                .drive
                .without_reverse(state[VX], &outcome.command),
        );
        self.announce(outcome.command);
        self.observer.record(sent, command);
        self.last = Some(Moment {
            t: pose.t,
            sent,
            state,
            command,
            was_safe: outcome.status.passed(),
            had_leeway: has_leeway,
            may_reverse: may_reverse
                && (outcome.source != Source::Plan || command.throttle < 0.0 || backs),
            was_sampled: outcome.sampling.is_some(),
        });
        Decision {
            command,
            status: outcome.status,
            source: outcome.source,
            recovering: advice.is_some(),
            barrier: self.race.value(&state),
            violation: outcome.violation,
            effective_samples: outcome.sampling.map(|update| update.effective_samples),
            repair_iterations: outcome.repair.iterations,
            margin: self.race.margin(),
            grip: self.observer.grip(),
            delay: self.observer.delay(),
            fault: outcome.fault.map(Fault::from),
        }
    }

    /// Says that the car was sent `command` after, or in place of, the pilot's last one, as when a
    /// supervisor stops it for a moment. Predictions and rate limits then start from the truth.
    pub fn set_sent(&mut self, command: Command) {
        let control: [f64; 2] = command.into();
        if let Some(last) = self
            .last
            .as_mut()
            .filter(|last| last.command != command && control.iter().all(|u| u.is_finite()))
        {
            last.command = command;
            self.observer.record(last.sent, command);
            self.announce(control);
        }
    }

    /// Starts afresh, as after manual control. The estimates of grip, delay and disturbance are kept.
    pub fn reset(&mut self) {
        self.observer.reset();
        self.race.forget_traffic();
        self.controller.reset();
        self.planner.iter_mut().for_each(|planner| planner.reset());
        self.recovery.iter_mut().for_each(Recovery::reset);
        self.last = None;
    }

    /// Says that the next pose is about `distance` metres along the track. Where the track crosses
    /// or overlaps itself, the pilot otherwise has to guess which leg the car starts on.
    pub fn start_at(&mut self, distance: f64) {
        self.reset();
        self.observer.expect_at(&self.race, distance);
    }

    /// The track.
    pub fn track(&self) -> &Arc<Track> {
        &self.track
    }

    /// What it assumes of the obstacles that come with poses, with every default filled in.
    pub fn traffic(&self) -> TrafficSettings {
        self.race.traffic.settings
    }

    /// The first distance along the track, from `from` metres on, at which obstacles or the edges
    /// leave no way through. The car waits before it.
    pub fn blockage(&self, from: f64) -> Option<f64> {
        let road = &self.race.venue.road;
        (self.race.line.blockage(road, road.on_road(from))).map(|s| road.on_track(s))
    }

    /// `command` as a wheel angle, in radians to the left, and as the speed that it leads to, in m/s.
    /// With a speed loop, it is what the car must be [sent](crate::Vehicle::angle_and_speed) for them.
    pub fn angle_and_speed(&self, command: Command) -> [f64; 2] {
        let car = &self.race.car;
        (car.handling.vehicle.angle_and_speed(command)).unwrap_or_else(|| {
            [
                car.motion().chassis.wheel_angle(command.steering),
                car.drive.top_speed(command.throttle),
            ]
        })
    }

    /// Tells everything that counts from the last command what that was.
    fn announce(&mut self, command: [f64; 2]) {
        self.controller.set_sent(command);
        if let Some(planner) = &mut self.planner {
            planner.set_sent(command);
        }
    }

    fn admit(&mut self, pose: &Pose, age: f64) -> Result<(), Fault> {
        pose.validate()?;
        if !(-OLDEST_POSE..=OLDEST_POSE).contains(&age) {
            return Err(Fault::Pose {
                field: "age",
                value: age,
                limit: OLDEST_POSE,
            });
        }
        if let Some(last) = self.last.filter(|last| pose.t < last.t) {
            self.reset();
            return Err(Fault::TimeWentBack {
                last: last.t,
                t: pose.t,
            });
        }
        Ok(())
    }

    fn stop(&mut self, fault: Fault) -> Decision {
        self.set_sent(Command::STOP);
        Decision {
            command: Command::STOP,
            status: Status::Fault,
            source: Source::Stop,
            recovering: false,
            barrier: f64::NAN,
            violation: f64::NAN,
            effective_samples: None,
            repair_iterations: 0,
            margin: self.race.margin(),
            grip: self.observer.grip(),
            delay: self.observer.delay(),
            fault: Some(fault),
        }
    }
}
