//! Tracks from points: checking them and dropping repeats.

use crate::plane::Vector;
use crate::polyline::{Polyline, Vertex, median, thin};
use crate::recording::{one_lap, without_stops};
use crate::{Error, Options, Place, Track, closure, fit, limits};

/// Points closer together than this are one point (m).
const REPEAT: f64 = 1e-6;

/// A point of a centre line, with its widths if they are known.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Point {
    position: Vector,
    widths: Option<[f64; 2]>,
}

impl Point {
    /// The point `(x, y)` (m), with no widths.
    #[must_use]
    pub fn new(x: f64, y: f64) -> Self {
        Self {
            position: Vector { x, y },
            widths: None,
        }
    }

    /// Adds the distances to the right and left edges (m), in the order of a centre-line file.
    #[must_use]
    pub fn with_widths(self, right: f64, left: f64) -> Self {
        Self {
            widths: Some([right, left]),
            ..self
        }
    }
}

impl Track {
    /// A track along `points`, which are in driving order.
    ///
    /// The track is the corridor round the polygon through the points. Its reference line is a smoothing
    /// spline that filters out wiggles shorter than about two half widths, and is opened out in corners
    /// with a radius under 4/3 of the half width. Where that moves the line, the widths change so that
    /// the edges stay put. Repeated points are dropped. Of a recorded drive, with stops, stray ends or
    /// several rounds, one lap is kept.
    ///
    /// # Errors
    /// If there are no widths, fewer than three distinct points, values that are not finite, negative
    /// widths or a line that doubles back, or if one of the [`limits`] is passed.
    pub fn from_points(points: &[Point], options: &Options) -> Result<Self, Error> {
        options.check()?;
        Survey::new(points, options, Place::Index)?.track(options)
    }
}

/// Points that have been checked, without repeats.
pub(crate) struct Survey {
    /// Relative to `origin`, which keeps the precision of UTM coordinates.
    vertices: Vec<Vertex>,
    origin: Vector,
    /// The diagonal of the box round the points (m).
    extent: f64,
    returns_to_start: bool,
    /// How far apart two passes of one place may be, if there is no half width to say so (m).
    reach: Option<f64>,
    /// Whether it is a loop, if its source says so.
    pub(crate) closed: Option<bool>,
    pub(crate) has_widths: bool,
    pub(crate) notes: Vec<String>,
}

impl Survey {
    pub(crate) fn new(
        points: &[Point],
        options: &Options,
        place: impl Fn(usize) -> Place,
    ) -> Result<Self, Error> {
        check_count(points.len())?;
        let has_widths =
            options.half_width.is_some() || points.iter().any(|point| point.widths.is_some());
        let origin = points
            .first()
            .map_or_else(Vector::default, |point| point.position);
        let mut vertices: Vec<Vertex> = Vec::with_capacity(points.len());
        for (index, point) in points.iter().enumerate() {
            point.position.check(place(index))?;
            let [right, left] = options
                .half_width
                .map(|width| [width; 2])
                .or(point.widths)
                .unwrap_or([f64::NAN; 2]);
            let usable = [right, left]
                .iter()
                .all(|width| (0.0..=limits::METRES).contains(width))
                && right + left > 0.0;
            if has_widths && !usable {
                return Err(Error::BadWidths {
                    place: place(index),
                    right,
                    left,
                });
            }
            let position = point.position - origin;
            if vertices
                .last()
                .is_none_or(|last| (position - last.position).norm() > REPEAT)
            {
                vertices.push(Vertex {
                    position,
                    left,
                    right,
                });
            }
        }
        let returns_to_start = vertices.len() > 1
            && vertices
                .last()
                .is_some_and(|last| last.position.norm() <= REPEAT);
        let survey = Self {
            extent: extent(&vertices),
            vertices,
            origin,
            returns_to_start,
            reach: None,
            closed: returns_to_start.then_some(true),
            notes: Vec::new(),
            has_widths,
        };
        match survey.distinct() {
            found @ 0..3 => Err(Error::TooFewPoints { found }),
            _ if survey.extent < limits::SMALLEST => Err(Error::TooSmall {
                extent: survey.extent,
            }),
            _ => Ok(survey),
        }
    }

