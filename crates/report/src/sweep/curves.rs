//! Figures against a numeric axis, with their 95% bands.

use shield_mppi_sim::Metric;

use super::space::{Level, Slice, Space, choose, columns};
use crate::draw::{Extent, Scale};
use crate::page::Page;
use crate::{Figure, Panel, Series, metric};

// These bound the size of the page.
const MOST_FACETS: usize = 12;
const MOST_POINTS: usize = 200;
/// For one metric, over all facets and series.
const POINTS_BUDGET: usize = 4_000;

/// Adds a row of panels for each metric, with a column for each combination of the other axes.
pub(super) fn add(page: &mut Page, space: &Space, along: usize) {
    use Metric::*;
    let dimension = &space.dimensions[along];
    page.heading(&format!("Against {}", dimension.key));
    page.paragraph(
        "Bands are 95% intervals. A gap is a cell with no figure, such as no finished lap.",
    );
    let series = space.series(page);
    let facets = choose(page, &space.facets(&[along]), MOST_FACETS);
    let most = (POINTS_BUDGET / (series.len() * facets.len()).max(1)).min(MOST_POINTS);
    page.omission(most, dimension.levels.len(), "values along the axis");
    let curves = Curves {
        space,
        label: dimension.label(),
        levels: space.levels(along, most),
        series,
    };
    let metrics = space.informative(&[
        CrashRate,
        StallRate,
        CollisionRate,
        CollisionsPerLap,
        ContactsPerLap,
        PassesPerLap,
        LapTime,
        MeanSpeed,
    ]);
    for chunk in facets.chunks(columns(facets.len(), 4)) {
        let across = if chunk.len() == facets.len() && chunk.len() == 1 {
            3
        } else {
            chunk.len()
        };
        let mut figure = Figure::new(format!("Curves against {}", dimension.key)).columns(across);
        for &metric in &metrics {
            let covered = curves.range(metric, &facets);
            for facet in chunk {
                figure = figure.panel(curves.panel(metric, facet).covering(covered));
            }
        }
        page.picture(&figure.untitled());
    }
}

struct Curves<'a> {
    space: &'a Space<'a>,
    label: String,
    levels: Vec<&'a Level>,
    series: Vec<Slice>,
}

impl Curves<'_> {
    /// `[x, value, low, high]` at each level, with NaN for what is missing.
    fn rows(&self, metric: Metric, offset: usize) -> impl Iterator<Item = [f64; 4]> + Clone {
        self.levels.iter().map(move |level| {
            let estimate = self.space.estimate(offset + level.offset, metric);
            let value = estimate.map_or(f64::NAN, |estimate| estimate.value);
            let [low, high] = estimate.and_then(|e| e.interval).unwrap_or([f64::NAN; 2]);
            [level.number.unwrap_or(f64::NAN), value, low, high]
        })
    }

    /// The y range that the panels of one metric share.
    fn range(&self, metric: Metric, facets: &[Slice]) -> [f64; 2] {
        let offsets = (facets.iter()).flat_map(|facet| {
            self.series
                .iter()
                .map(|series| facet.offset + series.offset)
        });
        let rows = offsets.flat_map(|offset| self.rows(metric, offset));
        let values = rows.flat_map(|[_, value, low, high]| [value, low, high]);
        let extent = Extent::of(values.chain(metric::is_mishap(metric).then_some(0.0)));
        [extent.low, extent.high]
    }

    /// Logarithmic if the values crowd at the low end of a linear axis, as sample counts do.
    fn x_scale(&self) -> Scale {
        let values: Vec<_> = self
            .levels
            .iter()
            .filter_map(|level| level.number)
            .collect();
        let extent = Extent::of(values.iter().copied());
        let is_crowded = extent.fraction(values[(values.len() - 1) / 2]) < 0.25;
        if is_crowded && extent.low > 0.0 && extent.high >= 10.0 * extent.low {
            Scale::logarithmic(&values)
        } else {
            Scale::linear(extent.padded(0.04), 260.0)
        }
    }

    fn panel(&self, metric: Metric, facet: &Slice) -> Panel {
        let panel = Panel::new(&facet.name, &self.label, metric::label(metric));
        let curves = self.series.iter().map(|series| {
            let rows = self.rows(metric, facet.offset + series.offset);
            Series::new(&series.name, rows.clone().map(|[x, value, ..]| [x, value]))
                .band(rows.map(|[x, _, low, high]| [x, low, high]))
        });
        curves.fold(panel.x_scale(self.x_scale()), Panel::series)
    }
}
