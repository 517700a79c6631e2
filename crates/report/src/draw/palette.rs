//! Colours that stay distinct under the common kinds of colour blindness.

use plotters::style::RGBColor;

use super::Mark;

pub(crate) const PAPER: RGBColor = RGBColor(255, 255, 255);
pub(crate) const INK: RGBColor = RGBColor(31, 35, 40);
pub(crate) const MUTED: RGBColor = RGBColor(89, 99, 110);
pub(crate) const RULE: RGBColor = RGBColor(228, 231, 235);
pub(crate) const ROAD: RGBColor = RGBColor(236, 238, 241);
pub(crate) const STONE: RGBColor = RGBColor(125, 134, 145);

// From the palette of Okabe and Ito.
const BLUE: RGBColor = RGBColor(0, 114, 178);
const ORANGE: RGBColor = RGBColor(230, 159, 0);
const GREEN: RGBColor = RGBColor(0, 158, 115);
const PURPLE: RGBColor = RGBColor(204, 121, 167);
const VERMILION: RGBColor = RGBColor(213, 94, 0);
const SKY: RGBColor = RGBColor(86, 180, 233);

/// The colour and mark of the series numbered `index`. The first 35 pairs all differ.
pub(crate) fn series(index: usize) -> (RGBColor, Mark) {
    use Mark::{Diamond, Dot, Square, Triangle, Wedge};
    let colours = [BLUE, ORANGE, GREEN, PURPLE, INK, SKY, VERMILION];
    let marks = [Dot, Square, Triangle, Diamond, Wedge];
    (colours[index % colours.len()], marks[index % marks.len()])
}

/// Viridis: dark at 0 and light at 1.
pub(crate) fn sequential(fraction: f64) -> RGBColor {
    sample(colorous::VIRIDIS, fraction)
}

/// One hue, light at 0 and dark at 1, so that nothing looks like nothing.
pub(crate) fn intensity(fraction: f64) -> RGBColor {
    sample(colorous::PURPLES, 0.95 * fraction)
}

/// Blue at 0, white at one half and red at 1.
pub(crate) fn diverging(fraction: f64) -> RGBColor {
    sample(colorous::RED_BLUE, 1.0 - fraction)
}

fn sample(gradient: colorous::Gradient, fraction: f64) -> RGBColor {
    let colour = gradient.eval_continuous(fraction.clamp(0.0, 1.0));
    RGBColor(colour.r, colour.g, colour.b)
}

/// The colour for text on `background`.
pub(crate) fn ink_on(RGBColor(r, g, b): RGBColor) -> RGBColor {
    let luma = 0.299 * f64::from(r) + 0.587 * f64::from(g) + 0.114 * f64::from(b);
    if luma < 135.0 { PAPER } else { INK }
}
