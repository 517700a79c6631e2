//! The storage of all samples, and the work that spans their blocks.

use ndarray::{Array2, ArrayView1, ArrayView2, ArrayViewMut2, Axis};
use rayon::prelude::*;
use shield_mppi_dynamics::simd::{self, Kernel, LANES, Lanes};
use shield_mppi_dynamics::{Block, Model, Policy};

use crate::draw::Draw;
use crate::rollout::{Blocks, Shared, WIDEST};
use crate::{Cost, Draws, Fault, GaussianLanes, Temperature, Update, weights};

/// The blocks in one rayon job are few, so that a thread that starts late or is interrupted holds up
/// little.
const BLOCKS_PER_JOB: usize = 2;

type Step<const NU: usize> = [Block; NU];
/// Fills the blocks from this index on with their noise, and writes their costs.
type Scorer<'a, const NU: usize> =
    dyn Fn(usize, &mut [GaussianLanes], &mut [Step<NU>], &mut [[f32; LANES]]) + Sync + 'a;

/// Samples in blocks of [`LANES`]. Each block has its own noise, so threads cannot change results.
/// Spare lanes of the last block are drawn, but never weighed.
#[derive(Clone, Debug)]
pub(crate) struct Batch<const NU: usize> {
    count: usize,
    /// Indexed by block and step.
    samples: Array2<Step<NU>>,
    noise: Vec<GaussianLanes>,
    costs: Vec<[f32; LANES]>,
    weights: Vec<[f32; LANES]>,
    sums: Vec<Step<NU>>,
}

impl<const NU: usize> Batch<NU> {
    pub fn new(count: usize, horizon: usize, seed: u64) -> Self {
        let blocks = count.div_ceil(LANES);
        Self {
            count,
            samples: Array2::from_elem((blocks, horizon), [Block::default(); NU]),
            noise: GaussianLanes::streams(seed).take(blocks).collect(),
            costs: vec![[f32::NAN; LANES]; blocks],
            weights: vec![[0.0; LANES]; blocks],
            sums: vec![[Block::default(); NU]; horizon],
        }
    }

    pub fn costs(&self) -> &[f32] {
        &self.costs.as_flattened()[..self.count]
    }

    pub fn costs_mut(&mut self) -> &mut [f32] {
        &mut self.costs.as_flattened_mut()[..self.count]
    }

    pub fn sample(&self, index: usize) -> impl ExactSizeIterator<Item = [f64; NU]> {
        assert!(index < self.count, "no sample {index} among {}", self.count);
        let steps = self.samples.row(index / LANES).into_iter();
        steps.map(move |step| std::array::from_fn(|i| step[i].0[index % LANES].into()))
    }

    /// Draws and simulates every sample.
    pub fn roll_out<M, C, G, const NX: usize>(&mut self, shared: &Shared<M, C, G, NX, NU>)
    where
        M: Model<NX, NU>,
        C: Cost<NX, NU>,
        G: Policy<NX, NU>,
    {
        let settings = shared.settings;
        let in_parallel = settings.samples * settings.horizon > settings.parallel_above;
        let blocks_per_job = match shared.variant {
            Some(_) => 1,
            None if M::WANTS_BLOCKS => WIDEST,
            None => BLOCKS_PER_JOB,
        };
        self.score_blocks(
            in_parallel,
            blocks_per_job,
            &|first, noise, samples, costs| {
                let blocks = noise.iter_mut().zip(samples.chunks_mut(settings.horizon));
                for (index, (noise, samples)) in (first..).zip(blocks) {
                    simd::dispatch(Draw {
                        settings,
                        covariance: shared.covariance,
                        mean: shared.mean,
                        noise,
                        samples,
                        is_first: index == 0,
                    });
                }
                let own_costs = shared.variant.and_then(|variant| {
                    variant(Draws {
                        block: first,
                        samples,
                        mean: shared.mean,
                        previous: shared.previous,
                    })
                });
                match own_costs {
                    Some(own_costs) => costs[0] = own_costs,
                    None => simd::dispatch(Blocks {
                        shared,
                        samples,
                        count: (settings.samples - first * LANES).min(costs.len() * LANES),
                        costs,
                    }),
                }
            },
        );
    }

    /// Not generic over the task, so that rayon is compiled once for all of them.
    fn score_blocks(&mut self, in_parallel: bool, size: usize, score: &Scorer<'_, NU>) {
        let run = |(job, ((rows, noise), costs)): (usize, ((ArrayViewMut2<_>, _), _))| {
            let samples = rows.into_slice().expect("rows are contiguous");
            score(job * size, noise, samples, costs);
        };
        let rows = self.samples.axis_chunks_iter_mut(Axis(0), size);
        if in_parallel {
            let jobs = rows.into_par_iter().zip(self.noise.par_chunks_mut(size));
            let jobs = jobs.zip(self.costs.par_chunks_mut(size));
            jobs.enumerate().with_max_len(1).for_each(run);
        } else {
            let jobs = rows.zip(self.noise.chunks_mut(size));
            (jobs.zip(self.costs.chunks_mut(size)).enumerate()).for_each(run);
        }
    }

    /// Moves `mean` by the share `blend` of the way to the weighted mean of the samples.
    pub fn average(
        &mut self,
        temperature: Temperature,
        blend: f64,
        mean: &mut [[f64; NU]],
    ) -> Result<Update, Fault> {
        let costs = &self.costs.as_flattened()[..self.count];
        let weights = &mut self.weights.as_flattened_mut()[..self.count];
        let (update, total) = weights::weigh(costs, temperature, weights)?;
        simd::dispatch(Average {
            samples: self.samples.view(),
            weights: ArrayView1::from(&self.weights),
            sums: &mut self.sums,
            mean,
            shares: [blend, total.recip()],
        });
        Ok(update)
    }
}

/// Sums the weighted samples over blocks and then over lanes, in a fixed order.
struct Average<'a, const NU: usize> {
    samples: ArrayView2<'a, Step<NU>>,
    weights: ArrayView1<'a, [f32; LANES]>,
    sums: &'a mut [Step<NU>],
    mean: &'a mut [[f64; NU]],
    /// How far `mean` moves, and one over the sum of the weights.
    shares: [f64; 2],
}

impl<const NU: usize> Kernel for Average<'_, NU> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes>(self, zero: L) {
        self.sums.fill([Block::default(); NU]);
        for (block, weights) in self.samples.outer_iter().zip(self.weights) {
            if weights
                .iter()
                .fold(0, |bits, weight| bits | weight.to_bits())
                == 0
            {
                continue;
            }
            let weights = zero.load(weights);
            let block = block.to_slice().expect("rows are contiguous");
            for (sum, sample) in self
                .sums
                .as_flattened_mut()
                .iter_mut()
                .zip(block.as_flattened())
            {
                sum.0 = (zero.load(&sample.0).mul_add(weights, zero.load(&sum.0))).to_array();
            }
        }
        let ([blend, share], mean) = (self.shares, self.mean.as_flattened_mut());
        for (mean, lanes) in mean.iter_mut().zip(self.sums.as_flattened()) {
            let sum = zero.load(&lanes.0).total();
            *mean += blend * (f64::from(sum) * share - *mean);
        }
    }
}
