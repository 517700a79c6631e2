//! Which parts of the grid are worth another sweep.

use shield_mppi_dynamics::Axis;
use shield_mppi_dynamics::simd::LANES;

/// A flag for each row of the grid, which is its nodes along the last axis.
pub(crate) struct Unrest {
    /// The nodes along each axis but the last, and how many cells a sweep reads across.
    axes: Vec<[usize; 2]>,
    row: usize,
    flags: Vec<bool>,
}

impl Unrest {
    /// Unrest everywhere, on a grid whose sweeps read across `reach` cells.
    pub fn new<const NX: usize>(axes: &[Axis; NX], reach: [usize; NX]) -> Self {
        let outer: Vec<_> = (0..NX - 1)
            .map(|i| [axes[i].count, reach[i].min(axes[i].count / 2)])
            .collect();
        Self {
            flags: vec![true; outer.iter().map(|[count, _]| count).product()],
            row: axes[NX - 1].count,
            axes: outer,
        }
    }

    /// Whether `block` has a node that may change.
    pub fn covers(&self, block: usize) -> bool {
        self.flags[self.rows(block)].contains(&true)
    }

    pub fn is_everywhere(&self) -> bool {
        !self.flags.contains(&false)
    }

    pub fn cover_all(&mut self) {
        self.flags.fill(true);
    }

    /// Keeps to what can read the blocks that have `changed`. Every axis counts as periodic.
    pub fn follow(&mut self, changed: impl Iterator<Item = usize>) {
        self.flags.fill(false);
        for block in changed {
            let rows = self.rows(block);
            self.flags[rows].fill(true);
        }
        let mut stride = self.flags.len();
        for &[count, reach] in &self.axes {
            stride /= count;
            let flags = self.flags.iter().enumerate();
            for row in flags
                .filter_map(|(row, flag)| flag.then_some(row))
                .collect::<Vec<_>>()
            {
                let place = row / stride % count;
                for near in place + count - reach..=place + count + reach {
                    self.flags[row - place * stride + near % count * stride] = true;
                }
            }
        }
    }

    fn rows(&self, block: usize) -> std::ops::Range<usize> {
        block * LANES / self.row
            ..((block + 1) * LANES)
                .div_ceil(self.row)
                .min(self.flags.len())
    }
}
