//! Putting cones in order.
//!
//! A gate joins a left cone to a right one in the Delaunay triangulation of them all. A triangle with
//! one gate has exactly two, so gates form chains, and the longest chain is the road.

use std::collections::HashSet;

use crate::Error;
use crate::plane::{Vector, lerp, project};
use crate::polyline::median;

/// Cones of one side that are closer than this many widths are one cone.
const REPEAT: f64 = 0.1;
/// The road ends where it is this many times its usual width, or where a gate is this many long.
const WIDEST: f64 = 3.0;
const LONGEST_GATE: f64 = 5.0;
/// A gap in a row, in widths, through which another road passes if there is road on both its sides.
const JUNCTION: f64 = 2.5;

/// The indices of a left cone and a right one.
type Gate = [usize; 2];

pub(super) struct Road {
    /// The left and the right cones, in driving order. Each has two at least.
    pub(super) rows: [Vec<Vector>; 2],
    /// In driving order, as indices into the rows.
    pub(super) gates: Vec<Gate>,
    pub(super) closed: bool,
    /// The usual distance from a cone to the nearest of the other side (m).
    pub(super) width: f64,
    /// The cones that it does not pass.
    pub(super) missed: Vec<Vector>,
}

impl Road {
    /// The longest road between the `[left, right]` cones, of which neither are none.
    pub(super) fn find(sides: &[Vec<Vector>; 2]) -> Result<Self, Error> {
        let across = |&cone: &Vector| (sides[1][nearest(&sides[1], cone)] - cone).norm();
        let width = median(sides[0].iter().map(across));
        let cones = Cones {
            sides: [0, 1].map(|side| distinct(&sides[side], REPEAT * width)),
            width,
        };
        let (mut seen, mut best) = (HashSet::new(), (Vec::new(), false));
        for (left, &cone) in cones.sides[0].iter().enumerate() {
            let gate = [left, nearest(&cones.sides[1], cone)];
            if !seen.contains(&gate) && cones.is_clear(gate) {
                let chain = cones.chain(gate, &mut seen);
                best = if chain.0.len() > best.0.len() {
                    chain
                } else {
                    best
                };
            }
        }
        cones
            .road(best.0, best.1)
            .map_err(|Vector { x, y }| Error::ConesBranch { x, y })
    }

    pub(super) fn end(&self) -> Vector {
        let [left, right] = [0, 1].map(|side| self.rows[side][self.rows[side].len() - 1]);
        lerp(left, right, 0.5)
    }
}

struct Cones {
    sides: [Vec<Vector>; 2],
    width: f64,
}

impl Cones {
    fn ends(&self, gate: Gate) -> [Vector; 2] {
        [0, 1].map(|side| self.sides[side][gate[side]])
    }

    /// Whether the circle on a gate holds no other cone, which makes it a side of the triangulation.
    fn is_clear(&self, gate: Gate) -> bool {
        let [left, right] = self.ends(gate);
        self.sides
            .iter()
            .flatten()
            .all(|&cone| (left - cone).dot(right - cone) >= 0.0)
    }

    /// The next gate, ahead if `way` is 1 and behind if it is -1. Its new cone is the one on that side
    /// that sees this gate under the widest angle.
    fn next(&self, gate: Gate, way: f64) -> Option<Gate> {
        let [left, right] = self.ends(gate);
        let (mut best, mut least) = (None, f64::INFINITY);
        for (side, cones) in self.sides.iter().enumerate() {
            for (index, &cone) in cones.iter().enumerate() {
                let (cos, sin) = (
                    (left - cone).dot(right - cone),
                    way * (left - cone).cross(right - cone),
                );
                if sin > 0.0 && cos / sin < least {
                    (best, least) = (Some((side, index)), cos / sin);
                }
            }
        }
        let (side, index) = best?;
        let (from, to, opposite) = (
            self.sides[side][gate[side]],
            self.sides[side][index],
            [right, left][side],
        );
        let is_road = project(opposite, from, to).1.abs() <= WIDEST * self.width
            && (to - opposite).norm() <= LONGEST_GATE * self.width;
        let mut next = gate;
        next[side] = index;
        is_road.then_some(next)
    }

