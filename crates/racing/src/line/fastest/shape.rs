//! Bending a chain of nodes into the line of least time.
//!
//! Each node slides across the track between two bounds. An interior-point Gauss-Newton method lowers
//! a weighted sum of squared curvatures and lengths. The weights move toward the lap time's own
//! derivatives, so the sum comes to stand for that time.

use shield_mppi_dynamics::{Dual, Real};

use super::profile::{Chain, Envelope};
use crate::car::Handling;
use crate::line::band::Loop;
use crate::road::Fix;

const ITERATIONS: i32 = 36;
/// The bounds' pull falls by this factor in each iteration.
const EASING: f64 = 0.75;
/// The share of each weight that an iteration replaces.
const LEARNING: f64 = 0.15;
/// The share of the lock that the line may use, and how much dearer curvature is beyond it.
const LOCK: f64 = 0.8;
const OVER_LOCK: f64 = 300.0;

/// What the line is to be.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Aim {
    Fastest,
    /// As near to the nodes' own line as the bounds allow.
    Faithful,
}

pub(super) struct Nodes {
    /// On the line that the nodes start from.
    pub fixes: Vec<Fix>,
    /// The least and the greatest offset to the left.
    pub bounds: Vec<[f64; 2]>,
    /// The user's limit of the speed.
    pub limits: Vec<f64>,
    pub is_closed: bool,
}

/// The nodes at some offsets, with derivatives along the offsets of the nodes that each depends on.
pub(super) struct Geometry {
    pub curvatures: Vec<f64>,
    pub lengths: Vec<f64>,
    curvature_slopes: Vec<[f64; 3]>,
    length_slopes: Vec<[f64; 2]>,
}

/// The seconds for each metre, and for each metre of squared curvature.
struct Weights {
    length: Vec<f64>,
    curvature: Vec<f64>,
    usual: f64,
}

impl Nodes {
    /// The offset of each node.
    pub fn shape(&self, aim: Aim, envelope: &Envelope, handling: &Handling) -> Vec<f64> {
        let own = self.geometry(&vec![0.0; self.fixes.len()]);
        let spacing = own.lengths[0];
        let inside = |&[low, high]: &[f64; 2]| {
            0.0_f64.clamp(low + 0.02 * (high - low), high - 0.02 * (high - low))
        };
        let mut offsets: Vec<_> = self.bounds.iter().map(inside).collect();
        let mut weights = Weights::new(&own, envelope, handling);
        let mut barrier = 0.01 * spacing * weights.length[0];
        let slacks = |node: usize, offset: f64| {
            [offset - self.bounds[node][0], self.bounds[node][1] - offset]
        };
        let mut pulls: Vec<_> = (0..offsets.len())
            .map(|node| slacks(node, offsets[node]).map(|slack| barrier / slack))
            .collect();
        let mut best = (f64::INFINITY, offsets.clone());
        for iteration in 0..ITERATIONS {
            let geometry = self.geometry(&offsets);
            let mut band = Loop::new(offsets.len());
            if aim == Aim::Fastest {
                let time = weights.learn(&geometry, envelope, self);
                if time < best.0 && 3 * iteration >= 2 * ITERATIONS {
                    best = (time, offsets.clone());
                }
                self.add_time(&mut band, &geometry, &weights, handling);
            } else {
                self.add_likeness(
                    &mut band,
                    [&own, &geometry],
                    &offsets,
                    weights.usual,
                    handling,
                );
            }
            for (node, &offset) in offsets.iter().enumerate() {
                let ([below, above], [up, down]) = (slacks(node, offset), pulls[node]);
                band.add(
                    [node],
                    [1.0],
                    up / below + down / above,
                    barrier / above - barrier / below,
                );
            }
            let mut steps = vec![0.0; offsets.len()];
            band.solve(&mut steps);
            // The curvatures are linear only for a short step, and no node may reach its bound.
            let longest = |(node, &step): (usize, &f64)| {
                (0.95 * slacks(node, offsets[node])[usize::from(step > 0.0)]).min(spacing)
                    / step.abs()
            };
            let share = steps.iter().enumerate().map(longest).fold(1.0, f64::min);
            if !steps.iter().all(|step| step.is_finite()) {
                break;
            }
            for (node, step) in steps.into_iter().enumerate() {
                for ((pull, slack), change) in pulls[node]
                    .iter_mut()
                    .zip(slacks(node, offsets[node]))
                    .zip([step, -step])
                {
                    *pull = ((barrier - *pull * change) / slack).max(0.1 * *pull);
                }
                offsets[node] += share * step;
            }
            barrier *= EASING;
        }
        if best.0.is_finite() { best.1 } else { offsets }
    }

    pub fn points(&self, offsets: &[f64]) -> Vec<[f64; 2]> {
        self.fixes
            .iter()
            .zip(offsets)
            .map(|(fix, &offset)| fix.beside(offset))
            .collect()
    }

