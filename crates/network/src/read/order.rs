//! Finding the one order of the layers, and the one way round of their weights, in which they fit.

use super::names::Pair;
use crate::Error;

/// With more kinds of name than this, their order has to be given.
const MOST_GROUPS: usize = 6;
const GIVE_ORDER: &str = "number the layers from the first to the last, or give their order";

/// A layer's weights, with a row for each bias.
pub(super) struct Matrix {
    pub name: String,
    pub weights: Vec<f64>,
    pub biases: Vec<f64>,
}

/// `pairs`, from the first layer to the last. `given` may name their weights in that order.
pub(super) fn arrange(pairs: Vec<Pair>, given: &[String]) -> Result<Vec<Matrix>, Error> {
    let orders = orders(&pairs, given)?;
    let (first, named) = (&pairs[0].weights.name, pairs[0].is_transposed);
    let fitting = |is_transposed| {
        orders
            .iter()
            .filter(move |order| misfit(order, is_transposed).is_none())
    };
    let usual = named.unwrap_or(false);
    let is_transposed = match [usual, !usual].map(|way| fitting(way).count()) {
        [0, 0] => return Err(misfit(&orders[0], usual).expect("it does not fit")),
        [0, _] => !usual,
        [_, other]
            if other > 0
                && named.is_none()
                && pairs.iter().any(|pair| pair.weights.data.len() > 1) =>
        {
            let problem = "fits either way round; name it `weight` if it has a row for each output, or else `kernel`";
            return Err(Error::array(first, problem));
        }
        _ => usual,
    };
    match fitting(is_transposed).collect::<Vec<_>>()[..] {
        [order] => Ok(order
            .iter()
            .map(|pair| Matrix::new(pair, is_transposed))
            .collect()),
        _ => Err(Error::array(
            first,
            format!("fits in several places; {GIVE_ORDER}"),
        )),
    }
}

/// Every order that the names allow. Layers that differ only in their numbers stay together.
fn orders<'a>(pairs: &'a [Pair], given: &[String]) -> Result<Vec<Vec<&'a Pair>>, Error> {
    if !given.is_empty() {
        if let Some(pair) = pairs
            .iter()
            .find(|pair| !given.contains(&pair.weights.name))
        {
            return Err(Error::array(
                &pair.weights.name,
                "is missing from the order; add it",
            ));
        }
        let find = |name: &String| {
            let pair = pairs.iter().find(|pair| pair.weights.name == *name);
            pair.ok_or_else(|| Error::array(name, "is in the order, but no weights have that name"))
        };
        return Ok(vec![given.iter().map(find).collect::<Result<_, _>>()?]);
    }
    let groups: Vec<_> = pairs.chunk_by(|a, b| a.key.0 == b.key.0).collect();
    if groups.len() > MOST_GROUPS {
        return Err(Error::array(
            &pairs[0].weights.name,
            format!("has no clear place; {GIVE_ORDER}"),
        ));
    }
    let mut orders = vec![Vec::<&[Pair]>::new()];
    for group in groups {
        let inserted = |order: Vec<&'a [Pair]>| {
            (0..=order.len())
                .rev()
                .map(move |place| [&order[..place], &[group], &order[place..]].concat())
        };
        orders = orders.into_iter().flat_map(inserted).collect();
    }
    Ok(orders
        .into_iter()
        .map(|order| order.into_iter().flatten().collect())
        .collect())
}

/// The first layer that does not fit its biases or the layer before.
fn misfit(order: &[&Pair], is_transposed: bool) -> Option<Error> {
    let mut before = None;
    for Pair {
        weights, biases, ..
    } in order
    {
        let [outputs, inputs] = sizes(&weights.shape, is_transposed);
        let problem = match (
            biases.as_ref().map(|biases| biases.data.len()),
            before.replace(outputs),
        ) {
            (Some(count), _) if count != outputs => format!("{count} biases"),
            (_, Some(count)) if count != inputs => format!("follows a layer of {count} outputs"),
            _ => continue,
        };
        let problem = format!(
            "has the shape {:?} and {problem}; check that the file holds one whole network",
            weights.shape
        );
        return Some(Error::array(&weights.name, problem));
    }
    None
}

/// The outputs and the inputs.
fn sizes(shape: &[usize], is_transposed: bool) -> [usize; 2] {
    [
        shape[usize::from(is_transposed)],
        shape[usize::from(!is_transposed)],
    ]
}

impl Matrix {
    fn new(
        Pair {
            weights, biases, ..
        }: &Pair,
        is_transposed: bool,
    ) -> Self {
        let [outputs, inputs] = sizes(&weights.shape, is_transposed);
        let stored = |i: usize| {
            if is_transposed {
                i % inputs * outputs + i / inputs
            } else {
                i
            }
        };
        Self {
            name: weights.name.clone(),
            weights: (0..outputs * inputs)
                .map(|i| weights.data[stored(i)])
                .collect(),
            biases: biases
                .as_ref()
                .map_or(vec![0.0; outputs], |biases| biases.data.clone()),
        }
    }

    pub fn inputs(&self) -> usize {
        self.weights.len() / self.biases.len()
    }

    /// Makes it take `x` where it took `(x − mean) / deviation`.
    pub fn scale_inputs(&mut self, mean: &[f64], deviation: &[f64]) {
        for (row, bias) in self.weights.chunks_mut(mean.len()).zip(&mut self.biases) {
            for (i, weight) in row.iter_mut().enumerate() {
                *weight /= deviation[i];
                *bias -= *weight * mean[i];
            }
        }
    }

    /// Makes it give `y · deviation + mean` where it gave `y`.
    pub fn scale_outputs(&mut self, mean: &[f64], deviation: &[f64]) {
        let inputs = self.inputs();
        for (i, row) in self.weights.chunks_mut(inputs).enumerate() {
            row.iter_mut().for_each(|weight| *weight *= deviation[i]);
            self.biases[i] = self.biases[i] * deviation[i] + mean[i];
        }
    }
}
