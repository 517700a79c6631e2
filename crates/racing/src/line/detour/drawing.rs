//! The smoothest path between fences.

use super::stretch::{PINNED, Stretch};
use crate::line::band::Band;
use crate::traffic::{NODES, Row};

const MOST_SOLUTIONS: usize = 10;
/// Beside the squared second differences of the offsets, the weights of: their third differences, at
/// rest and for each squared node of the steering's lag; themselves; and the crossing of each fence.
const TWIST: [f64; 2] = [0.7, 0.8];
const SPRING: f64 = 2e-4;
const FENCES: [f64; 2] = [0.07, 2.5];

/// The offsets that a path likes to keep within, and those that it must: to the right, and to the left.
pub(super) type Fences = [[Row; 2]; 2];

/// The smoothness of any path on a stretch, and room to solve for one.
#[derive(Clone, Debug)]
pub(super) struct Drawing {
    smooth: Band<4>,
    fenced: Band<4>,
}

impl Drawing {
    pub fn new() -> Self {
        Self {
            smooth: Band::open(NODES),
            fenced: Band::open(NODES),
        }
    }

    pub fn prepare(&mut self, stretch: &Stretch) {
        const PIN: f64 = 1e4;
        self.smooth.clear();
        let twist =
            TWIST[0] + TWIST[1] * (stretch.speed * stretch.reaction / stretch.spacing).powi(2);
        for node in 0..NODES {
            let is_pinned = !(PINNED..NODES - 2).contains(&node);
            let (stiffness, pin) = (
                if is_pinned { PIN } else { SPRING },
                stretch.pins.get(node).unwrap_or(&0.0),
            );
            self.smooth.add([node], [1.0], stiffness, -stiffness * pin);
            if node >= 2 {
                let turn = stretch.bends[node - 1] * stretch.spacing;
                self.smooth.add(
                    [node - 2, node - 1, node],
                    [1.0, turn * turn - 2.0, 1.0],
                    1.0,
                    0.0,
                );
            }
            if node >= 3 {
                self.smooth.add(
                    [node - 3, node - 2, node - 1, node],
                    [-1.0, 3.0, -3.0, 1.0],
                    twist,
                    0.0,
                );
            }
        }
    }

    /// The smoothest path that leans on the fences which `offsets` cross, until those stay the same.
    pub fn solve(&mut self, fences: &Fences, offsets: &mut Row) {
        let mut last = None;
        for _ in 0..MOST_SOLUTIONS {
            self.fenced.copy_from(&self.smooth);
            let mut crossed = [0_u64; 4];
            for (index, fence) in fences.as_flattened().iter().enumerate() {
                let (weight, sign) = (FENCES[index / 2], [-1.0, 1.0][index % 2]);
                for node in
                    (PINNED..NODES).filter(|&node| sign * (offsets[node] - fence[node]) > 0.0)
                {
                    self.fenced
                        .add([node], [1.0], weight, -weight * fence[node]);
                    crossed[index] |= 1 << node;
                }
            }
            if last.replace(crossed) == Some(crossed) {
                break;
            }
            self.fenced.solve(offsets);
        }
    }
}
