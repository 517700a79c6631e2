//! The picture of a track with no lap on it.

use plotters::style::Color;
use shield_mppi_sim::Scene;

use crate::draw::palette::{self, INK, STONE};
use crate::draw::{Align, Extent, Font, Grid, Legend, Plot, Rect, Scale, Swatch, render, spread};
use crate::map::{Map, Region};
use crate::text::fixed;

const WIDTH: f64 = 920.0;
const LINE_BUDGET: usize = 4_001;
/// A racing line has this many pieces of one colour each, at most.
const MOST_PIECES: usize = 400;

/// A track from above, as an SVG document: its edges or walls, its centre line, its start, and any
/// racing line coloured by speed.
pub fn track_picture(scene: &Scene, title: &str) -> String {
    let region = Region::new(scene, std::iter::empty());
    let shape = if scene.closed { "loop" } else { "road" };
    let caption = format!("A {shape} of {} m", fixed(scene.length_m, 1));
    let centre = ("centre line".to_owned(), Swatch::Line(1.0), INK);
    let widths = scene
        .walls
        .first()
        .map(|_| ("widths".to_owned(), Swatch::Line(1.0), STONE));
    let keys = Map::keys(!scene.obstacles.is_empty())
        .chain([centre])
        .chain(widths);
    let legend = Legend::new(keys, WIDTH - 2.0 * Grid::MARGIN);
    let mut grid = Grid {
        top: 65.0 + legend.height(),
        columns: 1,
        gutter: Plot::gutter(&Scale::linear(region.0[1], WIDTH)).max(54.0),
        head: 8.0,
        pitch: WIDTH - 2.0 * Grid::MARGIN,
        height: 0.0,
    };
    grid.height = region.height(grid.frame_width());
    let frame = grid.frame(0);

    render(grid.size(1), &format!("{title} {caption}"), |canvas| {
        let title = Font::TITLE.fit(title, WIDTH - 300.0);
        canvas.text(&title, [Grid::MARGIN, 25.0], Align::Start, Font::TITLE);
        canvas.text(&caption, [Grid::MARGIN, 47.0], Align::Start, Font::LABEL);
        legend.draw(canvas, [Grid::MARGIN, 63.0]);
        let map = Map::new(canvas, frame, "", scene, region);
        for edge in [&scene.left, &scene.right]
            .into_iter()
            .filter(|_| !scene.walls.is_empty())
        {
            map.line(spread(edge, LINE_BUDGET).copied(), STONE.mix(0.6), 0.8);
        }
        map.line(spread(&scene.centre, LINE_BUDGET).copied(), INK, 0.8);
        map.start(scene, None);

        let line: Vec<_> = spread(&scene.racing_line, MOST_PIECES + 1).collect();
        let speeds = Extent::of(line.iter().map(|point| point[2]));
        for pair in line.windows(2) {
            let colour = palette::sequential(speeds.fraction(pair[0][2]));
            map.line(pair.iter().map(|&&[x, y, _]| [x, y]), colour, 3.5);
        }
        if !line.is_empty() {
            let bar = Rect {
                left: frame.right() - 180.0,
                top: 19.0,
                width: 180.0,
                height: 10.0,
            };
            Plot::colour_bar(
                canvas,
                bar,
                "racing line (m/s)",
                speeds,
                palette::sequential,
            );
        }
    })
}
