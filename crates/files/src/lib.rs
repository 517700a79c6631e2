#![doc = include_str!("../README.md")]

mod disk;
mod error;
pub mod limits;
mod npy;
mod npz;
mod table;
mod text;

pub use disk::{read_bytes, write_atomic};
pub use error::{Error, Problem};
pub use npy::{Array, is_npy, parse_npy};
pub use npz::{is_npz, parse_npz, read_npz};
pub use table::{Column, Quantity, Schema, Table};
pub use text::{decode, read_text, read_toml_text};
