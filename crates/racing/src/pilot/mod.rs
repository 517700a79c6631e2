//! The object that drives: pose in, command out.

mod observer;
mod preview;
mod recovery;

use std::sync::Arc;

use shield_mppi_barriers::Barrier;
use shield_mppi_dynamics::{Dual, InvalidSetting, Previous};
use shield_mppi_sampling::{Mppi, Task};
use shield_mppi_shield::{Outcome, RepairMethod, Safety, ShieldMppi, Source, Status};
use shield_mppi_track::Track;

use crate::index::{LATERAL, VX, WHEEL_FRONT, WHEEL_REAR};
use crate::race::without_reverse;
use crate::{
    Command, ControllerKind, Decision, Fault, Pose, Race, Settings, ShieldSettings, State,
};
use observer::Observer;
use recovery::Recovery;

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

    /// Forgets the last plan.
    fn reset(&mut self);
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
    shield: ShieldSettings,
    is_guided: bool,
    delay: f64,
    /// The seconds between commands, as far as they have shown.
    period: f64,
    last: Option<Moment>,
}

/// The last step.
#[derive(Clone, Copy, Debug)]
struct Moment {
    /// The pose's time.
    t: f64,
    /// When the command starts to act.
    acts: f64,
    /// The state predicted for then.
    state: State,
    command: Command,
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
    /// `shield-mppi` the plans are shielded; with any other kind they are only checked.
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
        let race = Race::new(settings, &track)?;
        let controller = &settings.controller;
        let shield = settings.shield.for_kind(controller.kind);
        let mppi = Mppi::new(
            &controller.mppi(),
            controller.covariance()?,
            race.limits(),
            seed,
        )?;
        Ok(Self {
            track,
            race,
            observer: Observer::new(settings)?,
            recovery: shield.recovery.then(|| Recovery::new(shield.run_off)),
            controller: ShieldMppi::new(mppi, &shield.layers(controller.dt))?,
            planner: None,
            shield,
            is_guided: controller.guide,
            delay: controller.delay,
            period: controller.dt,
            last: None,
        })
    }

    /// The command for a pose that was measured just now.
    pub fn step(&mut self, pose: &Pose) -> Decision {
        self.step_aged(pose, 0.0)
    }

    /// The command for a pose that was measured `age` seconds ago, at most 1.
    pub fn step_aged(&mut self, pose: &Pose, age: f64) -> Decision {
        if let Err(fault) = self.admit(pose, age) {
            return self.stop(fault);
        }
        let measured = self.observer.observe(&mut self.race, &self.track, pose);
        let acts = pose.t + age.max(0.0) + self.delay;
        let state = self.observer.predict(&self.race, &measured, [pose.t, acts]);
        let elapsed = self.last.map_or(0.0, |last| (acts - last.acts).max(0.0));
        if elapsed > 0.0 {
            // One long silence is a gap, not the new period.
            self.period = elapsed.min(3.0 * self.period).clamp(1e-3, 1.0);
        }

        let escape = self
            .recovery
            .as_mut()
            .and_then(|recovery| recovery.advise(&self.race, &state, elapsed));
        let mut outcome = match escape {
            Some(control) => self.escape(&state, elapsed, control),
            None => self.plan(&state, elapsed),
        };
        if outcome.status.passed() && self.race.distance(&measured) < 0.0 {
            outcome.status = Status::Unsafe;
        }

        // The model makes the same change, so this is still the command that was checked.
        let command = Command::from(without_reverse(state[VX], &outcome.command));
        self.controller.set_sent(command.into());
        self.observer.record(acts, command);
        let was_sampled = outcome.sampling.is_some();
        self.last = Some(Moment {
            t: pose.t,
            acts,
            state,
            command,
            was_sampled,
        });
        Decision {
            command,
            status: outcome.status,
            source: outcome.source,
            recovering: escape.is_some(),
            barrier: self.race.value(&state),
            violation: outcome.violation,
            effective_samples: outcome.sampling.map(|update| update.effective_samples),
            repair_iterations: outcome.repair.iterations,
            margin: self.race.margin(),
            grip: self.race.grip(),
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
            .filter(|_| control.iter().all(|u| u.is_finite()))
        {
            last.command = command;
            self.observer.record(last.acts, command);
            self.controller.set_sent(control);
        }
    }

    /// Starts afresh, as after manual control. The estimates of grip and disturbance are kept.
    pub fn reset(&mut self) {
        self.observer.reset();
        self.controller.reset();
        self.planner.iter_mut().for_each(|planner| planner.reset());
        self.recovery.iter_mut().for_each(Recovery::reset);
        self.last = None;
    }

    /// The track.
    pub fn track(&self) -> &Arc<Track> {
        &self.track
    }

    /// Settings that are allowed, but unlikely to do what was meant. Show them at start-up.
    pub fn warnings(&self) -> Vec<String> {
        /// Moving the car by fewer metres than this, for each unit of control, is no help.
        const LEAST_AUTHORITY: f64 = 0.03;
        let vehicle = &self.race.handling().vehicle;
        let mut probe = State::default();
        probe[VX] = self.race.weights().target_speed.max(2.0);
        probe[WHEEL_FRONT] = probe[VX] / vehicle.front_radius;
        probe[WHEEL_REAR] = probe[VX] / vehicle.rear_radius;
        let [left, right] = self.race.widths(0.0);
        let authority = [0.9 * left, -0.9 * right].map(|lateral| {
            probe[LATERAL] = lateral;
            let toward_edge = self.race.handling().steering(0.1 * lateral.signum());
            let [slope] = self
                .race
                .value(&std::array::from_fn(|i| {
                    Dual::variable(probe[i], usize::from(i != LATERAL))
                }))
                .gradient();
            let shield = self.controller.shield();
            shield.authority(&self.race, &self.race, &probe, [toward_edge, 0.0]) / slope.abs()
        });
        let is_idle =
            self.shield.repair_iterations == 0 || authority.iter().all(|&a| a < LEAST_AUTHORITY);
        let warning = "the repair has almost no authority over the barrier: raise \
                       `shield.repair_horizon`, and keep `shield.repair_iterations` above 0";
        (self.shield.repair != RepairMethod::Off && is_idle)
            .then(|| warning.to_owned())
            .into_iter()
            .collect()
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
            grip: self.race.grip(),
            fault: Some(fault),
        }
    }

    fn plan(&mut self, state: &State, elapsed: f64) -> Outcome<2> {
        let race = &self.race;
        let safety = safety(race, &self.shield, self.period).with_margin(race.margin());
        let Some(planner) = &mut self.planner else {
            let task = Task::new(race, race).guided(self.is_guided.then_some(race));
            return self.controller.step(&task, &safety, state, elapsed);
        };
        let shield = self.controller.shield_mut();
        match planner.plan(race, state, elapsed) {
            Ok(plan) => shield.filter(race, &safety, state, elapsed, plan),
            Err(fault) => shield.fail(fault),
        }
    }

    /// Follows the recovery's `control`. Where a safe command exists it is sent; only from a state
    /// that has none does the manoeuvre go ahead unchecked, and then it is reported unsafe.
    fn escape(&mut self, state: &State, elapsed: f64, control: [f64; 2]) -> Outcome<2> {
        let race = &self.race;
        let safety = safety(race, &self.shield, self.period).without_repair();
        self.controller.forget_plan();
        let mut outcome =
            self.controller
                .shield_mut()
                .filter(race, &safety, state, elapsed, &[control]);
        if outcome.status == Status::Unsafe && Recovery::is_crawling(state) {
            let last = self.last.map_or(Command::STOP, |last| last.command);
            let mut previous = Previous {
                control: last.into(),
                age: elapsed,
            };
            outcome.command = race.limits().follow(&mut previous, &control, elapsed);
            outcome.source = Source::Plan;
        }
        outcome
    }
}

fn safety<'a>(race: &'a Race, shield: &ShieldSettings, period: f64) -> Safety<'a, Race, Race> {
    Safety::new(race)
        .guarded(shield.guard.then_some(race))
        .held_for(period)
}
