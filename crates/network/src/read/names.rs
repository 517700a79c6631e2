//! Telling by its name what each array is, and which layer it belongs to.

use std::collections::BTreeMap;

use super::Tensor;
use crate::Error;

const MEND: &str = "Only dense layers are read, named like `0.weight` and `0.bias`. Leave the rest out, or pick \
                    one network by a prefix of its names";

/// What a layer is called: the words of its name, and then its numbers.
pub(super) type Key = (String, Vec<u64>);

/// A layer as it was stored.
pub(super) struct Pair {
    pub key: Key,
    pub weights: Tensor,
    pub biases: Option<Tensor>,
    /// Whether the weights have a row for each input, if their name tells.
    pub is_transposed: Option<bool>,
}

/// The means and deviations of the inputs and outputs, by name.
pub(super) struct Scalings(BTreeMap<String, Tensor>);

pub(super) struct Sorted {
    /// In the order of their keys. There is at least one.
    pub pairs: Vec<Pair>,
    pub scalings: Scalings,
}

enum Role {
    Weights(Option<bool>),
    Biases,
}

pub(super) fn sort(tensors: Vec<Tensor>, prefix: &str) -> Result<Sorted, Error> {
    let (mut weights, mut biases, mut scalings) =
        (BTreeMap::new(), BTreeMap::new(), BTreeMap::new());
    for tensor in tensors {
        let size = tensor
            .shape
            .iter()
            .try_fold(1_usize, |size, &axis| size.checked_mul(axis));
        if size != Some(tensor.data.len()) || tensor.data.is_empty() {
            return Err(Error::array(
                &tensor.name,
                format!(
                    "has {} numbers for the shape {:?}",
                    tensor.data.len(),
                    tensor.shape
                ),
            ));
        }
        if !tensor.data.iter().all(|value| value.is_finite()) {
            return Err(Error::array(
                &tensor.name,
                "holds a number that is not finite",
            ));
        }
        let (name, own) = (
            tensor.name.clone(),
            tensor.name[prefix.len()..].to_lowercase(),
        );
        let is_scaling =
            ["input_mean", "input_std", "output_mean", "output_std"].contains(&own.as_str());
        let other = match parse(&own) {
            _ if is_scaling => scalings.insert(own, tensor),
            Some((key, Role::Weights(is_transposed))) if tensor.shape.len() == 2 => weights
                .insert(key, (tensor, is_transposed))
                .map(|(other, _)| other),
            Some((key, Role::Biases)) => biases.insert(key, tensor),
            _ => {
                return Err(Error::array(
                    &name,
                    format!("is no part of a dense layer. {MEND}"),
                ));
            }
        };
        if let Some(other) = other {
            return Err(Error::array(
                &name,
                format!("has the same place as {:?}; remove one", other.name),
            ));
        }
    }
    let pair = |(key, (weights, is_transposed))| Pair {
        biases: biases.remove(&key),
        key,
        weights,
        is_transposed,
    };
    let pairs: Vec<_> = weights.into_iter().map(pair).collect();
    if let Some(bias) = biases.values().next() {
        return Err(Error::array(
            &bias.name,
            format!("has no weights of the same name. {MEND}"),
        ));
    }
    if pairs.is_empty() {
        let problem = "matches no weights. Save them with numpy.savez as float32 or float64, or as safetensors; \
                       the files of torch.save are not read";
        return Err(Error::array(&format!("{prefix}*"), problem));
    }
    Ok(Sorted {
        pairs,
        scalings: Scalings(scalings),
    })
}

fn parse(name: &str) -> Option<(Key, Role)> {
    let words = name.split(|c: char| !c.is_alphabetic());
    let mut words: Vec<_> = words.filter(|word| !word.is_empty()).collect();
    let numbers = name.split(|c: char| !c.is_ascii_digit());
    let numbers: Vec<u64> = numbers.filter_map(|digits| digits.parse().ok()).collect();
    // `numpy.savez(path, *arrays)` numbers them, and Keras gives weights and biases in turn.
    if let (["arr"], [number]) = (&words[..], &numbers[..]) {
        let role = if number % 2 == 0 {
            Role::Weights(None)
        } else {
            Role::Biases
        };
        return Some(((String::new(), vec![number / 2]), role));
    }
    let (place, role) = words
        .iter()
        .enumerate()
        .rev()
        .find_map(|(place, word)| match *word {
            "weight" => Some((place, Role::Weights(Some(false)))),
            "kernel" | "coef" | "coefs" => Some((place, Role::Weights(Some(true)))),
            "w" | "weights" => Some((place, Role::Weights(None))),
            "b" | "bias" | "biases" | "intercept" | "intercepts" => Some((place, Role::Biases)),
            _ => None,
        })?;
    words.remove(place);
    Some(((words.join("."), numbers), role))
}

impl Scalings {
    pub fn has(&self, end: &str) -> bool {
        self.0.keys().any(|name| name.starts_with(end))
    }

    /// The means and the deviations of the `count` numbers at this `end` of the network.
    pub fn of(&self, end: &str, count: usize) -> Result<[Vec<f64>; 2], Error> {
        let get = |kind: &str, otherwise: f64| match self.0.get(&format!("{end}_{kind}")) {
            None => Ok(vec![otherwise; count]),
            Some(tensor) if tensor.data.len() != count => Err(Error::array(
                &tensor.name,
                format!("has {} numbers for {count} {end}s", tensor.data.len()),
            )),
            Some(tensor) if kind == "std" && tensor.data.iter().any(|&value| value <= 0.0) => Err(
                Error::array(&tensor.name, "holds a number that is not above 0"),
            ),
            Some(tensor) => Ok(tensor.data.clone()),
        };
        Ok([get("mean", 0.0)?, get("std", 1.0)?])
    }
}
