//! Driving one config, and judging it against the guarantee.

use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result};
use shield_mppi_config::{Config, Overrides};
use shield_mppi_racing::Source;
use shield_mppi_sim::{Detail, End, RivalStep, Step};

use crate::encounters::Encounters;

/// What happened in one lap.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Trial {
    /// Whether any command was reported safe. The next three count from the first such.
    pub was_safe: bool,
    /// Whether the car then touched an edge or an obstacle, or hit a rival that it answered for.
    pub collided: bool,
    /// Whether a later command was not safe, though no rival had surprised it.
    pub lapsed: bool,
    /// The least clearance at a command, in wheelbases.
    pub closest: f64,
    /// Whether the lap was finished with no collision at all.
    pub is_clean: bool,
    /// Whether the road had no way through.
    pub was_blocked: bool,
    /// Whether the car manoeuvred to free itself.
    pub recovered: bool,
    /// Whether it reversed.
    pub reversed: bool,
    /// Whether the car had a body.
    pub had_body: bool,
    /// Whether it was commanded by speed.
    pub had_speed_loop: bool,
    /// Whether it drove on a map.
    pub was_on_map: bool,
    /// Whether it followed a racing line.
    pub raced: bool,
    /// Whether it had rivals, all within the assumptions. The next three count only then.
    pub had_rivals: bool,
    /// Whether it passed one.
    pub passed: bool,
    /// Whether the guard overruled the plan with one close ahead.
    pub gave_way: bool,
    /// Whether one made a command unsafe, by coming into sight or from behind.
    pub was_surprised: bool,
}

impl Trial {
    /// Drives the config at `path`, as `shield-mppi run` does.
    pub fn of(path: &Path) -> Result<Self, shield_mppi_config::Error> {
        let config = Config::load(Some(path), &Overrides::default())?;
        let simulator = config.simulator()?;
        let record = simulator.run(config.seed(), 1, Detail::Trajectories, || ())?;
        let (lap, car) = (&record.laps[0], config.settings().pilot.vehicle);
        let wheelbase = car.front_length + car.rear_length;
        let first = lap.steps.iter().position(|step| step.status.passed());
        let promised = &lap.steps[first.unwrap_or(lap.steps.len())..];
        let since = promised.first().map_or(f64::INFINITY, |step| step.pose.t);
        let closest = promised
            .iter()
            .map(|step| step.clearance)
            .fold(f64::INFINITY, f64::min);
        let settings = config.settings();
        let encounters = match settings.rivals.is_empty() {
            true => None,
            false => Some(Encounters::new(lap, &settings, &*config.track()?)),
        };
        let is_lapse =
            |&step: &usize| lap.steps[step - 1].status.passed() && !lap.steps[step].status.passed();
        let is_surprise = |step: usize| encounters.as_ref().is_some_and(|it| it.is_surprise(step));
        let (surprises, lapses): (Vec<_>, Vec<_>) = (1..lap.steps.len())
            .filter(is_lapse)
            .partition(|&step| is_surprise(step));
        let had_rivals = encounters.as_ref().is_some_and(|it| it.is_fair);
        let gives_way = |(step, rival): (&Step, &RivalStep)| {
            matches!(step.source, Source::LastPlan | Source::Backup)
                && (0.0..10.0 * wheelbase).contains(&rival.lead)
        };
        Ok(Self {
            had_rivals,
            passed: had_rivals && lap.score.passes > 0,
            gave_way: had_rivals
                && lap
                    .rivals
                    .iter()
                    .any(|it| lap.steps.iter().zip(&it.steps).any(gives_way)),
            was_surprised: had_rivals && !surprises.is_empty(),
            was_safe: first.is_some(),
            // The judge counts a touch that follows another closely as the same collision.
            collided: closest < 0.0
                || lap.collisions.iter().any(|hit| hit.t >= since)
                || encounters.as_ref().is_some_and(Encounters::has_hit),
            lapsed: !lapses.is_empty(),
            closest: closest / wheelbase,
            is_clean: lap.score.end == End::Finish
                && lap.score.collisions + lap.score.caused_contacts == 0,
            was_blocked: simulator.blockage().is_some(),
            recovered: lap.steps.iter().any(|step| step.recovering),
            reversed: car.speed_loop.is_some()
                && promised.iter().any(|step| step.command.throttle < 0.0),
            had_body: record.scene.body.is_some(),
            had_speed_loop: car.speed_loop.is_some(),
            was_on_map: !record.scene.walls.is_empty(),
            raced: !record.scene.racing_line.is_empty(),
        })
    }

    /// Whether this is a counter-example.
    pub fn fails(&self) -> bool {
        self.collided || self.lapsed
    }
}

/// Whether another build of `shield-mppi` finishes the config at `path` with no collision, unless
/// it refuses the config.
pub fn is_clean_with(program: &Path, path: &Path) -> Result<Option<bool>> {
    let output = Command::new(program)
        .arg("run")
        .arg(path)
        .arg("--json")
        .output();
    let output = output.with_context(|| format!("cannot start {}", program.display()))?;
    if output.status.code() == Some(2) {
        return Ok(None);
    }
    let summary: serde_json::Value = serde_json::from_slice(&output.stdout).with_context(|| {
        let said = String::from_utf8_lossy(&output.stderr);
        format!("{} gave no summary: {said}", program.display())
    })?;
    Ok(Some(
        summary["lap_time_s"].is_number() && summary["collisions_per_lap"] == 0.0,
    ))
}
