//! Following unlabelled sightings from pose to pose, and through frames that miss them.

use shield_mppi_track::{Locator, Track};

use crate::course::stretch;
use crate::state::turned;
use crate::{Sighting, TrafficSettings};

/// A sighting may lie this many standard deviations from where it was expected.
const GATE: f64 = 6.0;
/// The filter takes an obstacle's velocity to wander in one second by this share of the greatest
/// acceleration.
const WANDER: f64 = 0.1;
/// A velocity says which way an obstacle points if it is this many standard deviations from zero.
const MOVING: f64 = 3.0;
/// More sightings than this in one gate are not told apart.
const MOST_RIVALS: usize = 8;
/// Of more obstacles than this, those that have been missing for longest are forgotten.
pub(super) const MOST_TRACKED: usize = 2 * Sighting::MOST;

#[derive(Clone, Debug)]
pub(super) struct Tracked {
    pub id: u64,
    /// When it was last seen. All else is as of then.
    pub seen: f64,
    pub radius: f64,
    pub point: [f64; 2],
    velocity: [f64; 2],
    /// Of each coordinate: the position's variance, its covariance with the velocity, and that one's variance.
    covariance: [f64; 3],
    is_matched: bool,
    locator: Locator,
    /// Its track coordinates, and their rates.
    pub place: [f64; 2],
    pub rates: [f64; 2],
    /// How far that place is from its point.
    pub miss: f64,
    /// Its speed over the ground in the track's direction.
    pub speed: f64,
}

#[derive(Clone, Debug)]
pub(super) struct Tracker {
    /// Of a position and of a velocity.
    noises: [f64; 2],
    acceleration: f64,
    memory: f64,
    tracked: Vec<Tracked>,
    next_id: u64,
    /// The sightings' indices in the order of their x, each with whether it has been matched.
    order: Vec<(usize, bool)>,
    /// The squared distance, the tracked obstacle and the place in `order` of each possible match.
    pairs: Vec<(f64, usize, usize)>,
}

impl Tracker {
    pub fn new(noises: [f64; 2], traffic: &TrafficSettings) -> Self {
        Self {
            noises,
            acceleration: traffic.acceleration,
            memory: traffic.memory,
            tracked: Vec::with_capacity(MOST_TRACKED + Sighting::MOST),
            next_id: 0,
            order: Vec::with_capacity(Sighting::MOST),
            pairs: Vec::with_capacity(MOST_TRACKED * MOST_RIVALS),
        }
    }

    pub fn all(&self) -> &[Tracked] {
        &self.tracked
    }

    pub fn reset(&mut self) {
        self.tracked.clear();
    }

    /// Takes what was `seen` at `t`, and says whether any of it is new. Every sighting ends up in
    /// exactly one tracked obstacle, so a wrong match loses none.
    pub fn update(&mut self, track: &Track, seen: &[Sighting], t: f64) -> bool {
        self.pair_up(track, seen, t);
        for &(_, tracked, place) in &self.pairs {
            let (obstacle, (sighting, is_matched)) =
                (&mut self.tracked[tracked], &mut self.order[place]);
            if !*is_matched && !std::mem::replace(&mut obstacle.is_matched, true) {
                obstacle.correct(&seen[*sighting], t, self.noises, WANDER * self.acceleration);
                obstacle.locate(track, self.noises);
                *is_matched = true;
            }
        }
        let first_new = self.next_id;
        for &(sighting, _) in self.order.iter().filter(|(_, is_matched)| !is_matched) {
            let mut obstacle = Tracked::new(self.next_id, &seen[sighting], t, self.noises);
            obstacle.locate(track, self.noises);
            self.tracked.push(obstacle);
            self.next_id += 1;
        }
        self.forget(t);
        self.next_id > first_new
    }

