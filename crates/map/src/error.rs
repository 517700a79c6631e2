//! Why a map was refused.

use std::path::{Path, PathBuf};

/// A [`Problem`], and the file that has it.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The description could not be read.
    #[error(transparent)]
    File(#[from] shield_mppi_files::Error),
    /// The map was read, but cannot be used.
    #[error("{}: {problem}", path.display())]
    Map {
        /// The description or the image.
        path: PathBuf,
        /// What is wrong.
        problem: Box<Problem>,
    },
}

/// What is wrong with a map, or with the place to start in it. Each message includes the mend.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Problem {
    /// The description is not YAML, or a field has an impossible value.
    #[error("line {line}: {complaint}")]
    Field {
        /// Counted from 1.
        line: usize,
        /// What is wrong there.
        complaint: String,
    },
    /// The description lacks a field.
    #[error(
        "`{0}` is missing; a map_server file has `image`, `resolution`, `origin`, `negate`, `occupied_thresh` and `free_thresh`"
    )]
    Missing(&'static str),
    /// The image could not be decoded.
    #[error("cannot be read as a PNG or PGM image ({0}); save it again as one")]
    Image(String),
    /// The image has too many cells.
    #[error(
        "{0} × {1} cells are over the limit of 8192 × 8192; crop the map, or lower its resolution"
    )]
    TooLarge(u32, u32),
    /// The start is beyond the image.
    #[error(
        "the start ({:.2}, {:.2}) is outside the map, whose corners are ({:.2}, {:.2}) and ({:.2}, {:.2}); check `track.start` and the map's `origin`",
        start[0], start[1], corners[0][0], corners[0][1], corners[1][0], corners[1][1]
    )]
    StartOutside {
        /// The start.
        start: [f64; 2],
        /// The outer corners of the map's first and last cell.
        corners: [[f64; 2]; 2],
    },
    /// The start is in a cell that is not free.
    #[error("the start ({:.2}, {:.2}) is inside a wall or on unknown ground; move `track.start` onto the track, and check the map's `negate`", .0[0], .0[1])]
    StartInWall([f64; 2]),
    /// The ground about the start is neither a loop nor a corridor.
    #[error(
        "there is no track at ({:.2}, {:.2}): the free ground there has no loop, and at {length:.1} m by {width:.1} m it is no corridor; \
         move `track.start`, draw the track's walls into the image, or give its line as `track.file`", start[0], start[1]
    )]
    NoTrack {
        /// The start.
        start: [f64; 2],
        /// The longest way through that ground (m).
        length: f64,
        /// Its usual width (m).
        width: f64,
    },
    /// A loop was asked for, and there is none.
    #[error("the track at ({:.2}, {:.2}) is no loop; clear what shuts it in the image, or remove `track.closed`", .0[0], .0[1])]
    NoLoop([f64; 2]),
    /// The track leads through a gap that the car does not fit.
    #[error("the gap at ({:.2}, {:.2}) is about {width:.2} m wide, narrower than the car's {car_width:.2} m; widen it in the image, or paint it shut", place[0], place[1])]
    NarrowGap {
        /// Where.
        place: [f64; 2],
        /// Its width (m).
        width: f64,
        /// The car's (m).
        car_width: f64,
    },
    /// A line that was given for the map runs into a wall.
    #[error("the line of `track.file` is inside a wall at ({:.2}, {:.2}); check that it was made for this map, or leave it out", .0[0], .0[1])]
    LineInWall([f64; 2]),
    /// What was found is not a usable track.
    #[error(transparent)]
    Track(#[from] shield_mppi_track::Error),
}

impl Problem {
    pub(crate) fn in_file(self, path: &Path) -> Error {
        Error::Map {
            path: path.to_owned(),
            problem: Box::new(self),
        }
    }
}
