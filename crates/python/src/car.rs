//! The car: configs, the pilot, tracks and simulated laps.

use std::ops::ControlFlow;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};

use pyo3::prelude::*;
use serde_json::json;
use shield_mppi_config::Overrides;
use shield_mppi_racing::{Pose, Reading, Sighting};
use shield_mppi_sim::{Detail, RunRecord};

use crate::{refusal, threads};

#[pyclass(frozen, module = "shield_mppi._native")]
pub struct Config(shield_mppi_config::Config);

#[pymethods]
impl Config {
    #[new]
    fn new(path: Option<PathBuf>, set: Vec<String>, seed: Option<u64>) -> PyResult<Self> {
        let mut overrides = Overrides::default();
        (overrides.set, overrides.seed) = (set, seed);
        shield_mppi_config::Config::load(path.as_deref(), &overrides)
            .map(Self)
            .map_err(refusal)
    }

    #[staticmethod]
    fn track_key(path: PathBuf) -> Option<&'static str> {
        shield_mppi_config::track_key(&path)
    }

    fn warnings(&self) -> Vec<String> {
        self.0.warnings().to_vec()
    }

    fn track(&self, py: Python<'_>) -> PyResult<Track> {
        let config = self.0.clone();
        threads::interruptible(py, move |_| config.track(), || Ok(()))?
            .map(Track)
            .map_err(refusal)
    }

    /// The pilot, and its warnings.
    fn pilot(&self, py: Python<'_>) -> PyResult<(Pilot, Vec<String>)> {
        let (config, mppi) = (self.0.clone(), self.0.settings().pilot.controller.mppi());
        let build = move |_: &AtomicBool| config.pilot().map(|pilot| (pilot.warnings(), pilot));
        let (warnings, pilot) = threads::interruptible(py, build, || Ok(()))?.map_err(refusal)?;
        // The other planners decide for themselves what is worth sharing out.
        let is_plain = self.0.settings().pilot.controller.kind == Default::default();
        let is_parallel = !is_plain || mppi.samples * mppi.horizon > mppi.parallel_above;
        Ok((
            Pilot {
                inner: Mutex::new(pilot),
                is_parallel,
            },
            warnings,
        ))
    }

    /// The laps, and the simulator's warnings.
    fn run(&self, py: Python<'_>, laps: usize) -> PyResult<(Run, Vec<String>)> {
        let config = self.0.clone();
        let work = move |stop: &AtomicBool| {
            let simulator = config.simulator().map_err(refusal)?;
            let after_lap = || {
                if stop.load(Ordering::Relaxed) {
                    ControlFlow::Break(())
                } else {
                    ControlFlow::Continue(())
                }
            };
            let record = simulator
                .run_until(config.seed(), laps, Detail::Steps, &after_lap)
                .map_err(refusal)?;
            Ok((
                Run {
                    record,
                    config: config.to_toml().map_err(refusal)?,
                },
                simulator.warnings().to_vec(),
            ))
        };
        threads::interruptible(py, work, || Ok(()))?
    }
}

#[pyclass(module = "shield_mppi._native")]
pub struct Pilot {
    /// A planner need not be `Sync`. Python's own borrow keeps other threads out.
    inner: Mutex<shield_mppi_racing::Pilot>,
    is_parallel: bool,
}

/// The fields of Python's `Decision`: the command and what it means; its status; and the figures.
type Answer = (
    [f64; 4],
    (&'static str, &'static str, bool, Option<String>),
    [f64; 5],
);

impl Pilot {
    fn pilot(&mut self) -> &mut shield_mppi_racing::Pilot {
        self.inner.get_mut().unwrap_or_else(PoisonError::into_inner)
    }
}

#[pymethods]
impl Pilot {
    fn step(
        &mut self,
        py: Python<'_>,
        pose: [f64; 6],
        optional: [Option<f64>; 3],
        obstacles: Vec<[f64; 5]>,
        age: f64,
    ) -> PyResult<Answer> {
        let ([t, x, y, yaw, vx, yaw_rate], [vy, wheel_front, wheel_rear]) = (pose, optional);
        let obstacles: Vec<_> = obstacles
            .iter()
            .map(|&[x, y, vx, vy, radius]| Sighting::new([x, y], [vx, vy], radius))
            .collect();
        let mut reading = Reading::from(Pose {
            t,
            x,
            y,
            yaw,
            vx,
            vy: vy.unwrap_or(0.0),
            yaw_rate,
            wheel_front,
            wheel_rear,
        });
        (reading.has_vy, reading.age, reading.obstacles) = (vy.is_some(), age, &obstacles);
        let (is_parallel, pilot) = (self.is_parallel, self.pilot());
        let it = threads::detached(py, is_parallel, || pilot.step_with(&reading))?;
        let [angle, speed] = pilot.angle_and_speed(it.command);
        Ok((
            [it.command.steering, it.command.throttle, angle, speed],
            (
                it.status.as_str(),
                it.source.as_str(),
                it.recovering,
                it.fault.map(|fault| fault.to_string()),
            ),
            [it.barrier, it.violation, it.margin, it.grip, it.delay],
        ))
    }

    fn set_sent(&mut self, command: [f64; 2]) {
        self.pilot().set_sent(command.into());
    }

    fn reset(&mut self) {
        self.pilot().reset();
    }

    fn track(&mut self) -> Track {
        Track(Arc::clone(self.pilot().track()))
    }

    fn path(&mut self) -> Vec<[f64; 3]> {
        self.pilot().path()
    }

    fn line(&mut self) -> Vec<[f64; 3]> {
        self.pilot().line()
    }
}

#[pyclass(frozen, module = "shield_mppi._native")]
pub struct Track(Arc<shield_mppi_track::Track>);

#[pymethods]
impl Track {
    /// The length, and whether it is closed.
    fn extent(&self) -> (f64, bool) {
        (self.0.length(), self.0.is_closed())
    }

    fn at(&self, distances: Vec<f64>) -> Vec<[f64; 6]> {
        let stations = distances.into_iter().map(|s| self.0.at(s));
        stations
            .map(|it| [it.x, it.y, it.heading, it.curvature, it.left, it.right])
            .collect()
    }

    /// The distance along, the distance to the left, the line's heading, and the clearance.
    fn locate(&self, x: f64, y: f64) -> [f64; 4] {
        let place = self.0.locate(x, y);
        let clearance = self
            .0
            .walls()
            .map_or_else(|| self.0.clearance(&place), |walls| walls.distance(x, y));
        [place.s, place.lateral, place.heading, clearance]
    }
}

#[pyclass(frozen, module = "shield_mppi._native")]
pub struct Run {
    record: RunRecord,
    config: String,
}

#[pymethods]
impl Run {
    /// The summary and the laps' scores, as a JSON array.
    fn figures(&self) -> String {
        json!([self.record.summary, self.record.scores]).to_string()
    }

    fn trajectory_csv(&self) -> Vec<u8> {
        self.record.trajectory_csv()
    }

    fn write_report(&self, path: PathBuf, title: &str) -> PyResult<()> {
        let page = shield_mppi_report::run_page(&self.record, title, &self.config);
        shield_mppi_files::write_atomic(Path::new(&path), page)
            .map_err(|error| pyo3::exceptions::PyOSError::new_err(error.to_string()))
    }
}
