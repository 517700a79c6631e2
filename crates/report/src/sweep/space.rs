//! A sweep as a grid whose dimensions can be given roles in a picture.

use std::cmp::Reverse;

use shield_mppi_sim::{Axis, AxisValue, Cell, Estimate, Metric, SweepSummary};

use super::units::unit;
use crate::draw::spread;
use crate::metric;
use crate::page::Page;
use crate::text::{shorten, with_unit};

/// The most levels that are compared in one picture.
const MOST_SERIES: usize = 12;

/// One value of a dimension.
pub(super) struct Level {
    pub name: String,
    pub number: Option<f64>,
    /// What it adds to the index of a cell.
    pub offset: usize,
}

/// The variants, or one axis.
pub(super) struct Dimension<'a> {
    pub key: &'a str,
    /// Ascending if all are numbers, and otherwise in the user's order.
    pub levels: Vec<Level>,
}

impl<'a> Dimension<'a> {
    /// Neighbouring `values` are `stride` cells apart.
    fn new(key: &'a str, values: &[AxisValue], stride: usize) -> Self {
        let level = |(index, value): (usize, &AxisValue)| Level {
            name: value.to_string(),
            number: match *value {
                AxisValue::Number(number) => Some(number),
                AxisValue::Text(_) => None,
            },
            offset: index * stride,
        };
        let levels = values.iter().enumerate().map(level).collect();
        let mut dimension = Self { key, levels };
        if dimension.is_numeric() {
            let number = |level: &Level| level.number.unwrap_or_default();
            (dimension.levels).sort_by(|a, b| number(a).total_cmp(&number(b)));
        }
        dimension
    }

    fn is_numeric(&self) -> bool {
        self.levels.iter().all(|level| level.number.is_some())
    }

    /// The key with its unit.
    pub fn label(&self) -> String {
        with_unit(self.key, unit(self.key))
    }

    /// Such as "cost.target_speed = 7 m/s". Variants and kinds speak for themselves.
    pub fn describe(&self, level: usize) -> String {
        let (key, Level { name, number, .. }) = (self.key, &self.levels[level]);
        match (key, number) {
            ("variant" | "controller.kind", _) => name.clone(),
            (_, Some(_)) => format!("{key} = {name} {}", unit(key))
                .trim_end()
                .to_owned(),
            (_, None) => format!("{key} = {}", shorten(name, 40)),
        }
    }
}

/// A choice of levels in some dimensions. The offsets of choices in other dimensions add to it.
#[derive(Clone, Default)]
pub(super) struct Slice {
    pub name: String,
    pub offset: usize,
}

pub(super) struct Space<'a> {
    pub sweep: &'a SweepSummary,
    /// The variants, if there are any, and then the axes.
    pub dimensions: Vec<Dimension<'a>>,
    /// The dimension whose levels are compared with each other, by colour.
    pub compared: Option<usize>,
}

impl<'a> Space<'a> {
    pub fn new(sweep: &'a SweepSummary) -> Self {
        let mut dimensions = Vec::new();
        let mut stride = 1;
        for Axis { key, values } in sweep.axes.iter().rev() {
            dimensions.push(Dimension::new(key, values, stride));
            stride *= values.len();
        }
        if !sweep.variants.is_empty() {
            let names = sweep.variants.iter().cloned().map(AxisValue::Text);
            dimensions.push(Dimension::new(
                "variant",
                &names.collect::<Vec<_>>(),
                stride,
            ));
        }
        dimensions.reverse();
        let compared = (0..dimensions.len())
            .filter(|&index| !dimensions[index].is_numeric())
            .filter(|&index| dimensions[index].levels.len() > 1)
            .min_by_key(|&index| !matches!(dimensions[index].key, "variant" | "controller.kind"));
        Self {
            sweep,
            dimensions,
            compared,
        }
    }

    /// The numeric dimensions that vary, those with the most levels first.
    pub fn numeric(&self) -> Vec<usize> {
        let levels = |index: usize| self.dimensions[index].levels.len();
        let mut numeric: Vec<_> = (0..self.dimensions.len())
            .filter(|&index| self.dimensions[index].is_numeric() && levels(index) > 1)
            .collect();
        numeric.sort_by_key(|&index| Reverse(levels(index)));
        numeric
    }

    /// The levels of one dimension or an even choice of `most` of them.
    pub fn levels(&self, dimension: usize, most: usize) -> Vec<&Level> {
        spread(&self.dimensions[dimension].levels, most).collect()
    }

    /// Every combination of levels of the dimensions that vary and are `wanted`.
    pub fn slices(&self, wanted: impl Fn(usize) -> bool) -> Vec<Slice> {
        let mut slices = vec![Slice::default()];
        for (index, dimension) in self.dimensions.iter().enumerate() {
            if !wanted(index) || dimension.levels.len() == 1 {
                continue;
            }
            let split = |slice: Slice| {
                let levels = dimension.levels.iter().enumerate();
                levels.map(move |(index, level)| Slice {
                    name: joined(&slice.name, &dimension.describe(index)),
                    offset: slice.offset + level.offset,
                })
            };
            slices = slices.into_iter().flat_map(split).collect();
        }
        slices
    }

    /// The first levels that are compared, or one without a name. `page` is told of the rest.
    pub fn series(&self, page: &mut Page) -> Vec<Slice> {
        let mut series = self.slices(|index| Some(index) == self.compared);
        page.omission(MOST_SERIES, series.len(), "variants");
        series.truncate(MOST_SERIES);
        series
    }

    /// The combinations of the dimensions that are neither compared nor `used`.
    pub fn facets(&self, used: &[usize]) -> Vec<Slice> {
        self.slices(|index| Some(index) != self.compared && !used.contains(&index))
    }

    pub fn cell(&self, offset: usize) -> Option<&'a Cell> {
        self.sweep.cells.get(offset)
    }

    pub fn estimate(&self, offset: usize, metric: Metric) -> Option<Estimate> {
        metric::estimate(self.cell(offset)?.summary.as_ref()?, metric)
    }

    /// The figure of every cell that has one.
    pub fn estimates(&self, metric: Metric) -> impl Iterator<Item = Estimate> {
        (0..self.sweep.cells.len()).filter_map(move |offset| self.estimate(offset, metric))
    }

    /// `metrics`, without the stall rate if no car stalled, as is usual, and without those of rivals if
    /// there were none.
    pub fn informative(&self, metrics: &[Metric]) -> Vec<Metric> {
        let stalled = self.estimates(Metric::StallRate).any(|e| e.value > 0.0);
        let metrics = metrics.iter().copied();
        metrics
            .filter(|&metric| stalled || metric != Metric::StallRate)
            .filter(|&metric| {
                metric.applies_to(self.sweep.cells.iter().flat_map(|cell| &cell.summary))
            })
            .collect()
    }
}

/// An even choice of `most` of the `facets`. `page` is told of the rest.
pub(super) fn choose(page: &mut Page, facets: &[Slice], most: usize) -> Vec<Slice> {
    page.omission(most, facets.len(), "combinations of the other axes");
    spread(facets, most).cloned().collect()
}

/// The columns that put `count` panels in rows of at most `most`, as evenly as can be.
pub(super) fn columns(count: usize, most: usize) -> usize {
    count.div_ceil(count.div_ceil(most).max(1)).max(1)
}

/// Two names, either of which may be empty, as one.
pub(super) fn joined(first: &str, second: &str) -> String {
    let comma = if first.is_empty() || second.is_empty() {
        ""
    } else {
        ", "
    };
    format!("{first}{comma}{second}")
}
