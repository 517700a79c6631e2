//! Figures side by side, as bars with their 95% intervals.

use plotters::style::{Color, RGBColor};
use shield_mppi_sim::Metric;

use super::space::{Slice, Space, choose, joined};
use crate::draw::palette::{self, INK};
use crate::draw::{Align, Canvas, Extent, Font, Grid, Plot, Rect, Scale, is_drawable, render};
use crate::metric;
use crate::page::Page;

const MOST_BARS: usize = 48;
const ROW: f64 = 24.0;
const COLUMNS: usize = 3;
const LONGEST_NAME: f64 = 330.0;

/// Adds a panel for each metric, with a bar for each cell.
pub(super) fn add(page: &mut Page, space: &Space) {
    use Metric::*;
    page.heading("Comparison");
    page.paragraph("Whiskers are 95% intervals.");
    let series = space.series(page);
    let mut bars = Vec::new();
    for facet in choose(page, &space.facets(&[]), MOST_BARS / series.len().max(1)) {
        bars.extend(series.iter().enumerate().map(|(index, series)| {
            let name = Font::LABEL.fit(&joined(&series.name, &facet.name), LONGEST_NAME);
            let offset = facet.offset + series.offset;
            (Slice { name, offset }, palette::series(index).0)
        }));
    }
    let metrics = space.informative(&[
        CrashRate,
        CollisionsPerLap,
        ContactsPerLap,
        PassesPerLap,
        LapTime,
        MeanSpeed,
        MaxSpeed,
        ControlRate,
        StallRate,
    ]);
    let widths = bars.iter().map(|(bar, _)| Font::LABEL.width(&bar.name));
    let names = widths.fold(0.0, f64::max);
    let grid = Grid {
        top: 8.0,
        columns: COLUMNS,
        gutter: 16.0,
        head: 16.0,
        pitch: Grid::filling(COLUMNS) - names / COLUMNS as f64,
        height: ROW * bars.len().max(1) as f64,
    };
    let size = [Grid::PAGE, grid.size(metrics.len())[1]];
    page.picture(&render(size, "Comparison", |canvas| {
        for (index, &metric) in metrics.iter().enumerate() {
            let mut frame = grid.frame(index);
            frame.left += names;
            panel(canvas, frame, space, metric, &bars);
            if index % COLUMNS == 0 {
                for (row, (bar, _)) in bars.iter().enumerate() {
                    let before = [frame.left - 10.0, middle(frame, row)];
                    canvas.text(&bar.name, before, Align::End, Font::LABEL);
                }
            }
        }
    }));
}

fn middle(frame: Rect, row: usize) -> f64 {
    frame.top + ROW * (row as f64 + 0.5)
}

fn panel(
    canvas: &Canvas,
    mut frame: Rect,
    space: &Space,
    metric: Metric,
    bars: &[(Slice, RGBColor)],
) {
    let estimates = bars
        .iter()
        .map(|(bar, _)| space.estimate(bar.offset, metric));
    let ends = (estimates.clone().flatten()).flat_map(|estimate| {
        [
            estimate.value,
            estimate.interval.map_or(0.0, |ends| ends[1]),
        ]
    });
    let extent = Extent::of(ends.chain([0.0]));
    // The figures are written in a column right of the bars.
    frame.width -= 52.0;
    let plot = Plot::new(frame, Scale::linear(extent, frame.width), Scale::named([]));
    plot.draw(canvas, "", [&metric::label(metric), ""]);
    let along = |value: f64| plot.at([value.clamp(extent.low, extent.high), 0.0])[0];
    for (row, (estimate, (_, colour))) in estimates.zip(bars).enumerate() {
        let y = middle(frame, row);
        let value = estimate.map_or(f64::NAN, |estimate| estimate.value);

        if is_drawable(&[value]) {
            // A bar of zero still shows, unlike a missing one.
            let end = along(value).max(frame.left + 2.0);
            canvas.block([frame.left, y - 8.0], [end, y + 8.0], colour.mix(0.7));
        }
        if let Some(interval) = estimate.and_then(|e| e.interval).filter(|i| is_drawable(i)) {
            let [low, high] = interval.map(along);
            canvas.line([[low, y], [high, y]], INK, 1.0);
            for x in [low, high] {
                canvas.line([[x, y - 3.5], [x, y + 3.5]], INK, 1.0);
            }
        }
        let text = metric::written(metric, value);
        canvas.text(
            &text,
            [frame.right() + 6.0, y],
            Align::Start,
            Font::TICK.coloured(INK),
        );
    }
}
