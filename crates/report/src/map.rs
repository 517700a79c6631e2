//! A track from above, with what happened on it.

use plotters::style::{Color, RGBAColor, RGBColor};
use shield_mppi_sim::{End, Scene};

use crate::draw::palette::{INK, MUTED, PAPER, ROAD, STONE};
use crate::draw::{Canvas, Extent, Mark, Plot, Point, Rect, Swatch, is_drawable, simplify, spread};

/// The most points drawn of an edge, and the most obstacles.
const EDGE_BUDGET: usize = 4_001;
const MOST_OBSTACLES: usize = 1_000;
/// The most points drawn of all walls together.
const WALL_BUDGET: usize = 40_000;
pub(crate) const RACING_LINE: RGBColor = RGBColor(204, 121, 167);

/// Something that happened at one place.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Incident {
    Collision,
    Crash,
    Stall,
}

impl Incident {
    pub const ALL: [Self; 3] = [Self::Collision, Self::Crash, Self::Stall];

    /// What ended a lap early, if anything did.
    pub fn ending(end: End) -> Option<Self> {
        match end {
            End::Crash => Some(Self::Crash),
            End::Stall => Some(Self::Stall),
            _ => None,
        }
    }

    pub fn mark(self) -> Mark {
        match self {
            Self::Collision => Mark::Ring,
            Self::Crash => Mark::Cross,
            Self::Stall => Mark::Square,
        }
    }

    /// Its entry in a legend.
    pub fn key(self, colour: RGBColor) -> (String, Swatch, RGBColor) {
        let name = match self {
            Self::Collision => "collision",
            Self::Crash => "crash",
            Self::Stall => "stall",
        };
        (name.to_owned(), Swatch::Mark(self.mark()), colour)
    }
}

/// The left and right end of the line across the track where a lap has its `first` point, which
/// need not be where the track begins.
pub(crate) fn start_line(scene: &Scene, first: Option<Point>) -> Option<[Point; 2]> {
    let [x, y] = first.or(scene.centre.first().copied())?;
    let distances = scene.centre.iter().map(|c| (c[0] - x).hypot(c[1] - y));
    let (index, _) = distances.enumerate().min_by(|a, b| a.1.total_cmp(&b.1))?;
    Some([*scene.left.get(index)?, *scene.right.get(index)?])
}

/// The faces of the walls, as far as the budget goes.
pub(crate) fn walls(scene: &Scene) -> impl Iterator<Item = &Vec<Point>> + Clone {
    scene.walls.iter().scan(0, |points, outline| {
        *points += outline.len().max(1);
        (*points <= WALL_BUDGET).then_some(outline)
    })
}

/// Whether the free ground is inside this face of a wall, which then runs anticlockwise.
fn is_outer(outline: &[Point]) -> bool {
    let area = |pair: &[Point]| {
        let [a, b] = [pair[0], pair[1]].map(|[x, y]| [x - outline[0][0], y - outline[0][1]]);
        a[0] * b[1] - a[1] * b[0]
    };
    outline.windows(2).map(area).sum::<f64>() > 0.0
}

/// What a map covers.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Region(pub [Extent; 2]);

impl Region {
    /// The track and the `visited` points, with some room around them.
    pub fn new(scene: &Scene, visited: impl Iterator<Item = Point> + Clone) -> Self {
        let edges = scene
            .left
            .iter()
            .chain(&scene.right)
            .chain(walls(scene).flatten())
            .copied();
        let points = edges.chain(visited);
        let extents = [0, 1].map(|axis| Extent::of(points.clone().map(|point| point[axis])));
        let room = 0.05 * extents[0].length().max(extents[1].length());
        Self(extents.map(|extent| extent.padded(room / extent.length())))
    }

    /// The height of a frame of `width` that wastes the least room.
    pub fn height(self, width: f64) -> f64 {
        let [x, y] = self.0;
        (width * y.length() / x.length()).clamp(0.25 * width, 0.8 * width)
    }
}

pub(crate) struct Map<'a, 'b> {
    canvas: &'a Canvas<'b>,
    plot: Plot,
}

impl<'a, 'b> Map<'a, 'b> {
    /// Draws the axes, the road or the walls, and the obstacles.
    pub fn new(
        canvas: &'a Canvas<'b>,
        frame: Rect,
        heading: &str,
        scene: &Scene,
        region: Region,
    ) -> Self {
        let plot = Plot::equal_aspect(frame, region.0);
        plot.draw(canvas, heading, ["x (m)", "y (m)"]);
        let map = Self { canvas, plot };
        if scene.walls.is_empty() {
            map.road(scene);
        }
        for is_drawing_outer in [true, false] {
            for outline in walls(scene).filter(|it| is_outer(it) == is_drawing_outer) {
                let points = map.project(outline.iter().chain(outline.first()).copied());
                canvas.polygon(
                    points.iter().copied(),
                    if is_drawing_outer { ROAD } else { PAPER },
                );
                canvas.line(points, MUTED, 1.0);
            }
        }
        for obstacle in scene.obstacles.iter().take(MOST_OBSTACLES) {
            map.disc([obstacle.x, obstacle.y], obstacle.radius, STONE.mix(1.0));
        }
        map
    }

