//! Where a variant of MPPI takes part in the sampling.

use shield_mppi_dynamics::simd::LANES;
use shield_mppi_dynamics::{Block, Previous};

/// A block of [`LANES`] samples that are drawn, but not yet limited or simulated.
#[derive(Debug)]
#[non_exhaustive]
pub struct Draws<'a, const NU: usize> {
    /// Its place among the blocks.
    pub block: usize,
    /// `vₖ + εₖ`, by step, control and lane. What is left here is averaged, and must be finite.
    pub samples: &'a mut [[Block; NU]],
    /// `vₖ`.
    pub mean: &'a [[f64; NU]],
    /// The command before them.
    pub previous: Previous<f64, NU>,
}

/// Gets each block, on any thread, and may change its samples. It returns their costs if it has
/// [limited](crate::Task::realise) and simulated them itself, and `None` to leave that to MPPI.
pub type Variant<'a, const NU: usize> = dyn Fn(Draws<NU>) -> Option<[f32; LANES]> + Sync + 'a;
