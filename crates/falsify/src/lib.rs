#![doc = include_str!("../README.md")]

mod encounters;
mod genes;
mod scene;
mod search;
mod trial;

pub use genes::Genes;
pub use scene::Scene;
pub use search::{Tally, Tried, explore, refine, shrink};
pub use trial::{Trial, is_clean_with};
