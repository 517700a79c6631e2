//! A pilot and a finely integrated car in the plane.

use std::collections::VecDeque;
use std::sync::Arc;

use shield_mppi_dynamics::{Integrator, Method};
use shield_mppi_racing::{Chassis, Decision, Pilot, Pose, Settings, Vehicle};
use shield_mppi_track::{Layout, Location, Locator, Options, Segment, Track};

const TICK: f64 = 0.01;

pub fn builtin(name: &str) -> Arc<Track> {
    Arc::new(Track::builtin(name, &Options::default()).unwrap())
}

/// From the origin along the x axis.
pub fn road(half_width: f64, segments: &[(f64, f64)]) -> Arc<Track> {
    let segments = segments
        .iter()
        .map(|&(length, curvature)| Segment { length, curvature });
    let layout = Layout::new([0.0; 3], half_width, segments.collect());
    Arc::new(Track::from_segments(&layout, &Options::default()).unwrap())
}

/// A rolling car at `[s, lateral, heading]` on `track`.
pub fn pose(track: &Track, [s, lateral, heading]: [f64; 3], vx: f64) -> Pose {
    let [x, y] = track.position(s, lateral);
    Pose {
        x,
        y,
        yaw: track.at(s).heading + heading,
        vx,
        ..Pose::default()
    }
}

pub struct Rig {
    pub pilot: Pilot,
    pub chassis: Chassis,
    pub period: f64,
    pub t: f64,
    /// As `Chassis::advance` has it.
    pub state: [f64; 9],
    pub location: Location,
    /// The least distance so far from an edge or an obstacle.
    pub least_clearance: f64,
    pub decisions: Vec<Decision>,
    pub has_wheel_speeds: bool,
    settings: Settings,
    locator: Locator,
    pending: VecDeque<[f64; 2]>,
}

impl Rig {
    pub fn new(settings: &Settings, track: &Arc<Track>, start: Pose) -> Self {
        let Vehicle {
            front_radius,
            rear_radius,
            steering_offset,
            ..
        } = settings.vehicle;
        let Pose {
            x,
            y,
            yaw,
            vx,
            vy,
            yaw_rate,
            ..
        } = start;
        let mut locator = Locator::new();
        Self {
            pilot: Pilot::new(settings, track.clone(), 1).unwrap(),
            chassis: Chassis::new(&settings.vehicle),
            period: 0.05,
            t: 0.0,
            state: [
                vx,
                vy,
                yaw_rate,
                vx / front_radius,
                vx / rear_radius,
                yaw,
                x,
                y,
                steering_offset,
            ],
            location: locator.update(track, x, y, yaw),
            least_clearance: f64::INFINITY,
            decisions: Vec::new(),
            has_wheel_speeds: true,
            settings: settings.clone(),
            locator,
            pending: VecDeque::new(),
        }
    }

    pub fn at_start(settings: &Settings, track: &Arc<Track>) -> Self {
        Self::new(settings, track, pose(track, [0.0; 3], 0.0))
    }

    pub fn delayed(mut self, delay: f64) -> Self {
        self.pending = vec![[0.0; 2]; (delay / TICK).round() as usize].into();
        self
    }

    pub fn pose(&self) -> Pose {
        let [vx, vy, yaw_rate, front, rear, yaw, x, y, _] = self.state;
        let [wheel_front, wheel_rear] =
            [front, rear].map(|speed| self.has_wheel_speeds.then_some(speed));
        Pose {
            t: self.t,
            x,
            y,
            yaw,
            vx,
            vy,
            yaw_rate,
            wheel_front,
            wheel_rear,
        }
    }

    /// The distance from the nearest edge or obstacle.
    pub fn clearance(&self) -> f64 {
        let [.., x, y, _] = self.state;
        let obstacles = self.settings.obstacles.iter();
        let obstacles = obstacles.map(|obstacle| obstacle.clearance(x, y));
        obstacles.fold(self.pilot.track().clearance(&self.location), f64::min)
    }

    pub fn step(&mut self) -> Decision {
        let decision = self.pilot.step(&self.pose());
        let integrator = Integrator::new(Method::Rk4, TICK / 2.0).unwrap();
        for _ in 0..(self.period / TICK).round() as usize {
            self.pending.push_back(decision.command.into());
            let command = self.pending.pop_front().unwrap();
            self.state = self
                .chassis
                .advance(&self.state, &command, TICK, &integrator);
            let [.., yaw, x, y, _] = self.state;
            self.location = self.locator.update(self.pilot.track(), x, y, yaw);
            self.least_clearance = self.least_clearance.min(self.clearance());
        }
        self.t += self.period;
        self.decisions.push(decision);
        decision
    }

    /// Drives `distance` metres on, and says whether that took at most `seconds`.
    pub fn covers(&mut self, distance: f64, seconds: f64) -> bool {
        let (goal, deadline) = (self.location.s + distance, self.t + seconds);
        while self.location.s < goal && self.t < deadline {
            self.step();
        }
        self.location.s >= goal
    }

    /// Drives `laps` at a mean of 4 m/s or more, and touches nothing.
    #[track_caller]
    pub fn races(&mut self, laps: f64) {
        let distance = laps * self.pilot.track().length();
        assert!(
            self.covers(distance, distance / 4.0),
            "only at {} m",
            self.location.s
        );
        assert!(self.least_clearance > 0.0, "{}", self.least_clearance);
    }
}
