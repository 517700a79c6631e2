//! The controller of the other crates at a few fixed sizes. A system takes the smallest that holds it.
//! Its spare states stay zero, and its spare controls have no range.

use std::array::from_fn;

use shield_mppi_dynamics::{InvalidSetting, Limits};
use shield_mppi_shield::sampling::{Covariance, Mppi, Task};
use shield_mppi_shield::{Safety, ShieldMppi};

use super::{Outcome, Settings, System, padded};

/// A controller of any of those sizes. Plans and samples have the system's own.
pub(super) trait Core: Send + Sync {
    /// Plans, or else shields the `given` plan.
    fn step(
        &mut self,
        system: &System,
        settings: &Settings,
        state: &[f64],
        given: Option<&[f64]>,
    ) -> Outcome;
    fn plan(&self) -> Vec<f64>;
    fn shielded_plan(&self) -> Vec<f64>;
    fn sample(&self, system: &System, state: &[f64], index: usize) -> Vec<f64>;
    fn costs(&self) -> &[f32];
    fn set_sent(&mut self, command: &[f64]);
}

pub(super) fn core(states: usize, settings: &Settings) -> Result<Box<dyn Core>, InvalidSetting> {
    let controls = settings.lower.len();
    InvalidSetting::within("the number of states", states as f64, 1.0, 64.0)?;
    InvalidSetting::within("the number of controls", controls as f64, 1.0, 16.0)?;
    Ok(match (states, controls) {
        (..=8, ..=2) => Box::new(Padded::<8, 2>::new(settings)?),
        (..=16, ..=4) => Box::new(Padded::<16, 4>::new(settings)?),
        _ => Box::new(Padded::<64, 16>::new(settings)?),
    })
}

struct Padded<const NX: usize, const NU: usize> {
    controller: ShieldMppi<NU>,
    controls: usize,
}

impl<const NX: usize, const NU: usize> Padded<NX, NU> {
    fn new(settings: &Settings) -> Result<Self, InvalidSetting> {
        let controls = settings.lower.len();
        let limits = Limits::new(padded(&settings.lower, 0.0), padded(&settings.upper, 0.0))?
            .with_rate(padded(&settings.rate, f64::INFINITY))?;
        let mut rows = settings.covariance.chunks(controls);
        let covariance =
            Covariance::new(from_fn(|_| padded(rows.next().unwrap_or_default(), 0.0)))?;
        let mut mppi = Mppi::new(&settings.mppi, covariance, limits, settings.seed)?;
        mppi.set_plan(&widened(&settings.first_plan, controls));
        let mut controller = ShieldMppi::new(mppi, &settings.shield)?;
        controller
            .shield_mut()
            .set_stop(padded(&settings.stop, 0.0))?;
        Ok(Self {
            controller,
            controls,
        })
    }

    fn narrowed(&self, plan: &[[f64; NU]]) -> Vec<f64> {
        plan.iter()
            .flat_map(|u| &u[..self.controls])
            .copied()
            .collect()
    }
}

fn widened<const NU: usize>(plan: &[f64], controls: usize) -> Vec<[f64; NU]> {
    plan.chunks(controls).map(|u| padded(u, 0.0)).collect()
}

fn task(system: &System) -> Task<'_, crate::Function, System, System> {
    let is_guided = system.guide.is_some() || system.steering_set().is_some();
    Task::new(&system.model, system).guided(is_guided.then_some(system))
}

impl<const NX: usize, const NU: usize> Core for Padded<NX, NU> {
    fn step(
        &mut self,
        system: &System,
        settings: &Settings,
        state: &[f64],
        given: Option<&[f64]>,
    ) -> Outcome {
        let (state, period) = (padded::<NX>(state, 0.0), settings.period());
        let safety = Safety::new(system)
            .guarded(system.guard.as_ref())
            .held_for(period);
        let safety = safety
            .with_margin(settings.margin)
            .with_allowance(settings.allowance);
        let outcome = match given {
            None => self.controller.step(&task(system), &safety, &state, period),
            Some(plan) => (self.controller.shield_mut()).filter(
                &system.model,
                &safety,
                &state,
                period,
                &widened(plan, self.controls),
            ),
        };
        self.controller.set_sent(outcome.command);
        Outcome {
            command: self.narrowed(&[outcome.command]),
            status: outcome.status,
            source: outcome.source,
            violation: outcome.violation,
            repair: outcome.repair,
            sampling: outcome.sampling,
            fault: outcome.fault,
        }
    }

    fn plan(&self) -> Vec<f64> {
        self.narrowed(self.controller.mppi().plan())
    }

    fn shielded_plan(&self) -> Vec<f64> {
        self.narrowed(self.controller.shield().plan())
    }

    fn sample(&self, system: &System, state: &[f64], index: usize) -> Vec<f64> {
        let mppi = self.controller.mppi();
        let mut controls = mppi.plan().to_vec();
        mppi.sample_controls(
            &task(system),
            &padded::<NX>(state, 0.0),
            index,
            &mut controls,
        );
        self.narrowed(&controls)
    }

    fn costs(&self) -> &[f32] {
        self.controller.mppi().costs()
    }

    fn set_sent(&mut self, command: &[f64]) {
        self.controller.set_sent(padded(command, 0.0));
    }
}
