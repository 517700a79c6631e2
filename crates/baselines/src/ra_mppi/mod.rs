//! Risk-aware MPPI: samples also pay for their worst outcomes under disturbance.

mod rollout;
mod settings;

use rayon::prelude::*;
use shield_mppi_dynamics::simd::{self, LANES};
use shield_mppi_dynamics::{InvalidSetting, Model, Policy};
use shield_mppi_sampling::{
    Cost, Covariance, Fault, GaussianLanes, Mppi, Task, Temperature, Update,
};

pub use rollout::Risk;
use rollout::{Draw, Kick, Rollouts};
pub use settings::RaMppiSettings;

/// How many samples are assessed at once. It is fixed, so that threads cannot change results.
const WAVE: usize = 16;
/// A sample this many temperatures above the best weighs under 1e-13.
const NEGLIGIBLE: f64 = 30.0;

/// Risk-aware MPPI (Yin, Zhang and Tsiotras, arXiv:2209.12842).
///
/// Each sample `m` is also simulated `n` times with `xₖ₊₁ = f(xₖ, uₖᵐ) + wₖ`, `wₖ ~ N(0, W)`:
///
/// ```text
/// Lⱼ   = Σₖ risk(xₖ)                         the loss of rollout j
/// Lⱼ   ← mean(L) + b (Lⱼ − mean(L))
/// CVaR = the mean of the worst (1 − α) n losses
/// Sᵐ   ← Sᵐ + A CVaR     if CVaR ≥ C
/// ```
///
/// All samples of a step meet the same `n` disturbances, so that luck does not rank them.
///
/// A penalty only raises a cost. With a fixed temperature the samples are therefore assessed from
/// the cheapest up, until the rest can get no weight anyway. That leaves the plan as it would be.
#[derive(Clone, Debug)]
pub struct RaMppi<const NX: usize, const NU: usize> {
    mppi: Mppi<NU>,
    settings: RaMppiSettings,
    disturbance: Covariance<NX>,
    noise: GaussianLanes,
    /// A horizon of kicks for each block of rollouts.
    kicks: Vec<Kick<NX>>,
    /// The usable samples, cheapest first.
    order: Vec<usize>,
    wave: Vec<Assessment<NU>>,
    assessed: usize,
}

/// The room to assess one sample in.
#[derive(Clone, Debug)]
struct Assessment<const NU: usize> {
    controls: Vec<[f64; NU]>,
    losses: Vec<[f32; LANES]>,
    penalty: f64,
}

impl<const NX: usize, const NU: usize> RaMppi<NX, NU> {
    /// Makes `mppi` aware of a `disturbance`, the covariance `W` of what each of its steps adds to
    /// the state. `seed` determines the draws, and may be the one that `mppi` has.
    pub fn new(
        mppi: Mppi<NU>,
        settings: &RaMppiSettings,
        disturbance: &Covariance<NX>,
        seed: u64,
    ) -> Result<Self, InvalidSetting> {
        settings.validate()?;
        let (horizon, rollouts) = (mppi.settings().horizon, settings.rollouts);
        let fits = rollouts * horizon <= 5_000_000;
        let requirement = "small enough that rollouts × horizon is at most 5,000,000";
        InvalidSetting::require("rollouts", rollouts as f64, fits, requirement)?;
        let blocks = rollouts.div_ceil(LANES);
        let assessment = Assessment {
            controls: mppi.plan().to_vec(),
            losses: vec![[0.0; LANES]; blocks],
            penalty: 0.0,
        };
        let mut streams = GaussianLanes::streams(!seed);
        Ok(Self {
            settings: settings.clone(),
            disturbance: *disturbance,
            noise: streams.next().expect("the supply is endless"),
            kicks: vec![[[0.0; LANES]; NX]; blocks * horizon],
            order: Vec::with_capacity(mppi.settings().samples),
            wave: vec![assessment; WAVE],
            assessed: 0,
            mppi,
        })
    }

