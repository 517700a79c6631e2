//! Circles in track coordinates.

use shield_mppi_dynamics::{InvalidSetting, Real, Table};
use shield_mppi_track::Track;

use super::course::Course;
use crate::Obstacle;

/// A circle is tabulated along the track for as long as it is within this many metres of the edge.
const RANGE: f64 = 5.0;

/// One pass of the track by one circle.
///
/// The tables hold the vector from the centre line to the circle's centre, along and across the
/// line. The car is straight across from the line, so its distance to the circle is exact in bends.
#[derive(Clone, Debug)]
pub(super) struct Encounter {
    /// Where the line is nearest to the centre.
    pub s: f64,
    /// How far to the left the centre then is.
    pub lateral: f64,
    pub radius: f64,
    /// The tables cover `s ± extent`.
    extent: f64,
    ahead: Table,
    across: Table,
}

#[derive(Clone, Debug)]
pub(super) struct Obstacles {
    pub all: Vec<Encounter>,
    /// The encounters within reach, each with its distance from the origin.
    near: Vec<(usize, f64)>,
}

impl Obstacles {
    pub fn new(track: &Track, circles: &[Obstacle]) -> Result<Self, InvalidSetting> {
        let spacing = track.spacing();
        let rows = (track.length() / spacing).round() as usize + usize::from(!track.is_closed());
        let mut all = Vec::new();
        for circle in circles {
            let distance = |s: f64| {
                let station = track.at(s);
                circle.clearance(station.x, station.y) - station.left.max(station.right)
            };
            let to_line = |s: f64| {
                let station = track.at(s);
                circle.clearance(station.x, station.y)
            };
            let mut last = f64::NEG_INFINITY;
            for s in (0..rows).map(|row| row as f64 * spacing) {
                let is_end =
                    |side: f64| !track.is_closed() && !(0.0..track.length()).contains(&(s + side));
                let is_nearest = |side: f64| is_end(side) || to_line(s) <= to_line(s + side);
                let is_new = s - last > circle.radius + RANGE / 2.0;
                if distance(s) < 1.0 && is_new && is_nearest(-spacing) && is_nearest(spacing) {
                    all.push(Encounter::new(track, circle, s)?);
                    last = s;
                }
            }
        }
        Ok(Self {
            near: Vec::with_capacity(2 * all.len()),
            all,
        })
    }

    /// Keeps the encounters that a car at `origin` can meet within `reach` metres, on this lap and
    /// the next.
    pub fn select(&mut self, course: &Course, origin: f64, reach: f64) {
        self.near.clear();
        for (index, encounter) in self.all.iter().enumerate() {
            let gap = course.gap(origin, encounter.s);
            let next_lap = course.is_closed.then_some(gap + course.length);
            for gap in std::iter::once(gap).chain(next_lap) {
                if (-RANGE - encounter.extent..reach + encounter.extent).contains(&gap) {
                    self.near.push((index, gap));
                }
            }
        }
    }

    pub fn is_clear(&self) -> bool {
        self.near.is_empty()
    }

    /// The least of `least` and each circle's distance from the straight path that starts at
    /// (`progress`, `lateral`) and moves at `velocity` over the times from `times[0]` to `times[1]`.
    #[inline(always)]
    pub fn nearest<R: Real>(
        &self,
        mut least: R,
        [progress, lateral]: [R; 2],
        velocity: [R; 2],
        times: [f64; 2],
    ) -> R {
        progress.vectorized(
            #[inline(always)]
            || {
                let [along, side] = velocity;
                let slowness = (along * along + side * side + 1e-6).recip();
                for &(index, gap) in &self.near {
                    let encounter = &self.all[index];
                    let offset = progress - gap;
                    let tabulated = offset.at_least(-encounter.extent).at_most(encounter.extent);
                    let ahead = encounter.ahead.at(tabulated) - (offset - tabulated);
                    let across = encounter.across.at(tabulated) - lateral;
                    let closest = (ahead * along + across * side) * slowness;
                    let time = closest.at_least(times[0]).at_most(times[1]);
                    let squared =
                        (ahead - along * time).squared() + (across - side * time).squared();
                    // Past the tables the track may bend back, where another encounter takes over.
                    let beyond = (offset - tabulated).abs();
                    least = least.min(squared.sqrt().max(beyond) - encounter.radius);
                }
                least
            },
        )
    }
}

impl Encounter {
    fn new(track: &Track, circle: &Obstacle, s: f64) -> Result<Self, InvalidSetting> {
        let offset = |s: f64| {
            let station = track.at(s);
            let (dx, dy) = (circle.x - station.x, circle.y - station.y);
            let (sin, cos) = station.heading.sin_cos();
            (dx * cos + dy * sin, dy * cos - dx * sin)
        };
        let station = track.at(s);
        let extent = circle.radius + RANGE + station.left.max(station.right);
        let spacing = (extent / 256.0).max(0.05);
        let rows = (2.0 * extent / spacing).ceil() as usize + 1;
        let (ahead, across): (Vec<_>, Vec<_>) = (0..rows)
            .map(|row| offset(s - extent + row as f64 * spacing))
            .unzip();
        Ok(Self {
            s,
            lateral: offset(s).1,
            radius: circle.radius,
            extent,
            ahead: Table::clamped(-extent, spacing, &ahead)?,
            across: Table::clamped(-extent, spacing, &across)?,
        })
    }
}
