//! Taking out the places where a recorded path dithers: standing still, backing up, or a glitch.

use crate::plane::Vector;
use crate::polyline::Vertex;

/// A turn at one vertex that no moving car makes (rad).
const CUSP: f64 = 2.0;
/// How far a detour may stray from where it began, in scales.
const STRAY: f64 = 4.0;
/// The most vertices from the start of a detour to its first cusp.
const LEAD: usize = 64;

/// Replaces each short detour that has a cusp, and ends where it began, by one vertex.
pub(crate) fn without_stops(
    mut vertices: Vec<Vertex>,
    scale: f64,
    origin: Vector,
    notes: &mut Vec<String>,
) -> Vec<Vertex> {
    let mut first = None;
    // The noise of a standing car can be wider than the first radius.
    for radius in [0.25, 0.5, 1.0] {
        let (kept, place) = cut_detours(&vertices, radius * scale, STRAY * scale);
        if kept.len() >= 3 {
            (vertices, first) = (kept, first.or(place));
        }
    }
    notes.extend(first.map(|place| {
        let Vector { x, y } = place + origin;
        format!(
            "points were dropped where the line stands still or turns back, first near ({x:.1}, {y:.1})"
        )
    }));
    vertices
}

/// The vertices that remain, and where the first detour was.
fn cut_detours(vertices: &[Vertex], radius: f64, stray: f64) -> (Vec<Vertex>, Option<Vector>) {
    let at = |index: usize| vertices[index].position;
    let is_cusp = |&i: &usize| (at(i) - at(i - 1)).turn_to(at(i + 1) - at(i)).abs() > CUSP;
    let cusps: Vec<usize> = (1..vertices.len() - 1).filter(is_cusp).collect();
    let (mut kept, mut first, mut start) = (Vec::with_capacity(vertices.len()), None, 0);
    while start < vertices.len() {
        let away = |index: usize| (at(index) - at(start)).norm();
        let cusp = cusps.get(cusps.partition_point(|&cusp| cusp <= start));
        let end = cusp
            .filter(|&&cusp| cusp - start <= LEAD)
            .and_then(|&cusp| {
                let nearby = (start..vertices.len()).take_while(|&index| away(index) < stray);
                nearby
                    .filter(|&index| index > cusp && away(index) < radius)
                    .last()
            });
        let last = end.unwrap_or(start);
        let passes = (start..=last).filter(|&index| away(index) < radius);
        kept.push(Vertex::mean(passes.map(|index| vertices[index])));
        first = first.or(end.map(at));
        start = last + 1;
    }
    (kept, first)
}
