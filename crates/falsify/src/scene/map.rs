//! Random occupancy maps: a road drawn into cells, with ragged walls and speckle.

use ndarray_rand::rand::rngs::StdRng;
use ndarray_rand::rand::{Rng, SeedableRng};
use shield_mppi_track::Track;

use crate::genes::Draws;

const FREE: u8 = 254;
const SOLID: u8 = 0;

#[derive(Clone, Debug)]
pub(super) struct Map {
    origin: [f64; 3],
    resolution: f64,
    columns: usize,
    /// From the bottom row up.
    cells: Vec<u8>,
}

impl Map {
    /// The ground of `track`, for a car of this `size`.
    pub fn new(draw: &mut Draws, track: &Track, size: f64) -> Self {
        let resolution = 0.09 * size * draw.factor(2.0);
        let ([x, y], heading) = (
            track.position(0.0, 0.0),
            draw.maybe(0.3, |draw| draw.signed(3.0)),
        );
        let heading = heading.unwrap_or(0.0);
        let (sin, cos) = heading.sin_cos();
        let in_grid = |[east, north]: [f64; 2]| {
            let [east, north] = [east - x, north - y];
            [east * cos + north * sin, north * cos - east * sin]
                .map(|metres| (metres / resolution).floor() as i64)
        };
        let ground: Vec<_> = ground(track, 0.25 * resolution, 2.0 * size)
            .map(in_grid)
            .collect();
        let bounds = |axis: usize| {
            let cells = ground.iter().map(|cell| cell[axis]);
            [
                cells.clone().min().unwrap_or(0) - 2,
                cells.max().unwrap_or(0) + 3,
            ]
        };
        let ([left, right], [bottom, top]) = (bounds(0), bounds(1));
        let [ahead, aside] = [left, bottom].map(|cells| cells as f64 * resolution);
        let mut map = Self {
            origin: [
                x + ahead * cos - aside * sin,
                y + ahead * sin + aside * cos,
                heading,
            ],
            resolution,
            columns: (right - left) as usize,
            cells: vec![SOLID; ((right - left) * (top - bottom)) as usize],
        };
        for [column, row] in ground {
            map.cells[(row - bottom) as usize * map.columns + (column - left) as usize] = FREE;
        }
        map.roughen(draw);
        map
    }

    /// The YAML file and the PGM image, which it knows as `image`.
    pub fn files(&self, image: &str) -> (String, Vec<u8>) {
        let Self {
            origin,
            resolution,
            columns,
            cells,
        } = self;
        let description = format!(
            "image: {image}\nresolution: {resolution}\norigin: {origin:?}\nnegate: 0\noccupied_thresh: 0.65\nfree_thresh: 0.196\n"
        );
        let mut pixels = format!("P5 {columns} {} 255\n", cells.len() / columns).into_bytes();
        pixels.extend(cells.rchunks(*columns).flatten());
        (description, pixels)
    }

    fn roughen(&mut self, draw: &mut Draws) {
        let mut rng = StdRng::seed_from_u64(draw.between(0.0, 1e6) as u64);
        let speckle = draw
            .maybe(0.4, |draw| draw.between(0.0, 6e-4))
            .unwrap_or(0.0);
        let raggedness = draw.between(0.0, 0.3);
        for _ in 0..draw.pick(&[1, 1, 2, 4]) {
            let before = self.cells.clone();
            for cell in (0..before.len()).filter(|&cell| before[cell] == FREE) {
                let beside = [cell - 1, cell + 1, cell - self.columns, cell + self.columns];
                let is_by_wall = beside.iter().any(|&other| before[other] == SOLID);
                if rng.random_bool(if is_by_wall { raggedness } else { speckle }) {
                    self.cells[cell] = SOLID;
                }
            }
        }
    }
}

/// Points at most `step` apart that cover the track, and an `apron` beyond each end.
fn ground(track: &Track, step: f64, apron: f64) -> impl Iterator<Item = [f64; 2]> {
    let apron = if track.is_closed() { 0.0 } else { apron };
    let rows = 0..=((track.length() + 2.0 * apron) / step) as usize;
    rows.flat_map(move |row| {
        let at = track.at(row as f64 * step - apron);
        let (sin, cos) = at.heading.sin_cos();
        (0..=(0.5 * (at.left + at.right) / step) as usize).map(move |index| {
            let lateral = 2.0 * step * index as f64 - at.right;
            [at.x - lateral * sin, at.y + lateral * cos]
        })
    })
}
