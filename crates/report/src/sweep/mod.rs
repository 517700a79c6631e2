//! The report of a sweep.

mod bars;
mod curves;
mod heat;
mod paths;
mod space;
mod units;

use shield_mppi_sim::{Cell, Metric, SweepSummary};

use crate::metric;
use crate::page::{Page, element};
use crate::text::{counted, shorten};
use space::Space;

const MOST_ROWS: usize = 2_000;

/// A sweep as an HTML page that needs no other file.
///
/// The shape of the sweep decides what is drawn. A numeric axis of three or more values gives curves
/// with 95% bands, and without one there are bars. Two numeric axes give heat maps, also of the
/// difference between neighbouring variants. Paths are overlaid if the sweep kept any. A table
/// lists the cells. Whatever is left out to bound the page's size is said on the page.
pub fn sweep_page(sweep: &SweepSummary) -> String {
    let title = Some(sweep.title.as_str()).filter(|title| !title.is_empty());
    let mut page = Page::new(title.unwrap_or("Sweep"));
    let space = Space::new(sweep);
    introduction(&mut page, &space);
    let along = space.numeric().first().copied();
    match along.filter(|&along| space.dimensions[along].levels.len() >= 3) {
        Some(along) => curves::add(&mut page, &space, along),
        None => bars::add(&mut page, &space),
    }
    heat::add(&mut page, &space);
    paths::add(&mut page, &space);
    table(&mut page, &space);
    page.finish()
}

fn driven_laps(cell: &Cell) -> usize {
    cell.summary.as_ref().map_or(0, |summary| summary.laps)
}

fn introduction(page: &mut Page, space: &Space) {
    let cells = &space.sweep.cells;
    let driven: usize = cells.iter().map(driven_laps).sum();
    let mut text = format!(
        "{} in {}",
        counted(driven, "lap"),
        counted(cells.len(), "cell")
    );
    for (index, dimension) in space.dimensions.iter().enumerate() {
        text += if index == 0 { ": " } else { " × " };
        text += &match &dimension.levels[..] {
            [_] => dimension.describe(0),
            levels if dimension.key == "variant" => counted(levels.len(), "variant"),
            levels => format!("{} values of {}", levels.len(), dimension.key),
        };
    }
    page.paragraph(&format!(
        "{text}. Intervals are 95%, by Wilson's method for rates. Lap times are of finished laps."
    ));
    if !space.sweep.complete {
        let planned: usize = cells.iter().map(|cell| cell.planned_laps).sum();
        let warning = format!("This sweep is not complete: {driven} of its {planned} laps are in.");
        page.markup(&format!("<p>{}</p>", element("strong", &warning)));
    }
}

fn table(page: &mut Page, space: &Space) {
    use Metric::*;
    let metrics = space.informative(&[
        CrashRate,
        StallRate,
        CollisionRate,
        CollisionsPerLap,
        ContactsPerLap,
        CausedContactsPerLap,
        PassesPerLap,
        LapTime,
        MeanSpeed,
        MaxSpeed,
        RepairedShare,
        UnsafeShare,
        ControlRate,
    ]);
    let header: Vec<_> = (space.dimensions.iter().map(|dimension| dimension.label()))
        .chain(["laps".to_owned()])
        .chain(metrics.iter().map(|&metric| metric::label(metric)))
        .collect();
    let row = |cell: &Cell| {
        let values = cell.values.iter().map(ToString::to_string);
        let keys = cell.variant.iter().cloned().chain(values);
        let mut row: String = keys.map(|key| element("th", &shorten(&key, 80))).collect();
        row += &element("td", &driven_laps(cell).to_string());
        for &metric in &metrics {
            row += &format!("<td>{}</td>", metric::markup(cell.summary.as_ref(), metric));
        }
        row
    };
    let cells = &space.sweep.cells;
    page.heading("Table");
    let rows = cells.iter().take(MOST_ROWS).map(row);
    page.table(&header, space.dimensions.len(), rows);
    page.omission(MOST_ROWS, cells.len(), "cells");
}
