//! The free space: the one answer to "how far is this place from anything solid?"
//!
//! Every distance here is at most the true one in the plane. So a disc of that radius is free,
//! which is all that the guard needs to know of a shape: it covers a path with such discs, and a
//! body can be covered likewise. The edges are a [`Corridor`] of discs, which any walls can give.
//! The obstacles are measured in the plane, and so may have any size and place. So are the walls of
//! a map when the guard proves a path; the planner reads them through the corridor.

mod blockage;
mod chart;
mod corridor;

use std::sync::Arc;

use shield_mppi_dynamics::{InvalidSetting, Real, Table};
use shield_mppi_track::{Track, Walls};

use crate::Obstacle;
use crate::course::Course;
use crate::road::{Fix, Road};
use crate::state::turned;
use chart::Chart;
use corridor::Corridor;

/// The distance to an obstacle where there is none, in metres.
pub(crate) const FAR: f64 = 1e6;

/// Places are `[s, lateral]`, with `s` within about a lap of the start.
#[derive(Clone, Debug)]
pub(crate) struct FreeSpace {
    corridor: Corridor,
    /// On a map: its walls, and the part of the plane in which a car can be located.
    map: Option<(Arc<Walls>, Corridor)>,
    /// Absent without obstacles, since nothing else needs the plane.
    chart: Option<Chart>,
    /// In the chart's frame, with those in focus first.
    circles: Vec<Obstacle>,
    in_focus: usize,
    /// A disc that no circle out of focus enters. Its rim counts as solid in their place.
    horizon: Option<Obstacle>,
}

/// A rectangle about a place: half its length and width, and the cosine and sine of its heading.
#[derive(Clone, Copy)]
pub(crate) struct Outline<R> {
    pub half: [f64; 2],
    pub heading: [R; 2],
}

impl FreeSpace {
    /// Between the edges of the road's track, or the walls of its map.
    pub fn new(road: &Road, obstacles: &[Obstacle]) -> Result<Self, InvalidSetting> {
        let (track, course) = (&*road.track, &road.course);
        let corridor = match track.walls() {
            Some(walls) => {
                let rows = road.rows();
                let distance = |row: usize, lateral: f64| {
                    let [x, y] = rows[row].beside(lateral);
                    walls.distance(x, y)
                };
                Corridor::within(track, course, &distance)
            }
            None => Corridor::new(track, course),
        };
        Self::round(corridor?, track, course, obstacles)
    }

    /// The same space about `line`, another line on the track of `road`, which this one is about.
    pub fn about(
        &self,
        road: &Road,
        line: &Road,
        obstacles: &[Obstacle],
    ) -> Result<Self, InvalidSetting> {
        if self.map.is_some() {
            return Self::new(line, obstacles);
        }
        let rows = line.rows();
        let near: Vec<_> = rows
            .iter()
            .map(|row| road.fix([line.on_track(row.s), 0.0]))
            .collect();
        let distance = |row: usize, lateral: f64| {
            let fix = road.locate(rows[row].beside(lateral), &near[row]);
            self.edges([fix.s, fix.lateral])
        };
        Self::round(
            Corridor::within(&line.track, &line.course, &distance)?,
            &line.track,
            &line.course,
            obstacles,
        )
    }

    fn round(
        corridor: Corridor,
        track: &Track,
        course: &Course,
        obstacles: &[Obstacle],
    ) -> Result<Self, InvalidSetting> {
        let on_map = |walls: &Arc<Walls>| {
            Ok((
                Arc::clone(walls),
                Corridor::of_coordinates(track, course, 10.0 * course.spacing)?,
            ))
        };
        let chart = (!obstacles.is_empty()).then(|| Chart::new(track, course));
        let chart = chart.transpose()?;
        let [east, north] = chart.as_ref().map_or([0.0; 2], |chart| chart.origin);
        let moved =
            |circle: &Obstacle| Obstacle::new(circle.x - east, circle.y - north, circle.radius);
        Ok(Self {
            corridor,
            map: track.walls().map(on_map).transpose()?,
            chart,
            circles: obstacles.iter().map(moved).collect(),
            in_focus: obstacles.len(),
            horizon: None,
        })
    }

