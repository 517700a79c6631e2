//! Building expressions, and calling what they compile to.

use numpy::ndarray::Array2;
use numpy::{IntoPyArray, PyArray2, PyReadonlyArray2};
use pyo3::prelude::*;
use shield_mppi_dynamics::simd::LANES;
use shield_mppi_dynamics::{Block, Method, Routine as _, Slopes};
use shield_mppi_graph::{self as graph, Blame, Input, Op};

use crate::refusal;
use crate::routines::Routine;

#[pyclass(frozen, module = "shield_mppi._native")]
pub struct Node(graph::Node);

/// A node, or a constant.
#[derive(FromPyObject, IntoPyObject)]
pub enum Term {
    Node(Py<Node>),
    Constant(f64),
}

/// The site, the operation's name or none, its arguments and its value.
pub type Cause = (u32, Option<String>, Vec<f64>, f64);

pub fn cause(blame: Blame) -> Cause {
    (
        blame.site,
        blame.op.map(|op| format!("{op:?}")),
        blame.arguments,
        blame.value,
    )
}

#[pyclass(module = "shield_mppi._native")]
#[derive(Default)]
pub struct Graph(graph::Graph);

impl Graph {
    fn nodes(&mut self, terms: &[Term]) -> Vec<graph::Node> {
        let node = |term: &Term| match term {
            Term::Node(node) => node.get().0,
            Term::Constant(value) => self.0.constant(*value),
        };
        terms.iter().map(node).collect()
    }

    fn term(&self, py: Python<'_>, node: graph::Node) -> PyResult<Term> {
        match self.0.value(node) {
            Some(value) => Ok(Term::Constant(value)),
            None => Py::new(py, Node(node)).map(Term::Node),
        }
    }
}

#[pymethods]
impl Graph {
    #[new]
    fn new() -> Self {
        Self::default()
    }

    /// The name of each operation, in the order of their numbers.
    #[staticmethod]
    fn operations() -> Vec<String> {
        Op::ALL.iter().map(|op| format!("{op:?}")).collect()
    }

    fn input(&mut self, kind: &str, index: u32, site: u32) -> Node {
        self.0.site = site;
        Node(self.0.input(match kind {
            "state" => Input::State(index),
            "control" => Input::Control(index),
            "parameter" => Input::Parameter(index),
            _ => Input::Time,
        }))
    }

    fn apply(
        &mut self,
        py: Python<'_>,
        op: usize,
        arguments: Vec<Term>,
        site: u32,
    ) -> PyResult<Term> {
        let op = Op::ALL.get(op).filter(|op| op.arity() == arguments.len());
        self.0.site = site;
        let arguments = self.nodes(&arguments);
        let node = self
            .0
            .apply(*op.ok_or_else(|| refusal("no such operation"))?, &arguments);
        self.term(py, node)
    }

    fn add_routine(&mut self, routine: &Routine) -> u32 {
        self.0.add_routine(routine.shared.clone())
    }

    fn call(&mut self, slot: u32, arguments: Vec<Term>, outputs: u32, site: u32) -> Vec<Node> {
        self.0.site = site;
        let arguments = self.nodes(&arguments);
        self.0
            .call(slot, &arguments, outputs)
            .into_iter()
            .map(Node)
            .collect()
    }

    /// With an `integrator`, whether it is RK4 and its substeps, `outputs` are the state's rates.
    #[pyo3(signature = (outputs, site, integrator = None))]
    fn compile(
        &mut self,
        outputs: Vec<Term>,
        site: u32,
        integrator: Option<(bool, u32)>,
    ) -> Function {
        self.0.site = site;
        let mut outputs = self.nodes(&outputs);
        if let Some((is_rk4, substeps)) = integrator {
            outputs = self.0.integrate(
                &outputs,
                if is_rk4 { Method::Rk4 } else { Method::Euler },
                substeps,
            );
        }
        Function(self.0.compile(&outputs))
    }
}

#[pyclass(frozen, from_py_object, module = "shield_mppi._native")]
#[derive(Clone)]
pub struct Function(pub graph::Function);

#[pymethods]
impl Function {
    #[getter]
    fn instructions(&self) -> usize {
        self.0.instructions()
    }

    fn values(&self, x: Vec<f64>, u: Vec<f64>, time: f64) -> Vec<f64> {
        self.0.values(&x, &u, time)
    }

    /// A row for each output.
    fn jacobian(&self, x: Vec<f64>, time: f64) -> Vec<Vec<f64>> {
        let (mut rows, mut outputs) = (
            vec![Vec::new(); self.0.outputs()],
            vec![Slopes::default(); self.0.outputs()],
        );
        let width = Slopes::default().gradient().len();
        for first in (0..x.len()).step_by(width) {
            let inputs: Vec<_> = (0..x.len())
                .map(|i| Slopes::variable(x[i], i.wrapping_sub(first)))
                .collect();
            self.0.at_time(time).dual([&inputs, &[]], &mut outputs);
            for (row, output) in rows.iter_mut().zip(&outputs) {
                row.extend(output.gradient().into_iter().take(x.len() - first));
            }
        }
        rows
    }

    /// A row of outputs for each row of states.
    fn lanes<'py>(
        &self,
        py: Python<'py>,
        rows: PyReadonlyArray2<'py, f32>,
        time: f64,
    ) -> Bound<'py, PyArray2<f32>> {
        let rows = rows.as_array();
        let (mut results, mut outputs) = (
            Array2::zeros((rows.nrows(), self.0.outputs())),
            vec![Block::default(); self.0.outputs()],
        );
        for first in (0..rows.nrows()).step_by(LANES) {
            let row = |lane: usize| (first + lane).min(rows.nrows() - 1);
            let inputs: Vec<_> = (0..rows.ncols())
                .map(|i| Block(std::array::from_fn(|lane| rows[[row(lane), i]])))
                .collect();
            self.0
                .at_time(time)
                .lanes(LANES, [&inputs, &[]], &mut outputs);
            for (i, output) in outputs.iter().enumerate() {
                (0..LANES).for_each(|lane| results[[row(lane), i]] = output.0[lane]);
            }
        }
        results.into_pyarray(py)
    }

    fn blame(&self, x: Vec<f64>, u: Vec<f64>, time: f64) -> Option<Cause> {
        self.0.blame(&x, &u, time).map(cause)
    }
}
