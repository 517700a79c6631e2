//! Line plots in a grid of panels.

use plotters::style::{Color, RGBColor};

use crate::draw::{
    Align, Canvas, Extent, Font, Grid, Legend, Mark, Plot, Point, Rect, Scale, Swatch, is_drawable,
    palette, render, thin,
};
use crate::page::Page;

/// The most points drawn of one series, and of all the series in a panel.
const SERIES_BUDGET: usize = 2_400;
const PANEL_BUDGET: usize = 24_000;

/// A series with more points than this gets no marks, which would hide its line.
const MOST_MARKS: usize = 30;

/// The room above the legend of a figure without a title.
const UNTITLED_TOP: f64 = 10.0;

/// A named line.
#[derive(Clone, Debug)]
pub struct Series {
    name: String,
    points: Vec<Point>,
    /// `[x, low, high]`. A series with a band also has a mark at each point.
    band: Vec<[f64; 3]>,
}

impl Series {
    /// A line through `[x, y]` points. One that is not finite leaves a gap. A long line is thinned
    /// when drawn, and keeps its peaks.
    pub fn new(name: impl Into<String>, points: impl IntoIterator<Item = [f64; 2]>) -> Self {
        Self {
            name: name.into(),
            points: points.into_iter().collect(),
            band: Vec::new(),
        }
    }

    pub(crate) fn band(mut self, band: impl IntoIterator<Item = [f64; 3]>) -> Self {
        self.band = band.into_iter().collect();
        self
    }

    fn draw_band(&self, canvas: &Canvas, plot: &Plot, colour: RGBColor) {
        for stretch in self.band.split(|row| !is_drawable(row)) {
            let low = stretch.iter().map(|&[x, low, _]| plot.at([x, low]));
            let high = stretch.iter().map(|&[x, _, high]| plot.at([x, high]));
            match stretch.len() {
                0 => {}
                1 => canvas.line(low.chain(high), colour.mix(0.3), 5.0),
                _ => canvas.polygon(low.chain(high.rev()), colour.mix(0.16)),
            }
        }
    }

    /// `depth` is 0 for the topmost series and below 1 for the lowest. Lower marks are larger, so that
    /// curves which coincide, as at a crash rate of zero, all show.
    fn draw(
        &self,
        canvas: &Canvas,
        plot: &Plot,
        (colour, mark): (RGBColor, Mark),
        depth: f64,
        budget: usize,
    ) {
        let is_marked = (1..=MOST_MARKS).contains(&self.band.len());
        let (width, radius) = if is_marked {
            (1.5 + 2.5 * depth, 2.75 + 4.0 * depth)
        } else {
            (1.25, 3.0)
        };
        for stretch in thin(&self.points, budget).split(|point| !is_drawable(point)) {
            let points = stretch.iter().map(|&point| plot.at(point));
            if stretch.len() > 1 {
                canvas.line(points.clone(), colour, width);
            }
            if is_marked || stretch.len() == 1 {
                points.for_each(|point| canvas.mark(mark, point, radius, colour));
            }
        }
    }
}

/// One pair of axes, with its series.
#[derive(Clone, Debug)]
pub struct Panel {
    title: String,
    labels: [String; 2],
    series: Vec<Series>,
    is_equal_aspect: bool,
    /// Values that the y axis covers, besides those of the series.
    covered: Vec<f64>,
    /// The x and the y axis, where they are not to be fitted to the series.
    scales: [Option<Scale>; 2],
}

impl Panel {
    /// An empty panel. Give the labels their units, as in `"speed (m/s)"`. The title may be empty.
    pub fn new(
        title: impl Into<String>,
        x_label: impl Into<String>,
        y_label: impl Into<String>,
    ) -> Self {
        Self {
            title: title.into(),
            labels: [x_label.into(), y_label.into()],
            series: Vec::new(),
            is_equal_aspect: false,
            covered: Vec::new(),
            scales: [None, None],
        }
    }

    /// Adds a line, on top of the earlier ones.
    #[must_use]
    pub fn series(mut self, series: Series) -> Self {
        self.series.push(series);
        self
    }

    /// Makes a unit equally long on both axes, as a map needs.
    #[must_use]
    pub fn equal_aspect(mut self) -> Self {
        self.is_equal_aspect = true;
        self
    }

    pub(crate) fn covering(mut self, values: impl IntoIterator<Item = f64>) -> Self {
        self.covered.extend(values);
        self
    }

    pub(crate) fn x_scale(mut self, scale: Scale) -> Self {
        self.scales[0] = Some(scale);
        self
    }

    pub(crate) fn y_scale(mut self, scale: Scale) -> Self {
        self.scales[1] = Some(scale);
        self
    }

    fn extents(&self) -> [Extent; 2] {
        let points = self.series.iter().flat_map(|series| &series.points);
        let points = points.filter(|point| is_drawable(*point));
        let bands = self.series.iter().flat_map(|series| &series.band);
        let heights = (points.clone().map(|point| point[1]))
            .chain(bands.flat_map(|row| [row[1], row[2]]))
            .chain(self.covered.iter().copied());
        let x = Extent::of(points.map(|point| point[0]));
        [x.padded(0.02), Extent::of(heights).padded(0.05)]
    }

    fn plot(&self, frame: Rect) -> Plot {
        let [x, y] = self.extents();
        if self.is_equal_aspect {
            return Plot::equal_aspect(frame, [x, y]);
        }
        let x = (self.scales[0].clone()).unwrap_or_else(|| Scale::linear(x, frame.width));
        Plot::new(frame, x, self.y_axis(frame.height))
    }