    /// Spends time only on the obstacles within `reach` of the centre line at `s`. Distances stay
    /// lower bounds everywhere, but are too low toward the end of that reach.
    pub fn focus(&mut self, s: f64, reach: f64) {
        let Some(chart) = &self.chart else {
            return;
        };
        let ([x, y], _) = chart.frame([s, 0.0]);
        let mut radius = f64::INFINITY;
        self.in_focus = 0;
        for index in 0..self.circles.len() {
            let distance = to_circle(&self.circles[index], [x, y]);
            if distance < reach {
                self.circles.swap(self.in_focus, index);
                self.in_focus += 1;
            } else {
                radius = radius.min(distance);
            }
        }
        self.horizon = radius.is_finite().then(|| Obstacle::new(x, y, radius));
    }

    pub fn has_obstacles(&self) -> bool {
        self.chart.is_some()
    }

    /// The most by which a distance changes for each metre that the place moves.
    pub fn steepness(&self) -> f64 {
        /// That of [`Walls::distance`], a cell or more from a wall.
        const OF_WALLS: f64 = 2.0;
        self.map
            .as_ref()
            .map_or(self.corridor.steepness, |(_, located)| {
                located.steepness.max(OF_WALLS)
            })
    }

    /// The side of a map's cells, if this is a map.
    pub fn cell(&self) -> Option<f64> {
        self.map.as_ref().map(|(walls, _)| walls.resolution())
    }

    /// To the edges as the guard measures them. A map has walls instead, and this is to where track
    /// coordinates end.
    pub fn edges_at(&self, fix: &Fix) -> f64 {
        let corridor = self
            .map
            .as_ref()
            .map_or(&self.corridor, |(_, located)| located);
        corridor.distance([fix.s, fix.lateral])
    }

    /// The usable widths to the left and to the right.
    #[inline(always)]
    pub fn widths<R: Real>(&self, s: R) -> [R; 2] {
        [self.corridor.left.at(s), self.corridor.right.at(s)]
    }

    /// The widths for a car that leaves the line and keeps `berth` from the walls. On a map, the discs of
    /// the corridor are centred near the line, and leave out much of a wide track.
    pub fn full_widths(&self, road: &Road, berth: f64) -> Result<[Table; 2], InvalidSetting> {
        let Some((walls, located)) = &self.map else {
            return Ok([self.corridor.left.clone(), self.corridor.right.clone()]);
        };
        let (course, rows) = (&road.course, road.rows());
        let width = |fix: &Fix, side: usize| {
            let (sign, most) = (
                [1.0, -1.0][side],
                [&located.left, &located.right][side].at(fix.s) / 1.2,
            );
            let distance = |lateral: f64| {
                let [x, y] = fix.beside(sign * lateral);
                walls.distance(x, y)
            };
            let (berth, mut lateral) = (berth.min(0.9 * distance(0.0)), 0.0);
            while lateral + berth < most
                && distance(lateral) - berth > 0.02 * berth.max(course.spacing)
            {
                lateral += distance(lateral) - berth;
            }
            (lateral + berth).min(most).max(self.widths(fix.s)[side])
        };
        let table = |side: usize| {
            let mut widths: Vec<_> = rows.iter().map(|fix| width(fix, side)).collect();
            for direction in [1, -1] {
                course.limit(&mut widths, direction, |next| next + course.spacing);
            }
            course.table(&widths)
        };
        Ok([table(0)?, table(1)?])
    }

    /// To the nearer edge of this leg of the track, negative outside.
    #[inline(always)]
    pub fn edges<R: Real>(&self, place: [R; 2]) -> R {
        self.corridor.distance(place)
    }

    /// To the nearest obstacle, negative inside it.
    pub fn obstacles(&self, place: [f64; 2]) -> f64 {
        self.obstacles_along(place, None, [0.0; 2], [0.0; 2])
    }

    /// From a point in the track's frame to the nearest obstacle, or wall of a map.
    pub fn obstacles_at(&self, [x, y]: [f64; 2]) -> f64 {
        let circles = self.chart.as_ref().map_or(FAR, |chart| {
            let point = [x - chart.origin[0], y - chart.origin[1]];
            self.nearest(point, None, [0.0; 2], [0.0; 2])
        });
        self.map.as_ref().map_or(circles, |(walls, _)| {
            Real::min(circles, walls.distance(x, y))
        })
    }

