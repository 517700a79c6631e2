//! From genes to a config: an undisturbed run in which the controller knows the car and the delay.

mod car;
mod map;
mod road;
mod traffic;

use std::path::{Path, PathBuf};

use anyhow::Result;
use shield_mppi_racing::{Chassis, Vehicle};
use shield_mppi_track::Track;
use toml::{Table, Value};

use crate::genes::{Draws, Genes};
use map::Map;
use road::Road;

/// A config, and the track file and the map that it names, if any.
#[derive(Clone, Debug)]
pub struct Scene {
    config: Table,
    track: Option<String>,
    map: Option<Map>,
}

impl Scene {
    /// The scene that `genes` describe, unless its points make no track.
    pub fn new(genes: &Genes) -> Option<Self> {
        let [
            mut of_car,
            mut of_road,
            mut of_obstacles,
            mut of_run,
            mut of_pilot,
            mut of_equipment,
            mut of_venue,
            mut of_traffic,
            of_rivals @ ..,
        ] = genes.parts();
        let car = car::vehicle(&mut of_car, &mut of_equipment);
        let size = car::wheelbase(&car) / car::wheelbase(&Vehicle::default());
        let road = Road::new(&mut of_road, size);
        let track = road.track()?;
        let obstacles = road::obstacles(&mut of_obstacles, &track, size);

        let mut scene = Self {
            config: Table::new(),
            track: None,
            map: None,
        };
        let (is_map, keeps_line) = (of_venue.chance(0.3), of_venue.chance(0.25));
        scene.set_racing(&mut of_venue, size);
        scene.map = is_map.then(|| Map::new(&mut of_venue, &track, size));
        match road {
            _ if is_map && !(keeps_line && matches!(road, Road::Points(..))) => {
                let start = track.at(0.0);
                scene.set("track.start", vec![start.x, start.y, start.heading]);
            }
            Road::Segments(layout) => scene.set("track", Value::try_from(layout).ok()?),
            Road::Points(rows, _) => {
                let line =
                    |[x, y, right, left]: [f64; 4]| format!("{x:.5},{y:.5},{right:.5},{left:.5}\n");
                let lines: String = rows.into_iter().map(line).collect();
                scene.track = Some(format!("x,y,w_right,w_left\n{lines}"));
            }
        }
        scene.set("track.closed", track.is_closed());
        scene.set("vehicle", Value::try_from(car).ok()?);
        scene.set("obstacles", Value::try_from(obstacles).ok()?);
        scene.set_run(&mut of_run, &track, size);
        scene.set_controller(&mut of_pilot, &car, size);
        scene.set_aims(&mut of_pilot, &track, size);
        let (assumed, count) = (
            traffic::assumptions(&mut of_traffic, size),
            of_traffic.pick(&[1, 1, 2, 3]),
        );
        if of_traffic.chance(0.4) {
            let rivals =
                of_rivals.map(|mut draw| traffic::rival(&mut draw, &assumed, &track, size));
            scene.set("traffic", Value::try_from(assumed).ok()?);
            scene.set("rivals", Value::try_from(&rivals[..count]).ok()?);
        }
        Some(scene)
    }

    /// Writes `name.toml` and the files that it names into `folder`, and gives the config's path.
    pub fn write(&self, folder: &Path, name: &str) -> Result<PathBuf> {
        let (mut scene, path) = (self.clone(), folder.join(format!("{name}.toml")));
        std::fs::create_dir_all(folder)?;
        if let Some(track) = &self.track {
            scene.set("track.file", format!("{name}.csv"));
            std::fs::write(path.with_extension("csv"), track)?;
        }
        if let Some(map) = &self.map {
            let (description, pixels) = map.files(&format!("{name}.pgm"));
            scene.set("track.map", format!("{name}.yaml"));
            std::fs::write(path.with_extension("yaml"), description)?;
            std::fs::write(path.with_extension("pgm"), pixels)?;
        }
        std::fs::write(&path, toml::to_string(&scene.config)?)?;
        Ok(path)
    }

    /// A racing line, which may ask too much of the car, and exact poses of another point.
    fn set_racing(&mut self, draw: &mut Draws, size: f64) {
        let racing = [
            ("pace", draw.pick(&[1.0, 1.0, 0.6])),
            ("grip", draw.between(0.7, 1.4)),
            ("braking", draw.between(0.6, 1.4)),
            ("berth", draw.pick(&[0.15, 0.15, 0.0]) * size),
        ];
        if draw.chance(0.3) {
            for (key, value) in racing {
                self.set(&format!("racing.{key}"), value);
            }
        }
        let side_speed = draw.pick(&[0.0, f64::INFINITY]);
        if let Some(offset) = draw.maybe(0.08, |draw| draw.signed(0.4) * size) {
            self.set("sensors.offset", offset);
            self.set("sensors.side_speed", side_speed);
        }
    }

