//! A Python function as a routine. It takes a row for each sample, and its derivatives are differences.

use numpy::ndarray::Array2;
use numpy::{IntoPyArray, PyArrayMethods, PyReadonlyArray2};
use pyo3::prelude::*;
use shield_mppi_dynamics::simd::LANES;
use shield_mppi_dynamics::{Block, Routine, Slopes};

/// The function keeps its own exceptions, to raise after the step. What it fails to give is NaN.
pub struct Callback(pub Py<PyAny>);

impl Callback {
    fn call(&self, rows: Array2<f64>, outputs: usize) -> Array2<f64> {
        let shape = (rows.nrows(), outputs);
        let results = Python::try_attach(|py| {
            let results = self.0.bind(py).call1((rows.into_pyarray(py),)).ok()?;
            Some(
                results
                    .extract::<PyReadonlyArray2<f64>>()
                    .ok()?
                    .to_owned_array(),
            )
        });
        (results.flatten().filter(|results| results.dim() == shape))
            .unwrap_or_else(|| Array2::from_elem(shape, f64::NAN))
    }
}

impl Routine for Callback {
    fn exact(&self, inputs: [&[f64]; 2], outputs: &mut [f64]) {
        let x = inputs.concat();
        let results = self.call(
            Array2::from_shape_fn((1, x.len()), |(_, i)| x[i]),
            outputs.len(),
        );
        outputs
            .iter_mut()
            .zip(results)
            .for_each(|(output, result)| *output = result);
    }

    fn dual(&self, inputs: [&[Slopes]; 2], outputs: &mut [Slopes]) {
        let x = inputs.concat();
        let step = |i: usize| 1e-6 * (1.0 + x[i].value().abs());
        // A pair of rows for each input, and then the point itself.
        let entry = |(row, i): (usize, usize)| {
            x[i].value()
                + if row / 2 == i {
                    [step(i), -step(i)][row % 2]
                } else {
                    0.0
                }
        };
        let results = self.call(
            Array2::from_shape_fn((2 * x.len() + 1, x.len()), entry),
            outputs.len(),
        );
        for (j, output) in outputs.iter_mut().enumerate() {
            *output = results[[2 * x.len(), j]].into();
            for (i, &input) in x.iter().enumerate() {
                *output += (input - input.value())
                    * ((results[[2 * i, j]] - results[[2 * i + 1, j]]) / (2.0 * step(i)));
            }
        }
    }

    fn lanes(&self, _: usize, inputs: [&[Block]; 2], outputs: &mut [Block]) {
        let x = inputs.concat();
        let results = self.call(
            Array2::from_shape_fn((LANES, x.len()), |(lane, i)| x[i].0[lane].into()),
            outputs.len(),
        );
        for (j, output) in outputs.iter_mut().enumerate() {
            output.0 = std::array::from_fn(|lane| results[[lane, j]] as f32);
        }
    }
}
