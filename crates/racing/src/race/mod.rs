//! The control problem of a car on a track, in track coordinates.

mod barrier;
mod cost;
mod course;
mod lane;
mod laws;
mod model;
mod obstacles;

use shield_mppi_dynamics::{Integrator, InvalidSetting, Limits, Real};
use shield_mppi_track::Track;

use crate::vehicle::Handling;
use crate::{BarrierKind, Chassis, CostSettings, Settings};
use course::Course;
use lane::Lane;
pub(crate) use model::without_reverse;
use obstacles::Obstacles;

/// Below this speed, in m/s, the car only coasts or drives: negative throttle could reverse it.
/// The backup then gives no throttle, and the car may count as settled.
pub(crate) const CRAWL: f64 = 1.5;

/// The car's state in track coordinates, in the order of [`index`].
pub type State = [f64; 9];

/// Where each quantity sits in a [`State`].
pub mod index {
    /// Forward velocity.
    pub const VX: usize = 0;
    /// Leftward velocity.
    pub const VY: usize = 1;
    /// Yaw rate.
    pub const YAW_RATE: usize = 2;
    /// Front wheel speed, in rad/s.
    pub const WHEEL_FRONT: usize = 3;
    /// Rear wheel speed, in rad/s.
    pub const WHEEL_REAR: usize = 4;
    /// `e_ψ`, the heading relative to the centre line's.
    pub const HEADING: usize = 5;
    /// `e_y`, the distance left of the centre line.
    pub const LATERAL: usize = 6;
    /// The distance along the centre line from the [origin](crate::Race::origin).
    pub const PROGRESS: usize = 7;
    /// The front wheels' angle. It matters only with a servo lag.
    pub const WHEEL_ANGLE: usize = 8;
}

/// One car on one track: the model, cost, guide, barrier and backup that the pilot plans with.
///
/// It implements each of those traits for a [`State`] and the controls (steering, throttle).
#[derive(Clone, Debug)]
pub struct Race {
    course: Course,
    lane: Lane,
    obstacles: Obstacles,
    dry: Chassis,
    chassis: Chassis,
    handling: Handling,
    integrator: Integrator,
    limits: Limits<2>,
    dt: f64,
    /// The servo's response over `dt`, which nearly every step needs.
    servo: [f64; 2],
    weights: CostSettings,
    barrier: BarrierKind,
    look_ahead: f64,
    cruise_speed: f64,
    /// How far along the track any plan or backup can get.
    reach: f64,
    origin: f64,
    /// The origin within one lap, which keeps `f32` look-ups precise on the thousandth.
    lap_origin: f64,
    margin: f64,
    grip: f64,
}

impl Race {
    /// The problem that `settings` describe on `track`, with its origin at the start.
    pub fn new(settings: &Settings, track: &Track) -> Result<Self, InvalidSetting> {
        settings.validate()?;
        let Settings {
            controller,
            cost,
            shield,
            vehicle,
            ..
        } = settings;
        let handling = Handling::new(vehicle, controller.steering, controller.throttle[0]);
        let cap = controller.speed_cap.unwrap_or(f64::INFINITY);
        let ceiling = controller.speed_cap.map_or(1.0, |cap| {
            let cap = cap.min(1e3);
            handling.throttle(cap, cap, cap, 1.0)
        });
        let cruise_speed = cost.target_speed.min(cap);
        let obstacles = Obstacles::new(track, &settings.obstacles)?;
        let course = Course::new(track, cruise_speed * controller.dt)?;
        let chassis = Chassis::new(vehicle);
        let mut race = Self {
            lane: Lane::new(&course, &obstacles, &handling, cruise_speed)?,
            course,
            obstacles,
            dry: chassis,
            chassis,
            handling,
            integrator: controller.integrator()?,
            limits: controller.limits(ceiling)?,
            dt: controller.dt,
            servo: chassis.servo(controller.dt),
            weights: cost.clone(),
            barrier: shield.barrier,
            look_ahead: shield.look_ahead,
            cruise_speed,
            reach: (controller.dt * controller.horizon as f64).max(shield.stopping_time + 1.0),
            origin: 0.0,
            lap_origin: 0.0,
            margin: 0.0,
            grip: 1.0,
        };
        race.move_origin(0.0, cruise_speed);
        race.set_margin(shield.margin);
        Ok(race)
    }

    /// The distance along the track, over all laps, at which a state's progress is zero. The pilot
    /// moves it to the car at every step.
    pub fn origin(&self) -> f64 {
        self.origin
    }

    /// The limits of (steering, throttle).
    pub fn limits(&self) -> Limits<2> {
        self.limits
    }

    /// The cost's weights, with the target speed that holds now.
    pub fn weights(&self) -> &CostSettings {
        &self.weights
    }

    /// The usable widths to the left and to the right at `progress`.
    #[inline(always)]
    pub fn widths<R: Real>(&self, progress: R) -> [R; 2] {
        let s = self.along(progress);
        [self.course.left.at(s), self.course.right.at(s)]
    }

    /// The centre line's curvature at `progress` as the model sees it: averaged over about a step.
    #[inline(always)]
    pub fn curvature<R: Real>(&self, progress: R) -> R {
        self.course.curvature.at(self.along(progress))
    }

    /// Puts the origin at `s`, for a car that moves at `speed`.
    pub(crate) fn move_origin(&mut self, s: f64, speed: f64) {
        self.origin = s;
        self.lap_origin = self.course.within_lap(s);
        let is_over = !self.course.is_closed && s > self.course.length;
        self.weights.target_speed = if is_over { 0.0 } else { self.cruise_speed };
        let reach = self.reach * (speed + 3.0);
        self.obstacles.select(&self.course, self.lap_origin, reach);
    }

    /// Sets the margin, but leaves a lane free on a narrow track.
    pub(crate) fn set_margin(&mut self, margin: f64) {
        let [left, right] = self.widths(0.0);
        self.margin = margin.min(0.3 * (left + right));
    }

    pub(crate) fn margin(&self) -> f64 {
        self.margin
    }

    pub(crate) fn set_grip(&mut self, grip: f64) {
        self.grip = grip;
        self.chassis = self.dry.with_grip(grip);
    }

    pub(crate) fn grip(&self) -> f64 {
        self.grip
    }

    pub(crate) fn handling(&self) -> &Handling {
        &self.handling
    }

    /// The lane's offset from the centre line at `progress`.
    pub(crate) fn lane_offset(&self, progress: f64) -> f64 {
        self.lane.offset.at(self.along(progress))
    }

    /// The argument of the track's tables.
    #[inline(always)]
    fn along<R: Real>(&self, progress: R) -> R {
        progress + self.lap_origin
    }
}

/// The velocity along and across the centre line.
#[inline(always)]
pub(crate) fn track_velocity<R: Real>(vx: R, vy: R, heading: R) -> [R; 2] {
    let (sin, cos) = heading.sin_cos();
    [vx.mul_add(cos, -vy * sin), vx.mul_add(sin, vy * cos)]
}

/// Metres of centre line for each metre driven along it at `lateral`, kept finite where track
/// coordinates end: at the centre of a corner.
#[inline(always)]
pub(crate) fn stretch<R: Real>(curvature: R, lateral: R) -> R {
    (-curvature)
        .mul_add(lateral, lateral.constant(1.0))
        .at_least(0.1)
}
