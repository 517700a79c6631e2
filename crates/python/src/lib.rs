//! The compiled half of the Python package `shield_mppi`. Its Python half checks the arguments, and
//! `_native.pyi` describes this module.

mod callback;
mod car;
mod controller;
mod graph;
mod routines;
mod safe_set;
mod threads;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

/// Our errors name what is wrong and the mend, so Python needs only their text.
fn refusal(error: impl std::fmt::Display) -> PyErr {
    PyValueError::new_err(error.to_string())
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::{
        car::{Config, Pilot, Run, Track},
        controller::Controller,
        graph::{Function, Graph, Node},
        routines::{Routine, distance_field, read_map},
        safe_set::{SafeSet, SetProblem},
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    #[pyo3::pyfunction]
    fn instruction_set() -> &'static str {
        shield_mppi_dynamics::simd::instruction_set()
    }
}
