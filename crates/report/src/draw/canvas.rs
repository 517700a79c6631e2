//! An SVG picture, addressed in CSS pixels from its top left corner.

use plotters::coord::Shift;
use plotters::element::{Drawable, PointCollection};
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::palette::{INK, MUTED, PAPER};
use crate::text::{escape, printable, shorten};

/// plotters rounds to whole units, which makes curves jagged. So it gets this many to a pixel.
const UNITS_PER_PIXEL: f64 = 8.0;

/// Drawing fails only on a write to a file, or on loading a font. Neither happens here.
pub(super) const IN_MEMORY: &str = "drawing into a string cannot fail";

pub(crate) type Point = [f64; 2];

pub(super) fn units(pixels: f64) -> i32 {
    (pixels * UNITS_PER_PIXEL).round() as i32
}

fn place([x, y]: Point) -> (i32, i32) {
    (units(x), units(y))
}

pub(super) fn pen(colour: impl Color, width: f64) -> ShapeStyle {
    colour.stroke_width(units(width).unsigned_abs())
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Rect {
    pub left: f64,
    pub top: f64,
    pub width: f64,
    pub height: f64,
}

impl Rect {
    pub fn right(&self) -> f64 {
        self.left + self.width
    }

    pub fn bottom(&self) -> f64 {
        self.top + self.height
    }
}

/// Which part of a text lies at its position.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Align {
    Start,
    Middle,
    End,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Font {
    size: f64,
    colour: RGBColor,
    is_bold: bool,
}

impl Font {
    pub const TITLE: Self = Self::new(16.0, INK, true);
    pub const HEADING: Self = Self::new(12.5, INK, true);
    pub const LABEL: Self = Self::new(12.5, INK, false);
    pub const TICK: Self = Self::new(11.0, MUTED, false);

    const fn new(size: f64, colour: RGBColor, is_bold: bool) -> Self {
        Self {
            size,
            colour,
            is_bold,
        }
    }

    pub fn coloured(self, colour: RGBColor) -> Self {
        Self { colour, ..self }
    }

    pub fn bold(self, is_bold: bool) -> Self {
        Self { is_bold, ..self }
    }

    /// The viewer chooses the face, so this is an estimate, and on the wide side.
    pub fn width(self, text: &str) -> f64 {
        let ems = |c: char| match c {
            'i' | 'j' | 'l' | 'I' | '.' | ',' | ':' | ' ' => 0.3,
            'f' | 'r' | 't' | '(' | ')' | '-' | '/' => 0.39,
            'm' | 'w' | 'M' | 'W' | '%' | '…' | '\u{2e80}'.. => 0.95,
            'A'..='Z' | '=' | '<' | '>' | '−' => 0.72,
            _ => 0.61,
        };
        let weight = if self.is_bold { 1.1 } else { 1.0 };
        self.size * weight * text.chars().map(ems).sum::<f64>()
    }

    /// As much of `text` as fits in `width`.
    pub fn fit(self, text: &str, width: f64) -> String {
        let text = printable(text);
        let most = text.chars().count().min((width / self.width(".")) as usize);
        let mut shorter = (1..=most).rev().map(|limit| shorten(&text, limit));
        let fitting = shorter.find(|text| self.width(text) <= width);
        fitting.unwrap_or_default()
    }

    pub(super) fn style(self) -> TextStyle<'static> {
        let weight = if self.is_bold {
            FontStyle::Bold
        } else {
            FontStyle::Normal
        };
        // plotters measures a font by its line height, which it takes to be 1.24 em.
        let height = self.size * UNITS_PER_PIXEL * 1.24;
        FontDesc::new("Helvetica,Arial,sans-serif".into(), height, weight).color(&self.colour)
    }
}

/// A symbol at a point.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Mark {
    Dot,
    Square,
    Triangle,
    Diamond,
    Wedge,
    Ring,
    Cross,
}

pub(crate) struct Canvas<'a> {
    pub(super) area: DrawingArea<SVGBackend<'a>, Shift>,
}