    fn distinct(&self) -> usize {
        self.vertices.len() - usize::from(self.returns_to_start)
    }

    pub(crate) fn track(&self, options: &Options) -> Result<Track, Error> {
        if !self.has_widths {
            return Err(Error::NoWidths { path: None });
        }
        let half_width = median(
            self.vertices
                .iter()
                .map(|vertex| 0.5 * (vertex.left + vertex.right)),
        );
        let scale = half_width.min(self.extent / 10.0);
        let thinned = thin(&self.vertices, scale);
        let averaged = 2 * thinned.len() <= self.vertices.len();
        let (mut notes, reach) = (self.notes.clone(), self.reach.unwrap_or(scale));
        let mut vertices = without_stops(thinned, reach, self.origin, &mut notes);
        let mut closed = options.closed.or(self.closed);
        if closed != Some(false)
            && let Some(lap) = one_lap(&vertices, scale, reach, &mut notes)
        {
            (vertices, closed) = (lap, Some(true));
        }
        let closed = closed.unwrap_or_else(|| closure::is_loop(&vertices, scale));
        if closed {
            closure::drop_closing_repeats(&mut vertices, scale);
        }
        if closed && averaged {
            closure::level_join(&mut vertices, scale);
        }
        if closed && vertices.len() < 3 {
            return Err(Error::TooFewPoints {
                found: vertices.len(),
            });
        }
        let mut track = fit::track(
            &Polyline::new(vertices, closed),
            scale,
            self.origin,
            self.distinct(),
        )?;
        track.notes.0 = notes;
        Ok(track.finished(options.reverse, options.closed.is_none()))
    }

    /// The track for points without widths, given a half width that its corners leave room for.
    pub(crate) fn track_of_plausible_width(mut self, options: &Options) -> Result<Track, Error> {
        const NARROWINGS: usize = 4;
        let widest = self.extent / 40.0;
        (self.has_widths, self.reach) = (true, Some(self.extent / 30.0));
        let mut with_half_width = |half_width: f64| {
            for vertex in &mut self.vertices {
                (vertex.left, vertex.right) = (half_width, half_width);
            }
            self.track(options)
        };
        let mut track = with_half_width(widest)?;
        for _ in 0..NARROWINGS {
            if track.min_radius() > 2.0 * track.scale {
                break;
            }
            let Ok(narrower) = with_half_width(0.5 * track.scale) else {
                break;
            };
            // A corner tightens no faster than the width falls, so this would be noise.
            if narrower.min_radius() < 0.4 * track.min_radius() {
                break;
            }
            track = narrower;
        }
        Ok(track)
    }
}

impl Vector {
    /// Refuses a position that is not finite, or is absurdly far.
    pub(crate) fn check(self, place: Place) -> Result<(), Error> {
        let is_bad = |value: &f64| !(0.0..=limits::METRES).contains(&value.abs());
        match [self.x, self.y].into_iter().find(is_bad) {
            Some(value) => Err(Error::BadCoordinate { place, value }),
            None => Ok(()),
        }
    }
}

pub(crate) fn check_count(found: usize) -> Result<(), Error> {
    if found > limits::POINTS {
        Err(Error::TooManyPoints { found })
    } else {
        Ok(())
    }
}

fn extent(vertices: &[Vertex]) -> f64 {
    let span = |coordinate: fn(&Vertex) -> f64| {
        let values = || vertices.iter().map(coordinate);
        values().fold(0.0, f64::max) - values().fold(0.0, f64::min)
    };
    span(|vertex| vertex.position.x).hypot(span(|vertex| vertex.position.y))
}
