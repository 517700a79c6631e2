//! The best ways from one cell to the others, by Dijkstra's method. Lengths are in cells.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::f32::consts::SQRT_2;
use std::f64::consts::FRAC_PI_2;

use super::Ground;

const NONE: u32 = u32::MAX;

/// A line from wall to wall that no route crosses. A way from `ahead` to `behind` is then a lap.
#[derive(Clone, Copy)]
pub(super) struct Gate {
    pub ahead: usize,
    pub behind: usize,
    hinge: [f64; 2],
    posts: [[f64; 2]; 2],
}

impl Gate {
    pub fn new(ground: &Ground, start: usize, heading: f64, posts: [usize; 2]) -> Self {
        let behind =
            ground.beside(start)[((heading / FRAC_PI_2).round() + 2.0).rem_euclid(4.0) as usize];
        let [a, b] = [start, behind].map(|cell| ground.place(cell));
        // Off the lattice, so that no cell's centre lies on the gate.
        let shifted = |[column, row]: [f64; 2]| [column + 0.0137, row + 0.0071];
        Self {
            ahead: start,
            behind,
            hinge: shifted([0, 1].map(|axis| 0.5 * (a[axis] + b[axis]))),
            posts: posts.map(|post| shifted(ground.place(post))),
        }
    }

    /// The same gate for the other direction.
    pub fn reversed(self) -> Self {
        Self {
            ahead: self.behind,
            behind: self.ahead,
            ..self
        }
    }

    fn parts(&self, from: [f64; 2], to: [f64; 2]) -> bool {
        let is_left = |a: [f64; 2], b: [f64; 2], p: [f64; 2]| {
            (b[0] - a[0]) * (p[1] - a[1]) > (b[1] - a[1]) * (p[0] - a[0])
        };
        self.posts.iter().any(|&post| {
            is_left(self.hinge, post, from) != is_left(self.hinge, post, to)
                && is_left(from, to, self.hinge) != is_left(from, to, post)
        })
    }
}

pub(super) struct Routes {
    /// The cell before each on its best way.
    before: Vec<u32>,
    /// The cells that were reached, the cheapest first.
    reached: Vec<u32>,
}

impl Routes {
    /// From the gate over cells with a clearance of `least`, until the way leads back to it. `cost`
    /// gives a way's total, from that before a step, the step's length and the clearance after it.
    pub fn new(
        ground: &Ground,
        gate: &Gate,
        least: f32,
        cost: &dyn Fn(f32, f32, f32) -> f32,
    ) -> Self {
        let mut totals = vec![f32::INFINITY; ground.clearance.len()];
        let mut routes = Self {
            before: vec![NONE; totals.len()],
            reached: Vec::new(),
        };
        let is_open = |cell: usize| ground.clearance[cell] >= least;
        // The bits of floats that are not negative sort as the floats do.
        let mut pending = BinaryHeap::from([Reverse((0, gate.ahead as u32))]);
        totals[gate.ahead] = 0.0;
        while let Some(Reverse((bits, cell))) = pending.pop() {
            let (total, cell) = (f32::from_bits(bits), cell as usize);
            if total > totals[cell] {
                continue;
            }
            routes.reached.push(cell as u32);
            if cell == gate.behind {
                break;
            }
            let (beside, here) = (ground.beside(cell), ground.place(cell));
            for side in 0..4 {
                let (a, b) = (beside[side], beside[(side + 1) % 4]);
                for (next, step, is_clear) in [
                    (a, 1.0, true),
                    (a + b - cell, SQRT_2, is_open(a) && is_open(b)),
                ] {
                    if is_clear && is_open(next) {
                        let total = cost(total, step, ground.clearance[next]);
                        if total < totals[next] && !gate.parts(here, ground.place(next)) {
                            (totals[next], routes.before[next]) = (total, cell as u32);
                            pending.push(Reverse((total.to_bits(), next as u32)));
                        }
                    }
                }
            }
        }
        routes
    }

    /// The way to `end`, if it was reached.
    pub fn path(&self, end: usize) -> Option<Vec<usize>> {
        let back = |&cell: &usize| {
            Some(self.before[cell])
                .filter(|&cell| cell != NONE)
                .map(|cell| cell as usize)
        };
        let mut path: Vec<_> = std::iter::successors(Some(end), back).collect();
        path.reverse();
        (path[0] == self.reached[0] as usize).then_some(path)
    }

    /// The way with the most steps, among those to a cell that `qualifies`.
    pub fn longest(&self, qualifies: impl Fn(usize) -> bool) -> Vec<usize> {
        let (mut steps, mut end) = (vec![0_u32; self.before.len()], self.reached[0] as usize);
        for cell in self.reached[1..].iter().map(|&cell| cell as usize) {
            steps[cell] = steps[self.before[cell] as usize] + 1;
            if steps[cell] > steps[end] && qualifies(cell) {
                end = cell;
            }
        }
        self.path(end).expect("it was reached")
    }
}
