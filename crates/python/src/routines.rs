//! What a traced function can call: grids, networks and callbacks.

use std::path::PathBuf;
use std::sync::Arc;

use numpy::ndarray::Array2;
use numpy::{IntoPyArray, PyArray1, PyArray2, PyReadonlyArray1, PyReadonlyArray2};
use pyo3::prelude::*;
use shield_mppi_dynamics::Axis;
use shield_mppi_graph::{SharedRoutine, lookup};
use shield_mppi_map::Map;
use shield_mppi_network::{Layer, Layout, Network, Tensor};
use shield_mppi_track::Walls;

use crate::callback::Callback;
use crate::refusal;

/// The low end, the high end, the count, and whether it is periodic.
pub type AxisTuple = (f64, f64, usize, bool);
type Numbers<'py> = PyReadonlyArray1<'py, f64>;

pub fn axes(tuples: &[AxisTuple]) -> Vec<Axis> {
    let axis = |&(low, high, count, is_periodic): &AxisTuple| {
        if is_periodic {
            Axis::periodic(low, high, count)
        } else {
            Axis::clamped(low, high, count)
        }
    };
    tuples.iter().map(axis).collect()
}

#[pyclass(frozen, module = "shield_mppi._native")]
pub struct Routine {
    pub shared: SharedRoutine,
    #[pyo3(get)]
    pub inputs: usize,
    #[pyo3(get)]
    pub outputs: usize,
}

/// A file, or named arrays with their shapes.
#[derive(FromPyObject)]
enum Weights<'py> {
    File(PathBuf),
    Arrays(Vec<(String, Vec<usize>, Numbers<'py>)>),
}

impl From<Network> for Routine {
    fn from(network: Network) -> Self {
        Self {
            inputs: network.inputs(),
            outputs: network.outputs(),
            shared: Arc::new(network),
        }
    }
}

#[pymethods]
impl Routine {
    #[staticmethod]
    fn grid(tuples: Vec<AxisTuple>, values: PyReadonlyArray1<'_, f32>) -> PyResult<Self> {
        let shared = lookup(&axes(&tuples), values.as_slice()?).map_err(refusal)?;
        Ok(Self {
            shared,
            inputs: tuples.len(),
            outputs: 1,
        })
    }

    #[staticmethod]
    fn network(
        weights: Weights<'_>,
        hidden: &str,
        output: &str,
        prefix: String,
        order: Vec<String>,
    ) -> PyResult<Self> {
        let mut layout = Layout::new(hidden.parse().map_err(refusal)?);
        (layout.output, layout.prefix, layout.order) =
            (output.parse().map_err(refusal)?, prefix, order);
        let network = match weights {
            Weights::File(path) => Network::read(path, &layout),
            Weights::Arrays(arrays) => {
                let tensor = |(name, shape, data): (_, _, Numbers)| Tensor {
                    name,
                    shape,
                    data: data.as_array().to_vec(),
                };
                Network::from_tensors(arrays.into_iter().map(tensor).collect(), &layout)
            }
        };
        network.map(Self::from).map_err(refusal)
    }

    /// Each is its weights, its biases and its activation.
    #[staticmethod]
    fn layers(layers: Vec<(Vec<f64>, Vec<f64>, String)>) -> PyResult<Self> {
        let layers = layers
            .iter()
            .map(|(weights, biases, activation)| Layer::new(weights, biases, activation.parse()?));
        (layers.collect::<Result<_, _>>().and_then(Network::new))
            .map(Self::from)
            .map_err(refusal)
    }

    #[staticmethod]
    fn callback(function: Py<PyAny>, inputs: usize, outputs: usize) -> Self {
        Self {
            shared: Arc::new(Callback(function)),
            inputs,
            outputs,
        }
    }

    /// A row of outputs for each row of inputs, in `f64`.
    fn evaluate<'py>(
        &self,
        py: Python<'py>,
        rows: PyReadonlyArray2<'py, f64>,
    ) -> PyResult<Bound<'py, PyArray1<f64>>> {
        let mut results = vec![0.0; rows.as_array().nrows() * self.outputs];
        for (inputs, outputs) in rows
            .as_slice()?
            .chunks(self.inputs)
            .zip(results.chunks_mut(self.outputs))
        {
            self.shared.exact([inputs, &[]], outputs);
        }
        Ok(results.into_pyarray(py))
    }
}

/// The solid cells, row after row from the bottom; the columns; the resolution; and the origin.
type Cells<'py> = (Bound<'py, PyArray1<bool>>, usize, f64, [f64; 3]);

#[pyfunction]
pub fn read_map(py: Python<'_>, path: PathBuf) -> PyResult<Cells<'_>> {
    let builtin = path
        .to_str()
        .filter(|_| !path.is_file())
        .and_then(Map::builtin);
    let map = builtin
        .map_or_else(|| py.detach(|| Map::read(&path)), |(map, _)| Ok(map))
        .map_err(refusal)?;
    let (solid, columns) = map.cells();
    Ok((
        PyArray1::from_slice(py, solid),
        columns,
        map.resolution(),
        map.origin(),
    ))
}

/// The distance from each corner of a cell to the solid ones, in cells, by column and then by row.
#[pyfunction]
pub fn distance_field<'py>(
    py: Python<'py>,
    solid: PyReadonlyArray2<'py, bool>,
) -> PyResult<Bound<'py, PyArray2<f32>>> {
    let ((rows, columns), solid) = (solid.as_array().dim(), solid.as_slice()?.to_vec());
    let field = py.detach(|| {
        let walls = Walls::new([0.0; 3], 1.0, columns, solid).map_err(refusal)?;
        PyResult::Ok(Array2::from_shape_fn((columns + 1, rows + 1), |(x, y)| {
            walls.distance(x as f64, y as f64) as f32
        }))
    });
    Ok(field?.into_pyarray(py))
}
