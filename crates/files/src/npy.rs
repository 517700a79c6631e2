//! NumPy's `.npy` format: a Python dictionary that describes one array, then its bytes.

use std::borrow::Cow;

use crate::{Error, Problem, limits};

const MAGIC: &[u8] = b"\x93NUMPY";

/// NumPy's own limit.
const MAX_DIMENSIONS: usize = 64;

/// A numeric array of any shape.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Array {
    /// The length of each axis; empty for a scalar.
    pub shape: Vec<usize>,
    /// The elements in C order: the last index varies fastest.
    pub data: Vec<f64>,
}

/// Whether the bytes start as a `.npy` file does.
#[must_use]
pub fn is_npy(bytes: &[u8]) -> bool {
    bytes.starts_with(MAGIC)
}

/// The array of `numpy.save`, in any of the types that [`parse_npz`](crate::parse_npz) reads.
///
/// # Errors
/// If it is damaged, holds anything but real numbers, or passes [`limits::UNPACKED_BYTES`].
pub fn parse_npy(bytes: &[u8]) -> Result<Array, Error> {
    const NO_NUMBERS: &str =
        "holds records, text, pickled objects or a type other than float32, float64 and integers";
    let encoded = Encoded::parse(bytes)
        .and_then(|encoded| encoded.ok_or(NO_NUMBERS))
        .map_err(|reason| Problem::BadArray { reason })?;
    if encoded.len() > limits::UNPACKED_BYTES / size_of::<f64>() {
        return Err(Problem::TooLarge {
            limit: limits::UNPACKED_BYTES >> 20,
            what: "MiB in an array, at 8 bytes a number",
        }
        .into());
    }
    Ok(encoded.decode())
}

/// An array whose header has been checked against its bytes.
pub(crate) struct Encoded<'a> {
    shape: Vec<usize>,
    fortran_order: bool,
    element: Element,
    body: &'a [u8],
}

impl<'a> Encoded<'a> {
    /// `None` for an array of anything but real numbers. The error completes "the array ...".
    pub(crate) fn parse(bytes: &'a [u8]) -> Result<Option<Self>, &'static str> {
        const BAD_HEADER: &str = "has a damaged header";
        let (header, body) = split_header(bytes).ok_or(BAD_HEADER)?;
        let header = header.as_ref();
        let Some(element) = Element::parse(field(header, "descr").ok_or(BAD_HEADER)?) else {
            return Ok(None);
        };
        let fortran_order = field(header, "fortran_order")
            .ok_or(BAD_HEADER)?
            .starts_with("True");
        let shape = field(header, "shape")
            .and_then(parse_shape)
            .ok_or(BAD_HEADER)?;
        let size = shape
            .iter()
            .try_fold(element.size, |size, &axis| size.checked_mul(axis));
        if size != Some(body.len()) {
            return Err("does not have the size that its header gives");
        }
        Ok(Some(Self {
            shape,
            fortran_order,
            element,
            body,
        }))
    }

    pub(crate) fn len(&self) -> usize {
        self.body.len() / self.element.size
    }

    pub(crate) fn decode(self) -> Array {
        let size = self.element.size;
        let long_axes: Vec<usize> = self
            .shape
            .iter()
            .copied()
            .filter(|&axis| axis > 1)
            .collect();
        let value = |index| {
            let stored = if self.fortran_order {
                fortran_index(index, &long_axes)
            } else {
                index
            };
            self.element.read(&self.body[stored * size..][..size])
        };
        let data = (0..self.len()).map(value).collect();
        Array {
            shape: self.shape,
            data,
        }
    }
}

/// Where the element at `index` in C order lies when the first axis varies fastest.
fn fortran_index(mut index: usize, shape: &[usize]) -> usize {
    shape.iter().rev().fold(0, |stored, &axis| {
        let along = index % axis;
        index /= axis;
        stored * axis + along
    })
}

/// Versions 1 and 2 have a Latin-1 header and version 3 a UTF-8 one, but only the names of a record's
/// fields go beyond ASCII, and those are never read.
fn split_header(bytes: &[u8]) -> Option<(Cow<'_, str>, &[u8])> {
    let (length, rest) = match bytes.strip_prefix(MAGIC)? {
        [1, _, a, b, rest @ ..] => (u32::from_le_bytes([*a, *b, 0, 0]), rest),
        [2 | 3, _, a, b, c, d, rest @ ..] => (u32::from_le_bytes([*a, *b, *c, *d]), rest),
        _ => return None,
    };
    let (header, body) = rest.split_at_checked(length as usize)?;
    Some((String::from_utf8_lossy(header), body))
}

/// The header from the value of `key` onwards.
fn field<'a>(header: &'a str, key: &str) -> Option<&'a str> {
    let (_, rest) = header.split_once(key)?;
    Some(rest.split_once(':')?.1.trim_start())
}

fn parse_shape(value: &str) -> Option<Vec<usize>> {
    let (axes, _) = value.strip_prefix('(')?.split_once(')')?;
    // Python 2 wrote long integers with a suffix.
    let axes = axes
        .split(',')
        .map(|axis| axis.trim().trim_end_matches('L'));
    let axes = axes
        .filter(|axis| !axis.is_empty())
        .take(MAX_DIMENSIONS + 1);
    let shape: Vec<usize> = axes.map(|axis| axis.parse().ok()).collect::<Option<_>>()?;
    (shape.len() <= MAX_DIMENSIONS).then_some(shape)
}

#[derive(Clone, Copy)]
enum Kind {
    Float,
    Signed,
    Unsigned,
}

#[derive(Clone, Copy)]
struct Element {
    kind: Kind,
    size: usize,
    big_endian: bool,
}

impl Element {
    /// Reads a quoted type such as `'<f8'`.
    fn parse(value: &str) -> Option<Self> {
        let &[b'\'' | b'"', order, kind, size, b'\'' | b'"', ..] = value.as_bytes() else {
            return None;
        };
        let kind = match (kind, size) {
            (b'f', b'4' | b'8') => Kind::Float,
            (b'i', b'1' | b'2' | b'4' | b'8') => Kind::Signed,
            (b'u', b'1' | b'2' | b'4' | b'8') | (b'b', b'1') => Kind::Unsigned,
            _ => return None,
        };
        Some(Self {
            kind,
            size: usize::from(size - b'0'),
            big_endian: order == b'>',
        })
    }

    fn read(self, bytes: &[u8]) -> f64 {
        let append = |bits: u64, &byte: &u8| bits << 8 | u64::from(byte);
        let bits = if self.big_endian {
            bytes.iter().fold(0, append)
        } else {
            bytes.iter().rfold(0, append)
        };
        let unused = 64 - 8 * self.size;
        match self.kind {
            Kind::Float if self.size == 4 => f64::from(f32::from_bits(bits as u32)),
            Kind::Float => f64::from_bits(bits),
            Kind::Signed => ((bits << unused).cast_signed() >> unused) as f64,
            Kind::Unsigned => bits as f64,
        }
    }
}
