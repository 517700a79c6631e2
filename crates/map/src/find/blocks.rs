//! What is in the way, piece by piece: the outer wall, islands and speckle. Lengths are in cells.

use std::f64::consts::FRAC_PI_2;

use super::Ground;
use super::routes::Gate;

const FREE: u32 = u32::MAX;

/// The connected pieces of the ground on which there is less than some clearance.
pub(super) struct Blocks<'a> {
    ground: &'a Ground,
    /// The piece that each cell belongs to. The first is the outer one.
    labels: Vec<u32>,
    /// The longer side of the box round each piece's walls.
    extents: Vec<f64>,
    /// A smaller piece is clutter on the track, and no wall of it.
    pub least_wall: f64,
}

impl<'a> Blocks<'a> {
    pub fn new(ground: &'a Ground, clearance: f32) -> Self {
        /// An island is clutter if it has under this share of the largest one's extent.
        const CLUTTER: f64 = 0.25;
        let (columns, cells) = (ground.columns, ground.clearance.len());
        let (mut labels, mut extents) = (vec![FREE; cells], Vec::new());
        let is_new = |labels: &[u32], cell: usize| {
            cell < cells && labels[cell] == FREE && ground.clearance[cell] < clearance
        };
        for first in 0..cells {
            if !is_new(&labels, first) {
                continue;
            }
            let (mut pending, mut low, mut high) = (vec![first], [cells; 2], [0; 2]);
            // A run at a time. One that passes the end of a row goes on in the frame, as it should.
            while let Some(seed) = pending.pop() {
                if !is_new(&labels, seed) {
                    continue;
                }
                let from = (0..seed)
                    .rev()
                    .take_while(|&cell| is_new(&labels, cell))
                    .last()
                    .unwrap_or(seed);
                let to = (seed..cells)
                    .take_while(|&cell| is_new(&labels, cell))
                    .last()
                    .unwrap_or(seed);
                labels[from..=to].fill(extents.len() as u32);
                (low, high) = (
                    [low[0].min(from % columns), low[1].min(from / columns)],
                    [high[0].max(to % columns), high[1].max(to / columns)],
                );
                for run in [
                    from.saturating_sub(columns + 1)..=to.saturating_sub(columns - 1),
                    from + columns - 1..=to + columns + 1,
                ] {
                    let mut was_new = false;
                    pending.extend(run.filter(|&cell| {
                        !std::mem::replace(&mut was_new, is_new(&labels, cell)) && was_new
                    }));
                }
            }
            let side = |axis: usize| (high[axis] + 1).saturating_sub(low[axis]) as f64;
            extents.push((side(0).max(side(1)) - 2.0 * f64::from(clearance)).max(1.0));
        }
        let least_wall = CLUTTER * extents[1..].iter().copied().fold(0.0, f64::max);
        extents[0] = f64::INFINITY;
        Self {
            ground,
            labels,
            extents,
            least_wall,
        }
    }

    /// The shortest way from wall to wall across `heading` that passes just behind `start`, and the
    /// extent of the smaller of those walls. That is infinite if they are one.
    pub fn gate(&self, start: usize, heading: f64) -> (Gate, f64) {
        let [(left, a), (right, b)] = [1.0, -1.0].map(|side| {
            let rays = (-4..=4).map(|step| {
                let angle = heading + side * FRAC_PI_2 + 0.12 * f64::from(step);
                let (range, piece) = self.ray(start, angle);
                (range, (self.ground.ahead(start, angle, range + 1.0), piece))
            });
            rays.min_by(|a, b| a.0.total_cmp(&b.0))
                .expect("there are rays")
                .1
        });
        let island = if a == b {
            f64::INFINITY
        } else {
            self.extents[a].min(self.extents[b])
        };
        (
            Gate::new(self.ground, start, heading, [left, right]),
            island,
        )
    }

    /// The median distance from wall to wall across a path.
    pub fn width(&self, path: &[usize]) -> f64 {
        let stride = (path.len() / 100).max(4).min(path.len() - 1).max(1);
        let across = |pair: &[usize]| {
            let [from, to] = [pair[0], pair[stride]].map(|cell| self.ground.place(cell));
            let heading = (to[1] - from[1]).atan2(to[0] - from[0]);
            self.ray(pair[0], heading + FRAC_PI_2).0 + self.ray(pair[0], heading - FRAC_PI_2).0
        };
        let mut widths: Vec<_> = path
            .windows(stride + 1)
            .step_by(stride)
            .map(across)
            .collect();
        widths.sort_unstable_by(f64::total_cmp);
        widths.get(widths.len() / 2).copied().unwrap_or(1.0)
    }

    /// The distance to the first wall along `heading`, past all clutter, and that wall's piece.
    fn ray(&self, start: usize, heading: f64) -> (f64, usize) {
        let mut range = 0.0;
        loop {
            range += 0.5;
            let cell = self.ground.ahead(start, heading, range);
            let piece = self.labels[cell] as usize;
            if self
                .extents
                .get(piece)
                .is_some_and(|&extent| extent >= self.least_wall)
            {
                return (
                    range + f64::from(self.ground.clearance[cell].max(0.0)),
                    piece,
                );
            }
        }
    }
}
