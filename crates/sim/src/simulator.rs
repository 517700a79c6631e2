//! The closed loop: a pilot, a plant and a judge, lap after lap.

use std::ops::ControlFlow;
use std::sync::{Arc, OnceLock};

use rayon::prelude::*;
use shield_mppi_racing::{Command, Decision, InvalidSetting, Pose, Status};
use shield_mppi_track::Track;

use crate::entrant::Entrant;
use crate::judge::Judge;
use crate::plant::{Body, Plant};
use crate::recorder::{Keep, Recorder, thinned};
use crate::results::thousandths;
use crate::rivals::Rivals;
use crate::timing::Timing;
use crate::{
    Error, FORMAT_VERSION, LapRecord, LapScore, RunRecord, Scene, Settings, Step, Summary, limits,
    pilot,
};

/// Laps that run between two merges of their timings, which bounds the memory of a long run.
const BATCH: usize = 1024;

/// How much a run keeps.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Detail {
    /// Only the score of each lap.
    Scores,
    /// Also the steps of as many of the first laps as are sure to fit into
    /// [`limits::RECORDED_STEPS`], and the frames of the very first.
    Steps,
    /// Those steps without the frames, which take time to draw.
    Trajectories,
}

/// A controller, a plant and a track that have been checked together.
#[derive(Clone, Debug)]
pub struct Simulator {
    settings: Settings,
    track: Arc<Track>,
    body: Body,
    /// The control steps after which a lap's time has run out.
    most_steps: usize,
    /// Found when first asked for, since that takes a short drive.
    warnings: OnceLock<Vec<String>>,
    blockage: Option<f64>,
    racing_line: Vec<[f64; 3]>,
}

/// One lap, and how long its steps took to solve.
pub(crate) struct Lap {
    pub record: LapRecord,
    pub timing: Timing,
}

impl Simulator {
    /// Checks the settings against each other and the track, and reads `plant.network`.
    pub fn new(mut settings: Settings, track: Arc<Track>) -> Result<Self, Error> {
        settings.validate()?;
        settings
            .pilot
            .controller
            .period
            .get_or_insert(settings.plant.period);
        let body = Body::new(&settings)?;
        let most_steps = check_course(&settings, &track, &body)?;
        let pilot = pilot(&settings, Arc::clone(&track), 0)?;
        let blockage = pilot.blockage(settings.plant.start.distance);
        let line = settings
            .pilot
            .racing
            .map(|_| pilot.line())
            .unwrap_or_default();
        Ok(Self {
            racing_line: thinned(&line, 4000)
                .map(|point| point.map(thousandths))
                .collect(),
            settings,
            track,
            body,
            most_steps,
            warnings: OnceLock::new(),
            blockage,
        })
    }

    /// The distance along the track at which the road is blocked, if that is within the lap.
    pub fn blockage(&self) -> Option<f64> {
        self.blockage
    }

    /// Settings that are allowed, but unlikely to do what was meant. Show them at start-up.
    pub fn warnings(&self) -> &[String] {
        self.warnings.get_or_init(|| {
            let settings = &self.settings;
            let pilot = pilot(settings, Arc::clone(&self.track), 0);
            let mut warnings = pilot.map(|pilot| pilot.warnings()).unwrap_or_default();
            let cap = settings.pilot.controller.speed_cap.unwrap_or(f64::INFINITY);
            let (aim, least) = (
                settings.pilot.cost.target_speed.min(cap)
                    * settings.pilot.racing.map_or(1.0, |racing| racing.pace),
                settings.scoring.stall_speed,
            );
            if aim <= least {
                warnings.push(format!(
                    "the car aims for {aim} m/s, but a lap that averages under {least} m/s ends as \
                     a stall: lower `scoring.stall_speed`"
                ));
            }
            warnings
        })
    }