    pub fn geometry(&self, offsets: &[f64]) -> Geometry {
        let (points, count) = (self.points(offsets), offsets.len());
        let side = |from: usize, to: usize, first: usize| {
            let shift = |node: usize, index: usize| {
                self.fixes[node]
                    .normal()
                    .map(|part| Dual::<3>::variable(0.0, index) * part)
            };
            let (a, b) = (shift(from, first), shift(to, first + 1));
            [0, 1].map(|axis| b[axis] - a[axis] + (points[to][axis] - points[from][axis]))
        };
        let norm = |[x, y]: [Dual<3>; 2]| (x * x + y * y).sqrt().at_least(1e-9);
        let mut geometry = Geometry {
            curvatures: Vec::new(),
            lengths: Vec::new(),
            curvature_slopes: Vec::new(),
            length_slopes: Vec::new(),
        };
        for node in 0..count {
            let [before, here, after] = self.around(node);
            let (a, b) = (side(before, here, 0), side(here, after, 1));
            let lengths = [norm(a), norm(b)];
            // Twice the tangent of half the turn, which grows without bound toward a fold.
            let turn = (a[0] * b[1] - a[1] * b[0]) * 2.0
                / (lengths[0] * lengths[1] + a[0] * b[0] + a[1] * b[1]).at_least(1e-12);
            let curvature = turn * 2.0 / (lengths[0] + lengths[1]);
            geometry.curvatures.push(curvature.value());
            geometry.curvature_slopes.push(curvature.gradient());
            if self.is_closed || node + 1 < count {
                let is_before = usize::from(here > node);
                let (length, slopes) = (
                    lengths[1 - is_before].value(),
                    lengths[1 - is_before].gradient(),
                );
                geometry.lengths.push(length);
                geometry
                    .length_slopes
                    .push([slopes[1 - is_before], slopes[2 - is_before]]);
            }
        }
        geometry
    }

    /// The three nodes that give the curvature at `node`. The end of an open line has its neighbour's.
    fn around(&self, node: usize) -> [usize; 3] {
        let count = self.fixes.len();
        let middle = if self.is_closed {
            node
        } else {
            node.clamp(1, count - 2)
        };
        [(middle + count - 1) % count, middle, (middle + 1) % count]
    }

    fn add_time(
        &self,
        band: &mut Loop,
        geometry: &Geometry,
        weights: &Weights,
        handling: &Handling,
    ) {
        let count = self.fixes.len();
        // The steering takes time, so a change of curvature over this distance costs as much as itself.
        let easement = 1.5 * handling.wheelbase;
        for (node, (&length, &slopes)) in geometry
            .lengths
            .iter()
            .zip(&geometry.length_slopes)
            .enumerate()
        {
            let (next, nodes) = ((node + 1) % count, self.around(node));
            let (curvature, bend) = (geometry.curvatures[node], geometry.curvature_slopes[node]);
            let weight = 2.0 * weights.curvature[node] * length;
            band.add(nodes, bend, weight, weight * curvature);
            band.add([node, next], slopes, 0.0, weights.length[node]);
            band.add(
                [node, next],
                [1.0, -1.0],
                weights.length[node] / length,
                0.0,
            );
            let excess =
                curvature - curvature.clamp(LOCK * handling.locks[0], LOCK * handling.locks[1]);
            if excess != 0.0 {
                let weight = OVER_LOCK * weights.usual * length;
                band.add(nodes, bend, weight, weight * excess);
            }
            if self.around(next)[0] == nodes[1] {
                let ahead = geometry.curvature_slopes[next];
                let weight =
                    (weights.usual + weights.curvature[node]) * easement * easement / length;
                let twist = [-bend[0], ahead[0] - bend[1], ahead[1] - bend[2], ahead[2]];
                let nodes = [nodes[0], node, next, (next + 1) % count];
                band.add(
                    nodes,
                    twist,
                    weight,
                    weight * (geometry.curvatures[next] - curvature),
                );
            }
        }
    }

    fn add_likeness(
        &self,
        band: &mut Loop,
        [own, geometry]: [&Geometry; 2],
        offsets: &[f64],
        weight: f64,
        handling: &Handling,
    ) {
        let (weight, reach) = (weight * own.lengths[0], 2.0 / handling.tightest);
        for (node, offset) in offsets.iter().enumerate() {
            let change = geometry.curvatures[node] - own.curvatures[node];
            band.add(
                self.around(node),
                geometry.curvature_slopes[node],
                1e3 * weight,
                1e3 * weight * change,
            );
            let spring = 1e3 * weight / reach.powi(4);
            band.add([node], [1.0], spring, spring * offset);
        }
    }
}

impl Weights {
    /// Those of a corner that is usual for this line.
    fn new(geometry: &Geometry, envelope: &Envelope, handling: &Handling) -> Self {
        let count = geometry.curvatures.len();
        let squares: f64 = geometry
            .curvatures
            .iter()
            .map(|curvature| curvature * curvature)
            .sum();
        let curvature = (squares / count as f64)
            .sqrt()
            .max(0.01 * handling.tightest);
        let slowness = (curvature / envelope.lateral).sqrt();
        let usual = 0.25 * slowness / (curvature * curvature);
        Self {
            length: vec![slowness; count],
            curvature: vec![usual; count],
            usual,
        }
    }

    /// Moves toward the derivatives of the time along this `geometry`, and gives that time.
    fn learn(&mut self, geometry: &Geometry, envelope: &Envelope, nodes: &Nodes) -> f64 {
        let Geometry {
            curvatures,
            lengths,
            ..
        } = geometry;
        let profile = envelope.profile(&Chain {
            curvatures,
            lengths,
            limits: &nodes.limits,
        });
        let wanted = |node: usize| {
            let length = lengths[node.min(lengths.len() - 1)];
            profile.by_curvature[node].max(0.0) / (2.0 * length * curvatures[node].abs().max(1e-6))
        };
        for (node, by_length) in profile.by_length.iter().enumerate() {
            let [before, here, after] = nodes.around(node).map(wanted);
            let wanted =
                (0.25 * (before + after) + 0.5 * here).clamp(0.1 * self.usual, 30.0 * self.usual);
            self.curvature[node] += LEARNING * (wanted - self.curvature[node]);
            self.length[node] +=
                LEARNING * (by_length.max(0.2 / profile.speeds[node]) - self.length[node]);
        }
        profile.time
    }
}
