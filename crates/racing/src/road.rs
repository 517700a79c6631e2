//! Track coordinates, about an origin that moves with the car.

use std::sync::Arc;

use shield_mppi_dynamics::{InvalidSetting, Real};
use shield_mppi_track::{Locator, Track};

use crate::course::{Course, stretch};
use crate::state::index::{LATERAL, PROGRESS};
use crate::state::turned;

#[derive(Clone, Debug)]
pub(crate) struct Road {
    pub track: Arc<Track>,
    pub course: Course,
    /// If its line is not the user's track's: the distance along that one at each row and at the end.
    anchors: Option<Arc<[f64]>>,
    origin: f64,
    /// The origin within one lap, which keeps `f32` look-ups precise on the thousandth.
    lap_origin: f64,
}

/// A point of the plane with its track coordinates.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Fix {
    pub point: [f64; 2],
    pub s: f64,
    pub lateral: f64,
    /// The centre line's at `s`.
    pub heading: f64,
    curvature: f64,
    /// The cosine and sine of about that heading.
    tangent: [f64; 2],
}

impl Fix {
    /// The unit vector to its left.
    pub fn normal(&self) -> [f64; 2] {
        [-self.tangent[1], self.tangent[0]]
    }

    /// The point `lateral` metres to its left.
    pub fn beside(&self, lateral: f64) -> [f64; 2] {
        let [east, north] = turned([0.0, lateral], self.tangent);
        [self.point[0] + east, self.point[1] + north]
    }
}

impl Road {
    /// For a model whose steps are about `stride` metres long.
    pub fn new(track: Arc<Track>, stride: f64) -> Result<Self, InvalidSetting> {
        Ok(Self {
            course: Course::new(&track, stride)?,
            track,
            anchors: None,
            origin: 0.0,
            lap_origin: 0.0,
        })
    }

    /// Coordinates along another line on the same track, which goes through `points`.
    pub fn through(&self, points: &[[f64; 2]], stride: f64) -> Result<Self, InvalidSetting> {
        let refuse = |error| {
            InvalidSetting::new(
                "racing",
                "on",
                format!("off on this track, which has no racing line: {error}"),
            )
        };
        let mut road = Self::new(
            Arc::new(self.track.with_line(points).map_err(refuse)?),
            stride,
        )?;
        let (mut locator, mut furthest) = (Locator::new(), f64::NEG_INFINITY);
        let anchor = |row: usize| {
            let at = road.track.at(row as f64 * road.course.spacing);
            furthest = furthest.max(locator.update(&self.track, at.x, at.y, at.heading).s);
            furthest
        };
        let cells = (road.course.length / road.course.spacing).round() as usize;
        let mut anchors: Vec<_> = (0..=cells).map(anchor).collect();
        if road.course.is_closed {
            anchors[cells] = anchors[0] + self.course.length;
        }
        road.anchors = Some(anchors.into());
        Ok(road)
    }

    /// The distance along the user's track that lies beside `s` along this road.
    pub fn on_track(&self, s: f64) -> f64 {
        let Some(anchors) = &self.anchors else {
            return s;
        };
        let (cells, within) = (anchors.len() - 1, self.course.within_lap(s));
        let cell = ((within / self.course.spacing) as usize).min(cells - 1);
        let share = within / self.course.spacing - cell as f64;
        let laps = (s - within) / self.course.length;
        anchors[cell]
            + share * (anchors[cell + 1] - anchors[cell])
            + laps * (anchors[cells] - anchors[0])
    }

    /// The reverse of [`on_track`](Self::on_track), to within a row.
    pub fn on_road(&self, s: f64) -> f64 {
        let Some(anchors) = &self.anchors else {
            return s;
        };
        let lap = anchors[anchors.len() - 1] - anchors[0];
        let laps = if self.course.is_closed {
            ((s - anchors[0]) / lap).floor()
        } else {
            0.0
        };
        let row = anchors.partition_point(|&anchor| anchor < s - laps * lap);
        row as f64 * self.course.spacing + laps * self.course.length
    }

    /// The line in each row.
    pub fn rows(&self) -> Vec<Fix> {
        (0..self.course.rows)
            .map(|row| self.on_line(row as f64 * self.course.spacing))
            .collect()
    }

    /// The distance along the track, over all laps, at which a state's progress is zero.
    pub fn origin(&self) -> f64 {
        self.origin
    }

    pub fn move_origin(&mut self, s: f64) {
        (self.origin, self.lap_origin) = (s, self.course.within_lap(s));
    }

    /// Whether the origin is past the end of an open road.
    pub fn has_ended(&self) -> bool {
        !self.course.is_closed && self.origin > self.course.length
    }

    /// The argument of the track's tables.
    #[inline(always)]
    pub fn along<R: Real>(&self, progress: R) -> R {
        progress + self.lap_origin
    }

    /// Where a state is in the free space.
    #[inline(always)]
    pub fn place<R: Real>(&self, x: &[R; 9]) -> [R; 2] {
        [self.along(x[PROGRESS]), x[LATERAL]]
    }

    /// The centre line's curvature, averaged over about a step.
    #[inline(always)]
    pub fn curvature<R: Real>(&self, progress: R) -> R {
        self.course.curvature.at(self.along(progress))
    }

    pub fn fix(&self, [s, lateral]: [f64; 2]) -> Fix {
        let fix = self.on_line(s);
        Fix {
            point: fix.beside(lateral),
            lateral,
            ..fix
        }
    }

    /// `point`, on the leg of `near`, by Newton's method.
    pub fn locate(&self, point: [f64; 2], near: &Fix) -> Fix {
        let mut fix = *near;
        for round in 0..8 {
            let offset = [point[0] - fix.point[0], point[1] - fix.point[1]];
            let [ahead, left] = turned(offset, [fix.tangent[0], -fix.tangent[1]]);
            let lateral = fix.lateral + left;
            let step = ahead / stretch(fix.curvature, lateral);
            if round == 7 || (round > 0 && step.abs() < 5e-3 * self.course.spacing) {
                fix.heading += fix.curvature * step;
                (fix.s, fix.lateral) = (fix.s + step, lateral);
                break;
            }
            fix = self.on_line(fix.s + step);
        }
        Fix { point, ..fix }
    }

    /// The centre line at `s`.
    #[inline(always)]
    fn on_line(&self, s: f64) -> Fix {
        let (station, tangent) = self.track.frame(s);
        Fix {
            point: [station.x, station.y],
            s,
            lateral: 0.0,
            heading: station.heading,
            curvature: station.curvature,
            tangent,
        }
    }
}
