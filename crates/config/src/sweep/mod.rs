//! From a sweep file to a checked simulator for every cell.

mod file;
mod inputs;
mod releases;

use std::path::Path;
use std::sync::Arc;

use shield_mppi_sim::{Sweep, SweepCell};

use crate::assignment::{Assignment, Layer};
use crate::key::is_within;
use crate::source::Source;
use crate::{Config, Error, Overrides};
use file::{Grid, Variant};
use inputs::Inputs;

const MIXED_TRACKS: &str = "the variants' bases have different tracks, so their laps cannot be \
    compared: name one track under `[set]`, or each in its variant's `set`";

/// What the command line changes in a sweep.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct SweepOverrides {
    /// For every cell. Setting an axis's key cuts the axis down to that value.
    pub config: Overrides,
    /// The laps of every cell, whatever its variant says.
    pub laps: Option<usize>,
    /// Each `KEY=A,B,C` or `KEY=[A, B, C]` replaces that axis, or adds it.
    pub axes: Vec<String>,
}

/// Reads a sweep file and checks every cell, so that no bad value is found hours into the sweep.
pub fn load_sweep(path: &Path, overrides: &SweepOverrides) -> Result<Sweep, Error> {
    let grid = Grid::read(path, overrides)?;
    let combinations: f64 = grid
        .axes
        .iter()
        .map(|choices| choices.axis.values.len() as f64)
        .product();
    let total = |count: &dyn Fn(&Variant) -> usize| {
        combinations
            * grid
                .variants
                .iter()
                .map(|variant| count(variant) as f64)
                .sum::<f64>()
    };
    let paths = total(&|variant| variant.laps.min(grid.paths));
    Sweep::check_size(total(&|_| 1), total(&|variant| variant.laps), paths)
        .map_err(|error| grid.source.place(&error.name).refuse(&error.name, &error))?;

    let mut sweep = Sweep::default();
    let mut inputs = Inputs::default();
    let mut inherited_track = None;
    for variant in &grid.variants {
        let base = Source::read_or_default(variant.base.as_deref())?;
        let of_base = Assignment::all_in(&base, Layer::Config)?;
        let sets_track = variant
            .assignments
            .iter()
            .any(|set| is_within(&set.key, "track"));
        for combination in 0..combinations as usize {
            let picks = picks(&grid, combination);
            let in_cell = |cause| in_cell(&grid, variant, &picks, cause);
            let assignments = [&of_base[..], &changes(&grid, variant, &picks)].concat();
            let config = Config::resolve(Arc::clone(&base), assignments).map_err(in_cell)?;
            let cell = cell(&config, &grid, variant, &picks, &mut inputs).map_err(in_cell)?;
            sweep
                .warnings
                .extend([config.warnings(), cell.simulator.warnings()].concat());
            sweep.cells.push(cell);
            if combination == 0 && !sets_track {
                let track = inputs.track(&config, &grid.source)?;
                if *inherited_track.get_or_insert_with(|| Arc::clone(&track)) != track {
                    sweep.warnings.insert(MIXED_TRACKS.to_owned());
                }
            }
        }
    }
    sweep.title = grid.title;
    sweep.paths = grid.paths;
    sweep.axes = grid.axes.into_iter().map(|choices| choices.axis).collect();
    Ok(sweep)
}

/// The index into each axis of the combination with this number. The last axis varies fastest.
fn picks(grid: &Grid, mut combination: usize) -> Vec<usize> {
    let mut picks = vec![0; grid.axes.len()];
    for (pick, choices) in picks.iter_mut().zip(&grid.axes).rev() {
        *pick = combination % choices.axis.values.len();
        combination /= choices.axis.values.len();
    }
    picks
}

/// What one cell changes in its base.
fn changes(grid: &Grid, variant: &Variant, picks: &[usize]) -> Vec<Assignment> {
    let of_axes = grid
        .axes
        .iter()
        .zip(picks)
        .flat_map(|(choices, &pick)| &choices.assignments[pick]);
    let of_file = grid
        .shared
        .iter()
        .chain(&variant.assignments)
        .chain(of_axes);
    of_file.chain(&grid.command_line).cloned().collect()
}

fn cell(
    config: &Config,
    grid: &Grid,
    variant: &Variant,
    picks: &[usize],
    inputs: &mut Inputs,
) -> Result<SweepCell, Error> {
    let simulator = config.simulator_on(inputs.track(config, &grid.source)?)?;
    let (fingerprint, earlier) = inputs.fingerprints(config)?;
    let mut cell = SweepCell::new(simulator, fingerprint, variant.laps);
    cell.earlier_fingerprints = earlier;
    cell.variant.clone_from(&variant.name);
    cell.values = grid
        .axes
        .iter()
        .zip(picks)
        .map(|(choices, &pick)| choices.axis.values[pick].clone())
        .collect();
    cell.seed = config.seed();
    Ok(cell)
}

fn in_cell(grid: &Grid, variant: &Variant, picks: &[usize], cause: Error) -> Error {
    let axes = grid.axes.iter().map(|choices| &choices.axis).zip(picks);
    let values = axes.map(|(axis, &pick)| format!("{} = {}", axis.key, axis.values[pick]));
    let labels: Vec<_> = variant
        .name
        .iter()
        .map(|name| format!("{name:?}"))
        .chain(values)
        .collect();
    if labels.is_empty() {
        return cause;
    }
    Error::Cell {
        cell: crate::error::excerpt(&labels.join(", "), 300),
        cause: Box::new(cause),
    }
}
