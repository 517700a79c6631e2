//! The controller and the shield on traced functions.

use std::collections::HashMap;

use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use shield_mppi_graph::{self as graph, BackupLaw, Guarded, Outcome, Settings, System};
use shield_mppi_shield::sampling::Temperature;

use crate::graph::{Cause, Function, cause};
use crate::routines::Routine;
use crate::safe_set::SafeSet;
use crate::{refusal, threads};

type Numbers<'py> = Bound<'py, PyArray1<f64>>;
/// The fields of Python's `Outcome`; then how many samples were discarded, and the fault.
type Answer<'py> = (
    (
        Numbers<'py>,
        &'static str,
        &'static str,
        f64,
        Option<f64>,
        usize,
    ),
    usize,
    Option<String>,
);

/// What [`Settings`] and [`System`] hold beside the functions.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Options {
    limits: [Vec<f64>; 2],
    rates: Vec<f64>,
    stop: Vec<f64>,
    dt: f64,
    period: f64,
    samples: usize,
    horizon: usize,
    seed: u64,
    covariance: Vec<f64>,
    first_plan: Vec<f64>,
    temperature: Option<f64>,
    relative_temperature: f64,
    control_cost: f64,
    correlation: f64,
    keep_plan: bool,
    smoothing: f64,
    parallel: bool,
    safe_samples: bool,
    is_learned: bool,
    alpha: f64,
    weight: f64,
    repair_horizon: usize,
    repair_iterations: usize,
    backup_steps: usize,
    margin: f64,
    allowance: f64,
}

impl Options {
    fn settings(self) -> Settings {
        let [lower, upper] = self.limits;
        let mut settings = Settings::new(lower, upper, &[]);
        (settings.rate, settings.stop, settings.period) =
            (self.rates, self.stop, Some(self.period));
        (settings.covariance, settings.first_plan, settings.seed) =
            (self.covariance, self.first_plan, self.seed);
        (settings.margin, settings.allowance) = (self.margin, self.allowance);
        let (mppi, shield) = (&mut settings.mppi, &mut settings.shield);
        (mppi.samples, mppi.horizon, mppi.dt) = (self.samples, self.horizon, self.dt);
        mppi.temperature = (self.temperature).map_or(
            Temperature::Leading(self.relative_temperature),
            Temperature::Fixed,
        );
        (mppi.control_cost, mppi.correlation) = (self.control_cost, self.correlation);
        (mppi.keep_plan, mppi.smoothing) = (self.keep_plan, self.smoothing);
        if !self.parallel {
            mppi.parallel_above = usize::MAX;
        }
        (shield.alpha, shield.weight, shield.backup_steps) =
            (self.alpha, self.weight, self.backup_steps);
        (shield.repair_horizon, shield.repair_iterations) =
            (self.repair_horizon, self.repair_iterations);
        settings
    }
}

#[pyclass(module = "shield_mppi._native")]
pub struct Controller {
    inner: graph::Controller,
    dt: f64,
    is_parallel: bool,
}