    /// Improves the [`plan`](Self::plan) from `state`, `elapsed` seconds after the last step.
    /// The costs in the update include the penalties.
    pub fn step<M, C, G>(
        &mut self,
        task: &Task<M, C, G>,
        risk: &impl Risk<NX>,
        state: &[f64; NX],
        elapsed: f64,
    ) -> Result<Update, Fault>
    where
        M: Model<NX, NU>,
        C: Cost<NX, NU>,
        G: Policy<NX, NU>,
    {
        self.mppi.sample(task, state, elapsed)?;
        simd::dispatch(Draw {
            noise: &mut self.noise,
            covariance: &self.disturbance,
            kicks: &mut self.kicks,
        });
        self.rank();
        let mut least = f32::INFINITY;
        self.assessed = 0;
        while self.next_matters(least) {
            self.assess_wave(task, risk, state);
            for (&sample, assessment) in self.order[self.assessed..].iter().zip(&self.wave) {
                let cost = &mut self.mppi.costs_mut()[sample];
                *cost += assessment.penalty as f32;
                least = least.min(*cost);
                self.assessed += 1;
            }
        }
        self.mppi.update(task, state)
    }

    /// The controls of each step, within all limits. Send the first.
    pub fn plan(&self) -> &[[f64; NU]] {
        self.mppi.plan()
    }

    /// How many samples the last step had to simulate under disturbance.
    pub fn assessed(&self) -> usize {
        self.assessed
    }

    /// Says that `command` was sent in place of the plan's first control. Rate limits count from it.
    pub fn set_sent(&mut self, command: [f64; NU]) {
        self.mppi.set_sent(command);
    }

    /// Forgets the plan and the last command.
    pub fn reset(&mut self) {
        self.mppi.reset();
    }

    fn rank(&mut self) {
        let costs = self.mppi.costs();
        self.order.clear();
        self.order
            .extend((0..costs.len()).filter(|&sample| costs[sample].is_finite()));
        self.order
            .sort_unstable_by(|&a, &b| costs[a].total_cmp(&costs[b]));
    }

    /// Whether the next sample could get any weight beside one that costs `least` in all.
    fn next_matters(&self, least: f32) -> bool {
        self.order.get(self.assessed).is_some_and(|&sample| {
            let excess = f64::from(self.mppi.costs()[sample] - least);
            match self.mppi.settings().temperature {
                Temperature::Fixed(lambda) => excess <= NEGLIGIBLE * lambda,
                _ => true,
            }
        })
    }

    /// Finds the penalties of the next [`WAVE`] samples.
    fn assess_wave<M, C, G>(
        &mut self,
        task: &Task<M, C, G>,
        risk: &impl Risk<NX>,
        state: &[f64; NX],
    ) where
        M: Model<NX, NU>,
        C: Cost<NX, NU>,
        G: Policy<NX, NU>,
    {
        let (mppi, settings, kicks) = (&self.mppi, &self.settings, &self.kicks);
        let (horizon, dt) = (mppi.settings().horizon, mppi.settings().dt);
        let assess = |(slot, &sample): (&mut Assessment<NU>, &usize)| {
            mppi.sample_controls(task, state, sample, &mut slot.controls);
            for (losses, kicks) in slot.losses.iter_mut().zip(kicks.chunks(horizon)) {
                *losses = simd::dispatch(Rollouts {
                    model: task.model,
                    risk,
                    state,
                    controls: &slot.controls,
                    kicks,
                    dt,
                });
            }
            let losses = &mut slot.losses.as_flattened_mut()[..settings.rollouts];
            slot.penalty = settings.penalty(losses);
        };
        let samples = &self.order[self.assessed..];
        if WAVE * settings.rollouts * horizon > mppi.settings().parallel_above {
            self.wave.par_iter_mut().zip(samples).for_each(assess);
        } else {
            self.wave.iter_mut().zip(samples).for_each(assess);
        }
    }
}
