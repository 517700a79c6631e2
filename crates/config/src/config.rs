//! A checked config, and the things that are made from it.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use shield_mppi_racing::{InvalidSetting, Pilot};
use shield_mppi_sim::{FORMAT_VERSION, Settings, Simulator};
use shield_mppi_track::Track;
use toml::{Table, Value};

use crate::assignment::{Assignment, Layer, Origin, place_of};
use crate::decode::{Refusal, check_tables, decode};
use crate::key::{PATH_KEYS, is_within};
use crate::sections::{LogSettings, Sections};
use crate::seed::Seed;
use crate::source::Source;
use crate::track::Failure;
use crate::{Error, Place, includes};

/// What the command line changes in a config.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Overrides {
    /// Each `section.key=value`, in order. A value that is not TOML is a string.
    pub set: Vec<String>,
    /// The seed, whatever the file and `set` say.
    pub seed: Option<u64>,
}

impl Overrides {
    pub(crate) fn assignments(&self) -> Result<Vec<Assignment>, Error> {
        let mut assignments = Vec::new();
        for text in &self.set {
            assignments.extend(Assignment::argument("--set", text)?.settled()?);
        }
        assignments.extend(self.seed.map(|seed| Assignment {
            key: "seed".into(),
            value: Seed(seed).into(),
            origin: Origin::Argument(format!("--seed {seed}")),
            layer: Layer::CommandLine,
        }));
        Ok(assignments)
    }
}

/// Settings that have been checked, and that remember where each came from.
#[derive(Clone, Debug)]
pub struct Config {
    pub(crate) sections: Sections,
    source: Arc<Source>,
    assignments: Vec<Assignment>,
    warnings: Vec<String>,
}

impl Config {
    /// Reads the file at `path`, or with none takes the recommended controller, and applies `overrides`.
    /// Vehicle files are read now. The track is not, until it is asked for.
    pub fn load(path: Option<&Path>, overrides: &Overrides) -> Result<Self, Error> {
        let source = Source::read_or_default(path)?;
        let mut assignments = Assignment::all_in(&source, Layer::Config)?;
        assignments.extend(overrides.assignments()?);
        Self::resolve(source, assignments)
    }

    /// `assignments` are in the order of their layers.
    pub(crate) fn resolve(
        source: Arc<Source>,
        mut assignments: Vec<Assignment>,
    ) -> Result<Self, Error> {
        let mut warnings = includes::expand(&mut assignments)?;
        if source.is_blank() {
            warnings.push(format!(
                "{} is empty, so the defaults apply",
                source.place("")
            ));
        }
        let mut config = Self {
            sections: Sections::default(),
            source,
            assignments,
            warnings,
        };
        // The controller's vehicle is checked first, so that its slips are not blamed on the plant.
        config.sections = config.decode()?;
        if config.sections.plant.vehicle.is_some() {
            includes::inherit_plant_vehicle(&mut config.assignments);
            config.sections = config.decode()?;
        }
        config
            .sections
            .validate()
            .map_err(|error| config.locate(&error))?;
        Ok(config)
    }

    fn decode(&self) -> Result<Sections, Error> {
        let mut root = Table::new().into();
        self.assignments
            .iter()
            .try_for_each(|assignment| assignment.apply(&mut root))?;
        let typed = || {
            check_tables(&root, &Sections::defaults(), "")?;
            let mut sections: Sections = decode(root)?;
            sections.track.settle()?;
            Ok(sections)
        };
        typed().map_err(|Refusal { key, problem }| self.place(&key).refuse(&key, problem))
    }

    /// What is allowed, but unlikely to be meant. The pilot and the simulator have their own warnings.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The seed of the first lap, or of the controller.
    pub fn seed(&self) -> u64 {
        self.sections.seed.0
    }

    /// The settings of the controller and of the simulated car.
    pub fn settings(&self) -> Settings {
        self.sections.simulation()
    }

