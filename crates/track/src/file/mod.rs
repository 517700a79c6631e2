//! Tracks from files: telling the form by its contents, and checking what was read.

mod cones;
mod degrees;
mod edges;
mod json;
pub(crate) mod named;
mod numpy;
pub(crate) mod roles;
mod statistics;
mod table;
mod unnamed;

use std::path::Path;

use shield_mppi_files as files;

use crate::plane::Vector;
use crate::points::Survey;
use crate::{Error, Options, Place, Point, Track};

/// What can be said of a track file even if it has no widths.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Summary {
    /// As [`Track::points`].
    pub points: usize,
    /// As [`Track::length`] (m).
    pub length: f64,
    /// As [`Track::is_closed`].
    pub closed: bool,
    /// As [`Track::min_radius`] (m).
    pub min_radius: f64,
    /// As [`Track::tightest_corner`].
    pub tightest_corner: Option<[f64; 2]>,
    /// Whether the file or the options give widths, without which [`Track::load`] refuses it.
    pub has_widths: bool,
}

impl Track {
    /// Reads points from a file and passes them to [`Track::from_points`].
    ///
    /// The file is a table with the columns `x`, `y` and, if it has widths, `w_right` and `w_left`, as in
    /// the F1TENTH and TUM collections. Or it has a line with its edges, cones, or degrees, in a
    /// table, a NumPy file or JSON. Its contents say which, whatever its name, and [`Track::notes`] say
    /// what was assumed.
    ///
    /// # Errors
    /// [`Error::File`] if it cannot be read, [`Error::NoWidths`] if neither it nor the options give
    /// widths, and [`Error::InFile`] round any other error of [`Track::from_points`].
    pub fn load(path: impl AsRef<Path>, options: &Options) -> Result<Self, Error> {
        let path = path.as_ref();
        options.check()?;
        read(path, options)
            .and_then(|survey| survey.track(options))
            .map(|track| name_notes(track, path))
            .map_err(|error| name_file(error, path))
    }

    /// Describes a file that [`Track::load`] reads, or would read if it had widths.
    ///
    /// Smoothing depends on the half width. With none, one that suits the track's corners is assumed.
    ///
    /// # Errors
    /// Those of [`Track::load`], except [`Error::NoWidths`].
    pub fn describe(path: impl AsRef<Path>, options: &Options) -> Result<Summary, Error> {
        Self::describe_with_notes(path, options).map(|(summary, _)| summary)
    }

    /// As [`Track::describe`], with the [`Track::notes`].
    ///
    /// # Errors
    /// Those of [`Track::describe`].
    pub fn describe_with_notes(
        path: impl AsRef<Path>,
        options: &Options,
    ) -> Result<(Summary, Vec<String>), Error> {
        let path = path.as_ref();
        options.check()?;
        let summarise = |survey: Survey| {
            let has_widths = survey.has_widths;
            let track = if has_widths {
                survey.track(options)
            } else {
                survey.track_of_plausible_width(options)
            }?;
            let summary = Summary {
                has_widths,
                ..track.summary()
            };
            Ok((summary, name_notes(track, path).notes.0))
        };
        read(path, options)
            .and_then(summarise)
            .map_err(|error| name_file(error, path))
    }

    /// The figures of this track, as [`Track::describe`] gives them for a file.
    #[must_use]
    pub fn summary(&self) -> Summary {
        Summary {
            points: self.points(),
            length: self.length(),
            closed: self.is_closed(),
            min_radius: self.min_radius(),
            tightest_corner: self.tightest_corner(),
            has_widths: true,
        }
    }
}

pub(crate) fn name_file(error: Error, path: &Path) -> Error {
    match error {
        Error::File(error) => Error::File(error.in_file(path)),
        Error::NoWidths { .. } => Error::NoWidths {
            path: Some(path.to_owned()),
        },
        cause => Error::InFile {
            path: path.to_owned(),
            cause: Box::new(cause),
        },
    }
}

/// The centre line that a file gives.
struct Reading {
    positions: Vec<Vector>,
    /// `[right, left]` at each position.
    widths: Option<Vec<[f64; 2]>>,
    /// Whether it is a loop, if the form says so.
    closed: Option<bool>,
    /// The line of each position, in a table.
    lines: Vec<usize>,
    notes: Vec<String>,
}

impl Reading {
    fn new(positions: Vec<Vector>) -> Self {
        Self {
            positions,
            widths: None,
            closed: None,
            lines: Vec::new(),
            notes: Vec::new(),
        }
    }

    fn of(bytes: Vec<u8>) -> Result<Self, Error> {
        if files::is_npz(&bytes) {
            return numpy::archive(&files::parse_npz(&bytes)?);
        }
        if files::is_npy(&bytes) {
            return numpy::array(&files::parse_npy(&bytes)?);
        }
        let text = files::decode(&bytes)?;
        drop(bytes);
        if ["<?xml", "<gpx", "<kml"]
            .iter()
            .any(|start| text.trim_start().starts_with(start))
        {
            Err(Error::Xml)
        } else if json::is_json(&text) {
            json::read(&text)
        } else {
            table::read(&text)
        }
    }
}

fn read(path: &Path, options: &Options) -> Result<Survey, Error> {
    let reading = Reading::of(files::read_bytes(path)?)?;
    let point = |(row, at): (usize, &Vector)| match &reading.widths {
        Some(widths) => Point::new(at.x, at.y).with_widths(widths[row][0], widths[row][1]),
        None => Point::new(at.x, at.y),
    };
    let points: Vec<Point> = reading.positions.iter().enumerate().map(point).collect();
    let place = |row| {
        reading
            .lines
            .get(row)
            .map_or(Place::Index(row), |&line| Place::Line(line))
    };
    let mut survey = Survey::new(&points, options, place)?;
    survey.closed = reading.closed.or(survey.closed);
    survey.notes = reading.notes;
    Ok(survey)
}

fn name_notes(mut track: Track, path: &Path) -> Track {
    for note in &mut track.notes.0 {
        *note = format!("{}: {note}", path.display());
    }
    track
}

/// The points whose coordinates are in two columns.
pub(crate) fn vectors([x, y]: [&[f64]; 2]) -> Vec<Vector> {
    x.iter().zip(y).map(|(&x, &y)| Vector { x, y }).collect()
}