    /// Lists the possible matches, nearest first.
    fn pair_up(&mut self, track: &Track, seen: &[Sighting], t: f64) {
        self.order.clear();
        self.order
            .extend((0..seen.len()).map(|index| (index, false)));
        self.order
            .sort_unstable_by(|a, b| seen[a.0].x.total_cmp(&seen[b.0].x));
        self.pairs.clear();
        for (index, obstacle) in self.tracked.iter_mut().enumerate() {
            obstacle.is_matched = false;
            let age = t - obstacle.seen;
            let [x, y] = track.position(
                obstacle.place[0] + obstacle.rates[0] * age,
                obstacle.place[1] + obstacle.rates[1] * age,
            );
            let gate = obstacle.radius
                + GATE * (self.noises[0] + self.noises[1] * age)
                + self.acceleration * age * age;
            let first = self.order.partition_point(|it| seen[it.0].x < x - gate);
            let beside =
                (first..seen.len()).take_while(|&place| seen[self.order[place].0].x <= x + gate);
            let pair = |place: usize| {
                let sighting = &seen[self.order[place].0];
                let drift = [
                    sighting.vx - obstacle.velocity[0],
                    sighting.vy - obstacle.velocity[1],
                ];
                let squared = (sighting.x - x).powi(2) + (sighting.y - y).powi(2);
                // Two that pass through each other differ only in their velocities.
                let unlike = 0.01 * (drift[0].powi(2) + drift[1].powi(2));
                (squared <= gate * gate).then_some((squared + unlike, index, place))
            };
            self.pairs.extend(beside.filter_map(pair).take(MOST_RIVALS));
        }
        self.pairs.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
    }

    /// Drops those that have been missing for too long, or the longest missing of too many.
    fn forget(&mut self, t: f64) {
        self.tracked
            .retain(|obstacle| t - obstacle.seen <= self.memory);
        if self.tracked.len() > MOST_TRACKED {
            self.tracked
                .sort_unstable_by(|a, b| b.seen.total_cmp(&a.seen).then(b.id.cmp(&a.id)));
            self.tracked.truncate(MOST_TRACKED);
        }
    }
}

impl Tracked {
    fn new(id: u64, sighting: &Sighting, t: f64, noises: [f64; 2]) -> Self {
        Self {
            id,
            seen: t,
            radius: sighting.radius,
            point: [sighting.x, sighting.y],
            velocity: [sighting.vx, sighting.vy],
            covariance: [noises[0].powi(2), 0.0, noises[1].powi(2)],
            is_matched: true,
            locator: Locator::new(),
            place: [0.0; 2],
            rates: [0.0; 2],
            miss: 0.0,
            speed: 0.0,
        }
    }

    /// A Kalman filter's step in the plane. A value with no noise is taken as it is.
    fn correct(&mut self, sighting: &Sighting, t: f64, noises: [f64; 2], wander: f64) {
        let (h, [p, c, v]) = (t - self.seen, self.covariance);
        let q = wander * wander * h;
        let [mut p, mut c, mut v] = [
            p + h * (2.0 * c + h * (v + q / 3.0)),
            c + h * (v + q / 2.0),
            v + q,
        ];
        let measured = [[sighting.x, sighting.y], [sighting.vx, sighting.vy]];
        let mut state = [
            [0, 1].map(|i| self.point[i] + h * self.velocity[i]),
            self.velocity,
        ];
        for (kind, noise) in noises.into_iter().enumerate() {
            let with_measured = [[p, c], [c, v]][kind];
            let gains =
                with_measured.map(|part| part / (with_measured[kind] + noise * noise + 1e-18));
            let errors = [0, 1].map(|i| measured[kind][i] - state[kind][i]);
            state = [0, 1].map(|k| [0, 1].map(|i| state[k][i] + gains[k] * errors[i]));
            p -= gains[0] * with_measured[0];
            c -= gains[0] * with_measured[1];
            v -= gains[1] * with_measured[1];
        }
        // It never trails a sudden change by more than the noise explains.
        [self.point, self.velocity] = [0, 1].map(|kind| {
            let slack = MOVING * noises[kind];
            [0, 1]
                .map(|i| state[kind][i].clamp(measured[kind][i] - slack, measured[kind][i] + slack))
        });
        (self.seen, self.radius, self.covariance) =
            (t, sighting.radius, [p.max(0.0), c, v.max(0.0)]);
    }

    fn locate(&mut self, track: &Track, noises: [f64; 2]) {
        let ([x, y], [vx, vy]) = (self.point, self.velocity);
        let is_moving = vx.hypot(vy) > MOVING * noises[1];
        let at = self
            .locator
            .update(track, x, y, if is_moving { vy.atan2(vx) } else { f64::NAN });
        let (station, (sin, cos)) = (track.at(at.s), at.heading.sin_cos());
        let [along, across] = turned(self.velocity, [cos, -sin]);
        (self.place, self.speed) = ([at.s, at.lateral], along);
        self.rates = [along / stretch(station.curvature, at.lateral), across];
        // A drift within the noise is none.
        self.rates[1] -= self.rates[1].clamp(-noises[1], noises[1]);
        self.miss = (station.x - at.lateral * sin - x).hypot(station.y + at.lateral * cos - y);
    }
}
