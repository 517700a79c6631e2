//! From track coordinates to the plane, for every kind of number.

use shield_mppi_dynamics::{InvalidSetting, Real, Table};
use shield_mppi_track::Track;

use crate::course::Course;
use crate::state::turned;

#[derive(Clone, Debug)]
pub(super) struct Chart {
    /// The point of the track's frame from which positions count, to keep `f32` precise.
    pub origin: [f64; 2],
    /// No place on the track is charted further than this from where it is.
    pub error: f64,
    /// The centre line's x and y, and its heading's cosine and sine.
    tables: [Table; 4],
    /// The range of `s` beyond which an open road goes straight on.
    ends: [f64; 2],
}

impl Chart {
    pub fn new(track: &Track, course: &Course) -> Result<Self, InvalidSetting> {
        let origin = track.position(0.0, 0.0);
        let stations = course.stations(track);
        let table = |value: &dyn Fn(usize) -> f64| {
            course.table(&(0..course.rows).map(value).collect::<Vec<_>>())
        };
        let mut chart = Self {
            origin,
            error: 0.0,
            tables: [
                table(&|row| stations[row].x - origin[0])?,
                table(&|row| stations[row].y - origin[1])?,
                table(&|row| stations[row].heading.cos())?,
                table(&|row| stations[row].heading.sin())?,
            ],
            ends: match course.is_closed {
                true => [f64::NEG_INFINITY, f64::INFINITY],
                false => [0.0, course.length],
            },
        };
        // The error is a cubic in each cell and linear across it, so these places nearly find its peak.
        let error = |s: f64, lateral: f64| {
            let (([x, y], _), exact) = (chart.frame([s, lateral]), track.position(s, lateral));
            (x + origin[0] - exact[0]).hypot(y + origin[1] - exact[1])
        };
        let mut worst = 0.0_f64;
        for (row, station) in stations.iter().enumerate() {
            for s in [0.25, 0.5, 0.75].map(|part| (row as f64 + part) * course.spacing) {
                worst = worst.max(error(s, station.left).max(error(s, -station.right)));
            }
        }
        chart.error = 1.2 * worst;
        Ok(chart)
    }

    /// The point at `[s, lateral]`, and the cosine and sine of the centre line's heading there.
    #[inline(always)]
    pub fn frame<R: Real>(&self, [s, lateral]: [R; 2]) -> ([R; 2], [R; 2]) {
        let on_line = s.at_least(self.ends[0]).at_most(self.ends[1]);
        let [x, y, cos, sin] = &self.tables;
        let tangent = [cos.at(on_line), sin.at(on_line)];
        let [east, north] = turned([s - on_line, lateral], tangent);
        ([x.at(on_line) + east, y.at(on_line) + north], tangent)
    }
}
