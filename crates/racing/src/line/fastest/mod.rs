//! The racing line, and the speeds along it.
//!
//! The line becomes the reference of the track coordinates. They are then regular at every apex,
//! and a car on the line does not drift toward an edge, which the look-ahead barrier would resist.

mod profile;
mod shape;

use shield_mppi_dynamics::{InvalidSetting, Table};
use shield_mppi_track::Locator;

use super::{Lane, Line, route};
use crate::car::{Car, Handling};
use crate::settings::{RacingSettings, Settings};
use crate::venue::Venue;
use profile::Chain;
pub(crate) use profile::Envelope;
use shape::{Aim, Nodes};

/// The line is shaped this often, each time in the coordinates of the last.
const ROUNDS: usize = 3;
/// The nodes are this far apart, as the angle that the car turns between them at full lock.
const NODE_TURN: f64 = 0.33;
const MOST_NODES: f64 = 5_000.0;
/// A berth takes at most this share of the room across the track, from each side.
const BERTH_SHARE: f64 = 0.45;
/// The share of a drifting body's extra reach that the line makes room for.
const SWING: f64 = 0.7;
/// The wide lane keeps this share of the usual room from each side.
const WIDE_SHARE: f64 = 0.36;

/// The `centre` about the racing line, and that line.
pub(crate) fn plan(
    centre: &Venue,
    car: &Car,
    settings: &Settings,
    racing: &RacingSettings,
    top_speed: f64,
) -> Result<(Venue, Line), InvalidSetting> {
    let handling = &car.handling;
    let envelope = Envelope::new(
        handling,
        racing,
        top_speed,
        car.drive.top_speed(car.limits.upper()[1]),
    );
    let (berth, given) = (
        settings.shield.margin + racing.berth,
        centre.road.track.raceline(),
    );
    let through = |points: &[[f64; 2]]| centre.through(points, settings, top_speed * car.dt);
    let (mut venue, aim, rounds) = match given {
        Some(points) => (
            through(&points.iter().map(|&[x, y, _]| [x, y]).collect::<Vec<_>>())?,
            Aim::Faithful,
            1,
        ),
        None => (centre.clone(), Aim::Fastest, ROUNDS),
    };
    let mut moved = None;
    for round in 0..rounds {
        // The lane says on which side to pass each obstacle.
        let is_first = round == 0 && venue.space.has_obstacles();
        let lane =
            is_first.then(|| route::offsets(&venue.road.course, &venue.space, handling, berth));
        let nodes = nodes(&venue, handling, &envelope, berth, lane.as_deref());
        if aim == Aim::Faithful
            && nodes
                .bounds
                .iter()
                .all(|&[low, high]| low <= 0.0 && 0.0 <= high)
        {
            break;
        }
        let offsets = nodes.shape(aim, &envelope, handling);
        let furthest = offsets
            .iter()
            .zip(&nodes.fixes)
            .max_by(|a, b| a.0.abs().total_cmp(&b.0.abs()));
        moved = furthest
            .map(|(offset, fix)| (offset.abs(), fix.point))
            .filter(|_| aim == Aim::Faithful);
        venue = through(&nodes.points(&offsets))?;
    }

    let limits = given
        .map(|points| speed_limits(&venue, points))
        .transpose()?;
    let wide_berth = (WIDE_SHARE * usual_room(&venue, handling)).max(berth);
    let mut nodes = nodes(&venue, handling, &envelope, wide_berth, None);
    for (limit, fix) in nodes.limits.iter_mut().zip(&nodes.fixes) {
        *limit = limit.min(
            limits
                .as_ref()
                .map_or(f64::INFINITY, |limits| limits.at(fix.s)),
        );
    }
    let lane = |offsets: &[f64], envelope: &Envelope| {
        lane(&venue, handling, &nodes, offsets, envelope, racing.pace)
    };
    let near = lane(&vec![0.0; nodes.fixes.len()], &envelope)?;
    let mut line = Line::along(&venue, handling, near, racing.pace * top_speed);
    // Only a margin that grows needs a lane to retreat to.
    if settings.shield.margin_gain > 0.0 && wide_berth > 1.1 * berth {
        line.wide = Some((
            lane(
                &nodes.shape(aim, &envelope, handling),
                &envelope.with_reserve(),
            )?,
            wide_berth - berth,
        ));
    }
    (line.envelope, line.moved, line.pace) = (Some(envelope), moved, racing.pace);
    Ok((venue, line))
}

