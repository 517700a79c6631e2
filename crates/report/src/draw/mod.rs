//! What all pictures are made of: a canvas, scales, axes, legends and colours.

mod canvas;
mod grid;
mod legend;
pub(crate) mod palette;
mod plot;
mod scale;
mod thin;

pub(crate) use canvas::{Align, Canvas, Font, Mark, Point, Rect, render};
pub(crate) use grid::Grid;
pub(crate) use legend::{Legend, Swatch};
pub(crate) use plot::Plot;
pub(crate) use scale::{Extent, Scale};
pub(crate) use thin::{is_drawable, simplify, spread, thin};
