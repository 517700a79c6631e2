//! Figures over two numeric axes, and their differences between variants.

use plotters::style::RGBColor;
use shield_mppi_sim::{Estimate, Metric};

use super::space::{Level, Slice, Space, choose, columns, joined};
use crate::draw::palette::{self, MUTED};
use crate::draw::{Align, Canvas, Extent, Font, Grid, Plot, Rect, Scale, render};
use crate::metric;
use crate::page::Page;
use crate::text::MISSING;

// These bound the size of the page.
const MOST_MAPS: usize = 12;
const MOST_LEVELS: usize = 50;
/// For one metric, over all its maps.
const TILES_BUDGET: usize = 3_000;
/// A picture with more tiles than this has colours only.
const MOST_WRITTEN: usize = 1_000;

/// The least width of a lone map, which leaves room for the colour bar and its label.
const NARROWEST: f64 = 680.0;

/// Adds heat maps, if there are two numeric axes.
pub(super) fn add(page: &mut Page, space: &Space) {
    use Metric::*;
    let [across, up, ..] = space.numeric()[..] else {
        return;
    };
    let [x, y] = [across, up].map(|index| &space.dimensions[index]);
    page.heading(&format!("Over {} and {}", x.key, y.key));
    let series = space.series(page);
    if series.len() > 1 {
        page.paragraph(
            "Each difference map subtracts one variant from the next: blue is less and red is more. \
             A difference is bold if the two 95% intervals do not overlap.",
        );
    }
    let most = MOST_MAPS / series.len().max(1);
    let facets = choose(page, &space.facets(&[across, up]), most);
    let tiles = TILES_BUDGET / (series.len() * facets.len()).max(1);
    let rows = space.levels(up, tiles.isqrt().min(MOST_LEVELS));
    let columns = space.levels(across, (tiles / rows.len()).min(MOST_LEVELS));
    let all = x.levels.len() * y.levels.len();
    page.omission(rows.len() * columns.len(), all, "cells of each map");
    let plane = Plane {
        labels: [x.label(), y.label()],
        columns,
        rows,
    };
    for metric in space.informative(&[
        CollisionRate,
        CollisionsPerLap,
        ContactsPerLap,
        PassesPerLap,
        CrashRate,
        StallRate,
        LapTime,
    ]) {
        page.subheading(&metric::label(metric));
        if space.estimates(metric).next().is_none() {
            page.paragraph("No cell has this figure.");
        } else if space
            .estimates(metric)
            .all(|estimate| estimate.value == 0.0)
        {
            page.paragraph("It is 0 in every cell.");
        } else {
            plane.add(page, space, metric, &series, &facets);
        }
    }
}

#[derive(Clone, Copy)]
struct Tile {
    value: f64,
    is_bold: bool,
}

impl Tile {
    fn plain(estimate: Estimate) -> Self {
        Self {
            value: estimate.value,
            is_bold: false,
        }
    }

    fn difference(before: Estimate, after: Estimate) -> Self {
        let intervals = before.interval.zip(after.interval);
        Self {
            value: after.value - before.value,
            is_bold: intervals.is_some_and(|(a, b)| a[1] < b[0] || b[1] < a[0]),
        }
    }
}

struct HeatMap {
    heading: String,
    /// Row by row from the bottom.
    tiles: Vec<Option<Tile>>,
}

/// How the maps of one picture are coloured.
struct Shading {
    metric: Metric,
    label: String,
    extent: Extent,
    colour: fn(f64) -> RGBColor,
}

fn values(maps: &[HeatMap]) -> impl Iterator<Item = f64> {
    let tiles = maps.iter().flat_map(|map| map.tiles.iter().flatten());
    tiles.map(|tile| tile.value)
}

/// The two axes that all the maps share.
struct Plane<'a> {
    labels: [String; 2],
    columns: Vec<&'a Level>,
    rows: Vec<&'a Level>,
}

