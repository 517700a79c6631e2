//! One car in a lap: its controller, its plant and its sensors.

use std::sync::Arc;
use std::time::{Duration, Instant};

use shield_mppi_racing::{Decision, InvalidSetting, Pilot, Reading, Sighting};
use shield_mppi_track::Track;

use crate::plant::{Body, Plant, Sensors};
use crate::{Settings, pilot};

pub(crate) struct Entrant<'a> {
    pub pilot: Pilot,
    pub plant: Plant<'a>,
    sensors: Sensors,
}

impl<'a> Entrant<'a> {
    pub fn new(
        settings: &Settings,
        track: &Arc<Track>,
        body: &'a Body,
        seed: u64,
    ) -> Result<Self, InvalidSetting> {
        let mut pilot = pilot(settings, Arc::clone(track), seed)?;
        pilot.start_at(settings.plant.start.distance);
        Ok(Self {
            plant: Plant::new(body, settings, track, seed),
            sensors: Sensors::new(settings, &pilot.traffic(), seed),
            pilot,
        })
    }

    /// Its answer to its present pose and to the obstacles that are truly in sight, and the time that took.
    pub fn decide(&mut self, mut obstacles: Vec<Sighting>) -> (Decision, Duration) {
        let mut reading = Reading::from(self.sensors.read(&self.plant.pose()));
        self.sensors.blur(&mut obstacles);
        reading.obstacles = &obstacles;
        let started = Instant::now();
        (self.pilot.step_with(&reading), started.elapsed())
    }
}
