//! A fitted vehicle, how each parameter came about, and its file.

use std::fmt;

use shield_mppi_racing::Vehicle;

use crate::Score;

/// The result of [`identify`](crate::identify).
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Fit {
    /// The fitted car. The settings that were started from are valid with it and with `controller`.
    pub vehicle: Vehicle,
    /// Each of its parameters.
    pub parameters: Vec<Parameter>,
    /// For a car with a speed loop, the `controller.delay` and `controller.substep` that go with it.
    pub controller: Vec<Parameter>,
    /// The score of the starting vehicle on the logs.
    pub before: Score,
    /// The score of the fitted vehicle on the same logs.
    pub after: Score,
}

/// One parameter of a [`Fit`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Parameter {
    /// Its key within the vehicle, such as `front_tyre.friction`, or its full key in another section.
    pub key: &'static str,
    /// Its value in the starting vehicle; infinite for a limit that this did not have.
    pub start: f64,
    /// Its value in the fitted vehicle.
    pub value: f64,
    /// How that came about.
    pub outcome: Outcome,
}

/// How a parameter got its value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Outcome {
    /// The logs decided it.
    Fitted,
    /// The logs ask for a value beyond its physical bounds.
    AtBound,
    /// The logs do not ask for this part of the model, and the value is 0.
    Off,
    /// The logs do not excite it, so it kept its value.
    Unexcited,
    /// The caller fixed it, or it is one that is never fitted.
    Fixed,
    /// It is higher than the logs ask for, to keep the controller's integrator stable.
    Limited,
    /// The logs leave it wide open, so its value is largely a guess.
    Undetermined,
    /// It is the most that the logs give reason to believe. The car may be able to do more.
    Shown,
    /// It is the substep at which the controller can integrate the fitted car.
    Stable,
}

impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Fitted => "fitted",
            Self::AtBound => "at a bound",
            Self::Off => "off: the logs do not ask for it",
            Self::Unexcited => "kept: the logs do not excite it",
            Self::Fixed => "fixed",
            Self::Limited => "limited by controller.substep",
            Self::Undetermined => "a guess: the logs do not determine it",
            Self::Shown => "the most that the logs show",
            Self::Stable => "short enough for these tyres",
        })
    }
}

impl Fit {
    /// How every vehicle file written by [`to_toml`](Self::to_toml) starts.
    pub const SIGNATURE: &str = "# A vehicle fitted by shield-mppi identify.";

    /// The text of a vehicle file: `format_version` and a `[vehicle]` table with every parameter,
    /// and a `[controller]` table for a car with a speed loop.
    pub fn to_toml(&self) -> String {
        let mut text = format!(
            "{}\n# Position error after 1 s: {:.3} m RMS, on the {} windows that it was fitted to.\n\
             format_version = 1\n\n[vehicle]\n",
            Self::SIGNATURE,
            self.after.position_rms,
            self.after.windows
        );
        let line = |parameter: &Parameter| {
            let key = parameter.key.trim_start_matches("controller.");
            let assignment = format!("{key} = {:?}", parameter.value);
            format!("{assignment:<34} # {}\n", parameter.outcome)
        };
        text.extend(self.parameters.iter().map(line));
        if !self.controller.is_empty() {
            text += "\n[controller]\n";
            text.extend(self.controller.iter().map(line));
        }
        text
    }
}
