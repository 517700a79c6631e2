//! Shield-MPPI on compiled functions.

mod guard;
mod padded;
mod settings;
mod system;

use shield_mppi_dynamics::InvalidSetting;

use crate::{Blame, Function};
pub use guard::{BackupLaw, Guarded};
use padded::Core;
pub use settings::{Outcome, Settings};
pub use system::System;

/// [`ShieldMppi`](shield_mppi_shield::ShieldMppi) on a [`System`]. A plan is its controls, step after step.
pub struct Controller {
    system: System,
    settings: Settings,
    core: Box<dyn Core>,
    /// The state of the last step that sampled.
    state: Vec<f64>,
}

impl Controller {
    /// Checks the settings against the system.
    pub fn new(system: System, settings: &Settings) -> Result<Self, InvalidSetting> {
        let (controls, mut settings) = (system.controls, settings.clone());
        system.validate()?;
        require_lengths(&[
            ("lower", settings.lower.len(), controls),
            ("upper", settings.upper.len(), controls),
            ("rate", settings.rate.len(), controls),
            ("stop", settings.stop.len(), controls),
            ("covariance", settings.covariance.len(), controls * controls),
        ])?;
        InvalidSetting::positive("dt", settings.mppi.dt)?;
        InvalidSetting::within(
            "period",
            settings.period(),
            1e-3 * settings.mppi.dt,
            1e3 * settings.mppi.dt,
        )?;
        InvalidSetting::non_negative("margin", settings.margin)?;
        InvalidSetting::non_negative("allowance", settings.allowance)?;
        require_finite("first_plan", &settings.first_plan)?;
        if let Some(set) = system.set() {
            let own = set.problem();
            for (name, seconds) in [("dt", settings.mppi.dt), ("period", settings.period())] {
                let holds = (seconds - own.dt).abs() <= 1e-6 * own.dt;
                InvalidSetting::require(
                    name,
                    seconds,
                    holds,
                    &format!("the safe set's step, {}", own.dt),
                )?;
            }
            if settings.lower != own.lower
                || settings.upper != own.upper
                || settings.rate.iter().any(|rate| rate.is_finite())
            {
                let requirement = format!(
                    "the safe set's own, {:?}, with no rates",
                    (&own.lower, &own.upper)
                );
                return Err(InvalidSetting::new(
                    "limits",
                    format!("{:?}", (&settings.lower, &settings.upper)),
                    requirement,
                ));
            }
        } else if system.barrier.is_none() {
            settings.shield.weight = 0.0;
        }
        let core = padded::core(system.model.outputs(), &settings)?;
        Ok(Self {
            system,
            settings,
            core,
            state: Vec::new(),
        })
    }

    /// Its functions.
    pub fn system(&self) -> &System {
        &self.system
    }

    /// As [`System::set_parameters`].
    pub fn set_parameters(&mut self, parameters: &[f64]) {
        self.system.set_parameters(parameters);
    }

    /// As [`System::set_routine`].
    pub fn set_routine(&mut self, slot: u32, routine: &crate::SharedRoutine) {
        self.system.set_routine(slot, routine);
    }

    /// The command in `state`, one period after the last. Only a wrong length is an error.
    pub fn step(&mut self, state: &[f64]) -> Result<Outcome, InvalidSetting> {
        require_lengths(&[("state", state.len(), self.system.model.outputs())])?;
        state.clone_into(&mut self.state);
        Ok(self.core.step(&self.system, &self.settings, state, None))
    }

    /// The same with the shield alone, round a `plan` of one step or more from elsewhere.
    pub fn filter(&mut self, state: &[f64], plan: &[f64]) -> Result<Outcome, InvalidSetting> {
        let whole = plan
            .len()
            .next_multiple_of(self.system.controls)
            .max(self.system.controls);
        require_lengths(&[
            ("state", state.len(), self.system.model.outputs()),
            ("plan", plan.len(), whole),
        ])?;
        Ok(self
            .core
            .step(&self.system, &self.settings, state, Some(plan)))
    }

    /// Says that `command` was sent in place of the last one. Rate limits count from it.
    pub fn set_sent(&mut self, command: &[f64]) -> Result<(), InvalidSetting> {
        require_lengths(&[("command", command.len(), self.system.controls)])?;
        require_finite("command", command)?;
        self.core.set_sent(command);
        Ok(())
    }

    /// Starts again as it was built, with this `seed` or the last.
    pub fn reset(&mut self, seed: Option<u64>) {
        self.settings.seed = seed.unwrap_or(self.settings.seed);
        self.core = padded::core(self.system.model.outputs(), &self.settings)
            .expect("it was built from these");
        self.state.clear();
    }

    /// MPPI's plan, before the shield.
    pub fn plan(&self) -> Vec<f64> {
        self.core.plan()
    }

    /// The leading controls of the plan that the last command began. Empty after a fault.
    pub fn shielded_plan(&self) -> Vec<f64> {
        self.core.shielded_plan()
    }

    /// The cost of each sample of the last step. Empty before the first.
    pub fn costs(&self) -> &[f32] {
        if self.state.is_empty() {
            &[]
        } else {
            self.core.costs()
        }
    }

    /// The controls of one of those samples, if there are so many.
    pub fn sample(&self, index: usize) -> Option<Vec<f64>> {
        (index < self.costs().len()).then(|| self.core.sample(&self.system, &self.state, index))
    }

    /// The first result that is not finite along `plan` from `state`, with the name of its function.
    pub fn blame(&self, state: &[f64], plan: &[f64]) -> Option<(&'static str, Blame)> {
        let (system, law, dt) = (&self.system, self.system.law(), self.settings.mppi.dt);
        let (mut x, mut t) = (state.to_vec(), 0.0);
        let first =
            |functions: &[(&'static str, Option<&Function>)], x: &[f64], u: &[f64], time| {
                functions
                    .iter()
                    .find_map(|&(name, function)| Some((name, function?.blame(x, u, time)?)))
            };
        let of_state = [
            ("barrier", system.barrier.as_ref()),
            ("guide", system.guide.as_ref()),
            ("control", law.map(|law| &law.control)),
            ("clearance", law.map(|law| &law.clearance)),
            ("settled", law.map(|law| &law.settled)),
        ];
        for u in plan.chunks(system.controls) {
            let found = first(&of_state, &x, &[1.0], t)
                .or_else(|| first(&[("cost", system.cost.as_ref())], &x, u, t))
                .or_else(|| first(&[("dynamics", Some(&system.model))], &x, u, dt));
            if found.is_some() {
                return found;
            }
            (x, t) = (system.model.values(&x, u, dt), t + dt);
        }
        first(
            &[of_state[0], ("terminal_cost", system.terminal.as_ref())],
            &x,
            &[],
            t,
        )
    }
}

/// The first of `values`, and after them `filler`.
pub(crate) fn padded<const N: usize>(values: &[f64], filler: f64) -> [f64; N] {
    std::array::from_fn(|i| values.get(i).copied().unwrap_or(filler))
}

/// Each is a name, its length, and the length that it must have.
pub(crate) fn require_lengths(lengths: &[(&str, usize, usize)]) -> Result<(), InvalidSetting> {
    match lengths.iter().find(|(_, found, wanted)| found != wanted) {
        Some((name, found, wanted)) => Err(InvalidSetting::new(
            name,
            format!("of length {found}"),
            format!("of length {wanted}"),
        )),
        None => Ok(()),
    }
}

fn require_finite(name: &str, values: &[f64]) -> Result<(), InvalidSetting> {
    values
        .iter()
        .try_for_each(|&value| InvalidSetting::require(name, value, true, "finite"))
}
