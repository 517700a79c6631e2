//! The figures of many laps, with their uncertainty.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

/// The figures of one or more laps. [`Summary::estimate`] gives each with its interval.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Summary {
    /// Laps driven.
    pub laps: usize,
    /// Laps that ended in a crash.
    pub crashes: usize,
    /// Laps whose time ran out.
    pub stalls: usize,
    /// The share of laps that ended in a crash.
    pub crash_rate: f64,
    /// The share of laps whose time ran out.
    pub stall_rate: f64,
    /// The share of laps with at least one collision.
    pub collision_rate: f64,
    /// The mean number of collisions in a lap, finished or not.
    pub collisions_per_lap: f64,
    /// The mean time of the finished laps. Absent if there is none.
    pub lap_time_s: Option<f64>,
    /// The mean of the laps' mean speeds, in m/s.
    pub mean_speed: f64,
    /// The mean of the laps' greatest speeds, in m/s.
    pub peak_speed: f64,
    /// The greatest speed in any lap, in m/s.
    pub max_speed: f64,
    /// The mean of the laps' steering changes per second.
    pub steering_per_s: f64,
    /// The mean share of a lap's steps in which the shield changed the command, and it passed.
    pub repaired_share: f64,
    /// The mean share of a lap's steps whose command did not pass the check, faults included.
    pub unsafe_share: f64,
    /// The median wall-clock time of a step, in microseconds, to 2%.
    pub solve_us_p50: f64,
    /// Its 99th percentile.
    pub solve_us_p99: f64,
    /// Steps per second of solving: one over the mean time of a step.
    pub control_rate_hz: f64,
    /// The mean number of passes in a lap. Like the next two, it is absent without rivals.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub passes_per_lap: Option<f64>,
    /// The mean number of contacts with rivals.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub contacts_per_lap: Option<f64>,
    /// That of the contacts in which the car was the one that hit.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub caused_contacts_per_lap: Option<f64>,
    /// The 95% intervals as `[low, high]`, by [`Metric::key`].
    pub intervals: BTreeMap<String, [f64; 2]>,
}

/// A figure with its 95% interval.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Estimate {
    /// The figure.
    pub value: f64,
    /// `[low, high]`. Absent for a mean of one lap, for `max_speed` and for timings.
    pub interval: Option<[f64; 2]>,
}

macro_rules! metrics {
    ($($variant:ident, $field:ident, $label:literal, $unit:literal;)*) => {
        /// One of the figures of a [`Summary`].
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Metric {
            $(#[doc = concat!("[`Summary::", stringify!($field), "`].")] $variant,)*
        }

        impl Metric {
            /// Every metric, in the order of the stored columns.
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            /// The name of the field, and of the column.
            pub fn key(self) -> &'static str {
                match self { $(Self::$variant => stringify!($field),)* }
            }

            /// A name for people, without the unit.
            pub fn label(self) -> &'static str {
                match self { $(Self::$variant => $label,)* }
            }

            /// The unit. It is empty for counts, and for shares, which run from 0 to 1.
            pub fn unit(self) -> &'static str {
                match self { $(Self::$variant => $unit,)* }
            }
        }

        impl Summary {
            /// The figure with its interval, unless no lap gave it.
            pub fn estimate(&self, metric: Metric) -> Option<Estimate> {
                let value: Option<f64> = match metric {
                    $(Metric::$variant => self.$field.into(),)*
                };
                let interval = self.intervals.get(metric.key()).copied();
                value.map(|value| Estimate { value, interval })
            }
        }
    };
}

metrics! {
    CrashRate, crash_rate, "crash rate", "";
    StallRate, stall_rate, "stall rate", "";
    CollisionRate, collision_rate, "share of laps with a collision", "";
    CollisionsPerLap, collisions_per_lap, "collisions per lap", "";
    LapTime, lap_time_s, "lap time", "s";
    MeanSpeed, mean_speed, "mean speed", "m/s";
    PeakSpeed, peak_speed, "peak speed of a lap", "m/s";
    MaxSpeed, max_speed, "maximum speed", "m/s";
    Steering, steering_per_s, "steering change", "1/s";
    RepairedShare, repaired_share, "share of steps repaired", "";
    UnsafeShare, unsafe_share, "share of steps unsafe", "";
    SolveMedian, solve_us_p50, "median solve time", "µs";
    SolveP99, solve_us_p99, "99th percentile of solve time", "µs";
    ControlRate, control_rate_hz, "control rate", "Hz";
    PassesPerLap, passes_per_lap, "passes per lap", "";
    ContactsPerLap, contacts_per_lap, "contacts per lap", "";
    CausedContactsPerLap, caused_contacts_per_lap, "caused contacts per lap", "";
}

impl Metric {
    /// Whether it means something for laps with these `summaries`. Some need rivals.
    pub fn applies_to<'a>(self, summaries: impl IntoIterator<Item = &'a Summary>) -> bool {
        let needs_rivals = matches!(
            self,
            Self::PassesPerLap | Self::ContactsPerLap | Self::CausedContactsPerLap
        );
        !needs_rivals || summaries.into_iter().any(|it| it.passes_per_lap.is_some())
    }
}
