//! Looking up where a path has passed a place before.

use std::collections::HashMap;

use crate::plane::Vector;

/// The most that two passes of one place differ in heading (rad).
const ALIGNED: f64 = 0.6;
/// The samples that are remembered in one cell of the grid.
const REMEMBERED: usize = 24;

#[derive(Clone, Copy)]
pub(super) struct Sample {
    pub(super) position: Vector,
    pub(super) direction: Vector,
}

/// The latest samples in each square of the plane.
pub(super) struct Grid {
    size: f64,
    cells: HashMap<[i64; 2], Vec<usize>>,
}

impl Grid {
    pub(super) fn new(size: f64) -> Self {
        Self {
            size,
            cells: HashMap::new(),
        }
    }

    fn cell(&self, sample: &Sample) -> [i64; 2] {
        [sample.position.x, sample.position.y].map(|value| (value / self.size).floor() as i64)
    }

    pub(super) fn insert(&mut self, index: usize, samples: &[Sample]) {
        let cell = self.cells.entry(self.cell(&samples[index])).or_default();
        if cell.len() == REMEMBERED {
            cell.remove(0);
        }
        cell.push(index);
    }

    /// The samples within a square's size of `sample` that head the same way, and how far they are.
    pub(super) fn beside<'a>(
        &'a self,
        sample: &'a Sample,
        samples: &'a [Sample],
    ) -> impl Iterator<Item = (usize, f64)> + 'a {
        let [column, row] = self.cell(sample);
        let cells =
            (0..9).filter_map(move |i| self.cells.get(&[column + i % 3 - 1, row + i / 3 - 1]));
        cells.flatten().filter_map(move |&index| {
            let other = samples[index];
            let gap = (other.position - sample.position).norm();
            (gap <= self.size && other.direction.turn_to(sample.direction).abs() < ALIGNED)
                .then_some((index, gap))
        })
    }
}
