//! From values to positions along an axis, and the axis's ticks.

use std::ops::Range;

use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, Ranged, ValueFormatter};
use plotters::coord::types::RangedCoordf64;

use super::{Font, is_drawable};
use crate::text::fixed;

/// The least and the greatest of some values. Those that cannot be drawn are passed over.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Extent {
    pub low: f64,
    pub high: f64,
}

impl Extent {
    /// From 0 to 1 if there are no values, and never of zero length.
    pub fn of(values: impl IntoIterator<Item = f64>) -> Self {
        let (low, high) = values
            .into_iter()
            .filter(|&value| is_drawable(&[value]))
            .fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), value| {
                (low.min(value), high.max(value))
            });
        let (low, high) = if low > high || (low == 0.0 && high == 0.0) {
            (0.0, 1.0)
        } else if high - low > 1e-11 * high.abs().max(1.0) {
            (low, high)
        } else {
            let room = (1e-9 * high.abs()).max(0.5);
            (low - room, high + room)
        };
        Self { low, high }
    }

    pub fn length(self) -> f64 {
        self.high - self.low
    }

    /// 0 at the low end and 1 at the high end.
    pub fn fraction(self, value: f64) -> f64 {
        (value - self.low) / self.length()
    }

    /// Longer at each end by `share` of its length.
    pub fn padded(self, share: f64) -> Self {
        self.resized(self.length() * (1.0 + 2.0 * share))
    }

    fn resized(self, length: f64) -> Self {
        let middle = self.low.midpoint(self.high);
        Self {
            low: middle - length / 2.0,
            high: middle + length / 2.0,
        }
    }

    /// Grows one of the two, so that a unit is equally long on both sides of a box of `size`.
    pub fn equalised([x, y]: [Self; 2], [width, height]: [f64; 2]) -> [Self; 2] {
        let per_pixel = (x.length() / width).max(y.length() / height);
        [x.resized(per_pixel * width), y.resized(per_pixel * height)]
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Scale {
    /// Of the logarithms, if the scale is logarithmic.
    extent: Extent,
    is_logarithmic: bool,
    pub(super) ticks: Vec<(f64, String)>,
}

impl Scale {
    /// With round ticks, as many as are readable on an axis of `pixels`.
    pub fn linear(extent: Extent, pixels: f64) -> Self {
        let most = (pixels / 36.0).clamp(3.0, 12.0) as usize;
        let values = RangedCoordf64::from(extent.low..extent.high).key_points(most);
        let step = match values[..] {
            [first, second, ..] => second - first,
            _ => extent.length() / 10.0,
        };
        let decimals = (-step.log10() - 1e-3).ceil().max(0.0) as usize;
        let ticks = values.into_iter().map(|v| (v, fixed(v, decimals)));
        Self {
            extent,
            is_logarithmic: false,
            ticks: ticks.collect(),
        }
    }

    /// With a tick at each of the positive, ascending `values`.
    pub fn logarithmic(values: &[f64]) -> Self {
        Self {
            extent: Extent::of(values.iter().map(|value| value.ln())).padded(0.04),
            is_logarithmic: true,
            ticks: values.iter().map(|&v| (v, v.to_string())).collect(),
        }
    }

    /// With the names at 0, 1, 2 and so on.
    pub fn named(names: impl IntoIterator<Item = String>) -> Self {
        let ticks: Vec<_> = (0..).map(f64::from).zip(names).collect();
        Self {
            extent: Extent::of([-0.5, ticks.len() as f64 - 0.5]),
            is_logarithmic: false,
            ticks,
        }
    }

    /// 0 at the start of the axis and 1 at its end.
    pub fn fraction(&self, value: f64) -> f64 {
        let value = if self.is_logarithmic {
            value.ln()
        } else {
            value
        };
        self.extent.fraction(value)
    }

    /// The width of the widest tick label, in pixels.
    pub fn label_width(&self) -> f64 {
        let widths = self.ticks.iter().map(|(_, label)| Font::TICK.width(label));
        widths.fold(0.0, f64::max)
    }

    /// Without the ticks that are within `gap` of the one before, on an axis of `pixels`.
    pub(super) fn spaced(mut self, gap: f64, pixels: f64) -> Self {
        let mut ticks = std::mem::take(&mut self.ticks);
        ticks.dedup_by(|next, kept| (self.fraction(next.0) - self.fraction(kept.0)) * pixels < gap);
        Self { ticks, ..self }
    }
}

impl Ranged for Scale {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, (start, end): (i32, i32)) -> i32 {
        let fraction = self.fraction(*value).clamp(0.0, 1.0);
        start + (fraction * f64::from(end - start)).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        if hint.weight().allow_light_points() {
            return Vec::new();
        }
        self.ticks.iter().map(|&(value, _)| value).collect()
    }

    fn range(&self) -> Range<f64> {
        let Extent { low, high } = self.extent;
        if self.is_logarithmic {
            low.exp()..high.exp()
        } else {
            low..high
        }
    }
}

impl ValueFormatter<f64> for Scale {
    fn format_ext(&self, value: &f64) -> String {
        let tick = self.ticks.iter().find(|(at, _)| at == value);
        tick.map(|(_, label)| label.clone()).unwrap_or_default()
    }
}
