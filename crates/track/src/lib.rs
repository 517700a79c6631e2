#![doc = include_str!("../README.md")]

mod builtin;
mod closure;
mod curve;
mod error;
mod file;
mod fit;
mod kinks;
mod layout;
pub mod limits;
mod line;
mod locate;
mod locator;
mod notes;
mod options;
mod plane;
mod points;
mod polyline;
mod raceline;
mod recording;
mod smooth;
mod track;
mod walls;

pub use error::{Error, Place};
pub use file::Summary;
pub use layout::{Layout, Segment};
pub use locate::Location;
pub use locator::Locator;
pub use options::Options;
pub use plane::wrap_angle;
pub use points::Point;
pub use track::{Station, Track};
pub use walls::Walls;
