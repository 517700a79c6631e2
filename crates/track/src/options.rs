//! The choices that apply to a track from any source.

use crate::{Error, limits};

/// How to read a track. The default takes it as it is.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct Options {
    /// The distance from the centre line to each edge (m), in place of the source's widths.
    pub half_width: Option<f64>,
    /// Drive the other way. A loop keeps its start point; an open road starts at its other end.
    pub reverse: bool,
    /// Whether the end joins the start. `None` decides from the gap between them.
    pub closed: Option<bool>,
}

impl Options {
    pub(crate) fn check(&self) -> Result<(), Error> {
        self.half_width
            .map_or(Ok(()), |width| check_length("track.half_width", width))
    }
}

pub(crate) fn check_length(name: &str, value: f64) -> Result<(), Error> {
    if value > 0.0 && value <= limits::METRES {
        return Ok(());
    }
    Err(Error::BadSetting {
        name: name.to_owned(),
        value,
        expected: "a length above 0 and up to 1e8 m",
    })
}
