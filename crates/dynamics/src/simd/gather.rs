//! Reading a different place of a table in each lane.

use fearless_simd::prelude::*;
use fearless_simd::{f32x16, i32x16, u8x64};

use super::LANES;
use super::vector::{HALF, Vector};

/// Lanes that all read within this many places are served from two registers.
pub(crate) const WINDOW: usize = 2 * HALF;

/// `values[i]` and `values[i + 1]` for the whole number `i` in each lane. `values` must go on for
/// [`WINDOW`] places after the greatest. A lane with a NaN reads somewhere.
#[inline(always)]
pub(super) fn neighbours<S: Simd>(index: Vector<S>, values: &[f32]) -> [Vector<S>; 2] {
    let (low, high): (i32x16<S>, i32x16<S>) = (index.0.to_int(), index.1.to_int());
    // Samples of one plan stay close together. Only 512-bit registers permute that widely in one go.
    if S::f32s::LEN == HALF {
        let start = low.min(high).reduce_min();
        let (low, high) = (low - start, high - start);
        if low.max(high).simd_lt(WINDOW as i32).all_true()
            && let Some(rest) = values.get(start as u32 as usize..)
            && let Some(window) = rest.first_chunk::<{ WINDOW + 1 }>()
        {
            return [
                Vector(pick(window, low), pick(window, high)),
                Vector(pick(&window[1..], low), pick(&window[1..], high)),
            ];
        }
    }
    scattered(low.simd, &stored(low, high), values)
}

/// In each lane, the sum of the whole numbers `cells` times their `strides`.
#[inline(always)]
pub(super) fn indices<S: Simd, const N: usize>(
    cells: &[Vector<S>; N],
    strides: &[usize; N],
) -> [i32; LANES] {
    let mut low = i32x16::splat(cells[0].0.simd, 0);
    let mut high = low;
    for (cell, &stride) in cells.iter().zip(strides) {
        low += cell.0.to_int::<i32x16<S>>() * stride as i32;
        high += cell.1.to_int::<i32x16<S>>() * stride as i32;
    }
    stored(low, high)
}

#[inline(always)]
fn stored<S: Simd>(low: i32x16<S>, high: i32x16<S>) -> [i32; LANES] {
    let mut indices = [0; LANES];
    low.store_slice(&mut indices[..HALF]);
    high.store_slice(&mut indices[HALF..]);
    indices
}

/// `values[i]` and `values[i + 1]` for each of `indices`, or NaN beyond the end.
#[inline(always)]
pub(super) fn scattered<S: Simd>(
    simd: S,
    indices: &[i32; LANES],
    values: &[f32],
) -> [Vector<S>; 2] {
    let pairs = one_by_one(indices, values);
    let (first, second) = pairs.as_flattened().split_at(LANES);
    let (low, high) = (unzip(simd, first), unzip(simd, second));
    [Vector(low.0, high.0), Vector(low.1, high.1)]
}

#[inline(always)]
fn pick<S: Simd>(window: &[f32], places: i32x16<S>) -> f32x16<S> {
    // The numbers of the four bytes at each place.
    let bytes: u8x64<S> = (places * 0x0404_0404 + 0x0302_0100).bitcast();
    let front = f32x16::from_slice(places.simd, &window[..HALF]);
    front.concat_swizzle_dyn(
        f32x16::from_slice(places.simd, &window[HALF..WINDOW]),
        bytes,
    )
}

/// The first and the second of each of 16 pairs.
#[inline(always)]
fn unzip<S: Simd>(simd: S, pairs: &[f32]) -> (f32x16<S>, f32x16<S>) {
    f32x16::from_slice(simd, &pairs[..HALF]).deinterleave(f32x16::from_slice(simd, &pairs[HALF..]))
}

/// Kept out of line, where it is plain loads and stores instead of lane extracts and inserts.
#[inline(never)]
fn one_by_one(indices: &[i32; LANES], values: &[f32]) -> [[f32; 2]; LANES] {
    let mut pairs = [[f32::NAN; 2]; LANES];
    for (pair, &index) in pairs.iter_mut().zip(indices) {
        let index = index as u32 as usize;
        if let Some(found) = values.get(index..index.saturating_add(2)) {
            pair.copy_from_slice(found);
        }
    }
    pairs
}
