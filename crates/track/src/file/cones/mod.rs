//! The track between two rows of cones, which may be listed in any order.

mod gates;

use super::Reading;
use super::edges::Edge;
use crate::plane::{Vector, lerp, project};
use crate::polyline::median;
use crate::{Error, Place, limits};
use gates::Road;

/// The pieces of the curve from one cone to the next.
const PIECES: usize = 4;
/// The share of the cones that the road must pass.
const PASSED: f64 = 0.8;

/// What a row of a cone list is.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Mark {
    Left,
    Right,
    /// A big orange cone, at the start line.
    Line,
    /// A small orange cone, or one of unknown colour.
    Plain,
    Car,
    /// No cone.
    Other,
    /// A row with no word that is known.
    Unread,
}

impl Mark {
    pub(super) fn of(word: &str) -> Option<Self> {
        let letters = word.chars().take(32).filter(char::is_ascii_alphabetic);
        let word: String = letters.map(|letter| letter.to_ascii_lowercase()).collect();
        Some(match word.replace("cone", "").as_str() {
            "blue" | "b" | "left" => Self::Left,
            "yellow" | "y" | "right" => Self::Right,
            "bigorange" | "orangebig" | "largeorange" | "orangelarge" => Self::Line,
            "orange" | "smallorange" | "orangesmall" | "unknown" => Self::Plain,
            "carstart" => Self::Car,
            "midpoint" | "noise" | "activenoise" | "inactivenoise" | "lapcounter" => Self::Other,
            _ => return None,
        })
    }
}

/// What each row is, if its `words` or its `[right, left]` flags show a list of cones.
pub(super) fn marks(words: &[Option<Mark>], flags: Option<(&[f64], &[f64])>) -> Option<Vec<Mark>> {
    let is_list = |marks: &Vec<Option<Mark>>| {
        10 * marks.iter().flatten().count() >= 9 * marks.len()
            && marks
                .iter()
                .flatten()
                .any(|mark| matches!(mark, Mark::Left | Mark::Right))
    };
    let by_flags = || {
        let (right, left) = flags?;
        let side = |(&right, &left): (&f64, &f64)| {
            (right != left).then_some(if right > left {
                Mark::Right
            } else {
                Mark::Left
            })
        };
        Some(right.iter().zip(left).map(side).collect()).filter(is_list)
    };
    let marks = Some(words.to_vec()).filter(is_list).or_else(by_flags)?;
    Some(
        marks
            .into_iter()
            .map(|mark| mark.unwrap_or(Mark::Unread))
            .collect(),
    )
}

/// The centre line and the widths, from the cones' positions. Left cones are on its left.
pub(super) fn track(cones: Reading, marks: &[Mark]) -> Result<Reading, Error> {
    let of = |wanted: Mark| -> Vec<Vector> {
        let rows = cones.positions.iter().zip(marks);
        rows.filter(|(_, mark)| **mark == wanted)
            .map(|(at, _)| *at)
            .collect()
    };
    for (row, position) in cones.positions.iter().enumerate() {
        position.check(Place::Index(row))?;
    }
    let mut sides = [Mark::Left, Mark::Right].map(of);
    let (start_line, plain) = (of(Mark::Line), of(Mark::Plain));
    let [left, right] = [0, 1].map(|side| sides[side].len());
    if left.min(right) < 2 || left + right + start_line.len() + plain.len() > limits::CONES {
        return Err(Error::ConeCount { left, right });
    }
    let first = of(Mark::Car)
        .first()
        .copied()
        .or(middle(&start_line))
        .unwrap_or(sides[0][0]);

    let road = Road::find(&sides)?;
    let passed = road.rows[0].len() + road.rows[1].len();
    if (passed as f64) < PASSED * (passed + road.missed.len()) as f64 {
        let Vector { x, y } = if road.closed {
            road.missed[0]
        } else {
            road.end()
        };
        return Err(Error::ConesBranch { x, y });
    }
    for &cone in start_line.iter().chain(&plain) {
        if let Some(side) = row_of(cone, &road) {
            sides[side].push(cone);
        }
    }
    let longer = Road::find(&sides)
        .ok()
        .filter(|longer| longer.gates.len() > road.gates.len());
    let road = longer.unwrap_or(road);

    let mut reading = centre_line(&road, first);
    reading.notes.clone_from(&cones.notes);
    reading.notes.push(format!(
        "read as cones: the track runs between {left} blue or left ones, on its left, and {right} \
         yellow or right ones"
    ));
    for (what, places) in [
        ("cones that are not beside the track", &road.missed),
        ("rows that name no known kind of cone", &of(Mark::Unread)),
    ] {
        reading.notes.extend(places.first().map(|Vector { x, y }| {
            format!(
                "{what} were left out: {}, the first at ({x:.1}, {y:.1})",
                places.len()
            )
        }));
    }
    Ok(reading)
}

