//! The `[[rivals]]` tables.

use serde::{Deserialize, Serialize};
use shield_mppi_racing::InvalidSetting;

/// Another car on the track, or an obstacle that the controller is told of only when it is in sight.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Rival {
    /// What moves it.
    pub driver: RivalDriver,
    /// Metres along the track from the car's start to its own. Negative for behind.
    pub distance: f64,
    /// Each lap adds up to this many metres to that, by its seed.
    pub scatter: f64,
    /// Metres to the left of the centre line.
    pub lateral: f64,
    /// Its speed along the track at the start, which a script keeps.
    pub speed: f64,
    /// It is seen as a disc of this radius, or as one that covers its body.
    pub radius: f64,
    /// The car sees it within this many metres of its rim. If `None`, always.
    pub sight: Option<f64>,
    /// For a controller: its share of the car's own pace.
    pub pace: f64,
    /// For a script: how far it swings to each side.
    pub weave: f64,
    /// The metres along the track of one swing there and back.
    pub wavelength: f64,
    /// A script's greatest acceleration and braking, along the track and across it.
    pub acceleration: f64,
    /// Its greatest speed across the track.
    pub side_speed: f64,
    /// Whether it brakes for a car that is in its way.
    pub yields: bool,
    /// What it does later, in the order of time.
    pub changes: Vec<RivalChange>,
}

/// What moves a [`Rival`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum RivalDriver {
    /// It follows the track at set speeds and offsets.
    Script,
    /// It is a copy of the car and its controller, and sees all the others.
    Controller,
}

/// A new aim for a scripted [`Rival`].
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct RivalChange {
    /// Seconds since the start of the lap.
    pub time: f64,
    /// The speed from then on, if that changes.
    pub speed: Option<f64>,
    /// The lateral position from then on, if that changes.
    pub lateral: Option<f64>,
}

impl RivalChange {
    /// To that `speed` and that `lateral` position, from `time` on.
    pub fn new(time: f64, speed: Option<f64>, lateral: Option<f64>) -> Self {
        Self {
            time,
            speed,
            lateral,
        }
    }
}

impl Default for Rival {
    fn default() -> Self {
        Self {
            driver: RivalDriver::Script,
            distance: 5.0,
            scatter: 0.0,
            lateral: 0.0,
            speed: 0.0,
            radius: 0.25,
            sight: None,
            pace: 1.0,
            weave: 0.0,
            wavelength: 40.0,
            acceleration: 3.0,
            side_speed: 0.15,
            yields: true,
            changes: Vec::new(),
        }
    }
}

impl Rival {
    /// Refuses the first impossible value, by its key within `rivals[index]`.
    pub(crate) fn validate(&self, index: usize) -> Result<(), InvalidSetting> {
        let within = |key: &str, value, low, high| {
            InvalidSetting::within(&format!("rivals[{index}].{key}"), value, low, high)
        };
        within("distance", self.distance, -1e8, 1e8)?;
        within("scatter", self.scatter, 0.0, 1e8)?;
        within("lateral", self.lateral, -1e3, 1e3)?;
        within("speed", self.speed, -100.0, 100.0)?;
        within("radius", self.radius, 1e-3, 1e3)?;
        within("sight", self.sight.unwrap_or(0.0), 0.0, 1e8)?;
        within("pace", self.pace, 0.1, 1.0)?;
        within("weave", self.weave, 0.0, 1e3)?;
        within("wavelength", self.wavelength, 0.01, 1e8)?;
        within("acceleration", self.acceleration, 0.01, 100.0)?;
        within("side_speed", self.side_speed, 0.0, 100.0)?;
        let mut last = 0.0;
        for (index, change) in self.changes.iter().enumerate() {
            within(&format!("changes[{index}].time"), change.time, last, 1e8)?;
            within(
                &format!("changes[{index}].speed"),
                change.speed.unwrap_or(0.0),
                -100.0,
                100.0,
            )?;
            within(
                &format!("changes[{index}].lateral"),
                change.lateral.unwrap_or(0.0),
                -1e3,
                1e3,
            )?;
            last = change.time;
        }
        let unused = match self.driver {
            RivalDriver::Script => (self.pace != 1.0).then_some(("pace", "controller")),
            RivalDriver::Controller if self.weave != 0.0 => Some(("weave", "script")),
            RivalDriver::Controller => self.changes.first().map(|_| ("changes", "script")),
        };
        unused.map_or(Ok(()), |(key, driver)| {
            let requirement = format!("left out, unless `driver` is \"{driver}\"");
            Err(InvalidSetting::new(
                &format!("rivals[{index}].{key}"),
                "given",
                requirement,
            ))
        })
    }
}