    /// Drives `laps` laps with the seeds `seed`, `seed + 1` and so on, and calls `on_lap` after each.
    ///
    /// Several laps run in parallel, each controller on one thread. Only the timings depend on the
    /// number of threads.
    pub fn run(
        &self,
        seed: u64,
        laps: usize,
        detail: Detail,
        on_lap: impl Fn() + Sync,
    ) -> Result<RunRecord, Error> {
        self.run_until(seed, laps, detail, &|| {
            on_lap();
            ControlFlow::Continue(())
        })
    }

    /// The same, but `on_lap` may end the run with [`Error::Stopped`].
    pub fn run_until(
        &self,
        seed: u64,
        laps: usize,
        detail: Detail,
        on_lap: &(dyn Fn() -> ControlFlow<()> + Sync),
    ) -> Result<RunRecord, Error> {
        InvalidSetting::within("laps", laps as f64, 1.0, limits::LAPS as f64)?;
        let recorded = match detail {
            Detail::Scores => 0,
            Detail::Steps | Detail::Trajectories => {
                (limits::RECORDED_STEPS / self.most_steps / (1 + self.settings.rivals.len() / 4))
                    .max(1)
            }
        };
        let drive = |index: usize| {
            let keep = match index {
                _ if index >= recorded => Keep::Nothing,
                0 if detail == Detail::Steps => Keep::StepsAndFrames,
                _ => Keep::Steps,
            };
            let lap = self.lap(seed.wrapping_add(index as u64), keep, laps == 1)?;
            on_lap().is_continue().then_some(lap).ok_or(Error::Stopped)
        };
        let (mut scores, mut records, mut timing) = (Vec::new(), Vec::new(), Timing::default());
        for first in (0..laps).step_by(BATCH) {
            let batch = (first..laps.min(first + BATCH))
                .into_par_iter()
                .with_max_len(1);
            for lap in batch.map(drive).collect::<Result<Vec<_>, _>>()? {
                scores.push(lap.record.score);
                timing.merge(&lap.timing);
                if records.len() < recorded {
                    records.push(lap.record);
                }
            }
        }
        Ok(RunRecord {
            format_version: FORMAT_VERSION,
            controller: self.settings.pilot.controller.kind,
            barrier: self.settings.pilot.shield.barrier,
            period: self.settings.plant.period,
            scene: self.scene(),
            summary: Summary::new(&scores, &timing),
            scores,
            laps: records,
        })
    }

    /// The track, the car's body and the racing line, for drawing.
    pub(crate) fn scene(&self) -> Scene {
        let mut scene = Scene::new(&self.track, &self.settings.pilot.obstacles);
        scene.body = Some(self.settings.plant_vehicle().body()).filter(|&body| body != [0.0; 2]);
        scene.racing_line.clone_from(&self.racing_line);
        scene
    }