    /// The gates before and after `first`, and whether they make a ring.
    fn chain(&self, first: Gate, seen: &mut HashSet<Gate>) -> (Vec<Gate>, bool) {
        seen.insert(first);
        let mut walk = |way| {
            let gates = std::iter::successors(self.next(first, way), |&gate| self.next(gate, way));
            gates
                .take_while(|&gate| seen.insert(gate))
                .collect::<Vec<_>>()
        };
        let (ahead, mut gates) = (walk(1.0), walk(-1.0));
        gates.reverse();
        gates.push(first);
        gates.extend(ahead);
        let closed = self.next(gates[gates.len() - 1], 1.0) == Some(gates[0]);
        (gates, closed)
    }

    /// Past the last pair of an open road, gates fan out from one of them to cones further off.
    fn trim(&self, gates: &mut Vec<Gate>) {
        let length = |gate: Gate| {
            let [left, right] = self.ends(gate);
            (left - right).norm()
        };
        while let [.., before, last] = gates[..]
            && length(last) > length(before).max(2.0 * self.width)
        {
            gates.pop();
        }
    }

    /// The error is a place where the chain is no road.
    fn road(&self, mut chain: Vec<Gate>, closed: bool) -> Result<Road, Vector> {
        if let Some(place) = (0..2).find_map(|side| self.junction(&chain, side)) {
            return Err(place);
        }
        if !closed {
            for _ in 0..2 {
                self.trim(&mut chain);
                chain.reverse();
            }
        }
        let mut orders = [Vec::new(), Vec::new()];
        let mut gates: Vec<Gate> = Vec::new();
        for gate in chain {
            gates.push([0, 1].map(|side| {
                if orders[side].last() != Some(&gate[side]) {
                    orders[side].push(gate[side]);
                }
                orders[side].len() - 1
            }));
        }
        let (mut rows, mut missed) = ([Vec::new(), Vec::new()], Vec::new());
        for (side, (order, cones)) in orders.iter_mut().zip(&self.sides).enumerate() {
            if closed && order.len() > 1 && order.first() == order.last() {
                order.pop();
                gates.iter_mut().for_each(|gate| gate[side] %= order.len());
            }
            if order.len() < 2 {
                return Err(cones[0]);
            }
            rows[side] = order.iter().map(|&index| cones[index]).collect();
            missed.extend(
                (0..cones.len())
                    .filter(|index| !order.contains(index))
                    .map(|index| cones[index]),
            );
        }
        Ok(Road {
            rows,
            gates,
            closed,
            width: self.width,
            missed,
        })
    }

    /// Two legs may share a row of cones, but a wide gap that both pass is where they cross.
    fn junction(&self, chain: &[Gate], side: usize) -> Option<Vector> {
        let steps = || chain.windows(2).map(|pair| [pair[0][side], pair[1][side]]);
        let passed: HashSet<_> = steps().collect();
        steps().find_map(|[from, to]| {
            let [a, b] = [from, to].map(|index| self.sides[side][index]);
            (passed.contains(&[to, from]) && (a - b).norm() > JUNCTION * self.width)
                .then(|| lerp(a, b, 0.5))
        })
    }
}

fn nearest(cones: &[Vector], to: Vector) -> usize {
    let away = |&index: &usize| (cones[index] - to).dot(cones[index] - to);
    (0..cones.len())
        .min_by(|a, b| away(a).total_cmp(&away(b)))
        .unwrap_or(0)
}

fn distinct(cones: &[Vector], apart: f64) -> Vec<Vector> {
    let mut kept: Vec<Vector> = Vec::new();
    for &cone in cones {
        if kept.iter().all(|&other| (other - cone).norm() > apart) {
            kept.push(cone);
        }
    }
    kept
}
