//! Reading a different place of a table in each lane.

use fearless_simd::prelude::*;
use fearless_simd::{f32x8, f32x16, i32x8, i32x16, u8x64};

use super::LANES;
use super::vector::{Vector, WIDE};

/// Lanes that all read within this many places are served from registers.
pub(crate) const WINDOW: usize = 2 * WIDE;

/// `values[i]` and `values[i + 1]` for the whole number `i` in each lane. `values` must go on for
/// [`WINDOW`] places after the greatest. A lane with a NaN reads somewhere.
#[inline(always)]
pub(super) fn neighbours<S: Simd>(index: Vector<S>, values: &[f32]) -> [Vector<S>; 2] {
    let (wide, narrow) = (index.0.to_int::<i32x16<S>>(), index.1.to_int::<i32x8<S>>());
    // Samples of one plan stay close together. Only 512-bit registers permute that widely in one go.
    if S::f32s::LEN == WIDE {
        let narrow = narrow.combine(narrow);
        let start = wide.min(narrow).reduce_min();
        let (wide, narrow) = (wide - start, narrow - start);
        let fits = wide.max(narrow).simd_lt(WINDOW as i32).all_true();
        if let Some(window) = values
            .get(start as u32 as usize..)
            .and_then(|rest| rest.first_chunk())
            && fits
        {
            return permuted(window, wide, narrow);
        }
    }
    let mut indices = [0; LANES];
    wide.store_slice(&mut indices[..WIDE]);
    narrow.store_slice(&mut indices[WIDE..]);
    let pairs = one_by_one(&indices, values);
    let (simd, flat) = (wide.simd, pairs.as_flattened());
    let wide = f32x16::from_slice(simd, &flat[..WIDE])
        .deinterleave(f32x16::from_slice(simd, &flat[WIDE..2 * WIDE]));
    let narrow = f32x8::from_slice(simd, &flat[2 * WIDE..WIDE + LANES])
        .deinterleave(f32x8::from_slice(simd, &flat[WIDE + LANES..]));
    [Vector(wide.0, narrow.0), Vector(wide.1, narrow.1)]
}

#[inline(always)]
fn permuted<S: Simd>(
    window: &[f32; WINDOW + 1],
    wide: i32x16<S>,
    narrow: i32x16<S>,
) -> [Vector<S>; 2] {
    [
        Vector(pick(window, wide), pick(window, narrow).split().0),
        Vector(
            pick(&window[1..], wide),
            pick(&window[1..], narrow).split().0,
        ),
    ]
}

#[inline(always)]
fn pick<S: Simd>(window: &[f32], places: i32x16<S>) -> f32x16<S> {
    // The numbers of the four bytes at each place.
    let bytes: u8x64<S> = (places * 0x0404_0404 + 0x0302_0100).bitcast();
    let low = f32x16::from_slice(places.simd, &window[..WIDE]);
    low.concat_swizzle_dyn(
        f32x16::from_slice(places.simd, &window[WIDE..WINDOW]),
        bytes,
    )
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