    fn road(&self, scene: &Scene) {
        let [left, right] = [&scene.left, &scene.right]
            .map(|edge| self.project(spread(edge, EDGE_BUDGET).copied()));
        self.canvas
            .polygon(left.iter().chain(right.iter().rev()).copied(), ROAD);
        self.canvas.line(left, MUTED, 1.0);
        self.canvas.line(right, MUTED, 1.0);
    }

    /// The outline of a body of `[length, width]` at `[x, y, yaw]`, and any `fill`.
    pub fn body(&self, [length, width]: [f64; 2], [x, y, yaw]: [f64; 3], fill: Option<RGBAColor>) {
        let (sin, cos) = yaw.sin_cos();
        let corners = [
            [1.0, 1.0],
            [-1.0, 1.0],
            [-1.0, -1.0],
            [1.0, -1.0],
            [1.0, 1.0],
        ];
        let corner = |[ahead, left]: Point| {
            let (ahead, left) = (0.5 * length * ahead, 0.5 * width * left);
            [x + ahead * cos - left * sin, y + ahead * sin + left * cos]
        };
        if let Some(fill) = fill {
            self.canvas.polygon(self.project(corners.map(corner)), fill);
        }
        self.line(corners.map(corner), INK, 0.8);
    }

    /// The legend's entries for the start and the obstacles.
    pub fn keys(has_obstacles: bool) -> impl Iterator<Item = (String, Swatch, RGBColor)> {
        let obstacle = ("obstacle".to_owned(), Swatch::Mark(Mark::Dot), STONE);
        std::iter::once(("start".to_owned(), Swatch::Arrow, INK))
            .chain(has_obstacles.then_some(obstacle))
    }

    fn project(&self, points: impl IntoIterator<Item = Point>) -> Vec<Point> {
        let points = points.into_iter().filter(|point| is_drawable(point));
        simplify(&points.map(|p| self.plot.at(p)).collect::<Vec<_>>())
    }

    /// A circle that reaches beyond the frame is cut off there, as a polygon.
    pub fn disc(&self, centre: Point, radius: f64, colour: RGBAColor) {
        let frame = self.plot.frame;
        let confine = |[x, y]: Point| {
            [
                x.clamp(frame.left, frame.right()),
                y.clamp(frame.top, frame.bottom()),
            ]
        };
        let [x, y] = self.plot.at(centre);
        let radius = self.plot.at([centre[0] + radius, centre[1]])[0] - x;
        let corners = [[x - radius, y - radius], [x + radius, y + radius]];
        if corners.map(confine) == corners {
            self.canvas.disc([x, y], radius.max(2.0), colour);
        } else if is_drawable(&[x, y, radius]) {
            let angles = (0..720).map(|step| (0.5 * f64::from(step)).to_radians());
            let rim = angles.map(|a| confine([x + radius * a.cos(), y + radius * a.sin()]));
            self.canvas
                .polygon(simplify(&rim.collect::<Vec<_>>()), colour);
        }
    }

    pub fn line(&self, points: impl IntoIterator<Item = Point>, colour: impl Color, width: f64) {
        let mut points = self.project(points);
        // A line of one point is not drawn, but one of no length is a dot.
        if let [only] = points[..] {
            points.push(only);
        }
        self.canvas.line(points, colour, width);
    }

    pub fn incident(&self, incident: Incident, place: Point, radius: f64, colour: RGBColor) {
        if is_drawable(&place) {
            let centre = self.plot.at(place);
            self.canvas.mark(incident.mark(), centre, radius, colour);
        }
    }

    /// The [`start_line`], and an arrow beside it on the side that faces outwards.
    pub fn start(&self, scene: &Scene, first: Option<Point>) {
        let Some(ends) = start_line(scene, first) else {
            return;
        };
        let ends @ [left, right] = ends.map(|end| self.plot.at(end));
        self.canvas.line(ends, PAPER, 4.5);
        self.canvas.line(ends, INK, 2.5);

        let frame = self.plot.frame;
        let middle = [
            frame.left + frame.width / 2.0,
            frame.top + frame.height / 2.0,
        ];
        let remoteness = |[x, y]: Point| (x - middle[0]).hypot(y - middle[1]);
        let (edge, offset) = if remoteness(left) > remoteness(right) {
            (left, 10.0)
        } else {
            (right, -10.0)
        };
        let (sin, cos) = (left[1] - right[1]).atan2(left[0] - right[0]).sin_cos();
        // The canvas's y axis points down, so ahead is a quarter turn from the left towards it.
        let at = |ahead: f64| {
            [
                edge[0] + offset * cos - ahead * sin,
                edge[1] + offset * sin + ahead * cos,
            ]
        };
        self.canvas.arrow(at(-12.0), at(16.0), INK);
    }
}
