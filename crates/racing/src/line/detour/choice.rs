//! What the car can do about one obstacle, and the room and the speed that each choice asks for.

use super::stretch::{PINNED, Stretch};
use crate::traffic::{Foe, NODES};

/// The speed by which a pass is faster than its obstacle, in crawls, from the fastest on.
pub(super) const HASTES: [f64; 4] = [f64::INFINITY, 2.2, 1.2, 0.6];
/// A new pass needs this much more room than one that is under way, in car sizes.
const HESITATION: f64 = 0.08;
/// In the tightest corner, one that moves may leave its lane by this many car sizes more: outward,
/// and inward.
const CUTTING: [f64; 2] = [1.0, 0.5];
/// The gap that it follows at, in turning radii: behind an obstacle that stands, and one that moves.
const HEADWAY: [f64; 2] = [1.3, 0.7];
/// It closes up with this many times the braking that the car is sure of.
const CLOSING: f64 = 1.7;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Choice {
    Follow,
    /// On the left at a `side` of 1 and on the right at −1, at one of the [`HASTES`].
    Pass {
        side: f64,
        haste: usize,
        is_new: bool,
    },
}

impl Choice {
    /// Whether it is a pass that is not yet under way.
    pub fn is_new(self) -> bool {
        matches!(self, Self::Pass { is_new: true, .. })
    }

    /// Whether it is the slowest pass, which may come nearer to the walls.
    pub fn creeps(self) -> bool {
        matches!(self, Self::Pass { haste, .. } if haste == HASTES.len() - 1)
    }
}

impl Stretch<'_> {
    /// The gap between the centres of the car and of `foe` below which they are side by side.
    pub fn overlap(&self, foe: &Foe) -> f64 {
        foe.radius + 0.5 * self.handling.vehicle.body()[0] + self.spare
    }

    /// A first guess at how to pass `foe`: on the line's side, unless the other has much more room.
    pub fn first_pass(&self, foe: &Foe) -> Choice {
        let meeting = foe.speed * self.handling.tempo;
        let node = foe
            .distance
            .iter()
            .position(|&metres| metres >= meeting)
            .unwrap_or(NODES)
            .clamp(1, NODES - 2);
        let side = (self.offsets[node] - foe.lane[node]).signum();
        let room = |side: f64| {
            side * (self.walls[usize::from(side > 0.0)][node] - self.touch(foe, side, node))
        };
        let is_cramped = room(side) < (3.0 * self.berth).min(room(-side));
        Choice::Pass {
            side: if is_cramped { -side } else { side },
            haste: 0,
            is_new: true,
        }
    }

    /// The side of `foe` that the car is on now.
    pub fn side_of(&self, foe: &Foe) -> f64 {
        (self.lateral - self.here(&foe.lane)).signum()
    }

    pub fn side_for(&self, foe: &Foe, choice: Choice) -> f64 {
        match choice {
            Choice::Pass { side, .. } => side,
            Choice::Follow => self.side_of(foe),
        }
    }

    /// From 0 for an obstacle that stands, to 1 for one that moves.
    pub fn restlessness(&self, foe: &Foe) -> f64 {
        (foe.speed.abs() / self.handling.crawl).min(1.0)
    }

    /// The offset at which the car would touch the lane of `foe` at `node`, from this `side`.
    pub fn touch(&self, foe: &Foe, side: f64, node: usize) -> f64 {
        let slope = (foe.lane[node + 1] - foe.lane[node - 1]) / (2.0 * self.spacing);
        let across = (foe.radius + self.reaches[node]) * (1.0 + slope * slope).sqrt().min(2.0);
        foe.lane[node] - self.offsets[node] + side * across
    }

    /// What the car keeps from `foe` at `node`, beyond what the guard asks for.
    pub fn doubt(&self, foe: &Foe, choice: Choice, node: usize) -> f64 {
        let hesitation = f64::from(choice.is_new()) * HESITATION * self.restlessness(foe).max(0.2);
        let is_inside = self.side_for(foe, choice) * self.bends[node] > 0.0;
        let tightness = (self.bends[node].abs() / self.handling.tightest).min(1.0);
        let cutting = CUTTING[usize::from(is_inside)] * self.restlessness(foe) * tightness;
        (hesitation + cutting) * self.handling.size
    }

    /// Whether the car can still brake and fall in behind `foe`.
    pub fn can_fall_in(&self, foe: &Foe) -> bool {
        let closing = (self.speed - foe.speed.max(0.0)).max(0.0);
        let room = -self.here(&foe.distance) - self.overlap(foe);
        foe.speed > self.traffic.rules.rest_speed
            && room > closing * closing / (2.0 * CLOSING * self.handling.braking)
    }

    /// The node by which the car can be out from behind `foe`. Until then it follows.
    pub fn pulled_out(&self, foe: &Foe, choice: Choice) -> f64 {
        let (side, handling) = (self.side_for(foe, choice), self.handling);
        if choice == Choice::Follow
            || foe.speed < 0.5 * handling.crawl
            || self.here(&foe.distance) > -self.overlap(foe)
        {
            return -1.0;
        }
        let reach = self.traffic.rules.speeds[1][1] * self.stop(foe.speed + handling.crawl)[0];
        let least = self.spare + reach + self.doubt(foe, choice, PINNED);
        let onward = 2.0 * self.pins[PINNED - 1] - self.pins[PINNED - 2];
        let shift = side * (self.touch(foe, side, PINNED) - onward) + least;
        let bend = (0.5 * handling.tightest).min(0.4 * self.envelope.lateral / foe.speed.powi(2));
        match shift > 0.03 * handling.size {
            true => PINNED as f64 + (2.0 * shift / bend).sqrt() / self.spacing,
            false => -1.0,
        }
    }

    /// The greatest speed with `foe` this `gap` ahead.
    pub fn speed_behind(&self, foe: &Foe, choice: Choice, gap: f64) -> f64 {
        let (handling, pace, length) = (self.handling, foe.speed.max(0.0), self.overlap(foe));
        let braking = CLOSING * handling.braking;
        let radii = HEADWAY[0] + self.restlessness(foe) * (HEADWAY[1] - HEADWAY[0]);
        let beyond = gap - length - radii / handling.tightest;
        match choice {
            _ if gap < -length => f64::INFINITY,
            Choice::Follow => {
                let closing = (pace * pace + 2.0 * braking * beyond.max(0.0)).sqrt();
                closing
                    .min(pace + beyond * braking / handling.crawl)
                    .max(0.0)
            }
            Choice::Pass { haste, .. } => ((pace + HASTES[haste] * handling.crawl).powi(2)
                + 2.0 * braking * beyond.max(0.0))
            .sqrt(),
        }
    }
}
