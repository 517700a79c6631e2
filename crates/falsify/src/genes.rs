//! The numbers that a scene is made from.

use ndarray_rand::rand::rngs::StdRng;
use ndarray_rand::rand::{Rng, SeedableRng};

/// The genes of each part of a scene. Parts keep their own, so that changing one leaves the others.
const PER_PART: usize = 40;
const PARTS: usize = 11;

/// Numbers from 0 to 1 that describe a scene.
#[derive(Clone, Debug, PartialEq)]
pub struct Genes(pub(crate) Vec<f64>);

impl Genes {
    /// The genes of the scene with this seed.
    pub fn random(seed: u64) -> Self {
        let mut rng = StdRng::seed_from_u64(seed);
        Self((0..PARTS * PER_PART).map(|_| rng.random()).collect())
    }

    /// These genes, with some nudged and a few drawn anew.
    #[must_use]
    pub fn mutated(&self, seed: u64) -> Self {
        let mut rng = StdRng::seed_from_u64(seed);
        let mutate = |&gene: &f64| match rng.random_range(0..100) {
            0..2 => rng.random(),
            2..15 => (gene + rng.random_range(-0.1..0.1)).clamp(0.0, 1.0),
            _ => gene,
        };
        Self(self.0.iter().map(mutate).collect())
    }

    pub(crate) fn parts(&self) -> [Draws<'_>; PARTS] {
        std::array::from_fn(|part| Draws(self.0[part * PER_PART..][..PER_PART].iter()))
    }
}

/// Reads one part's genes as choices. A gene of zero gives the plainest.
pub(crate) struct Draws<'a>(std::slice::Iter<'a, f64>);

impl Draws<'_> {
    pub fn unit(&mut self) -> f64 {
        *self.0.next().expect("a part has genes enough")
    }

    pub fn between(&mut self, plain: f64, far: f64) -> f64 {
        plain + (far - plain) * self.unit()
    }

    /// From `-most` to `most`.
    pub fn signed(&mut self, most: f64) -> f64 {
        let gene = 2.0 * self.unit();
        most * if gene <= 1.0 { gene } else { 1.0 - gene }
    }

    /// A factor from `1 / most` to `most`.
    pub fn factor(&mut self, most: f64) -> f64 {
        most.powf(self.signed(1.0))
    }

    pub fn chance(&mut self, probability: f64) -> bool {
        self.unit() > 1.0 - probability
    }

    /// `value` with that probability.
    pub fn maybe(&mut self, probability: f64, value: impl FnOnce(&mut Self) -> f64) -> Option<f64> {
        let value = value(self);
        self.chance(probability).then_some(value)
    }

    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[((self.unit() * choices.len() as f64) as usize).min(choices.len() - 1)]
    }
}
