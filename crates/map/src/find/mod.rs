//! Finding the track: the loop through the start, or else the corridor that leads on from it.
//!
//! Lengths are in cells.

mod blocks;
mod ground;
mod routes;

use std::sync::Arc;

use shield_mppi_track::Track;

use crate::Problem;
use blocks::Blocks;
pub(crate) use ground::{Ground, in_grid, in_plane};
use routes::{Gate, Routes};

/// The least clearance that the grid can tell from none.
const CRACK: f32 = 0.25;
/// A track begins this many of the car's half widths from a wall behind the start.
const TAIL_ROOM: f32 = 3.5;
/// A gap under this share of the widest loop's narrowest is a hole in a wall.
const HOLE: f32 = 0.75;
/// An infield is this many times as long as the track is wide, or more.
const INFIELD: f64 = 1.2;
/// So is a corridor. Anything shorter is a hall.
const CORRIDOR: f64 = 6.0;

/// What to look for in a [`Map`](crate::Map).
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Search {
    /// A place on the track, and the direction of travel, as `[x, y, heading]`.
    pub start: [f64; 3],
    /// The track has no gap narrower than this (m). Default 0.
    pub car_width: f64,
    /// Whether the track is a loop. `None`, the default, takes a loop if there is one.
    pub closed: Option<bool>,
}

impl Search {
    /// Any track that leads on from `start`.
    #[must_use]
    pub fn new(start: [f64; 3]) -> Self {
        Self {
            start,
            car_width: 0.0,
            closed: None,
        }
    }
}

/// The ways through the ground for a disc of radius `least`.
struct Finder<'a> {
    ground: &'a Ground,
    blocks: Blocks<'a>,
    least: f32,
    start: usize,
    heading: f64,
}

pub(crate) fn track(ground: &Ground, search: &Search) -> Result<Track, Problem> {
    let (resolution, [x, y, _]) = (ground.walls.resolution(), search.start);
    let (start, heading) = ground.locate(search.start);
    let least = ((0.5 * search.car_width / resolution) as f32).max(CRACK);
    let start = ground.middle(start, heading, TAIL_ROOM * least);
    let finder = |least: f32| Finder {
        ground,
        blocks: Blocks::new(ground, least),
        least,
        start,
        heading,
    };
    let too_narrow = |path: &[usize]| {
        let cell = narrowest(ground, path);
        let width = 2.0 * f64::from(ground.clearance[cell].max(0.5)) * resolution;
        Problem::NarrowGap {
            place: ground.point(cell),
            width,
            car_width: search.car_width,
        }
    };
    let along = |path: Vec<usize>, closed| {
        let points: Vec<_> = path.into_iter().map(|cell| ground.point(cell)).collect();
        Ok(Track::between(Arc::clone(&ground.walls), &points, closed)?)
    };
    if ground.clearance[start] < least {
        return Err(if least > CRACK {
            too_narrow(&[start])
        } else {
            Problem::StartInWall([x, y])
        });
    }

    let mut wide = finder(least);
    let may_loop = search.closed != Some(false);
    if let Some(path) = may_loop.then(|| wide.lap()).flatten() {
        return along(path, true);
    }
    let mut narrow = finder(CRACK);
    if let Some(path) = may_loop.then(|| narrow.lap()).flatten() {
        return if ground.clearance[narrowest(ground, &path)] < least {
            Err(too_narrow(&path))
        } else {
            along(path, true)
        };
    }
    let (path, length, width) = wide.corridor();
    // A gap counts if it is what ends the corridor, and not if it is a crack in its side.
    let (further, further_length, _) = narrow.corridor();
    let [gap, end] = [narrowest(ground, &further), path[path.len() - 1]];
    if ground.clearance[gap] < least
        && further_length > length + width
        && distance(ground, gap, end) < 2.0 * width
    {
        Err(too_narrow(&further))
    } else if length < CORRIDOR * width || (path.len() as f64) < width {
        Err(Problem::NoTrack {
            start: [x, y],
            length: length * resolution,
            width: width * resolution,
        })
    } else if search.closed == Some(true) {
        Err(Problem::NoLoop([x, y]))
    } else {
        along(path, false)
    }
}

impl Finder<'_> {
    /// The way round an infield. Each island that proves too small for one is passed over.
    fn lap(&mut self) -> Option<Vec<usize>> {
        loop {
            let (gate, island) = self.blocks.gate(self.start, self.heading);
            if island.is_infinite() {
                return None;
            }
            let tightness = |so_far: f32, _, clearance: f32| so_far.max(clearance.recip());
            let widest =
                Routes::new(self.ground, &gate, self.least, &tightness).path(gate.behind)?;
            let neck = self.ground.clearance[narrowest(self.ground, &widest)];
            let path = self
                .central(&gate, self.least.max(HOLE * neck), 2.0 * neck)
                .path(gate.behind)?;
            if island >= INFIELD * self.blocks.width(&path) {
                return Some(path);
            }
            self.blocks.least_wall = 1.5 * island;
        }
    }

    /// The way ahead to the corridor's end, and the whole corridor's length and width.
    fn corridor(&mut self) -> (Vec<usize>, f64, f64) {
        let clearance = |cell: usize| self.ground.clearance[cell];
        self.blocks.least_wall = self
            .blocks
            .least_wall
            .max(2.0 * f64::from(clearance(self.start)));
        let (gate, _) = self.blocks.gate(self.start, self.heading);
        let [ahead, behind] = [gate, gate.reversed()].map(|gate| {
            if clearance(gate.ahead) < self.least {
                return vec![gate.ahead];
            }
            let routes = self.central(&gate, self.least, 2.0 * clearance(self.start));
            let mut rooms: Vec<_> = routes
                .longest(|_| true)
                .into_iter()
                .map(clearance)
                .collect();
            rooms.sort_unstable_by(f32::total_cmp);
            let usual = rooms[rooms.len() / 2];
            let mut path = routes.longest(|cell| clearance(cell) >= 0.6 * usual);
            // The last steps lead into a corner.
            let tail = path.iter().rev().take(3 * usual as usize);
            let room = tail
                .map(|&cell| clearance(cell))
                .fold(0.0, f32::max)
                .min(usual);
            while path
                .pop_if(|&mut cell| clearance(cell) < 0.9 * room)
                .is_some()
            {}
            path
        });
        let whole: Vec<_> = behind.iter().rev().chain(&ahead).copied().collect();
        let width = self.blocks.width(&whole);
        let steps = whole
            .windows(2)
            .map(|pair| distance(self.ground, pair[0], pair[1]));
        (ahead, steps.sum::<f64>() + width, width)
    }

    /// Ways that keep to the middle. A clearance beyond `ample` is worth little, so that a side
    /// room does not draw them in.
    fn central(&self, gate: &Gate, least: f32, ample: f32) -> Routes {
        let cost = |so_far: f32, step: f32, clearance: f32| {
            let cramp = ample / clearance;
            so_far + step * (cramp.max(1.0).powi(2) + cramp)
        };
        Routes::new(self.ground, gate, least, &cost)
    }
}

fn narrowest(ground: &Ground, path: &[usize]) -> usize {
    let by_clearance = |a: &usize, b: &usize| ground.clearance[*a].total_cmp(&ground.clearance[*b]);
    path.iter()
        .copied()
        .min_by(by_clearance)
        .expect("a path has a start")
}

fn distance(ground: &Ground, a: usize, b: usize) -> f64 {
    let [a, b] = [a, b].map(|cell| ground.place(cell));
    (a[0] - b[0]).hypot(a[1] - b[1])
}