    /// The timing, the start and the end.
    fn set_run(&mut self, draw: &mut Draws, track: &Track, size: f64) {
        let tempo = size.sqrt();
        let odd_period = draw.between(0.01, 0.25) * tempo.min(1.0);
        let period = draw.pick(&[
            0.1,
            0.1,
            0.02,
            0.02 * tempo.max(1.0),
            0.05,
            0.15,
            odd_period,
            odd_period,
        ]);
        let period = draw
            .maybe(0.03, |draw| draw.between(0.25, 0.8))
            .unwrap_or(period);
        let delay = draw.maybe(0.35, |draw| draw.between(0.0, 0.15) * tempo.min(1.0));
        self.set("seed", draw.between(0.0, 1e4) as i64);
        self.set("plant.period", period);
        self.set("plant.delay", delay.unwrap_or(0.0));
        self.set("controller.delay", delay.unwrap_or(0.0));
        self.set("plant.wheel_speeds", !draw.chance(0.25));

        let distance =
            draw.between(0.0, if track.is_closed() { 0.99 } else { 0.05 }) * track.length();
        let (station, across) = (track.at(distance), draw.signed(0.8));
        let width = if across > 0.0 {
            station.left
        } else {
            station.right
        };
        let heading = draw.pick(&[0.1, 0.1, 0.1, 0.3, 0.3, 0.8, 3.1]);
        self.set("plant.start.distance", distance);
        self.set("plant.start.lateral", across * width);
        self.set("plant.start.heading", draw.signed(heading));
        let speed = draw.maybe(0.6, |draw| draw.between(0.0, 7.0) * tempo);
        self.set("plant.start.speed", speed.unwrap_or(0.0));
        self.set("scoring.stall_speed", 2.0 * tempo);
        self.set("scoring.crash_depth", 0.7 * size);
    }

    /// The planner, its integration and its limits.
    fn set_controller(&mut self, draw: &mut Draws, car: &Vehicle, size: f64) {
        let tempo = size.sqrt();
        let is_rk4 = draw.chance(0.1);
        let stable = if is_rk4 { 2.785 } else { 2.0 } / Chassis::new(car).stiffness();
        self.set(
            "controller.integrator",
            if is_rk4 { "rk4" } else { "euler" },
        );
        self.set("controller.substep", stable * draw.between(0.8, 0.99));
        self.set(
            "controller.dt",
            draw.pick(&[0.1, 0.1, 0.1, 0.1 * tempo, 0.05]),
        );
        self.set("controller.horizon", draw.pick(&[15, 15, 15, 8, 3]));
        self.set("controller.samples", draw.pick(&[20, 20, 20, 4]));
        self.set("controller.guide", !draw.chance(0.15));
        self.set(
            "controller.steering_noise",
            draw.pick(&[0.25, 0.25, 0.1, 1.0]),
        );
        let throttle = [
            draw.pick(&[-1.0, -1.0, -0.5, 0.0]),
            draw.pick(&[1.0, 1.0, 0.6]),
        ];
        self.set("controller.throttle", throttle.to_vec());
        let lock = draw.pick(&[1.0, 1.0, 1.0, 0.7]);
        self.set("controller.steering", vec![-1.0, lock]);
        let rates = [10.0, 10.0, 10.0, f64::INFINITY, 4.0, 1.5, 0.5];
        self.set("controller.steering_rate", draw.pick(&rates) / tempo);
        let rate = draw.maybe(0.25, |draw| draw.between(8.0, 0.5) / tempo);
        if let Some(cap) = draw.maybe(0.05, |draw| draw.between(8.0, 3.0) * tempo) {
            self.set("controller.speed_cap", cap);
        }
        if let Some(time) = draw.maybe(0.05, |draw| draw.between(6.0, 1.5) * tempo) {
            self.set("shield.stopping_time", time);
        }
        self.set("controller.throttle_rate", rate.unwrap_or(f64::INFINITY));
    }

    /// The cost, which may want the car off the track, and the layers that stand before the guard.
    fn set_aims(&mut self, draw: &mut Draws, track: &Track, size: f64) {
        self.set("cost.target_speed", draw.between(5.0, 16.0) * size.sqrt());
        let lure = draw.maybe(0.6, |draw| draw.signed(3.0) * track.at(0.0).left);
        self.set("cost.target_lateral", lure.unwrap_or(0.0));
        self.set(
            "cost.lateral",
            draw.pick(&[30.0, 30.0, 0.0, 300.0, 3000.0]) / size,
        );
        self.set("shield.estimate_grip", !draw.chance(0.2));
        self.set("shield.recovery", !draw.chance(0.1));
        self.set("shield.run_off", 0.6 * size);
        self.set("shield.margin", 0.2 * size);
        let barrier = draw.pick(&["look-ahead", "look-ahead", "look-ahead", "position"]);
        self.set("shield.barrier", barrier);
        let (is_alone, has_no_margin) = (draw.chance(0.5), draw.chance(0.6));
        if is_alone {
            self.set("cost.collision", 0.0);
            self.set("shield.weight", 0.0);
            self.set("shield.repair", "off");
        }
        if is_alone && has_no_margin {
            self.set("shield.margin", 0.0);
            self.set("shield.margin_gain", 0.0);
        }
    }

    fn set(&mut self, key: &str, value: impl Into<Value>) {
        let (path, name) = key.rsplit_once('.').unwrap_or(("", key));
        let table = path
            .split_terminator('.')
            .fold(&mut self.config, |table, part| {
                let inner = table.entry(part).or_insert_with(|| Table::new().into());
                inner.as_table_mut().expect("a key is a table or a value")
            });
        table.insert(name.to_owned(), value.into());
    }
}
