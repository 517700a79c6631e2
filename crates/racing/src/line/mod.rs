//! The line that the feedback laws follow: the centre line, bent round whatever is in its way,
//! and the speed at which to follow it.

mod route;

use shield_mppi_dynamics::{InvalidSetting, Table};

use crate::car::Handling;
use crate::course::{Course, stretch};
use crate::road::Road;
use crate::space::FreeSpace;

/// What the line keeps from edges and obstacles where there is room: in car sizes, or in margins
/// if that is more.
const BERTH: [f64; 2] = [0.9, 3.0];
/// The room ahead counts as this much more for each metre that it is still away.
const OPENING: f64 = 0.05;

#[derive(Clone, Debug)]
pub(crate) struct Line {
    /// To the left of the centre line.
    pub offset: Table,
    /// Smoothed over a few wheelbases.
    pub curvature: Table,
    /// The speed from which every corner ahead can be made at a grip of 1.
    pub speed: Table,
    /// Its clearance at the next tight place.
    room: Table,
    /// Its curvature in each row, smoothed further.
    corners: Vec<f64>,
    /// Where along the track the road is shut.
    blockages: Vec<f64>,
    /// The target speed within the cap.
    pub cruise_speed: f64,
}

impl Line {
    /// For a barrier that keeps at least `margin` metres.
    pub fn new(
        course: &Course,
        space: &FreeSpace,
        handling: &Handling,
        margin: f64,
        cruise_speed: f64,
    ) -> Result<Self, InvalidSetting> {
        let berth = (BERTH[0] * handling.size).max(BERTH[1] * margin);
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
            blockages: space.blockages(course, 2.0 * handling.allowance()),
            cruise_speed,
        })
    }

    /// The mean speed of a lap along it, for a car with this `handling`.
    pub fn mean_speed(&self, course: &Course, handling: &Handling) -> f64 {
        let speeds = speeds(course, &self.corners, handling);
        let slowness = speeds
            .iter()
            .map(|speed| speed.min(self.cruise_speed).recip());
        speeds.len() as f64 / slowness.sum::<f64>()
    }

    /// Its clearance at the next tight place after `progress`.
    pub fn room(&self, road: &Road, progress: f64) -> f64 {
        self.room.at(road.along(progress))
    }

    /// The first distance along the track, from `s` on, at which the road is shut.
    pub fn blockage(&self, road: &Road, s: f64) -> Option<f64> {
        let gaps = (self.blockages.iter()).map(|at| road.course.within_lap(at - s));
        gaps.filter(|&gap| gap >= 0.0)
            .reduce(f64::min)
            .map(|gap| s + gap)
    }

    /// The cruising speed, unless the road has ended or is about to be shut. It is `half_width`
    /// wide at its origin.
    pub fn target_speed(&self, road: &Road, handling: &Handling, half_width: f64) -> f64 {
        if road.has_ended() {
            return 0.0;
        }
        let Some(blockage) = self.blockage(road, road.origin()) else {
            return self.cruise_speed;
        };
        let gap = blockage - road.origin() - handling.tightest.recip() - half_width;
        match (handling.braking * gap.max(0.0)).sqrt() {
            speed if speed < handling.crawl => 0.0,
            speed => speed.min(self.cruise_speed),
        }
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
