//! The control problem of a car on a track, in track coordinates.

mod backup;
mod barrier;
mod cost;
mod lane;
mod laws;
mod model;
mod travel;

use std::sync::Arc;

use shield_mppi_dynamics::{Integrator, InvalidSetting, Limits, Real};
use shield_mppi_track::{Location, Track};

use crate::course::Course;
use crate::space::{FreeSpace, turned};
use crate::vehicle::{Handling, Motion};
use crate::{BarrierKind, CostSettings, Settings};
use index::{LATERAL, PROGRESS};
use lane::Lane;
pub(crate) use travel::wrap;

/// What the lane keeps from edges and obstacles where there is room: in car sizes, or in margins
/// if that is more.
const BERTH: [f64; 2] = [0.9, 3.0];
/// The margin takes at most this share of the room that there is, which leaves a lane free.
const MARGIN_SHARE: f64 = 0.6;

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
    track: Arc<Track>,
    course: Course,
    space: FreeSpace,
    lane: Lane,
    /// Where along the track the road is shut.
    blockages: Vec<f64>,
    /// The car at a grip of 1, and at `grip`.
    dry: Motion,
    motion: Motion,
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
    /// The seconds that a plan lasts.
    horizon: f64,
    origin: f64,
    /// The origin within one lap, which keeps `f32` look-ups precise on the thousandth.
    lap_origin: f64,
    /// `shield.margin`, and the margin that holds now.
    least_margin: f64,
    margin: f64,
    grip: f64,
    /// During a manoeuvre: what the guard adds to its distances from the edges and the obstacles.
    leeway: Option<[f64; 2]>,
}

impl Race {
    /// The problem that `settings` describe on `track`, with its origin at the start.
    pub fn new(settings: &Settings, track: &Track) -> Result<Self, InvalidSetting> {
        Self::on(settings, Arc::new(track.clone()))
    }

    pub(crate) fn on(settings: &Settings, track: Arc<Track>) -> Result<Self, InvalidSetting> {
        settings.validate()?;
        let Settings {
            controller,
            cost,
            shield,
            vehicle,
            ..
        } = settings;
        let handling = Handling::new(vehicle, controller);
        let cap = controller.speed_cap.unwrap_or(f64::INFINITY);
        let ceiling = controller.speed_cap.map_or(1.0, |cap| {
            let cap = cap.min(1e3);
            handling.throttle(cap, cap, cap, 1.0)
        });
        let cruise_speed = cost.target_speed.min(cap);
        let course = Course::new(&track, cruise_speed * controller.dt)?;
        let space = FreeSpace::new(&track, &course, &settings.obstacles)?;
        let berth = (BERTH[0] * handling.size).max(BERTH[1] * shield.margin);
        let motion = Motion::new(vehicle);
        let mut race = Self {
            lane: Lane::new(&course, &space, &handling, berth)?,
            blockages: space.blockages(&course, 2.0 * backup::allowance(handling.wheelbase)),
            track,
            course,
            space,
            dry: motion,
            motion,
            handling,
            integrator: controller.integrator()?,
            limits: controller.limits(ceiling)?,
            dt: controller.dt,
            servo: motion.chassis.servo(controller.dt),
            weights: cost.clone(),
            barrier: shield.barrier,
            look_ahead: shield.look_ahead,
            cruise_speed,
            horizon: controller.dt * controller.horizon as f64,
            origin: 0.0,
            lap_origin: 0.0,
            least_margin: shield.margin,
            margin: 0.0,
            grip: 1.0,
            leeway: None,
        };
        race.weights.target_speed = cruise_speed;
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
        self.space.widths(self.along(progress))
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
        self.weights.target_speed = self.target_speed();
        let speed = speed + 2.0 * self.handling.crawl;
        let time = self.horizon + self.handling.stopping_time(speed, 0.1) / self.grip;
        let [left, right] = self.widths(0.0);
        self.space
            .focus(self.lap_origin, speed * time + left + right);
    }

    /// The cruising speed, unless the road has ended or is about to be shut.
    fn target_speed(&self) -> f64 {
        if !self.course.is_closed && self.origin > self.course.length {
            return 0.0;
        }
        let Some(blockage) = self.blockage(self.origin) else {
            return self.cruise_speed;
        };
        let ([left, right], handling) = (self.widths(0.0), &self.handling);
        let gap = blockage - self.origin - handling.tightest.recip() - 0.5 * (left + right);
        match (handling.braking * gap.max(0.0)).sqrt() {
            speed if speed < handling.crawl => 0.0,
            speed => speed.min(self.cruise_speed),
        }
    }

    /// Whether the car should stand, because the road is shut just ahead.
    pub(crate) fn must_wait(&self) -> bool {
        self.weights.target_speed == 0.0 && self.blockage(self.origin).is_some()
    }

    /// The first distance along the track, from `s` on, at which the road is shut.
    pub(crate) fn blockage(&self, s: f64) -> Option<f64> {
        let gaps = self
            .blockages
            .iter()
            .map(|at| self.course.within_lap(at - s));
        gaps.filter(|&gap| gap >= 0.0)
            .reduce(f64::min)
            .map(|gap| s + gap)
    }

    /// Sets the margin, but leaves a lane free where the track or a gap is narrow.
    pub(crate) fn set_margin(&mut self, margin: f64) {
        let [left, right] = self.widths(0.0);
        let mut room = 0.5 * (left + right);
        if self.blockage(self.origin).is_none() || self.weights.target_speed == self.cruise_speed {
            room = room.min(self.lane_room(0.0).max(4.0 * self.allowance()));
        }
        self.margin = margin.min(MARGIN_SHARE * room);
    }

    pub(crate) fn margin(&self) -> f64 {
        self.margin
    }

    pub(crate) fn set_grip(&mut self, grip: f64) {
        self.grip = grip;
        self.motion = self.motion_at(grip);
    }

    pub(crate) fn grip(&self) -> f64 {
        self.grip
    }

    pub(crate) fn motion_at(&self, grip: f64) -> Motion {
        self.dry.with_grip(grip)
    }

    pub(crate) fn set_leeway(&mut self, leeway: Option<[f64; 2]>) {
        self.leeway = leeway;
    }

    /// The target speed within the cap.
    pub(crate) fn cruise_speed(&self) -> f64 {
        self.cruise_speed
    }

    /// The mean speed of a lap along the lane, for a car with this `handling`.
    pub(crate) fn mean_speed(&self, handling: &Handling) -> f64 {
        (self.lane).mean_speed(&self.course, handling, self.cruise_speed)
    }

    pub(crate) fn handling(&self) -> &Handling {
        &self.handling
    }

    /// The lane's offset from the centre line at `progress`.
    pub(crate) fn lane_offset(&self, progress: f64) -> f64 {
        self.lane.offset.at(self.along(progress))
    }

    /// The lane's clearance at the next tight place after `progress`.
    pub(crate) fn lane_room(&self, progress: f64) -> f64 {
        self.lane.room.at(self.along(progress))
    }

    /// How far the car is inside the track's own edges, straight across.
    pub(crate) fn within_track(&self, x: &State) -> f64 {
        let ([s, lateral], heading) = (self.place(x), 0.0);
        self.track.clearance(&Location {
            s,
            lateral,
            heading,
        })
    }

    /// Where the car is in the free space.
    #[inline(always)]
    fn place<R: Real>(&self, x: &[R; 9]) -> [R; 2] {
        [self.along(x[PROGRESS]), x[LATERAL]]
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
    turned([vx, vy], [cos, sin])
}
