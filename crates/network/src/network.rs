//! Layers, one after another.

use std::cell::RefCell;
use std::sync::Arc;
use std::thread::LocalKey;

use shield_mppi_dynamics::{Block, InvalidSetting, Real, Routine, Slopes, simd};

use crate::Layer;
use crate::lanes::Pass;
use crate::layer::TILE;

/// A multilayer perceptron. Its clones share their weights, and it allocates only when a thread first runs it.
#[derive(Clone, Debug, PartialEq)]
pub struct Network {
    layers: Arc<[Layer]>,
    widest: usize,
}

impl Network {
    /// Each of `layers` takes the outputs of the one before.
    pub fn new(layers: Vec<Layer>) -> Result<Self, InvalidSetting> {
        let widths = layers
            .iter()
            .map(|layer| layer.inputs().max(layer.outputs()));
        let widest = widths
            .max()
            .ok_or_else(|| InvalidSetting::new("layers", "empty", "one or more"))?;
        for (i, pair) in layers.windows(2).enumerate() {
            if pair[1].inputs() != pair[0].outputs() {
                let name = format!("the number of inputs of layers[{}]", i + 1);
                return Err(InvalidSetting::new(
                    &name,
                    pair[1].inputs(),
                    pair[0].outputs().to_string(),
                ));
            }
        }
        let network = Self {
            layers: layers.into(),
            widest,
        };
        // This thread then never allocates for it. Others do at their first use.
        EXACT.with_borrow_mut(|scratch| network.make_room(scratch, 0.0));
        DUAL.with_borrow_mut(|scratch| network.make_room(scratch, Slopes::default()));
        LANES.with_borrow_mut(|scratch| network.make_room(scratch, Block::default()));
        Ok(network)
    }

    /// Makes `scratch` hold two layers, and gives the length of one.
    #[inline(always)]
    fn make_room<T: Copy>(&self, scratch: &mut Vec<T>, filler: T) -> usize {
        let width = self.widest.next_multiple_of(TILE);
        if scratch.len() < 2 * width {
            scratch.resize(2 * width, filler);
        }
        width
    }

    /// How many numbers it takes.
    pub fn inputs(&self) -> usize {
        self.layers[0].inputs()
    }

    /// How many it gives.
    pub fn outputs(&self) -> usize {
        self.layers[self.layers.len() - 1].outputs()
    }

    /// Accepts a network of these sizes.
    pub fn require(&self, inputs: usize, outputs: usize) -> Result<(), InvalidSetting> {
        if [self.inputs(), self.outputs()] == [inputs, outputs] {
            return Ok(());
        }
        let sizes = |inputs, outputs| format!("from {inputs} inputs to {outputs} outputs");
        Err(InvalidSetting::new(
            "the network",
            sizes(self.inputs(), self.outputs()),
            sizes(inputs, outputs),
        ))
    }

    /// Its outputs, for any kind of number. They are NaN unless the sizes are the network's own, which
    /// [`require`](Self::require) checks beforehand.
    #[inline(always)]
    pub fn at<R: Real, const I: usize, const O: usize>(&self, inputs: &[R; I]) -> [R; O] {
        R::through(self, inputs, &[])
    }

    /// Passes the two parts of `inputs` through the layers, with `apply` for each.
    #[inline(always)]
    fn run<T: Copy>(
        &self,
        scratch: &'static LocalKey<RefCell<Vec<T>>>,
        [a, b]: [&[T]; 2],
        outputs: &mut [T],
        nan: T,
        apply: impl Fn(&Layer, &[T], &mut [T]),
    ) {
        if [a.len() + b.len(), outputs.len()] != [self.inputs(), self.outputs()] {
            return outputs.fill(nan);
        }
        scratch.with_borrow_mut(|scratch| {
            let width = self.make_room(scratch, nan);
            let (mut signal, mut sums) = scratch.split_at_mut(width);
            signal[..a.len()].copy_from_slice(a);
            signal[a.len()..][..b.len()].copy_from_slice(b);
            for layer in &*self.layers {
                apply(layer, signal, sums);
                (signal, sums) = (sums, signal);
            }
            outputs.copy_from_slice(&signal[..outputs.len()]);
        });
    }
}

// Filling a scratch on the stack would take a tenth of a small network's time.
thread_local! {
    static EXACT: RefCell<Vec<f64>> = const { RefCell::new(Vec::new()) };
    static DUAL: RefCell<Vec<Slopes>> = const { RefCell::new(Vec::new()) };
    static LANES: RefCell<Vec<Block>> = const { RefCell::new(Vec::new()) };
}

impl Routine for Network {
    fn exact(&self, inputs: [&[f64]; 2], outputs: &mut [f64]) {
        self.run(&EXACT, inputs, outputs, f64::NAN, Layer::apply);
    }

    fn dual(&self, inputs: [&[Slopes]; 2], outputs: &mut [Slopes]) {
        self.run(&DUAL, inputs, outputs, f64::NAN.into(), Layer::apply);
    }

    fn lanes(&self, count: usize, inputs: [&[Block]; 2], outputs: &mut [Block]) {
        let nan = Block([f32::NAN; simd::LANES]);
        self.run(&LANES, inputs, outputs, nan, |layer, signal, sums| {
            simd::dispatch(Pass {
                layer,
                count,
                signal,
                sums,
            })
        });
    }
}
