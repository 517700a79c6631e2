//! A config from configs/, and a recorded lap to replay through controllers of any size.

use std::path::Path;
use std::sync::Arc;

use anyhow::{Result, bail};
use shield_mppi_config::{Config, Overrides};
use shield_mppi_racing::{Pilot, Pose, Settings, State};
use shield_mppi_sim::{Detail, End, LapRecord, PlantSettings, Simulator};
use shield_mppi_track::Track;

use crate::timing::Stepper;

/// The workspace root.
pub fn root() -> &'static Path {
    Path::new(concat!(env!("CARGO_MANIFEST_DIR"), "/../.."))
}

/// Each call gives the next of `items`, of which there is at least one, and then the first again.
pub fn endless<'a, T>(items: &'a [T]) -> impl FnMut() -> &'a T {
    let mut cycle = items.iter().cycle();
    move || cycle.next().expect("there is an item")
}

/// A controller on one thread, its track, and a disturbed plant.
#[derive(Clone)]
pub struct Workload {
    pub settings: Settings,
    pub track: Arc<Track>,
    pub plant: PlantSettings,
}

/// One lap from rest, step by step.
pub struct Lap {
    pub period: f64,
    pub poses: Vec<Pose>,
    /// The poses in track coordinates.
    pub states: Vec<State>,
    /// The commands that were sent.
    pub sent: Vec<[f64; 2]>,
}

impl Workload {
    /// Reads configs/`name`.toml.
    pub fn load(name: &str) -> Result<Self> {
        let path = root().join(format!("configs/{name}.toml"));
        let config = Config::load(Some(&path), &Overrides::default())?;
        let settings = config.settings();
        let mut workload = Self {
            track: config.track()?,
            settings: settings.pilot,
            plant: settings.plant,
        };
        workload.settings.controller.parallel = false;
        workload.plant.disturbance = 1.0;
        Ok(workload)
    }

    pub fn sized(&self, samples: usize, horizon: usize) -> Self {
        let mut sized = self.clone();
        sized.settings.controller.samples = samples;
        sized.settings.controller.horizon = horizon;
        sized
    }

    pub fn with_samples(&self, samples: usize) -> Self {
        self.sized(samples, self.settings.controller.horizon)
    }

    /// The same, with the sampler free to use the pool's two threads.
    pub fn threaded(&self) -> Self {
        let mut threaded = self.clone();
        threaded.settings.controller.parallel = true;
        threaded
    }

    /// Drives one lap in closed loop.
    pub fn drive(&self, seed: u64) -> Result<LapRecord> {
        let mut settings = shield_mppi_sim::Settings::default();
        settings.pilot = self.settings.clone();
        settings.plant = self.plant.clone();
        let simulator = Simulator::new(settings, self.track.clone())?;
        Ok(simulator.run(seed, 1, Detail::Steps, || ())?.laps.remove(0))
    }

    /// The lap of the first seed that finishes one.
    pub fn record_lap(&self) -> Result<Lap> {
        for seed in 0..10 {
            let LapRecord { score, steps, .. } = self.drive(seed)?;
            if score.end == End::Finish {
                return Ok(Lap {
                    period: self.plant.period,
                    poses: steps.iter().map(|step| step.pose).collect(),
                    states: steps.iter().map(|step| self.state(&step.pose)).collect(),
                    sent: steps.iter().map(|step| step.command.into()).collect(),
                });
            }
        }
        bail!("the controller finished none of ten laps, so there is no lap to replay")
    }

    /// `Pilot::step` along `lap`, again and again, with time running on.
    pub fn replay<'a>(&self, lap: &'a Lap) -> Result<Stepper<'a>> {
        let mut pilot = Pilot::new(&self.settings, self.track.clone(), 0)?;
        let (mut poses, mut t) = (endless(&lap.poses), 0.0);
        Ok(Box::new(move || {
            t += lap.period;
            let decision = pilot.step(&Pose { t, ..*poses() });
            assert_eq!(decision.fault, None, "a fault would skip the work");
        }))
    }

    fn state(&self, pose: &Pose) -> State {
        let (location, vehicle) = (self.track.locate(pose.x, pose.y), &self.settings.vehicle);
        [
            pose.vx,
            pose.vy,
            pose.yaw_rate,
            pose.wheel_front.unwrap_or(pose.vx / vehicle.front_radius),
            pose.wheel_rear.unwrap_or(pose.vx / vehicle.rear_radius),
            shield_mppi_track::wrap_angle(pose.yaw - location.heading),
            location.lateral,
            location.s,
            vehicle.steering_offset,
        ]
    }
}
