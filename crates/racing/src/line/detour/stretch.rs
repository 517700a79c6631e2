//! The road just ahead, at the nodes: what all drafts of one detour have in common.

use super::Detour;
use crate::car::{Car, Handling};
use crate::line::{Envelope, Line};
use crate::state::index::{HEADING, LATERAL, PROGRESS, VX, VY};
use crate::state::{State, track_velocity};
use crate::traffic::{NODES, Row, Traffic};
use crate::venue::Venue;

/// The first nodes lie about the car, and stay on the last detour.
pub(super) const PINNED: usize = 3;
/// A detour starts from the car instead, as far as that is further off than this: in car sizes, and
/// in slope.
const STRAYED: [f64; 2] = [0.15, 0.2];

/// The metres between two nodes, for a car that drives at up to `speed` and plans `seconds` ahead.
pub(crate) fn spacing(handling: &Handling, speed: f64, seconds: f64) -> f64 {
    let stop = 0.25 * speed * speed / handling.braking;
    (0.33 / handling.tightest).max((speed * seconds + stop) / (NODES - 8) as f64)
}

/// What a detour is planned from.
pub(crate) struct Outlook<'a> {
    pub venue: &'a Venue,
    pub line: &'a Line,
    pub car: &'a Car,
    pub state: &'a State,
    pub caution: f64,
    /// The seconds that a plan lasts.
    pub horizon: f64,
    /// The clearance that the guard asks for, and the one that the planner likes.
    pub spare: f64,
    pub berth: f64,
}

pub(super) struct Stretch<'a> {
    pub handling: &'a Handling,
    pub traffic: &'a Traffic,
    pub envelope: Envelope,
    pub spacing: f64,
    /// The car's place in nodes, from 1 to 2, its speed, and its lateral position.
    pub car: f64,
    pub speed: f64,
    pub lateral: f64,
    pub pins: [f64; PINNED],
    /// The line's offset, curvature and speed.
    pub offsets: Row,
    pub bends: Row,
    pub speeds: Row,
    /// How far the body reaches to each side, and the offsets from the line at which it touches
    /// something fixed: to the right, and to the left.
    pub reaches: Row,
    pub walls: [Row; 2],
    pub spare: f64,
    pub berth: f64,
    /// The seconds that the steering takes.
    pub reaction: f64,
}

impl<'a> Stretch<'a> {
    /// At the nodes of the forecast of `traffic`, going on from the `last` detour.
    pub fn new(outlook: &Outlook<'a>, traffic: &'a Traffic, last: &Detour) -> Self {
        let Outlook {
            venue,
            line,
            car,
            state: x,
            caution,
            ..
        } = *outlook;
        let (road, handling, spacing) = (&venue.road, &car.handling, traffic.forecast.spacing);
        let progress = |node: usize| traffic.forecast.start - road.origin() + node as f64 * spacing;
        let row = |value: &dyn Fn(usize, f64) -> f64| -> Row {
            std::array::from_fn(|node| value(node, road.along(progress(node))))
        };
        let grip = car.grip().min(1.0);
        let mut envelope = line
            .envelope
            .unwrap_or_else(|| Envelope::cruising(car, line.cruise_speed));
        envelope.lateral *= grip * line.pace * line.pace;
        let offsets = row(&|_, s| line.read(|lane| &lane.offset, s, caution).0);
        let bends = row(&|_, s| line.read(|lane| &lane.curvature, s, caution).0);
        let [half_length, half_width] = venue.shape.half;
        let reaches =
            row(&|node, _| half_width + 0.7 * half_length * envelope.drift(handling, bends[node]));
        let mut walls = [[0.0; NODES]; 2];
        for node in 0..NODES {
            let s = road.along(progress(node));
            let [low, high] = venue.space.gap_about([s, offsets[node]], reaches[node]);
            walls[0][node] = low.max(reaches[node] - venue.shape.detour[1].at(s)) - offsets[node];
            walls[1][node] = high.min(venue.shape.detour[0].at(s) - reaches[node]) - offsets[node];
        }

        let detour = |progress: f64| last.offset(road, progress).unwrap_or_default();
        let (own, (offset, slope)) = (
            line.read(|lane| &lane.offset, road.along(x[PROGRESS]), caution),
            detour(x[PROGRESS]),
        );
        let [along, across] = track_velocity(x[VX].max(handling.crawl), x[VY], x[HEADING]);
        let errors = [
            x[LATERAL] - own.0 - offset,
            across / along.hypot(across) - own.1 - slope,
        ];
        // With nothing ahead, what is left of the last one leads back to the line.
        let strayed = |error: f64, most: f64| match traffic.forecast.foes() {
            [] => 0.0,
            _ => error - error.clamp(-most, most),
        };
        let strays = [
            strayed(errors[0], STRAYED[0] * handling.size),
            strayed(errors[1], STRAYED[1]),
        ];
        Self {
            handling,
            traffic,
            envelope,
            spacing,
            car: (x[PROGRESS] - progress(0)) / spacing,
            speed: x[VX].max(0.0),
            lateral: x[LATERAL],
            pins: std::array::from_fn(|node| {
                detour(progress(node)).0 + strays[0] + strays[1] * (progress(node) - x[PROGRESS])
            }),
            speeds: row(&|_, s| {
                (line.read(|lane| &lane.speed, s, caution).0 * grip.sqrt()).min(line.cruise_speed)
            }),
            offsets,
            bends,
            reaches,
            walls,
            spare: outlook.spare,
            berth: outlook.berth,
            reaction: handling.vehicle.steering_lag + 0.5 * car.dt,
        }
    }

    /// The value of `row` where the car is.
    pub fn here(&self, row: &Row) -> f64 {
        row[1] + (self.car - 1.0) * (row[2] - row[1])
    }

    /// About the seconds and the metres in which the guard stops the car from `speed`.
    pub fn stop(&self, speed: f64) -> [f64; 2] {
        let (braking, lag) = (
            1.8 * self.handling.braking,
            0.5 * self.handling.coasting.lag,
        );
        [
            speed / braking + 2.0 * lag,
            speed * (0.5 * speed / braking + lag),
        ]
    }
}
