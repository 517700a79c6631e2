//! Where the panels of a picture go.

use super::{Plot, Point, Rect};

/// Equal panels in rows, which fill the width of a page if there are enough of them.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Grid {
    /// The room above the first row.
    pub top: f64,
    pub columns: usize,
    /// The room left of each frame.
    pub gutter: f64,
    /// The room above each frame.
    pub head: f64,
    /// The width of a panel, with its gutter.
    pub pitch: f64,
    /// The height of a frame.
    pub height: f64,
}

impl Grid {
    /// The width of the page's text column.
    pub const PAGE: f64 = 1080.0;
    /// The room around a picture, and right of each frame.
    pub const MARGIN: f64 = 16.0;

    /// The room that these headings take. One that is a list may need two lines.
    pub fn head<'a>(headings: impl Iterator<Item = &'a String>) -> f64 {
        let room = |heading: &String| match heading.as_str() {
            "" => 10.0,
            list if list.contains(", ") => 48.0,
            _ => 36.0,
        };
        headings.map(room).fold(0.0, f64::max)
    }

    /// The pitch at which `columns` panels fill the page.
    pub fn filling(columns: usize) -> f64 {
        (Self::PAGE - 2.0 * Self::MARGIN) / columns as f64
    }

    pub fn width(&self) -> f64 {
        self.columns as f64 * self.pitch + 2.0 * Self::MARGIN
    }

    /// The width of a frame.
    pub fn frame_width(&self) -> f64 {
        (self.pitch - self.gutter - Self::MARGIN).max(20.0)
    }

    fn row_pitch(&self) -> f64 {
        self.head + self.height + Plot::FOOT
    }

    pub fn frame(&self, index: usize) -> Rect {
        let (row, column) = (index / self.columns, index % self.columns);
        Rect {
            left: Self::MARGIN + column as f64 * self.pitch + self.gutter,
            top: self.top + row as f64 * self.row_pitch() + self.head,
            width: self.frame_width(),
            height: self.height,
        }
    }

    /// The size of a picture of so many panels.
    pub fn size(&self, panels: usize) -> Point {
        let rows = panels.div_ceil(self.columns) as f64;
        let height = self.top + rows * self.row_pitch() + Self::MARGIN;
        [self.width(), height]
    }
}
