//! The arrays of an `.npz` or safetensors file.

use std::path::Path;

use safetensors::{Dtype, SafeTensors};
use shield_mppi_files::{is_npz, parse_npz, read_bytes};

use super::Tensor;
use crate::Error;

/// At least those whose names start with `prefix`.
pub(super) fn read(path: &Path, prefix: &str) -> Result<Vec<Tensor>, Error> {
    let bytes = read_bytes(path)?;
    if is_npz(&bytes) {
        let arrays = parse_npz(&bytes)
            .map_err(|error| error.in_file(path))?
            .into_iter();
        return Ok(arrays
            .map(|(name, array)| Tensor {
                name,
                shape: array.shape,
                data: array.data,
            })
            .collect());
    }
    let file = SafeTensors::deserialize(&bytes).map_err(|error| Error::Format {
        path: path.to_owned(),
        reason: error.to_string(),
    })?;
    let mut tensors = Vec::new();
    for (name, view) in file.iter().filter(|(name, _)| name.starts_with(prefix)) {
        let data = match view.dtype() {
            Dtype::F64 => decode(view.data(), f64::from_le_bytes),
            Dtype::F32 => decode(view.data(), |bytes| f32::from_le_bytes(bytes).into()),
            Dtype::BF16 => decode(view.data(), |[a, b]| {
                f32::from_le_bytes([0, 0, a, b]).into()
            }),
            Dtype::F16 => decode(view.data(), |bytes| half(u16::from_le_bytes(bytes))),
            other => {
                return Err(Error::array(
                    name,
                    format!("holds {other:?}; save dense layers alone, as floats"),
                ));
            }
        };
        tensors.push(Tensor {
            name: name.to_owned(),
            shape: view.shape().to_vec(),
            data,
        });
    }
    tensors.sort_by(|a, b| a.name.cmp(&b.name));
    Ok(tensors)
}

fn decode<const N: usize>(bytes: &[u8], number: fn([u8; N]) -> f64) -> Vec<f64> {
    bytes.as_chunks().0.iter().copied().map(number).collect()
}

/// The IEEE number of 16 bits. Those that are not finite all give NaN.
fn half(bits: u16) -> f64 {
    let (exponent, fraction) = (i32::from(bits >> 10 & 31), f64::from(bits & 1023) / 1024.0);
    let size = match exponent {
        0 => fraction * 2_f64.powi(-14),
        31 => f64::NAN,
        _ => (1.0 + fraction) * 2_f64.powi(exponent - 15),
    };
    if bits >> 15 == 1 { -size } else { size }
}
