//! The line that the feedback laws follow: the centre line, bent round whatever is in its way.

mod route;

use shield_mppi_dynamics::{InvalidSetting, Table};

use crate::course::{Course, stretch};
use crate::space::FreeSpace;
use crate::vehicle::Handling;

/// The room ahead counts as this much more for each metre that it is still away.
const OPENING: f64 = 0.05;

#[derive(Clone, Debug)]
pub(super) struct Lane {
    /// To the left of the centre line.
    pub offset: Table,
    /// Smoothed over a few wheelbases.
    pub curvature: Table,
    /// The speed from which every corner ahead can be made at a grip of 1.
    pub speed: Table,
    /// The lane's clearance at the next tight place.
    pub room: Table,
    /// Its curvature in each row, smoothed further.
    corners: Vec<f64>,
}

impl Lane {
    /// The lane keeps `berth` metres from edges and obstacles where there is room.
    pub fn new(
        course: &Course,
        space: &FreeSpace,
        handling: &Handling,
        berth: f64,
    ) -> Result<Self, InvalidSetting> {
        let offsets = route::offsets(course, space, handling, berth);
        let ds = course.spacing;
        let bend = |row: usize| {
            let [behind, ahead] = [-1, 1].map(|side| offsets[course.neighbour(row, side)]);
            let centre = course.curvature.at(row as f64 * ds);
            centre / stretch(centre, offsets[row])
                + (behind - 2.0 * offsets[row] + ahead) / (ds * ds)
        };
        let bends: Vec<_> = (0..course.rows).map(bend).collect();
        let corners = course.smoothed(&bends, 4.0 * handling.wheelbase);
        let clearance = |row: usize| {
            let place = [row as f64 * ds, offsets[row]];
            space.edges(place).min(space.obstacles(place))
        };
        let mut room: Vec<_> = (0..course.rows).map(clearance).collect();
        course.limit(&mut room, 1, |next| next + OPENING * ds);
        Ok(Self {
            offset: course.table(&offsets)?,
            curvature: course.table(&course.smoothed(&bends, 2.0 * handling.wheelbase))?,
            speed: course.table(&speeds(course, &corners, handling))?,
            room: course.table(&room)?,
            corners,
        })
    }

    /// The mean speed along the lane of a car with this `handling` that wants `target`.
    pub fn mean_speed(&self, course: &Course, handling: &Handling, target: f64) -> f64 {
        let speeds = speeds(course, &self.corners, handling);
        let slowness = speeds.iter().map(|speed| speed.min(target).recip());
        speeds.len() as f64 / slowness.sum::<f64>()
    }
}

/// The speed in each row that the tyres, the steering's rate and the brakes allow.
fn speeds(course: &Course, corners: &[f64], handling: &Handling) -> Vec<f64> {
    let ds = course.spacing;
    let speed = |row: usize| {
        let gripping = (0.95 * handling.cornering / corners[row].abs().max(1e-6)).sqrt();
        let twist = (corners[course.neighbour(row, 1)] - corners[row]).abs() / ds;
        // The track's width lets the steering take twice as long as the lane does.
        gripping.min((2.0 * handling.slew / twist.max(1e-9)).max(handling.crawl))
    };
    let mut speeds: Vec<_> = (0..course.rows).map(speed).collect();
    course.limit(&mut speeds, 1, |next| {
        (next * next + 2.0 * handling.braking_at(next) * ds).sqrt()
    });
    speeds
}