/// The middle of the cones of the first line, which are within 10 m of each other.
fn middle(cones: &[Vector]) -> Option<Vector> {
    let first = *cones.first()?;
    let near = || {
        cones
            .iter()
            .filter(move |&&cone| (cone - first).norm() < 10.0)
    };
    Some(near().fold(Vector::default(), |sum, &cone| sum + cone) * (near().count() as f64).recip())
}

/// The side whose row a cone stands in. An open road's rows go straight on.
fn row_of(cone: Vector, road: &Road) -> Option<usize> {
    let distance = |row: &Vec<Vector>| {
        let count = row.len();
        let onward = [(0, 1), (count - 1, count - 2)].map(|(end, inner)| {
            let beyond =
                row[end] + Vector::unit((row[end] - row[inner]).heading()) * (100.0 * road.width);
            (
                row[end],
                if road.closed {
                    row[count - 1 - end]
                } else {
                    beyond
                },
            )
        });
        let sides = row.windows(2).map(|pair| (pair[0], pair[1])).chain(onward);
        sides
            .map(|(a, b)| project(cone, a, b).1.abs())
            .fold(f64::INFINITY, f64::min)
    };
    road.rows
        .iter()
        .position(|row| distance(row) < 0.2 * road.width)
}

/// The points midway between the curves through the two rows. A loop starts beside `start`.
fn centre_line(road: &Road, start: Vector) -> Reading {
    let edges = [0, 1].map(|side| Edge::new(curve(&road.rows[side], road.closed), road.closed));
    let station = |gate: &[usize; 2], mut at: Vector| {
        let feet = |at| [0, 1].map(|side| edges[side].nearest(at, PIECES * gate[side]).1);
        for _ in 0..2 {
            let [left, right] = feet(at);
            at = lerp(left, right, 0.5);
        }
        let [left, right] = feet(at).map(|foot| (foot - at).norm());
        (at, [right, left])
    };
    let middle = |gate: &[usize; 2]| lerp(road.rows[0][gate[0]], road.rows[1][gate[1]], 0.5);
    let mut stations = Vec::new();
    for (index, gate) in road.gates.iter().enumerate() {
        stations.push(station(gate, middle(gate)));
        if let Some(next) = road
            .gates
            .get(index + 1)
            .or(road.gates.first().filter(|_| road.closed))
        {
            stations.push(station(gate, lerp(middle(gate), middle(next), 0.5)));
        }
    }
    let step = median(
        stations
            .windows(2)
            .map(|pair| (pair[1].0 - pair[0].0).norm()),
    );
    stations.dedup_by(|next, kept| (next.0 - kept.0).norm() < 0.3 * step);
    if road.closed {
        let away = |&index: &usize| (stations[index].0 - start).norm();
        let first = (0..stations.len()).min_by(|a, b| away(a).total_cmp(&away(b)));
        stations.rotate_left(first.unwrap_or(0));
    }
    let (positions, widths) = stations.into_iter().unzip();
    Reading {
        widths: Some(widths),
        closed: Some(road.closed),
        ..Reading::new(positions)
    }
}

/// A smooth curve through a row of cones: cubics, each cone's tangent parallel to its neighbours' chord.
fn curve(row: &[Vector], closed: bool) -> Vec<Vector> {
    let count = row.len();
    let at = |index: usize| {
        row[if closed {
            index % count
        } else {
            index.clamp(count, 2 * count - 1) - count
        }]
    };
    let tangent = |index: usize| Vector::unit((at(index + 1) - at(index - 1)).heading());
    let point = |piece: usize| {
        let (index, t) = (
            count + piece / PIECES,
            (piece % PIECES) as f64 / PIECES as f64,
        );
        let chord = at(index + 1) - at(index);
        let [out, into] = [index, index + 1].map(|index| tangent(index) * chord.norm() - chord);
        at(index) + (chord + (out * (1.0 - t) - into * t) * (1.0 - t)) * t
    };
    let pieces = if closed {
        PIECES * count
    } else {
        PIECES * (count - 1) + 1
    };
    (0..pieces).map(point).collect()
}