impl Plane<'_> {
    /// `tile` is given the offset of each place in the plane.
    fn map(&self, heading: String, tile: impl Fn(usize) -> Option<Tile>) -> HeatMap {
        let offsets = (self.rows.iter())
            .flat_map(|row| self.columns.iter().map(|column| row.offset + column.offset));
        let tiles = offsets.map(tile).collect();
        HeatMap { heading, tiles }
    }

    fn add(
        &self,
        page: &mut Page,
        space: &Space,
        metric: Metric,
        series: &[Slice],
        facets: &[Slice],
    ) {
        let (mut maps, mut differences) = (Vec::new(), Vec::new());
        for facet in facets {
            let at = |of: &Slice, offset| space.estimate(facet.offset + of.offset + offset, metric);
            maps.extend(series.iter().map(|series| {
                let heading = joined(&series.name, &facet.name);
                self.map(heading, |offset| at(series, offset).map(Tile::plain))
            }));
            differences.extend(series.array_windows().map(|[before, after]| {
                let heading = joined(&format!("{} − {}", after.name, before.name), &facet.name);
                self.map(heading, |offset| {
                    Some(Tile::difference(at(before, offset)?, at(after, offset)?))
                })
            }));
        }
        let zero = metric::is_mishap(metric).then_some(0.0);
        let shading = Shading {
            metric,
            label: metric::label(metric),
            extent: Extent::of(values(&maps).chain(zero)),
            colour: palette::intensity,
        };
        page.picture(&self.picture(&maps, &shading));
        if !differences.is_empty() {
            let largest = Extent::of(values(&differences).map(f64::abs).chain([0.0])).high;
            let shading = Shading {
                metric,
                label: metric::difference_label(metric),
                extent: Extent::of([-largest, largest]),
                colour: palette::diverging,
            };
            page.picture(&self.picture(&differences, &shading));
        }
    }

    fn scales(&self) -> [Scale; 2] {
        let names = |levels: &[&Level]| Scale::named(levels.iter().map(|level| level.name.clone()));
        [names(&self.columns), names(&self.rows)]
    }

    fn picture(&self, maps: &[HeatMap], shading: &Shading) -> String {
        // A row has as many maps as leaves room for the figures in their tiles.
        let gutter = Plot::gutter(&self.scales()[1]);
        let wanted = gutter + Grid::MARGIN + 36.0 * self.columns.len() as f64;
        let most = ((Grid::filling(1) / wanted) as usize).clamp(2, 4);
        let columns = columns(maps.len(), most);
        let grid = Grid {
            top: 40.0,
            columns,
            gutter,
            head: Grid::head(maps.iter().map(|map| &map.heading)),
            pitch: Grid::filling(columns).min(wanted.max(NARROWEST)),
            height: (30.0 * self.rows.len() as f64)
                .max(Font::LABEL.width(&self.labels[1]) - 32.0)
                .clamp(120.0, 360.0),
        };
        render(grid.size(maps.len()), &shading.label, |canvas| {
            let bar = Rect {
                left: grid.width() - 2.0 * Grid::MARGIN - 240.0,
                top: 14.0,
                width: 240.0,
                height: 10.0,
            };
            Plot::colour_bar(canvas, bar, &shading.label, shading.extent, shading.colour);
            for (index, map) in maps.iter().enumerate() {
                let is_few = maps.len() * map.tiles.len() <= MOST_WRITTEN;
                self.draw(canvas, grid.frame(index), map, shading, is_few);
            }
        })
    }

    fn draw(&self, canvas: &Canvas, frame: Rect, map: &HeatMap, shading: &Shading, is_few: bool) {
        let [x, y] = self.scales();
        let plot = Plot::new(frame, x, y);
        plot.draw(canvas, &map.heading, [&self.labels[0], &self.labels[1]]);
        let count = self.columns.len();
        let (width, height) = (
            frame.width / count as f64,
            frame.height / self.rows.len() as f64,
        );
        let is_written = is_few && width >= 28.0 && height >= 14.0;
        // Large tiles are set apart. Small ones overlap, or their seams would show.
        let inset = if is_written { 0.5 } else { -0.25 };
        let [dx, dy] = [width, height].map(|side| side / 2.0 - inset);
        for (index, tile) in map.tiles.iter().enumerate() {
            let centre @ [x, y] = plot.at([(index % count) as f64, (index / count) as f64]);
            let shade = |tile: Tile| (shading.colour)(shading.extent.fraction(tile.value));
            let colour = tile.map_or(palette::PAPER, shade);
            canvas.block([x - dx, y - dy], [x + dx, y + dy], colour);
            match tile {
                Some(tile) if is_written => {
                    let font = Font::TICK.coloured(palette::ink_on(colour));
                    let text = metric::written(shading.metric, tile.value);
                    canvas.text(&text, centre, Align::Middle, font.bold(tile.is_bold));
                }
                Some(_) => {}
                None if is_written => canvas.text(MISSING, centre, Align::Middle, Font::TICK),
                None => canvas.line([[x - dx, y + dy], [x + dx, y - dy]], MUTED, 0.5),
            }
        }
    }
}
