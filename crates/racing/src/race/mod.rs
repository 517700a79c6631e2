//! The control problem of a car on a track: its parts, and what changes in them from step to step.

mod passing;
mod roles;

use std::sync::Arc;

use shield_mppi_dynamics::{InvalidSetting, Limits, Real};
use shield_mppi_track::Track;

use crate::backup::Braking;
use crate::barrier::RacingBarrier;
use crate::body::Body;
use crate::car::Car;
use crate::cost::RacingCost;
use crate::laws::{Gains, Laws};
use crate::line::{Detour, Holdup, Line, Tactician, spacing};
use crate::settings::{BarrierKind, CostSettings, Settings};
use crate::traffic::Traffic;
use crate::venue::Venue;

/// In a race, the barrier rises to this share of `racing.berth`, or of the room beyond the margin.
const CEILING: f64 = 0.9;

/// The guard keeps this many standard deviations of the position's noise to spare.
const DOUBT: f64 = 2.5;

/// One car on one track, as the pilot and other planners see it.
///
/// It offers a model, a cost, a guide, a barrier and a backup, for a [`State`](crate::State) and
/// the controls (steering, throttle).
#[derive(Clone, Debug)]
pub struct Race {
    pub(crate) venue: Venue,
    pub(crate) car: Car,
    pub(crate) line: Line,
    pub(crate) traffic: Traffic,
    tactician: Tactician,
    /// The way through it, and the one that the guard's last continuation follows.
    pub(crate) detour: Detour,
    proved: Detour,
    gains: Gains,
    weights: CostSettings,
    barrier: BarrierKind,
    look_ahead: f64,
    /// `racing.berth`, and the barrier's ceiling that holds now.
    berth: Option<f64>,
    ceiling: f64,
    /// The seconds that a plan lasts.
    horizon: f64,
    /// `shield.margin`, and the margin that holds now.
    least_margin: f64,
    margin: f64,
    /// How far the car may be from where it is believed to be.
    doubt: f64,
    /// How far toward its wide lane the guide keeps, from 0 to 1.
    caution: f64,
    /// During a manoeuvre: what the guard adds to its distances from the edges and the obstacles, and
    /// the clearance that it then asks for.
    terms: Option<([f64; 2], f64)>,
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
        let centre = Venue::new(
            Arc::clone(&track),
            settings,
            weights.target_speed * controller.dt,
        )?;
        let car = Car::new(&settings.vehicle, controller)?;
        let (venue, line) = Line::new(centre, &car, settings, weights.target_speed)?;
        weights.target_speed = line.cruise_speed;
        let horizon = controller.dt * controller.horizon as f64;
        let spacing = spacing(&car.handling, line.cruise_speed, horizon);
        let mut race = Self {
            traffic: Traffic::new(settings, track, &car.handling, spacing),
            tactician: Tactician::new(),
            detour: Detour::new(spacing),
            proved: Detour::new(spacing),
            gains: match settings.racing {
                Some(_) => Gains::racing(&car),
                None => Gains::cruising(&car.handling),
            },
            venue,
            line,
            car,
            weights,
            barrier: shield.barrier,
            look_ahead: shield.look_ahead,
            berth: settings.racing.map(|racing| racing.berth),
            ceiling: f64::INFINITY,
            horizon,
            least_margin: shield.margin,
            margin: 0.0,
            doubt: settings
                .sensors
                .map_or(0.0, |sensors| DOUBT * sensors.position),
            caution: 0.0,
            terms: None,
        };
        race.set_margin(shield.margin);
        Ok(race)
    }

    /// The distance along the track, over all laps, at which a state's progress is zero. The pilot
    /// moves it to the car at every step.
    pub fn origin(&self) -> f64 {
        self.venue.road.origin()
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
        self.venue.space.widths(self.venue.road.along(progress))
    }

    /// The centre line's curvature at `progress` as the model sees it: averaged over about a step.
    #[inline(always)]
    pub fn curvature<R: Real>(&self, progress: R) -> R {
        self.venue.road.curvature(progress)
    }

    /// Metres from the car to the nearest edge or obstacle, negative in collision. For a car with no
    /// body it is never more than the true distance in the plane.
    #[inline(always)]
    pub fn distance<R: Real>(&self, x: &[R; 9]) -> R {
        self.body().distance(x)
    }

    /// The same, or to where an obstacle that came with a pose is expected `t` seconds from now.
    #[inline(always)]
    pub fn distance_at<R: Real>(&self, x: &[R; 9], t: f64) -> R {
        self.body().distance_at(x, t)
    }

    /// The seconds that the guard gives the car to settle, unless `shield.stopping_time` is set.
    pub fn ample_stopping_time(&self) -> f64 {
        self.backup().ample_stopping_time()
    }

    /// Puts the origin at `s`, for a car that moves at `speed`.
    pub(crate) fn move_origin(&mut self, s: f64, speed: f64) {
        self.venue.road.move_origin(s);
        let ([left, right], handling) = (self.widths(0.0), &self.car.handling);
        self.weights.target_speed =
            (self.line).target_speed(&self.venue.road, handling, 0.5 * (left + right));
        let speed = speed + 2.0 * handling.crawl;
        let time = self.horizon + handling.stopping_time(speed, 0.1) / self.car.grip();
        (self.venue.space).focus(self.venue.road.along(0.0), speed * time + left + right);
    }

    /// Whether the car should stand, because the road is shut or an obstacle stands just ahead.
    pub(crate) fn must_wait(&self) -> bool {
        (self.weights.target_speed == 0.0 && self.is_shut())
            || self.detour.holdup == Holdup::Waiting
    }

    fn is_shut(&self) -> bool {
        self.line
            .blockage(&self.venue.road, self.origin())
            .is_some()
    }

    /// Sets the margin, but leaves a lane free where the track or a gap is narrow.
    pub(crate) fn set_margin(&mut self, margin: f64) {
        let [left, right] = self.widths(0.0);
        let mut room = 0.5 * (left + right) - self.car.handling.half_width();
        self.caution = self.line.caution(margin - self.least_margin);
        if !self.is_shut() || self.weights.target_speed == self.line.cruise_speed {
            let gap = self
                .line
                .room(&self.venue.road, 0.0, self.caution)
                .min(self.detour.room);
            room = room.min(gap.max(4.0 * self.car.handling.allowance()));
        }
        self.margin = margin.min(self.line.margin_share() * room.max(0.0));
        if let Some(berth) = self.berth {
            self.ceiling = CEILING * berth.min(room - self.margin).max(0.0);
        }
    }

    /// The same race with a barrier that has a slope everywhere.
    pub(crate) fn without_ceiling(&self) -> Self {
        Self {
            ceiling: f64::INFINITY,
            ..self.clone()
        }
    }

    /// The clearance that the guard asks of a new continuation.
    pub(crate) fn spare(&self) -> f64 {
        self.car.handling.allowance() + self.doubt
    }

    pub(crate) fn margin(&self) -> f64 {
        self.margin
    }

    pub(crate) fn set_terms(&mut self, terms: Option<([f64; 2], f64)>) {
        self.terms = terms;
    }

    #[inline(always)]
    pub(crate) fn body(&self) -> Body<'_> {
        let allowance = self.car.handling.allowance();
        let (leeway, clearance) = self.terms.unwrap_or(([0.0; 2], self.spare()));
        Body {
            road: &self.venue.road,
            space: &self.venue.space,
            shape: &self.venue.shape,
            lean: self.detour.lean(&self.venue.road),
            traffic: &self.traffic,
            car: &self.car,
            ample: self.margin.max(self.least_margin).max(self.doubt) + 2.0 * allowance,
            leeway,
            allowance,
            surplus: clearance - allowance,
        }
    }

    #[inline(always)]
    pub(crate) fn backup(&self) -> Braking<'_> {
        Braking {
            laws: self.laws(),
            body: self.body(),
            least_margin: self.least_margin,
            doubt: self.doubt,
            is_manoeuvring: self.terms.is_some(),
        }
    }

    #[inline(always)]
    fn laws(&self) -> Laws<'_> {
        Laws {
            car: &self.car,
            line: &self.line,
            detour: &self.detour,
            road: &self.venue.road,
            gains: &self.gains,
        }
    }

    #[inline(always)]
    fn cost(&self) -> RacingCost<'_> {
        RacingCost {
            weights: &self.weights,
            body: self.body(),
            laws: self.laws(),
            caution: self.caution,
        }
    }

    #[inline(always)]
    fn barrier(&self) -> RacingBarrier<'_> {
        RacingBarrier {
            body: self.body(),
            kind: self.barrier,
            look_ahead: self.look_ahead,
            ceiling: self.ceiling,
            margin: self.margin,
            spare: self.spare(),
        }
    }
}