    /// From the obstacles to an `outline` on the straight path through `place` at `velocity`, over
    /// the seconds from `times[0]` to `times[1]`. Directions are those of track coordinates.
    #[inline(always)]
    pub fn obstacles_along<R: Real>(
        &self,
        place: [R; 2],
        outline: Option<Outline<R>>,
        velocity: [R; 2],
        times: [f64; 2],
    ) -> R {
        let Some(chart) = &self.chart else {
            return place[0].constant(FAR);
        };
        place[0].vectorized(
            #[inline(always)]
            move || {
                let ((point, tangent), mut outline) = (chart.frame(place), outline);
                if let Some(outline) = &mut outline {
                    outline.heading = turned(outline.heading, tangent);
                }
                self.nearest(point, outline, turned(velocity, tangent), times) - chart.error
            },
        )
    }

    /// By how much a car at `place`, whose heading to the centre line has this cosine and sine,
    /// misses each obstacle ahead on a circle of `radius`. It turns to the side on which `lane`, a
    /// lateral position by `s`, passes that obstacle.
    #[inline(always)]
    pub fn room_to_swerve<R: Real>(
        &self,
        place: [R; 2],
        heading: [R; 2],
        radius: f64,
        lane: &Table,
    ) -> R {
        let (zero, far) = (place[0].constant(0.0), place[0].constant(FAR));
        let Some(chart) = &self.chart else {
            return far;
        };
        let ([x, y], tangent) = chart.frame(place);
        let [cos, sin] = turned(heading, tangent);
        let mut least = far;
        for circle in &self.circles[..self.in_focus] {
            let [ahead, left] = turned([-x + circle.x, -y + circle.y], [cos, -sin]);
            let s = place[0] + ahead.at_least(0.0).at_most(radius);
            let ([x, y], [cos, sin]) = chart.frame([s, lane.at(s)]);
            let [_, left_of_lane] = turned([-x + circle.x, -y + circle.y], [cos, -sin]);
            let aside = left_of_lane.if_less(zero, -left, left) + radius;
            let room = (ahead.squared() + aside.squared()).sqrt() - (radius + circle.radius);
            let distance = (ahead.squared() + left.squared()).sqrt() - circle.radius;
            // What is behind, or further off than a turn takes, is not in the way.
            least = least.min(ahead.if_less(zero, far, room.max(distance - radius)));
        }
        least
    }

    #[inline(always)]
    fn nearest<R: Real>(
        &self,
        [x, y]: [R; 2],
        outline: Option<Outline<R>>,
        [vx, vy]: [R; 2],
        times: [f64; 2],
    ) -> R {
        let mut least = match &self.horizon {
            Some(horizon) => {
                -to_circle(horizon, [x, y]) - outline.map_or(0.0, |it| it.half[0] + it.half[1])
            }
            None => x.constant(FAR),
        };
        let slowness = (vx * vx + vy * vy + 1e-6).recip();
        for circle in &self.circles[..self.in_focus] {
            let mut point = [x, y];
            if times[0] < times[1] {
                let closest = ((-x + circle.x) * vx + (-y + circle.y) * vy) * slowness;
                let time = closest.at_least(times[0]).at_most(times[1]);
                point = [vx.mul_add(time, x), vy.mul_add(time, y)];
            }
            least = least.min(match &outline {
                Some(outline) => outline.distance(circle, point),
                None => to_circle(circle, point),
            });
        }
        least
    }
}

#[inline(always)]
fn to_circle<R: Real>(circle: &Obstacle, [x, y]: [R; 2]) -> R {
    ((x - circle.x).squared() + (y - circle.y).squared()).sqrt() - circle.radius
}

impl<R: Real> Outline<R> {
    #[inline(always)]
    fn distance(&self, circle: &Obstacle, [x, y]: [R; 2]) -> R {
        let [ahead, left] = turned(
            [x - circle.x, y - circle.y],
            [self.heading[0], -self.heading[1]],
        );
        let (ahead, left) = (ahead.abs() - self.half[0], left.abs() - self.half[1]);
        let outside = (ahead.at_least(0.0).squared() + left.at_least(0.0).squared()).sqrt();
        outside + ahead.max(left).at_most(0.0) - circle.radius
    }
}
