//! The path that one choice for each obstacle leads to.
//!
//! The speeds say when the car gets to each node, and so where it meets each obstacle. There the
//! obstacle fences the path in. The smoothest path within the fences gives new speeds, and so on.

use super::choice::Choice;
use super::drawing::{Drawing, Fences};
use super::stretch::{PINNED, Stretch};
use crate::traffic::{Foe, MOST_FOES, NODES, Row};

const ROUNDS: usize = 3;
/// The least room to the walls beyond what the guard asks for, in car sizes: at a creep, and otherwise.
const WALL_ROOM: [f64; 2] = [0.07, 0.145];
/// The room that it likes, in the planner's berths: to the walls, and to an obstacle beyond the least.
const LIKED_ROOM: [f64; 2] = [1.5, 0.8];
/// A corner that is tighter than the line's is driven as if it were tighter by this share more.
const RESERVE: f64 = 0.1;
/// The error of an obstacle's place along its lane, as a share of the way that it goes.
const PACE_ERROR: f64 = 0.02;
/// A pass stays out for this share of the car's stopping distance, in case the guard stops it.
const RUN_OUT: f64 = 0.4;
/// It keeps this many times the room that the guard gives an obstacle for swerving.
const SWERVE_ROOM: f64 = 1.15;
/// The greatest curvature, as a share of the car's.
const FREE_LOCK: f64 = 1.08;
/// The same for a new pass on the inside of an obstacle that moves. A car that dives into a hairpin
/// comes out wide, in the other's path, so it waits for the exit.
const INSIDE_LOCK: f64 = 0.8;

#[derive(Clone, Copy, Debug)]
pub(super) struct Draft {
    /// Those of a [`Path`](super::Path).
    pub rows: [Row; 4],
    /// The speed of the car, and the seconds until it is there.
    speeds: Row,
    times: Row,
    fences: Fences,
    /// The metres gained by the end of the forecast.
    pub progress: f64,
    /// The metres by which there is no room, and those by which it fails in any way.
    pub squeeze: f64,
    pub trouble: f64,
    /// The seconds that it spends beside obstacles that move.
    beside: f64,
    /// The nodes at which [`INSIDE_LOCK`] holds, as bits.
    dives: u64,
    /// The obstacles that it meets or slows for, as bits.
    pub met: u32,
}

/// The length of a path from each node to the next, and its curvature.
struct Course {
    sides: Row,
    curvatures: Row,
}

impl Course {
    /// The most by which the square of `speed` can change after `node`.
    fn change(&self, stretch: &Stretch, speed: f64, node: usize, is_braking: bool) -> f64 {
        let curvature = self.curvatures[node].abs();
        2.0 * self.sides[node] * stretch.envelope.longitudinal(speed, curvature, is_braking)
    }
}

impl Draft {
    /// For `choices`, one for each obstacle of the forecast, over the next `seconds`.
    pub fn new(stretch: &Stretch, choices: &[Choice], seconds: f64, drawing: &mut Drawing) -> Self {
        let creeps = choices.iter().any(|choice| choice.creeps());
        let least = stretch.spare + WALL_ROOM[usize::from(!creeps)] * stretch.handling.size;
        // The line itself is always allowed.
        let inside = |berth: f64| {
            [
                stretch.walls[0].map(|wall| (wall + berth).min(0.0)),
                stretch.walls[1].map(|wall| (wall - berth).max(0.0)),
            ]
        };
        let mut draft = Self {
            rows: [[0.0; NODES]; 4],
            speeds: [0.0; NODES],
            times: [0.0; NODES],
            fences: [
                inside(LIKED_ROOM[0] * stretch.berth.max(least)),
                inside(least),
            ],
            progress: 0.0,
            squeeze: 0.0,
            trouble: 0.0,
            met: 0,
            beside: 0.0,
            dives: 0,
        };
        let mut overspeed = draft.drive(stretch, choices);
        for round in 0..ROUNDS {
            (draft.beside, draft.dives) = (0.0, 0);
            let foes = stretch
                .traffic
                .forecast
                .foes()
                .iter()
                .zip(choices)
                .enumerate();
            let growth = foes
                .map(|(index, (foe, &choice))| draft.fence(stretch, index, foe, choice, seconds));
            if growth.fold(0.0, f64::max) < 0.1 * stretch.spare && round > 0 {
                break;
            }
            drawing.solve(&draft.fences, &mut draft.rows[0]);
            overspeed = draft.drive(stretch, choices);
        }
        draft.judge(stretch, overspeed, seconds);
        draft
    }

    /// Its least clearance from what is fixed, in the next `seconds`.
    pub fn room(&self, stretch: &Stretch, seconds: f64) -> f64 {
        let nodes =
            (1..NODES).take_while(|&node| node < 2 * PINNED || self.times[node - 1] < seconds);
        let room = |node: usize| {
            (self.rows[0][node] - stretch.walls[0][node])
                .min(stretch.walls[1][node] - self.rows[0][node])
        };
        nodes.map(room).fold(f64::INFINITY, f64::min)
    }

