//! Watches one lap: progress, collisions, and how it ends.

use shield_mppi_racing::{Obstacle, Pose};
use shield_mppi_track::{Location, Locator, Track};

use crate::rivals::Mover;
use crate::{Collision, End, Scoring, Settings};

/// A collision is over once the car is this many metres clear, so that one scrape counts once.
pub(crate) const RELEASE: f64 = 0.05;

pub(crate) struct Judge<'a> {
    track: &'a Track,
    obstacles: &'a [Obstacle],
    /// The length and the width of the car.
    body: [f64; 2],
    scoring: Scoring,
    locator: Locator,
    /// Metres to drive.
    goal: f64,
    /// Whether the car touches the edge, then each obstacle.
    touching: Vec<bool>,
    last_time: f64,
    pub location: Location,
    /// Metres driven along the track. Backing up subtracts, and a short cut adds nothing.
    pub distance: f64,
    /// Metres to the nearest edge or obstacle.
    pub clearance: f64,
    pub collisions: Vec<Collision>,
    /// Metres over the ground, as the integral of the speed.
    pub travelled: f64,
    pub max_speed: f64,
}

impl<'a> Judge<'a> {
    /// A car that starts beyond an edge has not left the track, so that is no collision.
    pub fn new(track: &'a Track, settings: &'a Settings, start: &Pose) -> Self {
        let distance = settings.plant.start.distance;
        let mut locator = Locator::beside(track, distance, [start.x, start.y, start.yaw]);
        let location = locator.update(track, start.x, start.y, start.yaw);
        let mut judge = Self {
            track,
            obstacles: &settings.pilot.obstacles,
            body: settings.plant_vehicle().body(),
            scoring: settings.scoring,
            locator,
            goal: track.length() - if track.is_closed() { 0.0 } else { distance },
            touching: vec![false; 1 + settings.pilot.obstacles.len()],
            last_time: start.t,
            location,
            distance: 0.0,
            clearance: f64::INFINITY,
            collisions: Vec::new(),
            travelled: 0.0,
            max_speed: 0.0,
        };
        judge.watch(start);
        judge.collisions.clear();
        judge
    }

    /// The seconds after which the lap is a stall.
    pub fn time_limit(&self) -> f64 {
        self.goal / self.scoring.stall_speed
    }

    pub fn has_crashed(&self) -> bool {
        self.clearance < -self.scoring.crash_depth
    }

    /// The car at `pose`, which is the last that it was shown.
    pub fn mover(&self, pose: &Pose) -> Mover {
        Mover::car(
            pose,
            [self.location.s, self.location.lateral],
            self.body,
            0.0,
        )
    }

    /// Takes the next pose, and says if the lap ends with it.
    pub fn watch(&mut self, pose: &Pose) -> Option<End> {
        if pose.validate().is_err() {
            // The plant has blown up, which must not pass for a clean lap.
            return Some(End::Crash);
        }
        let location = self.locator.update(self.track, pose.x, pose.y, pose.yaw);
        if !self.locator.jumped() {
            self.distance += location.s - self.location.s;
        }
        self.location = location;
        let speed = pose.vx.hypot(pose.vy);
        self.travelled += speed * (pose.t - self.last_time);
        self.max_speed = self.max_speed.max(speed);
        self.last_time = pose.t;
        self.note_contacts(pose);

        if self.has_crashed() {
            Some(End::Crash)
        } else if self.distance >= self.goal {
            Some(End::Finish)
        } else {
            (pose.t >= self.time_limit()).then_some(End::Stall)
        }
    }

    /// From the body to the walls of a map, or else from points round it to the edges.
    fn to_edge(&self, pose: &Pose) -> f64 {
        if let Some(walls) = self.track.walls() {
            return walls.clearance([pose.x, pose.y, pose.yaw], self.body);
        }
        let (sin, cos) = pose.yaw.sin_cos();
        let outline =
            (-4..=4).flat_map(|ahead| [-0.5, 0.5].map(|left| [f64::from(ahead) / 8.0, left]));
        let clearance = |[ahead, left]: [f64; 2]| {
            let (ahead, left) = (ahead * self.body[0], left * self.body[1]);
            let [x, y] = [
                pose.x + ahead * cos - left * sin,
                pose.y + ahead * sin + left * cos,
            ];
            self.track
                .clearance(&self.locator.clone().update(self.track, x, y, pose.yaw))
        };
        let points = outline.filter(|_| self.body != [0.0; 2]).map(clearance);
        points.fold(self.track.clearance(&self.location), f64::min)
    }

