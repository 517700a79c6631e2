//! Computing, storing and reading a safe set.

use std::ops::ControlFlow;
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::channel;

use numpy::{IntoPyArray, PyArray1};
use pyo3::exceptions::{PyFloatingPointError, PyMemoryError, PyOSError};
use pyo3::prelude::*;
use shield_mppi_graph as graph;
use shield_mppi_safeset::{Error, Progress};

use crate::graph::Function;
use crate::routines::{AxisTuple, Routine, axes};
use crate::{refusal, threads};

#[pyclass(frozen, module = "shield_mppi._native")]
pub struct SetProblem(graph::SetProblem);

#[pymethods]
impl SetProblem {
    #[new]
    fn new(
        functions: [Function; 2],
        limits: [Vec<f64>; 2],
        dt: f64,
        tuples: Vec<AxisTuple>,
        disturbance: Vec<f64>,
        levels: usize,
    ) -> Self {
        let [model, constraint] = functions;
        let mut problem = graph::SetProblem::new(model.0, constraint.0, limits, dt, axes(&tuples));
        (problem.disturbance, problem.levels) = (disturbance, levels);
        Self(problem)
    }

    /// A `FloatingPointError` has the state as its second argument.
    fn solve(&self, py: Python<'_>, watcher: Bound<'_, PyAny>) -> PyResult<SafeSet> {
        let (problem, (sender, receiver)) = (self.0.clone(), channel());
        let work = move |stop: &AtomicBool| {
            problem.solve(&mut |progress| match sender.send(progress).is_ok()
                && !stop.load(Ordering::Relaxed)
            {
                true => ControlFlow::Continue(()),
                false => ControlFlow::Break(()),
            })
        };
        let tell = |Progress { stage, share, .. }| watcher.call1((stage, share)).map(drop);
        let set =
            threads::interruptible(py, work, || receiver.try_iter().last().map_or(Ok(()), tell))?;
        set.map(SafeSet).map_err(|error| match &error {
            Error::NotFinite(state) => {
                PyFloatingPointError::new_err((error.to_string(), state.clone()))
            }
            Error::Memory { .. } => PyMemoryError::new_err(error.to_string()),
            _ => refusal(error),
        })
    }

    fn load(&self, py: Python<'_>, path: PathBuf) -> PyResult<SafeSet> {
        let set = py.detach(|| self.0.load(&mut std::fs::File::open(&path)?));
        set.map(SafeSet)
            .map_err(|error| refusal(format_args!("{}: {error}", path.display())))
    }
}

#[pyclass(frozen, from_py_object, module = "shield_mppi._native")]
#[derive(Clone)]
pub struct SafeSet(pub graph::SafeSet);

#[pymethods]
impl SafeSet {
    #[getter]
    fn margin(&self) -> f64 {
        self.0.margin()
    }

    fn values<'py>(&self, py: Python<'py>) -> Bound<'py, PyArray1<f32>> {
        self.0.values().into_pyarray(py)
    }

    /// The safety value, and the law.
    fn routines(&self) -> (Routine, Routine) {
        let (inputs, outputs) = (self.0.problem().axes.len(), self.0.problem().lower.len());
        (
            Routine {
                shared: self.0.value().clone(),
                inputs,
                outputs: 1,
            },
            Routine {
                shared: self.0.law().clone(),
                inputs,
                outputs,
            },
        )
    }

    fn save(&self, path: PathBuf) -> PyResult<()> {
        let mut bytes = Vec::new();
        self.0.save(&mut bytes)?;
        shield_mppi_files::write_atomic(path, bytes)
            .map_err(|error| PyOSError::new_err(error.to_string()))
    }
}