    /// Finds the curvatures, the speeds and the times. Gives the most by which the car is too fast
    /// for the path's corners.
    fn drive(&mut self, stretch: &Stretch, choices: &[Choice]) -> f64 {
        let course = self.measure(stretch);
        let overspeed =
            stretch.speed.min(stretch.here(&stretch.speeds)) - stretch.here(&self.rows[2]);
        self.time(stretch, choices, &course);
        overspeed
    }

    /// Finds the path's shape, and the speeds that its corners allow.
    fn measure(&mut self, stretch: &Stretch) -> Course {
        let (ds, envelope, [offsets, bends, limits, sines]) =
            (stretch.spacing, &stretch.envelope, &mut self.rows);
        let (mut sides, mut curvatures) = ([ds; NODES], stretch.bends);
        *limits = stretch.speeds;
        for node in 1..NODES - 1 {
            let (own, [behind, here, ahead]) = (
                stretch.bends[node],
                [0, 1, 2].map(|k| offsets[node + k - 1]),
            );
            let (scale, slope) = ((1.0 - own * here).max(0.3), 0.5 * (ahead - behind) / ds);
            let squared = scale * scale + slope * slope;
            let turn =
                own * (squared + slope * slope) + scale * (behind - 2.0 * here + ahead) / (ds * ds);
            (sides[node], curvatures[node]) =
                (ds * squared.sqrt(), turn / (squared * squared.sqrt()));
            sines[node] = 0.5 * (ahead - behind) / sides[node];
            bends[node] = curvatures[node] - own;
            let grip = envelope.lateral.max(limits[node].powi(2) * own.abs());
            let bend =
                curvatures[node].abs() + RESERVE * (curvatures[node].abs() - own.abs()).max(0.0);
            limits[node] = limits[node].min((grip / bend).sqrt());
        }
        let course = Course { sides, curvatures };
        for node in (0..NODES - 1).rev() {
            if limits[node + 1] < stretch.speeds[node + 1] {
                limits[node] = limits[node].min(
                    (limits[node + 1].powi(2)
                        + course.change(stretch, limits[node + 1], node, true))
                    .sqrt(),
                );
            }
        }
        course
    }

    /// Drives along it, and lowers those speeds where the car is behind an obstacle.
    fn time(&mut self, stretch: &Stretch, choices: &[Choice], course: &Course) {
        let (limits, sides) = (&mut self.rows[2], &course.sides);
        let foes = stretch.traffic.forecast.foes().iter().zip(choices);
        let mut pulled_out = [0.0; MOST_FOES];
        for (node, (foe, &choice)) in pulled_out.iter_mut().zip(foes.clone()) {
            *node = stretch.pulled_out(foe, choice);
        }
        let (mut speed, mut time, hardest) = (stretch.speed, 0.0, 1.5 * stretch.handling.braking);
        for node in 0..NODES {
            let share = (node as f64 - stretch.car).clamp(0.0, 1.0);
            let [fastest, slowest] = match node.checked_sub(1) {
                Some(last) => [
                    course.change(stretch, speed, last, false),
                    -2.0 * sides[last] * hardest,
                ],
                None => [0.0; 2],
            }
            .map(|change| (speed * speed + share * change).max(0.0).sqrt());
            let side = share * sides[node.saturating_sub(1)];
            let arrival = |next: f64| time + 2.0 * side / (speed + next).max(1e-3);
            let expected = arrival(fastest.min(limits[node]));
            for (index, (foe, &choice)) in foes.clone().enumerate() {
                let gap = foe.speed * expected - foe.distance[node];
                let most = match node as f64 > pulled_out[index] {
                    true => stretch.speed_behind(foe, choice, gap),
                    false => stretch
                        .speed_behind(foe, Choice::Follow, gap)
                        .max(foe.speed),
                };
                self.met |= u32::from(most < limits[node]) << index;
                limits[node] = limits[node].min(most);
            }
            let next = fastest.min(limits[node]).max(slowest);
            (speed, time) = (next, arrival(next));
            (self.speeds[node], self.times[node]) = (speed, time);
        }
    }

