//! Deciding whether points form a loop, and tidying the place where it joins.

use crate::plane::{Vector, project};
use crate::polyline::Vertex;

/// The vertices of the loop or road, and whether it is a loop. `closed` is the answer if it is known.
pub(crate) fn settle(
    vertices: Vec<Vertex>,
    closed: Option<bool>,
    scale: f64,
) -> (Vec<Vertex>, bool) {
    if closed == Some(false) {
        return (vertices, false);
    }
    let mut lap = &vertices[..lap_end(&vertices, scale)];
    // A last point that all but repeats the first says nothing about the direction of the join.
    while let [first, _, _, .., last] = lap
        && (first.position - last.position).norm() < scale / 8.0
    {
        lap = &lap[..lap.len() - 1];
    }
    if closed == Some(true) || joins_up(lap, scale) {
        (lap.to_vec(), true)
    } else {
        (vertices, false)
    }
}

/// The number of vertices before a recorded lap passes its start and runs on over its own beginning.
fn lap_end(vertices: &[Vertex], scale: f64) -> usize {
    let count = vertices.len();
    let lies_on = |point: Vector, side: &[Vertex]| {
        project(point, side[0].position, side[1].position).1.abs() < scale / 2.0
    };
    let direction = |side: &[Vertex]| side[1].position - side[0].position;
    let retraces = |point: Vector, heading: Vector, side: &[Vertex]| {
        lies_on(point, side) && direction(side).turn_to(heading).abs() < 0.5
    };
    if count < 8 {
        return count;
    }
    let (start, end) = (&vertices[..2], &vertices[count - 2..]);
    if !vertices[..count / 3]
        .windows(2)
        .any(|side| retraces(end[1].position, direction(end), side))
    {
        return count;
    }
    let passes_start = |&index: &usize| {
        let side = &vertices[index - 1..=index];
        retraces(start[0].position, direction(start), side)
            && (side[1].position - start[0].position).dot(direction(start)) >= 0.0
    };
    (2 * count / 3..count).find(passes_start).unwrap_or(count)
}

/// Whether the side from the last vertex to the first is like the others: not much longer than the
/// longest, and with corners not much sharper than the sharpest.
fn joins_up(vertices: &[Vertex], scale: f64) -> bool {
    let sides: Vec<Vector> = vertices
        .windows(2)
        .map(|pair| pair[1].position - pair[0].position)
        .collect();
    let [first, .., last] = sides[..] else {
        return false;
    };
    let join = vertices[0].position - vertices[sides.len()].position;
    let longest = sides.iter().map(|side| side.norm()).fold(0.0, f64::max);
    let sharpest = sides
        .windows(2)
        .map(|pair| pair[0].turn_to(pair[1]).abs())
        .fold(0.0, f64::max);
    let length: f64 = sides.iter().map(|side| side.norm()).sum();
    let widest_gap = (1.5 * longest)
        .max(2.0 * scale)
        .max((3.5 * longest).min(0.05 * length));
    let corner = last.turn_to(join).abs().max(join.turn_to(first).abs());
    let continues = join.norm() < scale && last.turn_to(first).abs() < 0.8;
    continues || (join.norm() <= widest_gap && corner <= (2.0 * sharpest).clamp(0.8, 2.7))
}
