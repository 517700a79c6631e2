//! The time of a step in which the repair and the guard do all the work that they can.

#[path = "../../../shield/tests/it/hopeless.rs"]
mod hopeless;

use anyhow::{Context, Result};
use shield_mppi_racing::{Pilot, Race};
use shield_mppi_shield::{Shield, ShieldSettings};

use crate::layers::{Filter, Layer};
use crate::table::{self, time};
use crate::timing::{self, quantile};
use crate::workload::Workload;

const STATES: usize = 15;

/// Adds the slowest of some states' worst guard, the repair's whole budget, and an ordinary step.
pub fn run() -> Result<()> {
    let mut rows = Vec::new();
    for name in ["race", "f1tenth-real"] {
        let mut workload = Workload::load(name)?;
        workload.plant.disturbance = 0.0;
        let (lap, settings) = (workload.record_lap()?, &workload.settings);
        let race = Race::new(settings, &workload.track)?;
        let (dt, mut layers) = (settings.controller.dt, ShieldSettings::default());
        layers.repair_iterations = 0;
        layers.backup_steps = (race.ample_stopping_time() / dt).ceil() as usize;
        let patience = layers.backup_steps as f64 * dt;
        let (mut guard, mut repair, mut counts) = (0.0_f64, 0.0_f64, [0; 2]);
        let mut filter = Filter::new(&workload, Layer::Check)?;
        for (state, &control) in (lap.states.iter().zip(&lap.sent)).step_by(lap.sent.len() / STATES)
        {
            let mut seconds = [(); 3].map(|()| Vec::new());
            for _ in 0..5 {
                counts = hopeless::worst_step(
                    &mut Shield::new(&layers, race.limits(), dt)?,
                    (&race, &race, &race),
                    (state, control),
                    [lap.period, patience],
                    |step| seconds[0].push(timing::time(step).as_secs_f64()),
                );
                seconds[1].push(timing::time(|| filter.gradient(state, control)).as_secs_f64());
                seconds[2].push(timing::time(|| filter.filter(state, control)).as_secs_f64());
            }
            let [proofs, gradient, rollout] =
                seconds.map(|mut seconds| quantile(&mut seconds, 0.5));
            let iterations = settings.shield.repair_iterations as f64;
            guard = guard.max(proofs);
            repair = repair.max(iterations * gradient + (2.0 + 4.0 * iterations) * rollout);
        }
        let mut pilot = Pilot::new(settings, workload.track.clone(), 0)?;
        let steps = (lap.poses.iter()).map(|pose| timing::time(|| pilot.step(pose)).as_secs_f64());
        let usual = quantile(&mut steps.collect::<Vec<_>>(), 0.5);
        let [proofs, commands] = Some(counts)
            .filter(|it| it[0] == 12)
            .context("the guard was spared")?;
        rows.push([
            format!("`{name}.toml`"),
            format!("{proofs}, of {commands} commands"),
            time(guard),
            time(repair),
            time(usual),
            time(guard + repair + usual),
            time(lap.period),
        ]);
    }
    let header = [
        "config",
        "proofs",
        "guard",
        "repair",
        "an ordinary step",
        "sum",
        "period",
    ];
    table::print(header, rows);
    Ok(())
}
