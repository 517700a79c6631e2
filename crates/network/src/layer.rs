//! One dense layer.

use shield_mppi_dynamics::{InvalidSetting, Real};

use crate::Activation;

/// The most inputs or outputs of a layer.
const WIDEST: usize = 512;
/// The lanes sum this many outputs at once.
pub(crate) const TILE: usize = 4;

/// `activation(weights · x + biases)`.
#[derive(Clone, Debug, PartialEq)]
pub struct Layer {
    /// A row for each input, so that its share goes to all the sums at once.
    columns: Vec<f64>,
    biases: Vec<f64>,
    pub(crate) activation: Activation,
    /// For each [`TILE`] of outputs: their biases, then their weights for each input.
    pub(crate) tiles: Vec<[f32; TILE]>,
}

impl Layer {
    /// `weights` has a row for each bias, as in PyTorch. There are at most 512 rows and columns.
    pub fn new(
        weights: &[f64],
        biases: &[f64],
        activation: Activation,
    ) -> Result<Self, InvalidSetting> {
        let outputs = biases.len();
        InvalidSetting::within("the number of outputs", outputs as f64, 1.0, WIDEST as f64)?;
        let inputs = weights.len() / outputs;
        if inputs * outputs != weights.len() {
            let requirement = format!("a multiple of the {outputs} biases");
            return Err(InvalidSetting::new(
                "the number of weights",
                weights.len(),
                requirement,
            ));
        }
        InvalidSetting::within("the number of inputs", inputs as f64, 1.0, WIDEST as f64)?;
        for &value in weights.iter().chain(biases) {
            InvalidSetting::require(
                "a weight or bias",
                value,
                (value as f32).is_finite(),
                "finite as an f32",
            )?;
        }
        let entry = |output: usize, row: usize| match row {
            _ if output >= outputs => 0.0,
            0 => biases[output] as f32,
            _ => weights[output * inputs + row - 1] as f32,
        };
        let tile = |first: usize| {
            (0..=inputs).map(move |row| std::array::from_fn(|i| entry(first + i, row)))
        };
        Ok(Self {
            columns: (0..weights.len())
                .map(|i| weights[i % outputs * inputs + i / outputs])
                .collect(),
            biases: biases.to_vec(),
            activation,
            tiles: (0..outputs).step_by(TILE).flat_map(tile).collect(),
        })
    }

    pub(crate) fn inputs(&self) -> usize {
        self.columns.len() / self.outputs()
    }

    pub(crate) fn outputs(&self) -> usize {
        self.biases.len()
    }

    /// Writes the first of `sums`, from the first of `signal`.
    pub(crate) fn apply<R: Real>(&self, signal: &[R], sums: &mut [R]) {
        let sums = &mut sums[..self.outputs()];
        for (sum, &bias) in sums.iter_mut().zip(&self.biases) {
            *sum = sum.constant(bias);
        }
        for (column, &input) in self.columns.chunks_exact(sums.len()).zip(signal) {
            for (sum, &weight) in sums.iter_mut().zip(column) {
                *sum += input * weight;
            }
        }
        for sum in sums {
            *sum = self.activation.of(*sum);
        }
    }
}
