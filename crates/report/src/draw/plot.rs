//! A pair of labelled axes on a canvas.

use plotters::prelude::*;

use super::canvas::{IN_MEMORY, pen, units};
use super::palette::{MUTED, RULE};
use super::{Align, Canvas, Extent, Font, Point, Rect, Scale};

pub(crate) struct Plot {
    /// The box that the data fills. Ticks and labels lie outside it.
    pub frame: Rect,
    x: Scale,
    y: Scale,
}

impl Plot {
    /// The room that ticks and a label take below the frame.
    pub const FOOT: f64 = 42.0;

    pub fn new(frame: Rect, x: Scale, y: Scale) -> Self {
        let gap = x.label_width() + 8.0;
        Self {
            frame,
            x: x.spaced(gap, frame.width),
            y: y.spaced(13.0, frame.height),
        }
    }

    /// With a unit equally long on both axes.
    pub fn equal_aspect(frame: Rect, extents: [Extent; 2]) -> Self {
        let [x, y] = Extent::equalised(extents, [frame.width, frame.height]);
        let (x, y) = (
            Scale::linear(x, frame.width),
            Scale::linear(y, frame.height),
        );
        Self::new(frame, x, y)
    }

    /// The room that the ticks of `y` and a label take left of the frame.
    pub fn gutter(y: &Scale) -> f64 {
        y.label_width().max(18.0) + 30.0
    }

    /// Where a point of the data lies on the canvas.
    pub fn at(&self, [x, y]: Point) -> Point {
        [
            self.frame.left + self.x.fraction(x) * self.frame.width,
            self.frame.bottom() - self.y.fraction(y) * self.frame.height,
        ]
    }

    /// Draws the grid, the axes with their labels, and a heading above them.
    pub fn draw(&self, canvas: &Canvas, heading: &str, [x_label, y_label]: [&str; 2]) {
        let (frame, gutter) = (self.frame, Self::gutter(&self.y));
        let area = canvas.area.clone().shrink(
            (units(frame.left - gutter), units(frame.top)),
            (
                units(frame.width + gutter),
                units(frame.height + Self::FOOT),
            ),
        );
        let mut chart = ChartBuilder::on(&area)
            .y_label_area_size(units(gutter))
            .x_label_area_size(units(Self::FOOT))
            .build_cartesian_2d(self.x.clone(), self.y.clone())
            .expect(IN_MEMORY);
        chart
            .configure_mesh()
            .bold_line_style(pen(RULE, 0.75))
            .axis_style(pen(MUTED, 0.75))
            .set_all_tick_mark_size(units(3.5))
            .label_style(Font::TICK.style())
            .axis_desc_style(Font::LABEL.style())
            .x_desc(Font::LABEL.fit(x_label, frame.width + 30.0))
            .y_desc(Font::LABEL.fit(y_label, frame.height + 50.0))
            .draw()
            .expect(IN_MEMORY);
        self.draw_heading(canvas, heading);
    }

    /// A list that is too long for one line is broken at the comma nearest to its middle.
    fn draw_heading(&self, canvas: &Canvas, heading: &str) {
        let (frame, font) = (self.frame, Font::HEADING);
        let room = frame.width + 50.0;
        let commas = heading.match_indices(", ").map(|(index, _)| index + 1);
        let comma = commas.min_by_key(|index| index.abs_diff(heading.len() / 2));
        let (upper, lower) =
            heading.split_at(comma.filter(|_| font.width(heading) > room).unwrap_or(0));
        for (line, height) in [(upper, 28.0), (lower.trim_start(), 13.0)] {
            if !line.is_empty() {
                let above = [frame.left + frame.width / 2.0, frame.top - height];
                canvas.text(&font.fit(line, room), above, Align::Middle, font);
            }
        }
    }

    /// Draws a horizontal colour bar in `bar`, with its ticks below and its label to the left.
    pub fn colour_bar(
        canvas: &Canvas,
        bar: Rect,
        label: &str,
        extent: Extent,
        colour: fn(f64) -> RGBColor,
    ) {
        const STEPS: u8 = 48;
        let along = |fraction: f64| bar.left + fraction * bar.width;
        for step in 0..STEPS {
            let start = f64::from(step) / f64::from(STEPS);
            let shade = colour(start + 0.5 / f64::from(STEPS));
            // Each block runs on under the next, so that no seam shows.
            let end = (start + 2.0 / f64::from(STEPS)).min(1.0);
            canvas.block([along(start), bar.top], [along(end), bar.bottom()], shade);
        }
        let scale = Scale::linear(extent, bar.width * 1.2);
        let gap = scale.label_width() + 8.0;
        for (value, label) in scale.spaced(gap, bar.width).ticks {
            let (x, y) = (along(extent.fraction(value)), bar.bottom());
            canvas.line([[x, y], [x, y + 3.0]], MUTED, 0.75);
            canvas.text(&label, [x, y + 11.0], Align::Middle, Font::TICK);
        }
        let before = [bar.left - 13.0, bar.top + bar.height / 2.0];
        canvas.text(label, before, Align::End, Font::LABEL);
    }
}
