//! The line search for the next nominal state.

use std::array::from_fn;

use shield_mppi_dynamics::{InvalidSetting, Model, Policy};
use shield_mppi_sampling::{Cost, Mppi, Task, Temperature};

use super::RobustMppiSettings;

/// A state that could become the nominal one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Candidate<const NX: usize> {
    pub state: [f64; NX],
    /// The share of the elapsed time by which the nominal plan moves on with it.
    pub stride: f64,
    pub free_energy: Option<f64>,
}

/// Ranks candidates with a small sampler of its own.
#[derive(Clone, Debug)]
pub(super) struct Search<const NU: usize> {
    scout: Mppi<NU>,
    candidates: usize,
    threshold: f64,
}

impl<const NU: usize> Search<NU> {
    pub fn new(
        mppi: &Mppi<NU>,
        settings: &RobustMppiSettings,
        seed: u64,
    ) -> Result<Self, InvalidSetting> {
        let mut small = mppi.settings().clone();
        small.samples = settings.candidate_samples;
        Ok(Self {
            scout: Mppi::new(&small, *mppi.covariance(), *mppi.limits(), !seed)?,
            candidates: settings.candidates,
            threshold: settings.threshold,
        })
    }

    /// The last candidate along `path` whose free energy is within the threshold or, with none, the
    /// best on the second leg: on the first, the nominal state would shun a costly stretch for ever.
    /// All meet the same noise, about the warm start of `nominal`.
    pub fn choose<M, C, G, const NX: usize>(
        &mut self,
        task: &Task<M, C, G>,
        nominal: &Mppi<NU>,
        sent: [f64; NU],
        path: &[[f64; NX]; 3],
        elapsed: f64,
    ) -> Candidate<NX>
    where
        M: Model<NX, NU>,
        C: Cost<NX, NU>,
        G: Policy<NX, NU>,
    {
        let mut start = self.scout.clone();
        start.set_plan(nominal.mean());
        start.set_sent(sent);
        let mut best = self.candidate(path, self.candidates - 1);
        for index in (0..self.candidates).rev() {
            let mut candidate = self.candidate(path, index);
            self.scout.clone_from(&start);
            (self.scout).advance(task, elapsed, candidate.stride * elapsed);
            self.scout.sample_with(task, &candidate.state, None);
            candidate.free_energy = free_energy(&self.scout);
            let [energy, least] = [candidate, best].map(|it| it.free_energy.unwrap_or(f64::MAX));
            if energy <= self.threshold {
                return candidate;
            } else if energy < least && candidate.stride == 1.0 {
                best = candidate;
            }
        }
        best
    }

    /// Candidates are spaced evenly on each of the two legs of `path`.
    fn candidate<const NX: usize>(&self, path: &[[f64; NX]; 3], index: usize) -> Candidate<NX> {
        let place = index as f64 / (self.candidates / 2) as f64;
        let leg = usize::from(place > 1.0);
        let share = place - leg as f64;
        Candidate {
            state: from_fn(|i| (1.0 - share) * path[leg][i] + share * path[leg + 1][i]),
            stride: place.min(1.0),
            free_energy: None,
        }
    }
}

/// `−λ ln mean exp(−S / λ)` over the samples. `None` if none of them is finite.
fn free_energy<const NU: usize>(mppi: &Mppi<NU>) -> Option<f64> {
    let finite = mppi.costs().iter().filter(|cost| cost.is_finite());
    let mut costs: Vec<f64> = finite.map(|&cost| cost.into()).collect();
    costs.sort_unstable_by(f64::total_cmp);
    let least = *costs.first()?;
    let lambda = match mppi.settings().temperature {
        Temperature::Fixed(lambda) => lambda,
        Temperature::Relative(share) => share * (costs[costs.len() / 2] - least),
        Temperature::Leading(share) => share * (costs[(costs.len() - 1).isqrt()] - least),
        _ => 0.0,
    };
    let lambda = lambda.max(f64::MIN_POSITIVE);
    let sum: f64 = costs.iter().map(|s| ((least - s) / lambda).exp()).sum();
    // The sampler charges `γ vᵀΣ⁻¹u`. The likelihood ratio is less by `γ vᵀΣ⁻¹v / 2`, which is the
    // same for all samples, but not for all candidates.
    let square = |v: &[f64; NU]| -> f64 {
        let solved = mppi.covariance().solve(v);
        (0..NU).map(|i| v[i] * solved[i]).sum()
    };
    let excess = 0.5 * mppi.settings().control_cost * mppi.mean().iter().map(square).sum::<f64>();
    Some(least - lambda * (sum / mppi.costs().len() as f64).ln() - excess)
}
