//! Keeping away from where the value jumps.
//!
//! A state that just clears a hilltop and one that just fails to have very different values, with a
//! cell between them. The audit sees that whole jump as the grid's error, and a margin of that size
//! would give away much of the set. Moving the jump inward by a few cells costs far less.

use shield_mppi_barriers::Barrier;
use shield_mppi_dynamics::{Axis, Grid, Model};

use crate::game::Game;
use crate::solve::Watcher;
use crate::{Error, audit};

/// A margin of up to so many grains comes from smooth values.
const SMOOTH: f64 = 5.0;
/// The cells by which each attempt moves on from the one before.
const RETREATS: [usize; 5] = [0, 1, 1, 2, 4];

/// `values`, or else the least of them within some cells, with the margin of its audit: whichever
/// leaves most nodes in the set.
pub(crate) fn audited<M: Model<NX, NU>, C: Barrier<NX>, const NX: usize, const NU: usize>(
    game: &Game<M, C, NX, NU>,
    mut values: Grid<NX>,
    steps: usize,
    watcher: Watcher<'_>,
) -> Result<(Grid<NX>, f64), Error> {
    let (mut best, mut refusal) = (None::<(usize, Grid<NX>, f64)>, None);
    for cells in RETREATS {
        if cells > 0 {
            let mut lowered: Vec<_> = values.values().collect();
            (0..cells).for_each(|_| erode(values.axes(), &mut lowered));
            values.assign(&lowered)?;
        }
        match audit::margin(game, &values, steps, watcher) {
            Ok(margin) => {
                let nodes = values
                    .values()
                    .filter(|&value| f64::from(value) >= margin)
                    .count();
                if best.as_ref().is_none_or(|(most, ..)| nodes > *most) {
                    best = Some((nodes, values.clone(), margin));
                }
                if margin <= SMOOTH * game.grain {
                    break;
                }
            }
            Err(error @ Error::Empty { .. }) => refusal = refusal.or(Some(error)),
            Err(error) => return Err(error),
        }
    }
    let found = best.map(|(_, values, margin)| (values, margin));
    found.ok_or_else(|| refusal.expect("each attempt gave a margin or a refusal"))
}

/// Gives each node the least value within one cell of it.
fn erode(axes: &[Axis], values: &mut [f32]) {
    let (mut stride, mut line) = (values.len(), Vec::new());
    for axis in axes {
        let last = axis.count - 1;
        let beyond = if axis.is_periodic {
            [last, 0]
        } else {
            [0, last]
        };
        stride /= axis.count;
        for slab in values.chunks_mut(stride * axis.count) {
            for start in 0..stride {
                line.clear();
                let places = [beyond[0]].into_iter().chain(0..=last).chain([beyond[1]]);
                line.extend(places.map(|i| slab[start + i * stride]));
                for (i, near) in line.windows(3).enumerate() {
                    slab[start + i * stride] = near[0].min(near[1]).min(near[2]);
                }
            }
        }
    }
}
