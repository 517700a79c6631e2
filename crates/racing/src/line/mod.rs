//! The line that the feedback laws follow, and the speed at which to follow it. It is the centre
//! line, bent round whatever is in its way, or else a racing line.

mod band;
mod detour;
mod fastest;
mod route;

use shield_mppi_dynamics::{InvalidSetting, Real, Table};

use crate::car::{Car, Handling};
use crate::course::{Course, stretch};
use crate::road::Road;
use crate::settings::Settings;
use crate::venue::Venue;
pub(crate) use detour::{Detour, Holdup, Outlook, Tactician, spacing};
use fastest::Envelope;

/// What the line keeps from edges and obstacles where there is room: in car sizes, or in margins
/// if that is more.
const BERTH: [f64; 2] = [0.9, 3.0];
/// The room ahead counts as this much more for each metre that it is still away.
const OPENING: f64 = 0.05;

#[derive(Clone, Debug)]
pub(crate) struct Lane {
    /// To the left of the road's line.
    pub offset: Table,
    pub curvature: Table,
    /// The speed from which every corner ahead can be made at a grip of 1.
    pub speed: Table,
    /// Its clearance at the next tight place.
    room: Table,
}

#[derive(Clone, Debug)]
pub(crate) struct Line {
    pub lane: Lane,
    /// A racing line for when the margin has grown, and the metres of growth that it is for.
    wide: Option<(Lane, f64)>,
    /// What a racing line's speeds were planned on.
    pub envelope: Option<Envelope>,
    /// How far the user's raceline had to be moved at most, and where.
    pub moved: Option<(f64, [f64; 2])>,
    /// Where along the track the road is shut.
    blockages: Vec<f64>,
    /// The target speed within the cap.
    pub cruise_speed: f64,
    /// `racing.pace`, which that and the lanes' speeds include.
    pub pace: f64,
}

impl Lane {
    fn new(
        venue: &Venue,
        handling: &Handling,
        offset: Table,
        curvature: Table,
        speed: Table,
    ) -> Result<Self, InvalidSetting> {
        let (course, space) = (&venue.road.course, &venue.space);
        let [half_length, half_width] = venue.shape.half;
        let clearance = |row: usize| {
            let s = row as f64 * course.spacing;
            let place = [s, offset.at(s)];
            space.edges(place).min(space.obstacles(place))
                - half_width
                - half_length * handling.rolling_drift(curvature.at(s))
        };
        let mut room: Vec<_> = (0..course.rows).map(clearance).collect();
        course.limit(&mut room, 1, |next| next + OPENING * course.spacing);
        Ok(Self {
            room: course.table(&room)?,
            offset,
            curvature,
            speed,
        })
    }
}

impl Line {
    /// The line that `settings` ask for on the `centre`, and the venue that it is measured in.
    pub fn new(
        centre: Venue,
        car: &Car,
        settings: &Settings,
        top_speed: f64,
    ) -> Result<(Venue, Self), InvalidSetting> {
        if let Some(racing) = &settings.racing {
            return fastest::plan(&centre, car, settings, racing, top_speed);
        }
        let (course, handling) = (&centre.road.course, &car.handling);
        let berth = (BERTH[0] * handling.size).max(BERTH[1] * settings.shield.margin);
        let offsets = route::offsets(course, &centre.space, handling, berth);
        let bends = bends(course, &offsets);
        let curvature = course.table(&course.smoothed(&bends, 2.0 * handling.wheelbase))?;
        let speed = course.table(&speeds(&centre, &bends, handling))?;
        let lane = Lane::new(&centre, handling, course.table(&offsets)?, curvature, speed)?;
        let line = Self::along(&centre, handling, lane, top_speed);
        Ok((centre, line))
    }

    fn along(venue: &Venue, handling: &Handling, lane: Lane, cruise_speed: f64) -> Self {
        let least = handling.half_width() + 2.0 * handling.allowance();
        Self {
            lane,
            wide: None,
            pace: 1.0,
            envelope: None,
            moved: None,
            blockages: venue.space.blockages(&venue.road.course, least),
            cruise_speed,
        }
    }

    /// One of the lane's tables and its slope at `s`, a share `caution` of the way to the wide lane's.
    #[inline(always)]
    pub fn read<R: Real>(&self, table: fn(&Lane) -> &Table, s: R, caution: R) -> (R, R) {
        let (value, slope) = table(&self.lane).with_slope(s);
        let Some((wide, _)) = &self.wide else {
            return (value, slope);
        };
        let wide = table(wide).with_slope(s);
        (
            (wide.0 - value).mul_add(caution, value),
            (wide.1 - slope).mul_add(caution, slope),
        )
    }

    /// The caution that suits a margin which has grown by `growth` metres.
    pub fn caution(&self, growth: f64) -> f64 {
        self.wide
            .as_ref()
            .map_or(0.0, |(_, most)| (growth / most).clamp(0.0, 1.0))
    }

    /// The mean speed of a lap that cruises along it, for a car with this `handling`.
    pub fn mean_speed(&self, venue: &Venue, handling: &Handling) -> f64 {
        let course = &venue.road.course;
        let offsets: Vec<_> = (0..course.rows)
            .map(|row| self.lane.offset.at(row as f64 * course.spacing))
            .collect();
        let speeds = speeds(venue, &bends(course, &offsets), handling);
        let slowness = speeds
            .iter()
            .map(|speed| speed.min(self.cruise_speed).recip());
        speeds.len() as f64 / slowness.sum::<f64>()
    }

    /// Its clearance at the next tight place after `progress`.
    pub fn room(&self, road: &Road, progress: f64, caution: f64) -> f64 {
        self.read(|lane| &lane.room, road.along(progress), caution)
            .0
    }

    /// The share of the room that a margin may take. A racing line has its berth on one side only.
    pub fn margin_share(&self) -> f64 {
        self.envelope.map_or(0.6, |_| 0.7)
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

/// The curvature in each row of a lane with these `offsets`.
fn bends(course: &Course, offsets: &[f64]) -> Vec<f64> {
    let ds = course.spacing;
    let bend = |row: usize| {
        let [behind, ahead] = [-1, 1].map(|side| offsets[course.neighbour(row, side)]);
        let centre = course.curvature.at(row as f64 * ds);
        centre / stretch(centre, offsets[row]) + (behind - 2.0 * offsets[row] + ahead) / (ds * ds)
    };
    (0..course.rows).map(bend).collect()
}

/// The speed in each row that the tyres, the steering's rate and the brakes allow.
fn speeds(venue: &Venue, bends: &[f64], handling: &Handling) -> Vec<f64> {
    let (course, ds) = (&venue.road.course, venue.road.course.spacing);
    let corners = course.smoothed(bends, 4.0 * handling.wheelbase);
    let speed = |row: usize| {
        let gripping = (0.95 * handling.cornering / corners[row].abs().max(1e-6)).sqrt();
        let twist = (corners[course.neighbour(row, 1)] - corners[row]).abs() / ds;
        // The track's width lets the steering take twice as long as the lane does.
        gripping.min((2.0 * handling.slew / twist.max(1e-9)).max(handling.crawl))
    };
    let mut speeds: Vec<_> = (0..course.rows).map(speed).collect();
    if let Some(room) = venue.room_beyond_end() {
        speeds[course.rows - 1] = (handling.braking * room.max(0.0))
            .sqrt()
            .max(handling.crawl);
    }
    course.limit(&mut speeds, 1, |next| {
        (next * next + 2.0 * handling.braking_at(next) * ds).sqrt()
    });
    speeds
}
