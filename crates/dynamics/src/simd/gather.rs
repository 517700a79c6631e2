//! Reading a different place of a table in each lane.

use std::hint::black_box;

use fearless_simd::prelude::*;

use super::vector::Vector;

/// With 512-bit registers, lanes that all read within this many places are served from two.
pub(crate) const WINDOW: usize = 32;

/// `values[i]` and `values[i + 1]` for the whole number `i` in each lane. `values` must go on for
/// [`WINDOW`] places after the greatest. A lane with a NaN reads somewhere.
#[inline(always)]
pub(super) fn neighbours<S: Simd, const N: usize>(
    index: Vector<S, N>,
    values: &[f32],
) -> [Vector<S, N>; 2] {
    let indices = indices(&[index], &[1]);
    // Samples of one plan stay close together. Only 512-bit registers permute that widely in one go.
    if const { 2 * S::f32s::LEN == WINDOW } {
        let (mut least, mut greatest) = (indices[0], indices[0]);
        for &indices in &indices[1..] {
            (least, greatest) = (least.min(indices), greatest.max(indices));
        }
        let start = least.reduce_min();
        if let Some(rest) = values.get(start as u32 as usize..)
            && let Some(window) = rest.first_chunk::<{ WINDOW + 1 }>()
            && (greatest - start).simd_lt(WINDOW as i32).all_true()
        {
            let mut found = [index; 2];
            for (i, &indices) in indices.iter().enumerate() {
                found[0].0[i] = pick::<S>(window, indices - start);
                found[1].0[i] = pick::<S>(&window[1..], indices - start);
            }
            return found;
        }
    }
    scattered(&indices, values)
}

/// In each lane, the sum of the whole numbers `cells` times their `strides`.
#[inline(always)]
pub(super) fn indices<S: Simd, const N: usize, const A: usize>(
    cells: &[Vector<S, N>; A],
    strides: &[usize; A],
) -> [S::i32s; N] {
    let mut sums = [S::i32s::splat(cells[0].simd(), 0); N];
    for (cell, &stride) in cells.iter().zip(strides) {
        for (sum, cell) in sums.iter_mut().zip(cell.0) {
            *sum += cell.to_int::<S::i32s>() * stride as i32;
        }
    }
    sums
}

/// `values[i]` and `values[i + 1]` for each of `indices`, or the last two beyond the end.
///
/// Each pair is one load of 64 bits, which beats the CPU's own gathers.
#[inline(always)]
pub(super) fn scattered<S: Simd, const N: usize>(
    indices: &[S::i32s; N],
    values: &[f32],
) -> [Vector<S, N>; 2] {
    let simd = indices[0].token();
    simd.vectorize(
        #[inline(always)]
        || {
            assert!(values.len() >= 2, "a table has a cell");
            // From memory they are plain loads, where from registers each would be an extraction.
            let (places, mut found) = (black_box(indices), [Vector::zero(simd); 2]);
            for (i, places) in places.iter().enumerate() {
                let mut pairs = [[0.0; 2]; WINDOW / 2];
                for (pair, &place) in pairs.iter_mut().zip(places.as_slice()) {
                    let place = (place as u32 as usize).min(values.len() - 2);
                    pair.copy_from_slice(&values[place..place + 2]);
                }
                let (lanes, count) = (pairs.as_flattened(), S::f32s::LEN);
                let low = S::f32s::from_slice(simd, &lanes[..count]);
                let high = S::f32s::from_slice(simd, &lanes[count..2 * count]);
                (found[0].0[i], found[1].0[i]) = low.deinterleave(high);
            }
            found
        },
    )
}

#[inline(always)]
fn pick<S: Simd>(window: &[f32], places: S::i32s) -> S::f32s {
    // The numbers of the four bytes at each place.
    let bytes: S::u8s = (places * 0x0404_0404 + 0x0302_0100).bitcast();
    let (simd, half) = (places.token(), S::f32s::LEN);
    let front = S::f32s::from_slice(simd, &window[..half]);
    front.concat_swizzle_dyn(S::f32s::from_slice(simd, &window[half..2 * half]), bytes)
}