    /// Drives one lap. The controller may use other threads only if the lap `is_alone`.
    pub(crate) fn lap(&self, seed: u64, keep: Keep, is_alone: bool) -> Result<Lap, Error> {
        let mut settings = self.settings.clone();
        settings.pilot.controller.parallel &= is_alone;
        let mut car = Entrant::new(&settings, &self.track, &self.body, seed)?;
        let mut judge = Judge::new(&self.track, &settings, &car.plant.pose());
        let (start, rest_speed) = (
            judge.mover(&car.plant.pose()),
            car.pilot.traffic().rest_speed,
        );
        let mut rivals = Rivals::new(
            &settings,
            &self.track,
            &self.body,
            seed,
            &start,
            rest_speed.unwrap_or(0.0),
        )?;
        let mut recorder = Recorder::new(keep, settings.plant.period, rivals.shapes());
        let (mut tally, mut timing) = (Tally::default(), Timing::default());

        let end = loop {
            let pose = car.plant.pose();
            let mover = judge.mover(&pose);
            let (decision, solve_time) = car.decide(rivals.in_sight(&mover));
            timing.note(solve_time);
            tally.note(&decision);
            let solve_us = solve_time.as_nanos() as f64 / 1e3;
            recorder.note(
                step(pose, &judge, &decision, solve_us),
                &car.pilot,
                rivals.steps(&mover),
            );
            rivals.drive(pose.t, &mover);
            let watch = |pose: &Pose| {
                let end = judge.watch(pose);
                rivals.watch(pose, &judge.mover(pose));
                end
            };
            if let Some(end) = car.plant.drive(decision.command, watch) {
                break end;
            }
        };

        let time_s = car.plant.pose().t;
        let score = LapScore {
            seed,
            end,
            time_s,
            distance_m: judge.distance,
            collisions: judge.collisions.len() as u32,
            mean_speed: judge.travelled / time_s,
            max_speed: judge.max_speed,
            steering_per_s: tally.steering / time_s,
            rivals: settings.rivals.len() as u32,
            passes: rivals.passes(&judge.mover(&car.plant.pose())),
            contacts: rivals.contacts.len() as u32,
            caused_contacts: rivals
                .contacts
                .iter()
                .filter(|contact| contact.is_caused)
                .count() as u32,
            ..tally.counts
        };
        let record = LapRecord {
            score,
            steps: recorder.steps,
            end_position: self
                .track
                .position(judge.location.s, judge.location.lateral),
            collisions: judge.collisions,
            frames: recorder.frames,
            rivals: recorder.rivals,
            contacts: rivals.contacts,
        };
        Ok(Lap { record, timing })
    }
}

/// Refuses a lap that is over before it starts or may never end. Gives its most control steps.
fn check_course(settings: &Settings, track: &Track, body: &Body) -> Result<usize, InvalidSetting> {
    let distance = settings.plant.start.distance;
    let requirement = format!("below the track's length of {:.2} m", track.length());
    InvalidSetting::require(
        "plant.start.distance",
        distance,
        distance < track.length(),
        &requirement,
    )?;
    let judge = Judge::new(
        track,
        settings,
        &Plant::new(body, settings, track, 0).pose(),
    );
    if judge.has_crashed() {
        let place = format!(
            "{:.2} m beyond an edge or into an obstacle",
            -judge.clearance
        );
        let requirement = "within `scoring.crash_depth` of free track";
        return Err(InvalidSetting::new("plant.start", place, requirement));
    }
    let steps = (judge.time_limit() / settings.plant.period) as usize + 1;
    let requirement = format!(
        "high enough to end a lap within {} steps",
        limits::LAP_STEPS
    );
    let speed = settings.scoring.stall_speed;
    InvalidSetting::require(
        "scoring.stall_speed",
        speed,
        steps <= limits::LAP_STEPS,
        &requirement,
    )?;
    Ok(steps)
}

/// What the decisions of a lap add up to.
#[derive(Default)]
struct Tally {
    /// Only the counts of steps are filled in.
    counts: LapScore,
    /// The total change of the steering command.
    steering: f64,
    last: Option<Command>,
}

impl Tally {
    fn note(&mut self, decision: &Decision) {
        self.counts.steps += 1;
        self.counts.repaired_steps += u32::from(decision.status == Status::Repaired);
        self.counts.unsafe_steps += u32::from(decision.status == Status::Unsafe);
        self.counts.fault_steps += u32::from(decision.status == Status::Fault);
        if let Some(last) = self.last.replace(decision.command) {
            self.steering += (decision.command.steering - last.steering).abs();
        }
    }
}

fn step(pose: Pose, judge: &Judge<'_>, decision: &Decision, solve_us: f64) -> Step {
    let known = |value: f64| value.is_finite().then_some(value);
    Step {
        pose,
        distance: judge.distance,
        lateral: judge.location.lateral,
        clearance: judge.clearance,
        command: decision.command,
        status: decision.status,
        source: decision.source,
        recovering: decision.recovering,
        barrier: known(decision.barrier),
        violation: known(decision.violation),
        margin: decision.margin,
        grip: decision.grip,
        solve_us,
    }
}
