//! A layer on the lanes: a small matrix product whose sums stay in registers.

use shield_mppi_dynamics::Block;
use shield_mppi_dynamics::simd::{Kernel, Lanes};

use crate::layer::TILE;
use crate::{Activation, Layer};

/// Writes the first of `sums`, up to a whole [`TILE`], from the first of `signal`.
pub(crate) struct Pass<'a> {
    pub layer: &'a Layer,
    pub signal: &'a [Block],
    pub sums: &'a mut [Block],
}

impl Kernel for Pass<'_> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes>(self, zero: L) {
        let Self {
            layer,
            signal,
            sums,
        } = self;
        let tiles = layer.tiles.chunks_exact(layer.inputs() + 1);
        for (tile, sums) in tiles.zip(sums.as_chunks_mut().0) {
            // Eight registers of sums keep two multipliers busy, and leave room for the inputs.
            match L::REGISTERS {
                ..=2 => weigh::<L, TILE>(zero, tile, signal, sums),
                3..=4 => weigh::<L, 2>(zero, tile, signal, sums),
                _ => weigh::<L, 1>(zero, tile, signal, sums),
            }
        }
        let sums = &mut sums[..layer.outputs()];
        match layer.activation {
            Activation::Linear => {}
            // A loop of its own keeps the usual function's constants in registers.
            Activation::Tanh => activate(zero, Activation::Tanh, sums),
            other => activate(zero, other, sums),
        }
    }
}

/// The sums of one tile, `N` at a time.
#[inline(always)]
fn weigh<L: Lanes, const N: usize>(
    zero: L,
    tile: &[[f32; TILE]],
    signal: &[Block],
    outputs: &mut [Block; TILE],
) {
    for part in 0..TILE / N {
        let mut sums = [zero; N];
        for i in 0..N {
            sums[i] = zero.splat(tile[0][part * N + i]);
        }
        // Two inputs at a time halve the loop's own instructions.
        let ((weights, odd), inputs) = (tile[1..].as_chunks(), signal.as_chunks().0);
        for ([a, b], [x, y]) in weights.iter().zip(inputs) {
            add(&mut sums, &a[part * N..], x);
            add(&mut sums, &b[part * N..], y);
        }
        if let [last] = odd {
            add(&mut sums, &last[part * N..], &signal[2 * weights.len()]);
        }
        for i in 0..N {
            outputs[part * N + i].0 = sums[i].to_array();
        }
    }
}

#[inline(always)]
fn add<L: Lanes, const N: usize>(sums: &mut [L; N], weights: &[f32], input: &Block) {
    let input = sums[0].load(&input.0);
    for i in 0..N {
        sums[i] = input.mul_add(input.splat(weights[i]), sums[i]);
    }
}

#[inline(always)]
fn activate<L: Lanes>(zero: L, activation: Activation, sums: &mut [Block]) {
    for sum in sums {
        sum.0 = activation.of(zero.load(&sum.0)).to_array();
    }
}
