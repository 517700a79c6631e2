//! The obstacles that come with each pose: where they are, where they can be, and where they will be.
//!
//! The guard rests on [`Traffic::separation`], from every place that the assumptions allow, in the
//! plane. The planner reads a [`Forecast`], which proves nothing.

mod forecast;
mod reach;
mod spine;
#[cfg(test)]
mod tests;
mod tracker;

use std::sync::Arc;

use shield_mppi_dynamics::Real;
use shield_mppi_track::Track;

use crate::car::Handling;
use crate::space::FAR;
use crate::{Settings, Sighting, TrafficSettings};
pub(crate) use forecast::{Foe, Forecast, MOST_FOES, NODES, Row};
use reach::Reach;
pub(crate) use reach::Sweep;
use spine::Spine;
use tracker::Tracker;

/// The default speed across the track and the default speed of rest, in crawls. A faster rest comes
/// sooner, but leaves a longer roll to keep clear.
const SIDE_SPEED: f64 = 0.135;
const REST_SPEED: f64 = 0.15;
/// The default noise of a velocity, over that of a position.
const SPEED_NOISE: f64 = 5.0;

/// [`TrafficSettings`], for one car.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Rules {
    /// The least and the greatest speed, along the track and across it.
    pub speeds: [[f64; 2]; 2],
    pub acceleration: f64,
    /// The car is this far beyond an obstacle's rim when it is wholly ahead. Infinite if none yields.
    lead: f64,
    pub rest_speed: f64,
}

#[derive(Clone, Debug)]
pub(crate) struct Traffic {
    /// With every default filled in.
    pub settings: TrafficSettings,
    pub rules: Rules,
    track: Arc<Track>,
    spine: Arc<Spine>,
    tracker: Tracker,
    reaches: Vec<Reach>,
    /// The moment from which times count: when the next command starts to act.
    pub now: f64,
    /// Whether the last command was safe, and nothing has appeared since.
    pub is_cleared: bool,
    pub forecast: Forecast,
}

impl Traffic {
    /// On `track`, with forecasts at nodes that are `spacing` metres apart.
    pub fn new(settings: &Settings, track: Arc<Track>, handling: &Handling, spacing: f64) -> Self {
        let mut traffic = settings.traffic.unwrap_or_default();
        let top_speed = *traffic.top_speed.get_or_insert(settings.cost.target_speed);
        let side_speed = *traffic
            .side_speed
            .get_or_insert(SIDE_SPEED * handling.crawl);
        let rest_speed = traffic.rest_speed.unwrap_or(REST_SPEED * handling.crawl);
        let rest_speed = *traffic
            .rest_speed
            .insert(rest_speed.min(handling.coasting.fastest));
        let own_noise = settings.sensors.map_or(0.0, |sensors| sensors.position);
        let position_noise = *traffic.position_noise.get_or_insert(own_noise);
        let speed_noise = *traffic
            .speed_noise
            .get_or_insert(SPEED_NOISE * position_noise);
        Self {
            settings: traffic,
            rules: Rules {
                speeds: [
                    [-traffic.reverse_speed, top_speed],
                    [-side_speed, side_speed],
                ],
                acceleration: traffic.acceleration,
                lead: if traffic.yields {
                    0.5 * handling.vehicle.body()[0]
                } else {
                    f64::INFINITY
                },
                rest_speed,
            },
            spine: Arc::new(Spine::new(&track)),
            track,
            tracker: Tracker::new([position_noise, speed_noise], &traffic),
            reaches: Vec::with_capacity(tracker::MOST_TRACKED),
            now: 0.0,
            is_cleared: false,
            forecast: Forecast::new(spacing),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.reaches.is_empty()
    }

    /// Whether nothing is tracked, and nothing is left in the forecast.
    pub fn is_idle(&self) -> bool {
        self.is_empty() && self.forecast.foes().is_empty()
    }

    pub fn reset(&mut self) {
        self.tracker.reset();
        self.reaches.clear();
        self.forecast.clear();
    }

    /// Takes what was seen at `t`, for a command that starts to act at `acts`. `car` gives the car's
    /// distance along the track at `t`. Says whether anything is new.
    pub fn observe(
        &mut self,
        seen: &[Sighting],
        [t, acts]: [f64; 2],
        car: impl FnOnce(&Track) -> f64,
    ) -> bool {
        let has_news = self.tracker.update(&self.track, seen, t);
        self.now = acts;
        self.is_cleared &= !has_news;
        self.reaches.clear();
        if !self.tracker.all().is_empty() {
            let car = car(&self.track);
            let reach = |obstacle: &tracker::Tracked| {
                let lead = -gap(&self.track, car, obstacle.place[0]) - obstacle.radius;
                Reach::new(obstacle, &self.rules, acts, lead >= self.rules.lead)
            };
            self.reaches.extend(self.tracker.all().iter().map(reach));
        }
        self.forecast.age_to(acts);
        has_news
    }

    /// From `sweep` to wherever an obstacle can be between two `times`. It is never above the true
    /// distance, and is only measured up to `ample`.
    pub fn separation(&self, sweep: &Sweep, times: [f64; 2], ample: f64) -> f64 {
        let nearer = |least: f64, reach: &Reach| {
            Real::min(least, reach.distance(&self.spine, sweep, times, least))
        };
        self.reaches.iter().fold(ample.min(FAR), nearer)
    }
}

/// The metres along `track` from `from` to `to`. On a loop, the shorter way round.
fn gap(track: &Track, from: f64, to: f64) -> f64 {
    let laps = if track.is_closed() {
        ((to - from) / track.length()).round()
    } else {
        0.0
    };
    to - from - laps * track.length()
}
