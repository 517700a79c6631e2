//! Track coordinates, about an origin that moves with the car.

use std::sync::Arc;

use shield_mppi_dynamics::Real;
use shield_mppi_track::Track;

use crate::course::{Course, stretch};
use crate::space::turned;
use crate::state::index::{LATERAL, PROGRESS};

#[derive(Clone, Debug)]
pub(crate) struct Road {
    pub track: Arc<Track>,
    pub course: Course,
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

impl Road {
    pub fn new(track: Arc<Track>, course: Course) -> Self {
        Self {
            track,
            course,
            origin: 0.0,
            lap_origin: 0.0,
        }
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
        let mut fix = self.on_line(s);
        let [east, north] = turned([0.0, lateral], fix.tangent);
        (fix.point, fix.lateral) = ([fix.point[0] + east, fix.point[1] + north], lateral);
        fix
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
    fn on_line(&self, s: f64) -> Fix {
        let station = self.track.at(s);
        let (sin, cos) = station.heading.sin_cos();
        Fix {
            point: [station.x, station.y],
            s,
            lateral: 0.0,
            heading: station.heading,
            curvature: station.curvature,
            tangent: [cos, sin],
        }
    }
}
