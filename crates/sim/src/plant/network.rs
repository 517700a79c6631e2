//! AutoRally's dynamics network: dense layers, with `tanh` after all but the last.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use shield_mppi_files::{Array, read_npz};

use crate::Error;

const INPUTS: usize = 6;
const OUTPUTS: usize = 4;

#[derive(Clone, Debug)]
pub(super) struct Network {
    layers: Arc<[Layer]>,
}

#[derive(Debug)]
struct Layer {
    /// One row for each output.
    weights: Vec<f64>,
    biases: Vec<f64>,
}

impl Network {
    /// Reads the layers `dynamics_W1`, `dynamics_b1`, `dynamics_W2` and so on, of any widths.
    pub fn load(path: &Path) -> Result<Self, Error> {
        Self::from_arrays(read_npz(path)?).map_err(|(array, problem)| Error::Network {
            path: path.to_owned(),
            array,
            problem,
        })
    }

    /// The error is an array's name and what is wrong with it.
    fn from_arrays(mut arrays: BTreeMap<String, Array>) -> Result<Self, (String, String)> {
        let is_weights = |name: &&String| name.starts_with("dynamics_W");
        let depth = arrays.keys().filter(is_weights).count().max(1);
        let mut take = |name: &String| match arrays.remove(name) {
            Some(array) if array.data.iter().all(|value| value.is_finite()) => Ok(array),
            Some(_) => Err((name.clone(), "holds a number that is not finite".into())),
            None => Err((name.clone(), "is missing".into())),
        };
        let mut layers = Vec::new();
        let mut inputs = INPUTS;
        for number in 1..=depth {
            let name = format!("dynamics_W{number}");
            let weights = take(&name)?;
            let biases = take(&format!("dynamics_b{number}"))?.data;
            let outputs = if number == depth {
                OUTPUTS
            } else {
                biases.len().max(1)
            };
            if weights.shape != [outputs, inputs] || biases.len() != outputs {
                let (shape, count) = (&weights.shape, biases.len());
                let problem = format!(
                    "has the shape {shape:?} and {count} biases, not [{outputs}, {inputs}] and {outputs}"
                );
                return Err((name, problem));
            }
            layers.push(Layer {
                weights: weights.data,
                biases,
            });
            inputs = outputs;
        }
        Ok(Self {
            layers: layers.into(),
        })
    }

    /// The rates of (roll, vx, vy, clockwise yaw rate), given those four, steering and throttle.
    pub fn rates(&self, input: [f64; INPUTS]) -> [f64; OUTPUTS] {
        let mut signal = input.to_vec();
        for (index, layer) in self.layers.iter().enumerate() {
            if index > 0 {
                signal.iter_mut().for_each(|value| *value = value.tanh());
            }
            let dot = |row: &[f64]| row.iter().zip(&signal).map(|(w, z)| w * z).sum::<f64>();
            let rows = layer.weights.chunks(signal.len()).zip(&layer.biases);
            signal = rows.map(|(row, bias)| dot(row) + bias).collect();
        }
        std::array::from_fn(|i| signal[i])
    }
}
