//! Why a track was refused.

use std::fmt;
use std::path::PathBuf;

use crate::{Track, limits};

/// Why a track could not be made. Each message includes the mend.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The file could not be read as a table or an archive.
    #[error(transparent)]
    File(#[from] shield_mppi_files::Error),
    /// The file was read, but is not a usable track.
    #[error("{}: {cause}", path.display())]
    InFile {
        /// The file.
        path: PathBuf,
        /// What is wrong with the track in it.
        cause: Box<Error>,
    },
    /// The source has no widths, and [`Options::half_width`](crate::Options::half_width) gives none.
    #[error(
        "{} has no widths (columns `w_right` and `w_left`); set `track.half_width` to the distance \
         from the line to each edge, in metres",
        path.as_ref().map_or("the track".into(), |path| path.to_string_lossy())
    )]
    NoWidths {
        /// The file, if the points came from one.
        path: Option<PathBuf>,
    },
    /// A setting or a part of a layout is out of range.
    #[error("`{name}` is {value:?}, but must be {expected}")]
    BadSetting {
        /// The setting.
        name: String,
        /// Its value.
        value: f64,
        /// Its range.
        expected: &'static str,
    },
    /// A coordinate is not finite, or is absurdly large.
    #[error(
        "{place}: the coordinate {value:?} is not a number of metres within ±1e8; correct or remove the point"
    )]
    BadCoordinate {
        /// The point.
        place: Place,
        /// The coordinate.
        value: f64,
    },
    /// A point's widths are missing, negative or both zero.
    #[error(
        "{place}: the right width is {} and the left is {}; give both as distances from the line, \
         neither negative and not both zero, or set `track.half_width`",
        width(*right),
        width(*left)
    )]
    BadWidths {
        /// The point.
        place: Place,
        /// The width to the right; NaN if it is missing.
        right: f64,
        /// The width to the left; NaN if it is missing.
        left: f64,
    },
    /// There are fewer than three distinct points.
    #[error("too few points: a track needs at least 3 distinct ones, and this has {found}")]
    TooFewPoints {
        /// The number of distinct points.
        found: usize,
    },
    /// There are more than [`limits::POINTS`] points.
    #[error(
        "{found} points are over the limit of {}; thin them out",
        limits::POINTS
    )]
    TooManyPoints {
        /// The number of points.
        found: usize,
    },
    /// A layout has no segments, or more than [`limits::SEGMENTS`].
    #[error(
        "`segments` has {found} entries, but needs at least one and at most {}",
        limits::SEGMENTS
    )]
    SegmentCount {
        /// The number of segments.
        found: usize,
    },
    /// The track is too small to be in metres.
    #[error(
        "the whole track spans {extent:.2e} m; give it in metres, not in degrees or kilometres"
    )]
    TooSmall {
        /// Its size (m).
        extent: f64,
    },
    /// The track would need more than [`limits::CELLS`] cells.
    #[error(
        "the track is {length:.4e} m long, over the limit of {limit:.4e} m for one this narrow or tight; \
         look for a stray point, and check that all lengths are in metres"
    )]
    TooLong {
        /// Its length (m).
        length: f64,
        /// The longest that it could be (m).
        limit: f64,
    },
    /// The line turns back along itself, so it has no direction there.
    #[error(
        "the line doubles back on itself near ({x:.2}, {y:.2}); put the points in driving order and remove \
         stray ones, or set `track.closed` to false if this is an open road"
    )]
    DoublesBack {
        /// Where (m).
        x: f64,
        /// Where (m).
        y: f64,
    },
    /// A layout that must be closed ends far from its start.
    #[error(
        "the segments end {gap:.2} m and {angle:.3} rad from their start, too far to close; \
         correct them, or set `track.closed` to false"
    )]
    DoesNotClose {
        /// The distance from the end to the start (m).
        gap: f64,
        /// The difference in heading (rad).
        angle: f64,
    },
    /// An archive has no array, or more than one, that could be the points.
    #[error(
        "cannot tell which array holds the points (found: {found}); save them as `pts`, with shape (N, 2) or (N, 4)"
    )]
    NoPointArray {
        /// The numeric arrays and their shapes.
        found: String,
    },
    /// A table with no header has as many columns as a raceline, but is not one.
    #[error(
        "cannot tell what the 7 columns are; add a header line that names `x`, `y` and any widths"
    )]
    NotARaceline,
    /// The values of columns with no names do not show what they are.
    #[error(
        "cannot tell what these {found} columns are; add a header line that names them, or keep only `x,y,w_right,w_left`"
    )]
    UnknownColumns {
        /// The number of columns of numbers.
        found: usize,
    },
    /// A NumPy array is not a list of points.
    #[error(
        "the array has the shape {shape:?}; save one with a row for each point, such as (N, 2)"
    )]
    ArrayShape {
        /// The length of each axis.
        shape: Vec<usize>,
    },
    /// The file starts as JSON, but is damaged.
    #[error("damaged JSON: {reason}; correct it, or save the file again")]
    BadJson {
        /// What is wrong, and where.
        reason: String,
    },
    /// A JSON file passes [`limits::JSON_OBJECTS`] or [`limits::JSON_VALUES`].
    #[error(
        "over the limit of {} objects or {} values in JSON; keep only the track's points, or save them as CSV",
        limits::JSON_OBJECTS,
        limits::JSON_VALUES
    )]
    JsonTooLarge,
    /// A JSON file has no list of points, or several and none that stands out.
    #[error(
        "cannot tell which list holds the points (found: {found}); name it `centerline`, and give each point as \
         `[x, y]` or with the fields `x` and `y`"
    )]
    NoJsonPoints {
        /// The lists of points.
        found: String,
    },
    /// The file is XML.
    #[error(
        "this is XML, such as GPX or KML, which is not read; export it as CSV with the columns `latitude` and `longitude`"
    )]
    Xml,
    /// A latitude and a longitude are out of range, or both zero.
    #[error(
        "{place}: latitude {latitude:?} and longitude {longitude:?} are not a fix in decimal degrees; correct or remove the point"
    )]
    BadDegrees {
        /// The point.
        place: Place,
        /// Its latitude.
        latitude: f64,
        /// Its longitude.
        longitude: f64,
    },
    /// A list of cones lacks a side, or passes [`limits::CONES`].
    #[error(
        "this list of cones has {left} blue or left ones and {right} yellow or right ones; give at least 2 of each, and at most {} cones in all",
        limits::CONES
    )]
    ConeCount {
        /// The cones on the left.
        left: usize,
        /// The cones on the right.
        right: usize,
    },
    /// Cones do not line one road.
    #[error(
        "the cones do not line one road: near ({x:.1}, {y:.1}) it crosses itself as a skidpad does, branches or \
         breaks off; correct the cones there, or give the centre line in driving order"
    )]
    ConesBranch {
        /// Where (m).
        x: f64,
        /// Where (m).
        y: f64,
    },
    /// A point of a raceline is not on the track.
    #[error(
        "{place}: the point ({x:.2}, {y:.2}) is off the track; check that the raceline was made for this track, in its frame"
    )]
    RacelineOutside {
        /// The point.
        place: Place,
        /// Where (m).
        x: f64,
        /// Where (m).
        y: f64,
    },
    /// A raceline's speed would stop the car.
    #[error(
        "{place}: the speed is {speed:?}, but must be above 0; correct it, or remove the column"
    )]
    RacelineSpeed {
        /// The point.
        place: Place,
        /// Its speed (m/s).
        speed: f64,
    },
    /// A raceline does not go along the track once.
    #[error(
        "the raceline covers {laps:.2} laps, but must cover one, in the direction of travel; cut or complete it, or check `track.start` and `track.reverse`"
    )]
    RacelineLaps {
        /// What it covers. Negative if it runs backwards.
        laps: f64,
    },
    /// No built-in track has this name.
    #[error("there is no built-in track `{name}`; choose from {}", Track::BUILTIN_NAMES.join(", "))]
    UnknownName {
        /// The name asked for.
        name: String,
    },
}

impl Error {
    /// Names a point as `place` does, and not by its index.
    pub(crate) fn placed(mut self, place_of: impl Fn(usize) -> Place) -> Self {
        if let Self::BadCoordinate { place, .. } | Self::BadDegrees { place, .. } = &mut self
            && let Place::Index(index) = *place
        {
            *place = place_of(index);
        }
        self
    }
}

fn width(value: f64) -> String {
    if value.is_nan() {
        "missing".into()
    } else {
        format!("{value:?}")
    }
}

/// Where in its source a point is.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Place {
    /// A line of a text file, counted from 1.
    Line(usize),
    /// An index into an array or slice, counted from 0.
    Index(usize),
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Line(line) => write!(f, "line {line}"),
            Self::Index(index) => write!(f, "point at index {index}"),
        }
    }
}
