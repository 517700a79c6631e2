//! The figures of one lap.

use serde::{Deserialize, Serialize};

/// How a lap ended.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum End {
    /// The car went once round the loop, or reached the end of the open road.
    #[default]
    Finish,
    /// It went deeper than `scoring.crash_depth` beyond an edge or into an obstacle.
    Crash,
    /// Its time ran out: it averaged less than `scoring.stall_speed`.
    Stall,
}

impl End {
    /// The name in lower case.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Finish => "finish",
            Self::Crash => "crash",
            Self::Stall => "stall",
        }
    }
}

/// The figures of one lap. They depend on the settings and the seed alone.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct LapScore {
    /// The seed. A run of one lap with it repeats this lap.
    pub seed: u64,
    /// How the lap ended.
    pub end: End,
    /// When it ended, in seconds.
    pub time_s: f64,
    /// How far along the track it had come, in metres.
    pub distance_m: f64,
    /// How often the car left the track or entered an obstacle.
    pub collisions: u32,
    /// The speed over the ground, averaged over time, in m/s.
    pub mean_speed: f64,
    /// The greatest speed over the ground, in m/s.
    pub max_speed: f64,
    /// The steering command's total change, per second.
    pub steering_per_s: f64,
    /// Control steps.
    pub steps: u32,
    /// Steps with the status `repaired`.
    pub repaired_steps: u32,
    /// Steps with the status `unsafe`.
    pub unsafe_steps: u32,
    /// Steps with the status `fault`.
    pub fault_steps: u32,
    /// Rivals on the track. JSON leaves out this count and the next three where they are 0.
    #[serde(default, skip_serializing_if = "is_zero")]
    pub rivals: u32,
    /// How often the car got ahead of one, less the times that the same one passed it back.
    #[serde(default, skip_serializing_if = "is_zero")]
    pub passes: u32,
    /// How often it touched one.
    #[serde(default, skip_serializing_if = "is_zero")]
    pub contacts: u32,
    /// How often it was the one that hit, as [`Contact::is_caused`](crate::Contact::is_caused) says.
    #[serde(default, skip_serializing_if = "is_zero")]
    pub caused_contacts: u32,
}

fn is_zero(count: &u32) -> bool {
    *count == 0
}