    /// Labels that are stacked need less room than those in a row, so there can be more ticks.
    fn y_axis(&self, height: f64) -> Scale {
        (self.scales[1].clone()).unwrap_or_else(|| Scale::linear(self.extents()[1], 1.4 * height))
    }

    fn draw(&self, canvas: &Canvas, frame: Rect, names: &[&str]) {
        let plot = self.plot(frame);
        plot.draw(canvas, &self.title, [&self.labels[0], &self.labels[1]]);
        let [_, zero] = plot.at([0.0; 2]);
        if !self.is_equal_aspect && (frame.top..frame.bottom() - 10.0).contains(&zero) {
            canvas.line(
                [[frame.left, zero], [frame.right(), zero]],
                palette::STONE,
                0.75,
            );
        }
        let style = |series: &Series| {
            palette::series((names.iter().position(|name| *name == series.name)).unwrap_or(0))
        };
        for series in &self.series {
            series.draw_band(canvas, &plot, style(series).0);
        }
        let budget = SERIES_BUDGET.min(PANEL_BUDGET / self.series.len().max(1));
        for (index, series) in self.series.iter().enumerate() {
            let depth = 1.0 - (index + 1) as f64 / self.series.len() as f64;
            series.draw(canvas, &plot, style(series), depth, budget);
        }
    }
}

/// Panels in a grid under one legend. Series of one name have one colour in all of them.
#[derive(Clone, Debug)]
pub struct Figure {
    title: String,
    columns: usize,
    panels: Vec<Panel>,
}

impl Figure {
    /// A figure with no panels yet, and one column.
    pub fn new(title: impl Into<String>) -> Self {
        Self {
            title: title.into(),
            columns: 1,
            panels: Vec::new(),
        }
    }

    /// Sets the number of panels in a row, which is kept between 1 and 6.
    #[must_use]
    pub fn columns(mut self, columns: usize) -> Self {
        self.columns = columns.clamp(1, 6);
        self
    }

    /// Adds a panel. Rows are filled from the left.
    #[must_use]
    pub fn panel(mut self, panel: Panel) -> Self {
        self.panels.push(panel);
        self
    }

    /// The figure as an SVG document.
    pub fn to_svg(&self) -> String {
        self.draw(true)
    }

    /// The figure as an HTML page that needs no other file.
    pub fn to_html(&self) -> String {
        let mut page = Page::new(&self.title);
        page.picture(&self.untitled());
        page.finish()
    }

    /// The figure for a page, which has headings of its own.
    pub(crate) fn untitled(&self) -> String {
        self.draw(false)
    }

    /// The panels' frames in [`untitled`](Self::untitled), as shares of its width and height.
    pub(crate) fn frames(&self) -> impl Iterator<Item = Rect> {
        let grid = self.grid(UNTITLED_TOP + self.legend(&self.names()).height());
        let [width, height] = grid.size(self.panels.len());
        let frames = (0..self.panels.len()).map(move |index| grid.frame(index));
        frames.map(move |frame| Rect {
            left: frame.left / width,
            top: frame.top / height,
            width: frame.width / width,
            height: frame.height / height,
        })
    }

    /// The names of the series, in the order in which they first appear.
    fn names(&self) -> Vec<&str> {
        let mut names = Vec::new();
        for series in self.panels.iter().flat_map(|panel| &panel.series) {
            if !names.contains(&series.name.as_str()) {
                names.push(series.name.as_str());
            }
        }
        names
    }

    fn legend(&self, names: &[&str]) -> Legend {
        let mut series = self.panels.iter().flat_map(|panel| &panel.series);
        let is_marked = series.any(|series| !series.band.is_empty());
        let named = names.iter().enumerate().filter(|(_, n)| !n.is_empty());
        let entries = named.map(|(index, &name)| match palette::series(index) {
            (colour, mark) if is_marked => (name.to_owned(), Swatch::MarkedLine(mark), colour),
            (colour, _) => (name.to_owned(), Swatch::Line(2.5), colour),
        });
        Legend::new(entries, Grid::filling(1))
    }

    /// The layout, with `top` pixels free above it.
    fn grid(&self, top: f64) -> Grid {
        let pitch = Grid::filling(self.columns);
        let height = if self.panels.iter().any(|panel| panel.is_equal_aspect) {
            (0.6 * pitch).clamp(160.0, 420.0)
        } else if self.columns == 1 {
            130.0
        } else {
            160.0
        };
        let gutter = |panel: &Panel| Plot::gutter(&panel.y_axis(height));
        Grid {
            top,
            columns: self.columns,
            gutter: self.panels.iter().map(gutter).fold(54.0, f64::max),
            head: Grid::head(self.panels.iter().map(|panel| &panel.title)),
            pitch,
            height,
        }
    }

    fn draw(&self, is_titled: bool) -> String {
        let names = self.names();
        let legend = self.legend(&names);
        let top = if is_titled { 42.0 } else { UNTITLED_TOP };
        let grid = self.grid(top + legend.height());
        render(grid.size(self.panels.len()), &self.title, |canvas| {
            if is_titled {
                let title = Font::TITLE.fit(&self.title, Grid::filling(1));
                canvas.text(&title, [Grid::MARGIN, 24.0], Align::Start, Font::TITLE);
            }
            legend.draw(canvas, [Grid::MARGIN, top]);
            for (index, panel) in self.panels.iter().enumerate() {
                panel.draw(canvas, grid.frame(index), &names);
            }
        })
    }
}
