//! Deciding whether points form a loop, and tidying the place where it joins.

use crate::plane::{Vector, project};
use crate::polyline::Vertex;

/// Whether the vertices make a loop as they are.
pub(crate) fn is_loop(vertices: &[Vertex], scale: f64) -> bool {
    joins_up(&vertices[..before_repeats(vertices, scale)], scale)
}

pub(crate) fn drop_closing_repeats(vertices: &mut Vec<Vertex>, scale: f64) {
    vertices.truncate(before_repeats(vertices, scale));
}

/// A last point that all but repeats the first says nothing about the direction of the join.
fn before_repeats(mut lap: &[Vertex], scale: f64) -> usize {
    while let [first, _, _, .., last] = lap
        && (first.position - last.position).norm() < scale / 8.0
    {
        lap = &lap[..lap.len() - 1];
    }
    lap.len()
}

/// Moves the first and last vertices of a thinned loop onto the arc through their neighbours. These are
/// means of many points, beside which the noise of two lone ones would stand out as a kink.
pub(crate) fn level_join(vertices: &mut [Vertex], scale: f64) {
    let [first, after, later, .., earlier, before, last] = vertices else {
        return;
    };
    let (way_in, way_out) = (
        before.position - earlier.position,
        later.position - after.position,
    );
    let chord = after.position - before.position;
    if chord.norm() < scale {
        let turn = way_in.turn_to(way_out) * chord.norm()
            / (chord.norm() + 0.5 * (way_in.norm() + way_out.norm()));
        let along = |vertex: &Vertex| project(vertex.position, before.position, after.position).0;
        let start = along(first).clamp(0.3, 0.9);
        let end = along(last).clamp(0.1, start - 0.15);
        for (vertex, t) in [(first, start), (last, end)] {
            vertex.position =
                before.position + chord * t - chord.left() * (0.5 * turn * t * (1.0 - t));
        }
    }
}

/// Whether the side from the last vertex to the first is like the others: not much longer than the
/// longest, and with corners not much sharper than the sharpest.
fn joins_up(vertices: &[Vertex], scale: f64) -> bool {
    let sides: Vec<Vector> = vertices
        .windows(2)
        .map(|pair| pair[1].position - pair[0].position)
        .collect();
    if sides.len() < 2 {
        return false;
    }
    let (start, end) = (vertices[0].position, vertices[sides.len()].position);
    // Directions are taken over half a width, so that one noisy point does not decide.
    let first = vertices
        .iter()
        .map(|vertex| vertex.position - start)
        .find(|way| way.norm() > scale / 2.0);
    let last = vertices
        .iter()
        .rev()
        .map(|vertex| end - vertex.position)
        .find(|way| way.norm() > scale / 2.0);
    let (Some(first), Some(last)) = (first, last) else {
        return false;
    };
    let join = start - end;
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
