//! From a file of named arrays to a network.

mod formats;
mod names;
mod order;

use std::path::Path;

use crate::{Activation, Error, Layer, Network};
use names::Sorted;

/// What a file of weights does not say.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Layout {
    /// What follows each layer but the last.
    pub hidden: Activation,
    /// What follows the last. Default none.
    pub output: Activation,
    /// Only arrays whose names start with this are read, such as `actor.`. Default all.
    pub prefix: String,
    /// The names of the layers' weights, from the first to the last. By default their numbers and
    /// shapes decide.
    pub order: Vec<String>,
    /// The numbers of inputs and outputs that it must have. By default any.
    pub sizes: Option<[usize; 2]>,
}

impl Layout {
    /// With `hidden` after each layer but the last.
    pub fn new(hidden: Activation) -> Self {
        Self {
            hidden,
            output: Activation::Linear,
            prefix: String::new(),
            order: Vec::new(),
            sizes: None,
        }
    }
}

/// A named array.
#[derive(Clone, Debug, PartialEq)]
pub struct Tensor {
    /// Such as `fc1.weight`.
    pub name: String,
    /// The length of each axis.
    pub shape: Vec<usize>,
    /// The elements, with the last index varying fastest.
    pub data: Vec<f64>,
}

impl Network {
    /// Reads an `.npz` or safetensors file, which it tells apart by their contents.
    pub fn read(path: impl AsRef<Path>, layout: &Layout) -> Result<Self, Error> {
        let file = path.as_ref();
        let network = formats::read(file, &layout.prefix)
            .and_then(|tensors| Self::from_tensors(tensors, layout));
        network.map_err(|mut error| {
            if let Error::Array { path, .. } = &mut error {
                *path = Some(file.to_owned());
            }
            error
        })
    }

    /// The network of arrays that are named as PyTorch, Flax, Keras or AutoRally name them, such as
    /// `0.weight`, `Dense_0/kernel`, `arr_0` or `W1`. Biases are optional.
    ///
    /// With `input_mean` and `input_std`, the first layer gets `(x − mean) / std`. With `output_mean`
    /// and `output_std`, the result is `y · std + mean`. Any other array is refused.
    pub fn from_tensors(mut tensors: Vec<Tensor>, layout: &Layout) -> Result<Self, Error> {
        tensors.retain(|tensor| tensor.name.starts_with(&layout.prefix));
        let Sorted { pairs, scalings } = names::sort(tensors, &layout.prefix)?;
        let matrices = order::arrange(pairs, &layout.order)?;
        let (last, first) = (matrices.len() - 1, matrices[0].name.clone());
        let mut layers = Vec::new();
        for (index, mut matrix) in matrices.into_iter().enumerate() {
            if index == 0 {
                let [mean, deviation] = scalings.of("input", matrix.inputs())?;
                matrix.scale_inputs(&mean, &deviation);
            }
            let mut activation = layout.hidden;
            if index == last {
                let [mean, deviation] = scalings.of("output", matrix.biases.len())?;
                if layout.output != Activation::Linear && scalings.has("output") {
                    let problem = "and `output_std` cannot follow an activation; scale the outputs in your own equations";
                    return Err(Error::array("output_mean", problem));
                }
                matrix.scale_outputs(&mean, &deviation);
                activation = layout.output;
            }
            let layer = Layer::new(&matrix.weights, &matrix.biases, activation);
            layers.push(
                layer
                    .map_err(|error| Error::array(&matrix.name, format!("is refused: {error}")))?,
            );
        }
        let network = Self::new(layers).expect("the layers were put in an order in which they fit");
        let fits = layout
            .sizes
            .map_or(Ok(()), |[inputs, outputs]| network.require(inputs, outputs));
        fits.map_err(|error| {
            Error::array(
                &first,
                format!(
                    "starts a network {}, not {}",
                    error.value, error.requirement
                ),
            )
        })?;
        Ok(network)
    }
}