/// An SVG document on a white card, so that it reads on any page. `title` is its accessible name.
pub(crate) fn render([width, height]: Point, title: &str, draw: impl FnOnce(&Canvas)) -> String {
    let (width, height) = (width.ceil(), height.ceil());
    let (across, down) = place([width, height]);
    let mut svg = String::new();
    draw(&Canvas {
        area: SVGBackend::with_string(&mut svg, (across.unsigned_abs(), down.unsigned_abs()))
            .into_drawing_area(),
    });
    // plotters' opening tag would show the picture at one unit to a pixel.
    let (_, body) = svg.split_once('\n').unwrap_or_default();
    let body = body.replace(" opacity=\"1\"", "");
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" \
         viewBox=\"0 0 {across} {down}\" stroke-linejoin=\"round\" stroke-linecap=\"round\" \
         role=\"img\" aria-label=\"{}\">\n\
         <rect width=\"100%\" height=\"100%\" rx=\"{}\" fill=\"#FFFFFF\"/>\n{body}",
        escape(title),
        units(8.0),
    )
}

impl<'a> Canvas<'a> {
    fn draw<E>(&self, element: E)
    where
        E: Drawable<SVGBackend<'a>>,
        for<'e> &'e E: PointCollection<'e, (i32, i32)>,
    {
        self.area.draw(&element).expect(IN_MEMORY);
    }

    pub fn line(&self, points: impl IntoIterator<Item = Point>, colour: impl Color, width: f64) {
        let points: Vec<_> = points.into_iter().map(place).collect();
        self.draw(PathElement::new(points, pen(colour, width)));
    }

    pub fn polygon(&self, corners: impl IntoIterator<Item = Point>, colour: impl Color) {
        let corners: Vec<_> = corners.into_iter().map(place).collect();
        self.draw(Polygon::new(corners, colour.filled()));
    }

    /// A line that ends in a head at `to`.
    pub fn arrow(&self, from: Point, to: Point, colour: RGBColor) {
        let (sin, cos) = (to[1] - from[1]).atan2(to[0] - from[0]).sin_cos();
        let at = |[x, y]: Point| [to[0] + x * cos - y * sin, to[1] + x * sin + y * cos];
        self.line([from, at([-6.0, 0.0])], colour, 2.0);
        self.polygon([[0.0, 0.0], [-10.0, 4.5], [-10.0, -4.5]].map(at), colour);
    }

    /// The rectangle between two opposite corners.
    pub fn block(&self, from: Point, to: Point, colour: impl Color) {
        self.draw(Rectangle::new([place(from), place(to)], colour.filled()));
    }

    pub fn disc(&self, centre: Point, radius: f64, colour: impl Color) {
        self.draw(Circle::new(place(centre), units(radius), colour.filled()));
    }

    pub fn mark(&self, mark: Mark, centre: Point, radius: f64, colour: RGBColor) {
        let at = |[x, y]: Point| [centre[0] + radius * x, centre[1] + radius * y];
        let shape = |corners: &[Point]| self.polygon(corners.iter().copied().map(at), colour);
        match mark {
            Mark::Dot => self.disc(centre, radius, colour),
            Mark::Square => self.block(at([-0.9, -0.9]), at([0.9, 0.9]), colour),
            Mark::Triangle => shape(&[[0.0, -1.3], [1.2, 0.9], [-1.2, 0.9]]),
            Mark::Wedge => shape(&[[0.0, 1.3], [1.2, -0.9], [-1.2, -0.9]]),
            Mark::Diamond => shape(&[[0.0, -1.3], [1.3, 0.0], [0.0, 1.3], [-1.3, 0.0]]),
            Mark::Ring => self.draw(Circle::new(place(centre), units(radius), pen(colour, 2.0))),
            Mark::Cross => {
                let strokes = [
                    [-1.0, -1.0],
                    [1.0, 1.0],
                    [0.0, 0.0],
                    [1.0, -1.0],
                    [-1.0, 1.0],
                ];
                self.line(strokes.map(at), PAPER, radius * 0.5 + 2.0);
                self.line(strokes.map(at), colour, radius * 0.5);
            }
        }
    }

    /// One line of text, centred vertically on `at`.
    pub fn text(&self, text: &str, at: Point, align: Align, font: Font) {
        let side = match align {
            Align::Start => HPos::Left,
            Align::Middle => HPos::Center,
            Align::End => HPos::Right,
        };
        let style = font.style().pos(Pos::new(side, VPos::Center));
        self.draw(Text::new(printable(text), place(at), style));
    }
}
