//! From an image to cells.

use std::io::Cursor;

use image::codecs::png::PngDecoder;
use image::codecs::pnm::PnmDecoder;
use image::{ImageDecoder, ImageError};
use shield_mppi_track::limits::WALL_CELLS;

use crate::Problem;
use crate::description::Description;

/// The number of columns, and whether each cell is solid, from the bottom row up. The contents say
/// what kind of image it is, whatever its name.
pub(crate) fn cells(
    bytes: &[u8],
    description: &Description,
) -> Result<(usize, Vec<bool>), Problem> {
    if bytes.starts_with(b"P") {
        decode(PnmDecoder::new(bytes).map_err(unreadable)?, description)
    } else {
        decode(
            PngDecoder::new(Cursor::new(bytes)).map_err(unreadable)?,
            description,
        )
    }
}

fn decode(
    decoder: impl ImageDecoder,
    description: &Description,
) -> Result<(usize, Vec<bool>), Problem> {
    let ((width, height), colour) = (decoder.dimensions(), decoder.color_type());
    match u64::from(width) * u64::from(height) {
        0 => return Err(Problem::Image("it is empty".to_owned())),
        cells if cells > WALL_CELLS as u64 => return Err(Problem::TooLarge(width, height)),
        _ => {}
    }
    let mut pixels = vec![0; decoder.total_bytes() as usize];
    decoder.read_image(&mut pixels).map_err(unreadable)?;

    let (stride, channels) = (
        usize::from(colour.bytes_per_pixel()),
        usize::from(colour.channel_count()),
    );
    let (depth, colours) = (
        stride / channels,
        channels - usize::from(colour.has_alpha()),
    );
    let full = (1 << (8 * depth)) - 1;
    let sample = |bytes: &[u8]| match *bytes {
        [a, b] => usize::from(u16::from_ne_bytes([a, b])),
        _ => usize::from(bytes[0]),
    };
    let is_free = |sum: usize| description.is_free(sum as f64 / (colours * full) as f64);
    let free_sums: Vec<_> = (0..=colours * full).map(is_free).collect();
    let is_solid = |pixel: &[u8]| {
        let (colour, alpha) = pixel.split_at(colours * depth);
        // What is not opaque is unknown.
        alpha.iter().any(|&byte| byte != u8::MAX)
            || !free_sums[colour.chunks(depth).map(sample).sum::<usize>()]
    };
    let mut solid = Vec::with_capacity(pixels.len() / stride);
    for row in pixels.rchunks(width as usize * stride) {
        solid.extend(row.chunks(stride).map(is_solid));
    }
    Ok((width as usize, solid))
}

fn unreadable(error: ImageError) -> Problem {
    Problem::Image(error.to_string())
}