    /// The `[drive]` section.
    pub fn drive(&self) -> &shield_mppi_driver::Settings {
        &self.sections.drive
    }

    /// How it reads a track file.
    pub fn track_options(&self) -> shield_mppi_track::Options {
        self.sections.track.options()
    }

    /// The `[logs]` section.
    pub fn logs(&self) -> &LogSettings {
        &self.sections.logs
    }

    /// Reads or builds the track.
    pub fn track(&self) -> Result<Arc<Track>, Error> {
        use shield_mppi_track::Error::BadSetting;
        let (settings, [_, car_width]) = (&self.sections.track, self.sections.vehicle.body());
        let of_track = |key: &str, cause| Error::Track {
            place: self.place(key),
            cause: Box::new(cause),
        };
        settings
            .load(car_width)
            .map(Arc::new)
            .map_err(|failure| match failure {
                Failure::Track(cause) => {
                    let key = match &cause {
                        BadSetting { name, .. } => {
                            format!("track.{}", name.trim_start_matches("track."))
                        }
                        _ if settings.file.is_some() => "track.file".to_owned(),
                        _ => settings.sources().concat(),
                    };
                    of_track(&key, cause)
                }
                Failure::Raceline(cause) => of_track("track.raceline", cause),
                Failure::Map(cause) => Error::Map {
                    place: self.place(&settings.sources().concat()),
                    cause: Box::new(cause),
                },
            })
    }

    /// The controller, on the track and with the seed.
    pub fn pilot(&self) -> Result<Pilot, Error> {
        shield_mppi_sim::pilot(&self.settings(), self.track()?, self.seed())
            .map_err(|error| self.locate(&error))
    }

    /// The simulator.
    pub fn simulator(&self) -> Result<Simulator, Error> {
        self.simulator_on(self.track()?)
    }

    pub(crate) fn simulator_on(&self, track: Arc<Track>) -> Result<Simulator, Error> {
        Simulator::new(self.settings(), track).map_err(|error| match error {
            shield_mppi_sim::Error::Setting(error) => self.locate(&error),
            other => other.into(),
        })
    }

    /// Every setting as TOML, with absolute paths and with vehicle files written out. Loading this
    /// from any folder gives the same settings.
    pub fn to_toml(&self) -> Result<String, Error> {
        let mut root = Value::try_from(&self.sections).expect("the settings came from TOML");
        for key in PATH_KEYS {
            if let Some(Value::String(path)) = key
                .split('.')
                .try_fold(&mut root, |table, part| table.get_mut(part))
            {
                let problem =
                    || format!("`{key}` has no absolute path in Unicode; rename its folder");
                *path = absolute(path).ok_or_else(|| self.place(key).refuse(key, problem()))?;
            }
        }
        let text = toml::to_string(&root).expect("a table is TOML");
        Ok(format!("format_version = {FORMAT_VERSION}\n{text}"))
    }

    /// Adds to a refusal the file and line, or the argument, that set its key.
    pub fn locate(&self, error: &InvalidSetting) -> Error {
        self.place(&error.name).refuse(&error.name, error)
    }

    /// Whether the user gave `key`, and did not leave it to a default or to the built-in config.
    pub(crate) fn is_set(&self, key: &str) -> bool {
        let is_users =
            |origin: &Origin| !matches!(origin, Origin::File(source, _) if source.is_built_in());
        (self.assignments.iter()).any(|set| is_within(&set.key, key) && is_users(&set.origin))
    }

    pub(crate) fn place(&self, key: &str) -> Place {
        place_of(key, &self.assignments).unwrap_or_else(|| self.source.place(""))
    }
}

fn absolute(path: &str) -> Option<String> {
    let path: PathBuf = std::fs::canonicalize(path)
        .or_else(|_| std::path::absolute(path))
        .ok()?;
    path.into_os_string().into_string().ok()
}
