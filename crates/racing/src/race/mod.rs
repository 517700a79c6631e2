//! The control problem of a car on a track: its parts, and what changes in them from step to step.

mod roles;

use std::sync::Arc;

use shield_mppi_dynamics::{InvalidSetting, Limits, Real};
use shield_mppi_track::Track;

use crate::backup::Braking;
use crate::barrier::RacingBarrier;
use crate::body::Body;
use crate::car::Car;
use crate::cost::RacingCost;
use crate::course::Course;
use crate::laws::Laws;
use crate::line::Line;
use crate::road::Road;
use crate::settings::{BarrierKind, CostSettings, Settings};
use crate::space::FreeSpace;

/// The margin takes at most this share of the room that there is, which leaves a lane free.
const MARGIN_SHARE: f64 = 0.6;

/// One car on one track, as the pilot and other planners see it.
///
/// It offers a model, a cost, a guide, a barrier and a backup, for a [`State`](crate::State) and
/// the controls (steering, throttle).
#[derive(Clone, Debug)]
pub struct Race {
    pub(crate) road: Road,
    pub(crate) car: Car,
    pub(crate) line: Line,
    space: FreeSpace,
    weights: CostSettings,
    barrier: BarrierKind,
    look_ahead: f64,
    /// The seconds that a plan lasts.
    horizon: f64,
    /// `shield.margin`, and the margin that holds now.
    least_margin: f64,
    margin: f64,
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
        let (controller, shield) = (&settings.controller, &settings.shield);
        let cap = controller.speed_cap.unwrap_or(f64::INFINITY);
        let mut weights = settings.cost.clone();
        weights.target_speed = weights.target_speed.min(cap);
        let course = Course::new(&track, weights.target_speed * controller.dt)?;
        let space = FreeSpace::new(&track, &course, &settings.obstacles)?;
        let car = Car::new(&settings.vehicle, controller)?;
        let mut race = Self {
            line: Line::new(
                &course,
                &space,
                &car.handling,
                shield.margin,
                weights.target_speed,
            )?,
            road: Road::new(track, course),
            car,
            space,
            weights,
            barrier: shield.barrier,
            look_ahead: shield.look_ahead,
            horizon: controller.dt * controller.horizon as f64,
            least_margin: shield.margin,
            margin: 0.0,
            leeway: None,
        };
        race.set_margin(shield.margin);
        Ok(race)
    }

    /// The distance along the track, over all laps, at which a state's progress is zero. The pilot
    /// moves it to the car at every step.
    pub fn origin(&self) -> f64 {
        self.road.origin()
    }

    /// The limits of (steering, throttle).
    pub fn limits(&self) -> Limits<2> {
        self.car.limits
    }

    /// The cost's weights, with the target speed that holds now.
    pub fn weights(&self) -> &CostSettings {
        &self.weights
    }

    /// The usable widths to the left and to the right at `progress`.
    #[inline(always)]
    pub fn widths<R: Real>(&self, progress: R) -> [R; 2] {
        self.space.widths(self.road.along(progress))
    }

    /// The centre line's curvature at `progress` as the model sees it: averaged over about a step.
    #[inline(always)]
    pub fn curvature<R: Real>(&self, progress: R) -> R {
        self.road.curvature(progress)
    }

    /// Metres from the car's centre to the nearest edge or obstacle, negative in collision. It is
    /// never more than the true distance in the plane.
    #[inline(always)]
    pub fn distance<R: Real>(&self, x: &[R; 9]) -> R {
        self.body().distance(x)
    }

    /// Puts the origin at `s`, for a car that moves at `speed`.
    pub(crate) fn move_origin(&mut self, s: f64, speed: f64) {
        self.road.move_origin(s);
        let ([left, right], handling) = (self.widths(0.0), &self.car.handling);
        self.weights.target_speed =
            (self.line).target_speed(&self.road, handling, 0.5 * (left + right));
        let speed = speed + 2.0 * handling.crawl;
        let time = self.horizon + handling.stopping_time(speed, 0.1) / self.car.grip();
        (self.space).focus(self.road.along(0.0), speed * time + left + right);
    }

    /// Whether the car should stand, because the road is shut just ahead.
    pub(crate) fn must_wait(&self) -> bool {
        self.weights.target_speed == 0.0 && self.is_shut()
    }

    fn is_shut(&self) -> bool {
        self.line.blockage(&self.road, self.origin()).is_some()
    }

    /// Sets the margin, but leaves a lane free where the track or a gap is narrow.
    pub(crate) fn set_margin(&mut self, margin: f64) {
        let [left, right] = self.widths(0.0);
        let mut room = 0.5 * (left + right);
        if !self.is_shut() || self.weights.target_speed == self.line.cruise_speed {
            let gap = self.line.room(&self.road, 0.0);
            room = room.min(gap.max(4.0 * self.car.handling.allowance()));
        }
        self.margin = margin.min(MARGIN_SHARE * room);
    }

    pub(crate) fn margin(&self) -> f64 {
        self.margin
    }

    pub(crate) fn set_leeway(&mut self, leeway: Option<[f64; 2]>) {
        self.leeway = leeway;
    }

    #[inline(always)]
    pub(crate) fn body(&self) -> Body<'_> {
        Body {
            road: &self.road,
            space: &self.space,
            leeway: self.leeway.unwrap_or_default(),
            allowance: self.car.handling.allowance(),
        }
    }

    #[inline(always)]
    pub(crate) fn backup(&self) -> Braking<'_> {
        Braking {
            laws: self.laws(),
            body: self.body(),
            least_margin: self.least_margin,
            is_manoeuvring: self.leeway.is_some(),
        }
    }

    #[inline(always)]
    fn laws(&self) -> Laws<'_> {
        Laws {
            car: &self.car,
            line: &self.line,
            road: &self.road,
        }
    }

    #[inline(always)]
    fn cost(&self) -> RacingCost<'_> {
        RacingCost {
            weights: &self.weights,
            body: self.body(),
            dt: self.car.dt,
        }
    }

    #[inline(always)]
    fn barrier(&self) -> RacingBarrier<'_> {
        RacingBarrier {
            body: self.body(),
            kind: self.barrier,
            look_ahead: self.look_ahead,
            margin: self.margin,
        }
    }
}