    fn note_contacts(&mut self, pose: &Pose) {
        let (&Pose { t, x, y, .. }, to_edge) = (pose, self.to_edge(pose));
        let car = self.mover(pose);
        let to_obstacles = self.obstacles.iter().map(|circle| {
            let centre = Pose {
                x: circle.x,
                y: circle.y,
                ..Pose::default()
            };
            car.clearance(&Mover::car(&centre, [0.0; 2], [0.0; 2], circle.radius))
        });
        self.clearance = f64::INFINITY;
        for (index, clearance) in std::iter::once(to_edge).chain(to_obstacles).enumerate() {
            let was_touching = self.touching[index];
            self.touching[index] = clearance < if was_touching { RELEASE } else { 0.0 };
            if self.touching[index] && !was_touching {
                let obstacle = index.checked_sub(1);
                self.collisions.push(Collision { t, x, y, obstacle });
            }
            self.clearance = self.clearance.min(clearance);
        }
    }
}

#[cfg(test)]
mod tests {
    use shield_mppi_track::Options;

    use super::*;

    /// Moves a car in steps of 1 cm and 1 ms through `[s, lateral]` waypoints on the oval. Gives
    /// the end, the last `s` and the obstacle of each collision.
    fn follow(
        settings: &Settings,
        waypoints: &[[f64; 2]],
    ) -> (Option<End>, f64, Vec<Option<usize>>) {
        let track = oval();
        let pose = |t, [s, lateral]: [f64; 2]| {
            let [x, y] = track.position(s, lateral);
            Pose {
                t,
                x,
                y,
                yaw: track.at(s).heading,
                ..Pose::default()
            }
        };
        let mut judge = Judge::new(&track, settings, &pose(0.0, waypoints[0]));
        let places = waypoints.windows(2).flat_map(|pair| {
            let (a, b) = (pair[0], pair[1]);
            let steps = ((b[0] - a[0]).hypot(b[1] - a[1]) * 100.0).ceil();
            (1..=steps as u32)
                .map(move |i| [0, 1].map(|k| a[k] + (b[k] - a[k]) * f64::from(i) / steps))
        });
        let end = places
            .zip(1..)
            .find_map(|(place, i)| judge.watch(&pose(f64::from(i) * 1e-3, place)));
        let hits = judge.collisions.iter().map(|hit| hit.obstacle).collect();
        (end, judge.location.s, hits)
    }

    fn oval() -> Track {
        Track::builtin("marietta", &Options::default()).unwrap()
    }

    #[test]
    fn crossing_the_start_line_back_and_forth_is_no_lap() {
        let mut path = vec![[0.0, 0.0], [-3.0, 0.0], [3.0, 0.0], [-3.0, 0.0], [3.0, 0.0]];
        assert_eq!(follow(&Settings::default(), &path).0, None);
        path.push([70.0, 0.0]);
        let (end, s, _) = follow(&Settings::default(), &path);
        assert_eq!(end, Some(End::Finish));
        assert!((s - oval().length()).abs() < 0.02);
    }

    #[test]
    fn one_scrape_is_one_collision_and_a_deep_one_is_a_crash() {
        let laterals = [0.0, 1.35, 1.28, 1.35, 1.2, -1.9, 0.0];
        let mut path: Vec<_> = laterals.iter().map(|&lateral| [1.0, lateral]).collect();
        let (end, _, hits) = follow(&Settings::default(), &path);
        assert_eq!((end, hits.len()), (None, 2));
        path.push([1.0, -2.05]);
        let (end, _, hits) = follow(&Settings::default(), &path);
        assert_eq!((end, hits.len()), (Some(End::Crash), 3));
    }

    #[test]
    fn each_obstacle_counts_and_a_start_outside_does_not() {
        let mut settings = Settings::default();
        for s in [10.0, 10.5] {
            let [x, y] = oval().position(s, 0.0);
            settings.pilot.obstacles.push(Obstacle::new(x, y, 0.4));
        }
        let (end, _, hits) = follow(&settings, &[[0.0, 1.5], [2.0, 0.0], [20.0, 0.0]]);
        assert_eq!((end, hits), (None, vec![Some(0), Some(1)]));
    }

    #[test]
    fn a_slow_lap_is_a_stall() {
        let mut settings = Settings::default();
        settings.scoring.stall_speed = 20.0;
        let (end, s, _) = follow(&settings, &[[0.0, 0.0], [70.0, 0.0]]);
        assert_eq!(end, Some(End::Stall));
        assert!((s - oval().length() / 2.0).abs() < 0.02);
    }
}
