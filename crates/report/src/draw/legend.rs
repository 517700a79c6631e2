//! The key to a picture, in as many rows as it needs.

use plotters::style::RGBColor;

use super::{Align, Canvas, Font, Mark, Point};

const ROW: f64 = 20.0;
const SWATCH: f64 = 22.0;
const LONGEST_NAME: f64 = 380.0;
const MOST_ENTRIES: usize = 36;

/// The sample beside a name.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Swatch {
    /// A line of this width.
    Line(f64),
    MarkedLine(Mark),
    Mark(Mark),
    Arrow,
}

pub(crate) struct Legend {
    /// Each with its offset from the legend's corner.
    entries: Vec<(Point, String, Swatch, RGBColor)>,
}

impl Legend {
    /// Flows the entries into rows of `width`.
    pub fn new(entries: impl IntoIterator<Item = (String, Swatch, RGBColor)>, width: f64) -> Self {
        let [mut x, mut y] = [0.0, ROW / 2.0];
        let flow = |(name, swatch, colour): (String, _, _)| {
            let name = Font::LABEL.fit(&name, LONGEST_NAME.min(width - SWATCH));
            let length = SWATCH + 6.0 + Font::LABEL.width(&name);
            if x > 0.0 && x + length > width {
                [x, y] = [0.0, y + ROW];
            }
            let offset = [x, y];
            x += length + 14.0;
            (offset, name, swatch, colour)
        };
        Self {
            entries: entries.into_iter().take(MOST_ENTRIES).map(flow).collect(),
        }
    }

    pub fn height(&self) -> f64 {
        let last = self.entries.last();
        last.map_or(0.0, |([_, y], ..)| y + ROW / 2.0)
    }

    pub fn draw(&self, canvas: &Canvas, [left, top]: Point) {
        for &([x, y], ref name, swatch, colour) in &self.entries {
            let (x, y) = (left + x, top + y);
            let line = |width: f64| {
                let ends = [[x + width / 2.0, y], [x + SWATCH - width / 2.0, y]];
                canvas.line(ends, colour, width);
            };
            let middle = [x + SWATCH / 2.0, y];
            match swatch {
                Swatch::Line(width) => line(width),
                Swatch::MarkedLine(mark) => {
                    line(2.0);
                    canvas.mark(mark, middle, 3.5, colour);
                }
                Swatch::Arrow => canvas.arrow([x, y], [x + SWATCH, y], colour),
                Swatch::Mark(mark) => canvas.mark(mark, middle, 5.0, colour),
            }
            canvas.text(name, [x + SWATCH + 6.0, y], Align::Start, Font::LABEL);
        }
    }
}