    /// Fences the path off from `foe` wherever they meet, or would if the guard stopped the car. Gives
    /// the most by which a fence has come in.
    fn fence(
        &mut self,
        stretch: &Stretch,
        index: usize,
        foe: &Foe,
        choice: Choice,
        seconds: f64,
    ) -> f64 {
        let (side, is_passing) = (stretch.side_for(foe, choice), choice != Choice::Follow);
        let (way, pulled_out) = (usize::from(side < 0.0), stretch.pulled_out(foe, choice));
        let may_dive = choice.is_new() && stretch.restlessness(foe) > 0.3;
        let (mut until, mut stop_time, mut growth) = (0.0, 0.0, 0.0_f64);
        for node in 1..NODES - 4 {
            let (t, speed) = (self.times[node], self.speeds[node]);
            let (gap, pace) = (foe.speed * t - foe.distance[node], foe.speed.max(0.0));
            let (length, stop) = (
                stretch.overlap(foe) + 0.5 * stretch.spacing,
                stretch.stop(speed),
            );
            // It may brake while the car is getting to where it can no longer stop behind.
            let braking = pace
                * (stop[1] / speed.max(1e-3) - 0.5 * pace / stretch.traffic.rules.acceleration);
            let error = PACE_ERROR * foe.speed.abs() * t;
            let [behind, ahead] = match is_passing && node as f64 > pulled_out {
                true => [length + error, length + error + braking.max(0.0)],
                false => [length; 2],
            };
            if t <= seconds && -behind < gap && gap < ahead {
                self.beside += f64::from(gap < length)
                    * (t - self.times[node - 1])
                    * stretch.restlessness(foe);
                (until, stop_time) = (
                    node as f64 + RUN_OUT * f64::from(is_passing) * stop[1] / stretch.spacing,
                    stop[0],
                );
            } else if node as f64 > until {
                continue;
            }
            self.dives |= u64::from(may_dive && side * stretch.bends[node] > 0.0) << node;
            let touch = stretch.touch(foe, side, node) + foe.drift * t.min(seconds);
            // The guard's reach grows with the time that the car takes to stop. The errors of the forecast
            // count only where they meet.
            let least = stretch.spare
                + SWERVE_ROOM * stretch.traffic.rules.speeds[1][1] * stop_time
                + f64::from(gap.abs() < length + error) * stretch.doubt(foe, choice, node);
            let liked =
                least + stretch.traffic.forecast.blur(foe, t) + LIKED_ROOM[1] * stretch.berth;
            let [soft, hard] = &mut self.fences;
            for (fence, clearance) in [(&mut soft[way], liked), (&mut hard[way], least)] {
                let inward = (side * (touch - fence[node]) + clearance).max(0.0);
                fence[node] += side * inward;
                growth = growth.max(inward.min(side * (fence[node] - self.rows[0][node])));
            }
            self.met |= 1 << index;
        }
        growth
    }

    fn judge(&mut self, stretch: &Stretch, overspeed: f64, seconds: f64) {
        /// So much is the fences' own give, in car sizes, and so much is soon braked away, in crawls.
        const SLACK: [f64; 2] = [0.035, 0.25];
        /// The progress that it gives up to spend a second less beside one that moves, in crawls; to
        /// have a metre more of the room that it likes; and to turn a radian less near full lock, in
        /// turning radii.
        const DISLIKES: [f64; 3] = [0.25, 2.0, 3.0];
        let (handling, [right, left]) = (stretch.handling, &self.fences[1]);
        let reached = (PINNED..NODES)
            .find(|&node| self.times[node] > seconds)
            .unwrap_or(NODES - 1);
        let (mut outside, mut lock, mut cramp, mut strain) = (0.0_f64, 0.0_f64, 0.0_f64, 0.0);
        for node in PINNED..NODES {
            let (offset, own) = (self.rows[0][node], stretch.bends[node]);
            self.squeeze = self.squeeze.max(right[node] - left[node]);
            outside = outside.max((right[node] - offset).max(offset - left[node]));
            if node <= reached {
                let [right, left] = &self.fences[0];
                cramp = cramp.max((right[node] - offset).max(offset - left[node]));
                let easy = own.abs().max(0.65 * handling.tightest);
                strain += ((own + self.rows[1][node]).abs() - easy).max(0.0) * stretch.spacing;
                let most = match self.dives >> node & 1 {
                    1 => INSIDE_LOCK * handling.tightest,
                    _ => own.abs().max(FREE_LOCK * handling.tightest),
                };
                let bend = own + 0.5 * (self.rows[1][node - 1] + self.rows[1][node]);
                lock = lock.max(bend.abs() - most);
            }
        }
        self.trouble = (outside - SLACK[0] * handling.size).max(0.0)
            + (overspeed / handling.crawl - SLACK[1]).max(0.0) * 0.2 * handling.size
            + lock / handling.tightest.powi(2);
        let [before, after] = [reached - 1, reached].map(|node| self.times[node]);
        self.progress = stretch.spacing
            * ((reached - 1) as f64 + ((seconds - before) / (after - before)).max(0.0))
            - DISLIKES[0] * handling.crawl * self.beside
            - DISLIKES[1] * cramp
            - DISLIKES[2] * strain / handling.tightest;
    }
}