/// Nodes along the venue's line, between which the body keeps `berth` from everything. It passes
/// obstacles on the side of `lane`, an offset in each row, or else of the line.
fn nodes(
    venue: &Venue,
    handling: &Handling,
    envelope: &Envelope,
    berth: f64,
    lane: Option<&[f64]>,
) -> Nodes {
    let (Venue { road, space, shape }, course) = (venue, &venue.road.course);
    let sides = course.length / (NODE_TURN / handling.tightest).max(course.spacing);
    let sides = sides.clamp(8.0, MOST_NODES).round();
    let (spacing, [half_length, half_width]) = (course.length / sides, shape.half);
    let within = |s: f64, reach: f64| {
        let probes = (reach / course.spacing).ceil().min(30.0) as i32;
        (-probes..=probes).map(move |probe| s + reach * f64::from(probe) / f64::from(probes))
    };
    let bounds = |s: f64| {
        let [mut low, mut high] = [f64::NEG_INFINITY, f64::INFINITY];
        for s in within(s, 0.5 * spacing) {
            let reach =
                half_width + SWING * half_length * envelope.drift(handling, course.curvature.at(s));
            (low, high) = (
                low.max(reach - shape.right.at(s)),
                high.min(shape.left.at(s) - reach),
            );
        }
        for s in within(s, 0.5 * spacing + half_length + berth).filter(|_| space.has_obstacles()) {
            let row = (course.within_lap(s) / course.spacing) as usize;
            let side = lane.map_or(0.0, |lane| lane[row.min(course.rows - 1)]);
            let miss = |gap: &[f64; 2]| (gap[0] - side).max(side - gap[1]);
            let gaps = space
                .gaps(s, half_width)
                .into_iter()
                .filter(|gap| gap[0] < high && low < gap[1]);
            if let Some(gap) = gaps.min_by(|a, b| miss(a).total_cmp(&miss(b))) {
                (low, high) = (low.max(gap[0]), high.min(gap[1]));
            }
        }
        let half = (0.5 * (high - low) - berth)
            .max((0.5 - BERTH_SHARE) * (high - low))
            .max(0.1 * handling.allowance());
        [0.5 * (low + high) - half, 0.5 * (low + high) + half]
    };
    let count = sides as usize + usize::from(!course.is_closed);
    let fixes: Vec<_> = (0..count)
        .map(|node| road.fix([node as f64 * spacing, 0.0]))
        .collect();
    let mut nodes = Nodes {
        bounds: fixes.iter().map(|fix| bounds(fix.s)).collect(),
        limits: vec![f64::INFINITY; count],
        fixes,
        is_closed: course.is_closed,
    };
    if !course.is_closed {
        // It starts and ends where the track does, and pointing along it.
        for node in [0, 1, count - 2, count - 1] {
            let ([low, high], play) = (nodes.bounds[node], 0.1 * handling.allowance());
            nodes.bounds[node] = [-play, play].map(|play| 0.0_f64.clamp(low, high) + play);
        }
        nodes.limits[count - 1] = venue
            .room_beyond_end()
            .map_or(f64::INFINITY, |room| envelope.stoppable(room));
    }
    nodes
}

/// The median of the metres by which the body can be moved across the track.
fn usual_room(venue: &Venue, handling: &Handling) -> f64 {
    let (course, shape) = (&venue.road.course, &venue.shape);
    let places = (0..course.rows).map(|row| row as f64 * course.spacing);
    let mut rooms: Vec<_> = places
        .map(|s| shape.left.at(s) + shape.right.at(s))
        .collect();
    rooms.sort_unstable_by(f64::total_cmp);
    rooms[course.rows / 2] - 2.0 * handling.half_width()
}

/// The speeds of the user's raceline, along the venue's line.
fn speed_limits(venue: &Venue, points: &[[f64; 3]]) -> Result<Table, InvalidSetting> {
    /// For a point that has none.
    const UNLIMITED: f64 = 1e6;
    let (road, course) = (&venue.road, &venue.road.course);
    let (mut locator, mut rows) = (Locator::at(&road.track, 0.0, 0.0, 0.0), Vec::new());
    for &[x, y, speed] in points {
        let row = locator.update(&road.track, x, y, f64::NAN).s / course.spacing;
        rows.resize(rows.len().max(row as usize + 1), speed.min(UNLIMITED));
    }
    rows.resize(course.rows, rows[rows.len() - 1]);
    course.table(&rows)
}

fn lane(
    venue: &Venue,
    handling: &Handling,
    nodes: &Nodes,
    offsets: &[f64],
    envelope: &Envelope,
    pace: f64,
) -> Result<Lane, InvalidSetting> {
    let geometry = nodes.geometry(offsets);
    let (curvatures, lengths) = (&geometry.curvatures, &geometry.lengths);
    let profile = envelope.profile(&Chain {
        curvatures,
        lengths,
        limits: &nodes.limits,
    });
    let speeds: Vec<_> = profile.speeds.iter().map(|speed| pace * speed).collect();
    let spacing = venue.road.course.length / lengths.len() as f64;
    let table = |values: &[f64]| crate::course::table(spacing, nodes.is_closed, values);
    Lane::new(
        venue,
        handling,
        table(offsets)?,
        table(curvatures)?,
        table(&speeds)?,
    )
}