fn answer(py: Python<'_>, outcome: Outcome) -> Answer<'_> {
    let Outcome {
        command,
        status,
        source,
        violation,
        repair,
        sampling,
        fault,
        ..
    } = outcome;
    let effective = sampling.map(|update| update.effective_samples);
    let fields = (
        command.into_pyarray(py),
        status.as_str(),
        source.as_str(),
        violation,
        effective,
        repair.iterations,
    );
    (
        fields,
        sampling.map_or(0, |update| update.discarded),
        fault.map(|fault| fault.to_string()),
    )
}

#[pymethods]
impl Controller {
    /// `functions` go by the names of Python's arguments.
    #[new]
    fn new(
        mut functions: HashMap<String, Function>,
        set: Option<SafeSet>,
        options: Options,
    ) -> PyResult<Self> {
        let mut take = |name: &str| functions.remove(name).map(|function| function.0);
        let model = take("dynamics").ok_or_else(|| refusal("there are no dynamics"))?;
        let mut system = System::new(model, options.rates.len());
        [system.cost, system.terminal, system.guide, system.barrier] =
            ["cost", "terminal_cost", "guide", "barrier"].map(&mut take);
        (system.is_barrier_estimate, system.has_safe_samples) =
            (options.is_learned, options.safe_samples);
        system.guard = set.map(|set| Guarded::Set(set.0));
        if let [Some(control), Some(clearance), Some(settled)] =
            ["control", "clearance", "settled"].map(&mut take)
        {
            let mut law = BackupLaw::new(control, clearance, settled);
            law.separation = take("separation");
            system.guard = Some(Guarded::Law(Box::new(law)));
        }
        let settings = options.settings();
        let (inner, mppi) = (
            graph::Controller::new(system, &settings).map_err(refusal)?,
            &settings.mppi,
        );
        Ok(Self {
            inner,
            dt: mppi.dt,
            is_parallel: mppi.samples * mppi.horizon > mppi.parallel_above,
        })
    }

    fn step<'py>(
        &mut self,
        py: Python<'py>,
        state: PyReadonlyArray1<'py, f64>,
    ) -> PyResult<Answer<'py>> {
        let (state, inner) = (state.as_array().to_vec(), &mut self.inner);
        Ok(answer(
            py,
            threads::detached(py, self.is_parallel, || inner.step(&state))?.map_err(refusal)?,
        ))
    }

    fn filter<'py>(
        &mut self,
        py: Python<'py>,
        state: Vec<f64>,
        plan: Vec<f64>,
    ) -> PyResult<Answer<'py>> {
        Ok(answer(
            py,
            py.detach(|| self.inner.filter(&state, &plan))
                .map_err(refusal)?,
        ))
    }

    fn set_parameters(&mut self, values: PyReadonlyArray1<'_, f64>) -> PyResult<()> {
        self.inner.set_parameters(values.as_slice()?);
        Ok(())
    }

    fn set_routine(&mut self, slot: u32, routine: &Routine) {
        self.inner.set_routine(slot, &routine.shared);
    }

    fn set_sent(&mut self, command: Vec<f64>) -> PyResult<()> {
        self.inner.set_sent(&command).map_err(refusal)
    }

    fn reset(&mut self, seed: Option<u64>) {
        self.inner.reset(seed);
    }

    fn plan<'py>(&self, py: Python<'py>, is_shielded: bool) -> Numbers<'py> {
        if is_shielded {
            self.inner.shielded_plan()
        } else {
            self.inner.plan()
        }
        .into_pyarray(py)
    }

    fn costs<'py>(&self, py: Python<'py>) -> Bound<'py, PyArray1<f32>> {
        PyArray1::from_slice(py, self.inner.costs())
    }

    /// The controls of these samples, one after another.
    fn samples<'py>(&self, py: Python<'py>, indices: Vec<usize>) -> PyResult<Numbers<'py>> {
        let mut controls = Vec::new();
        for index in indices {
            py.check_signals()?;
            controls.extend(self.inner.sample(index).unwrap_or_default());
        }
        Ok(controls.into_pyarray(py))
    }

    /// The states after each step of `plans`, which have `steps` each and all start at `state`.
    fn rollouts<'py>(
        &self,
        py: Python<'py>,
        state: Vec<f64>,
        plans: PyReadonlyArray1<'py, f64>,
        steps: usize,
        dt: Option<f64>,
    ) -> PyResult<Numbers<'py>> {
        let (
            System {
                model, controls, ..
            },
            mut states,
        ) = (self.inner.system(), Vec::new());
        for plan in plans.as_slice()?.chunks(steps.max(1) * controls) {
            py.check_signals()?;
            plan.chunks(*controls).fold(state.clone(), |x, u| {
                let next = model.values(&x, u, dt.unwrap_or(self.dt));
                states.extend(&next);
                next
            });
        }
        Ok(states.into_pyarray(py))
    }

    /// The barrier's function in `state`, and the backup law's clearance, as far as there are any.
    fn levels(&self, state: Vec<f64>) -> [Option<f64>; 2] {
        let system = self.inner.system();
        let clearance = match &system.guard {
            Some(Guarded::Law(law)) => Some(&law.clearance),
            Some(Guarded::Set(set)) => Some(&set.problem().constraint),
            _ => None,
        };
        [system.barrier.as_ref(), clearance]
            .map(|function| Some(function?.values(&state, &[], 0.0)[0]))
    }

    fn blame(&self, state: Vec<f64>, plan: Vec<f64>) -> Option<(&'static str, Cause)> {
        self.inner
            .blame(&state, &plan)
            .map(|(name, blame)| (name, cause(blame)))
    }
}
