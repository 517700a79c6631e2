//! A pilot and a finely integrated car in the plane.

use std::collections::VecDeque;
use std::sync::Arc;

use shield_mppi_dynamics::{Integrator, Method};
use shield_mppi_racing::{Chassis, Decision, Pilot, Pose, Reading, Settings, SpeedLoop, Vehicle};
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

/// An F1TENTH car: a body, a slow servo, and a speed loop that can reverse.
pub fn small_car() -> Settings {
    let mut settings = Settings::default();
    let (car, mut drive) = (&mut settings.vehicle, SpeedLoop::default());
    (drive.reverse_speed, drive.traction) = (1.0, 8.0);
    (car.mass, car.yaw_inertia, car.height) = (3.54, 0.058, 0.014);
    (car.front_length, car.rear_length) = (0.162, 0.145);
    (car.length, car.width, car.speed_loop) = (Some(0.58), Some(0.31), Some(drive));
    (car.steering_gain, car.steering_offset, car.steering_lag) = (-0.42, 0.0, 0.15);
    (car.front_tyre.stiffness, car.front_tyre.friction) = (10.0, 0.65);
    (car.rear_tyre.stiffness, car.rear_tyre.friction) = (20.0, 0.65);
    (
        settings.controller.substep,
        settings.controller.throttle_noise,
    ) = (0.008, 0.05);
    (settings.shield.margin, settings.shield.look_ahead) = (0.08, 0.15);
    (settings.shield.margin_gain, settings.cost.target_speed) = (1.0, 4.0);
    settings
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

    /// The distance from the body's outline to the nearest edge or obstacle.
    pub fn clearance(&self) -> f64 {
        let ([.., yaw, x, y, _], track) = (self.state, self.pilot.track());
        let ([length, width], (sin, cos)) = (self.settings.vehicle.body(), yaw.sin_cos());
        let at = |[x, y]: [f64; 2], location: Location| {
            let obstacles = self.settings.obstacles.iter();
            obstacles
                .map(|obstacle| obstacle.clearance(x, y))
                .fold(track.clearance(&location), f64::min)
        };
        let on_outline = |index: i32| {
            let (ahead, left) = (
                length * (f64::from(index / 3) / 6.0 - 0.5),
                width * (f64::from(index % 3) / 2.0 - 0.5),
            );
            let [x, y] = [x + ahead * cos - left * sin, y + ahead * sin + left * cos];
            at([x, y], self.locator.clone().update(track, x, y, yaw))
        };
        (0..if length > 0.0 { 21 } else { 0 })
            .map(on_outline)
            .fold(at([x, y], self.location), f64::min)
    }

    pub fn step(&mut self) -> Decision {
        self.step_with(&self.pose().into())
    }

    pub fn step_with(&mut self, reading: &Reading) -> Decision {
        let decision = self.pilot.step_with(reading);
        self.carry_out(decision)
    }

    pub fn carry_out(&mut self, decision: Decision) -> Decision {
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
