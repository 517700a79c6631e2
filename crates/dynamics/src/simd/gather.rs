//! Reading a different place of a table in each lane.

use std::hint::black_box;

use fearless_simd::prelude::*;

use super::native;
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
    let places = indices(&[index], &[1]);
    // Samples of one plan stay close together. Only 512-bit registers permute that widely in one go.
    if const { 2 * S::f32s::LEN == WINDOW } {
        if let Some(found) = in_window(places, values) {
            return found;
        }
        std::hint::cold_path();
    }
    scattered(&places, values)
}

#[inline(always)]
fn in_window<S: Simd, const N: usize>(
    mut places: [S::i32s; N],
    values: &[f32],
) -> Option<[Vector<S, N>; 2]> {
    let mut start = places[0].as_slice()[0].max(WINDOW as i32 / 2) - WINDOW as i32 / 2;
    if !is_in_window::<S, N>(&places, start) {
        // Finding the least is slow, so the first guess was that the first lane is in the middle.
        let mut least = places[0];
        for &places in &places[1..] {
            least = least.min(places);
        }
        start = least.reduce_min();
        if !is_in_window::<S, N>(&places, start) {
            return None;
        }
    }
    let window = (values.get(start as u32 as usize..)?).first_chunk::<{ WINDOW + 1 }>()?;
    let mut found = [Vector::zero(places[0].token()); 2];
    for (i, places) in places.iter_mut().enumerate() {
        *places -= start;
        found[0].0[i] = native::pick::<S>(window, *places)?;
        found[1].0[i] = native::pick::<S>(&window[1..], *places)?;
    }
    Some(found)
}

#[inline(always)]
fn is_in_window<S: Simd, const N: usize>(places: &[S::i32s; N], start: i32) -> bool {
    let mut furthest: S::u32s = (places[0] - start).bitcast();
    for &places in &places[1..] {
        furthest = furthest.max((places - start).bitcast::<S::u32s>());
    }
    furthest.simd_lt(WINDOW as u32).all_true()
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
