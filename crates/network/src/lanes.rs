//! A layer on the lanes: a small matrix product whose sums stay in registers.

use shield_mppi_dynamics::Block;
use shield_mppi_dynamics::simd::{Kernel, Lanes, Strip};

use crate::layer::TILE;
use crate::{Activation, Layer};

/// Writes the first of `sums`, up to a whole [`TILE`], from the first of `signal`, in the first
/// `count` lanes.
pub(crate) struct Pass<'a> {
    pub layer: &'a Layer,
    pub count: usize,
    pub signal: &'a [Block],
    pub sums: &'a mut [Block],
}

impl Kernel for Pass<'_> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes>(self, zero: L) {
        let (layer, zero) = (self.layer, zero.narrow());
        for strip in zero.strips(self.count) {
            let tiles = layer.tiles.chunks_exact(layer.inputs() + 1);
            for (tile, sums) in tiles.zip(self.sums.as_chunks_mut().0) {
                weigh(zero, strip, tile, self.signal, sums);
            }
            let sums = &mut self.sums[..layer.outputs()];
            match layer.activation {
                Activation::Linear => {}
                // A loop of its own keeps the usual function's constants in registers.
                Activation::Tanh => activate(zero, strip, Activation::Tanh, sums),
                other => activate(zero, strip, other, sums),
            }
        }
    }
}

/// The sums of one tile. Eight registers of them keep two multipliers busy, and leave room for the inputs.
#[inline(always)]
fn weigh<T: Strip>(
    zero: T,
    strip: usize,
    tile: &[[f32; TILE]],
    signal: &[Block],
    outputs: &mut [Block; TILE],
) {
    let mut sums = [zero; TILE];
    for i in 0..TILE {
        sums[i] = zero.splat(tile[0][i]);
    }
    // Two inputs at a time halve the loop's own instructions.
    let ((weights, odd), inputs) = (tile[1..].as_chunks(), signal.as_chunks().0);
    for ([a, b], [x, y]) in weights.iter().zip(inputs) {
        add(&mut sums, a, zero.read(&x.0, strip));
        add(&mut sums, b, zero.read(&y.0, strip));
    }
    if let [last] = odd {
        add(
            &mut sums,
            last,
            zero.read(&signal[2 * weights.len()].0, strip),
        );
    }
    for i in 0..TILE {
        sums[i].write(&mut outputs[i].0, strip);
    }
}

#[inline(always)]
fn add<T: Strip>(sums: &mut [T; TILE], weights: &[f32; TILE], input: T) {
    for i in 0..TILE {
        sums[i] = input.mul_add(input.splat(weights[i]), sums[i]);
    }
}

#[inline(always)]
fn activate<T: Strip>(zero: T, strip: usize, activation: Activation, sums: &mut [Block]) {
    for sum in sums {
        (activation.of(zero.read(&sum.0, strip))).write(&mut sum.0, strip);
    }
}
