//! What a controller is built with, and what it answers.

use shield_mppi_shield::sampling::{Fault, MppiSettings, Update};
use shield_mppi_shield::{RepairReport, ShieldSettings, Source, Status};

/// The settings of a [`Controller`](crate::Controller). Each list has an entry for each control.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Settings {
    /// The sampler's.
    pub mppi: MppiSettings,
    /// The shield's.
    pub shield: ShieldSettings,
    /// The least controls.
    pub lower: Vec<f64>,
    /// The greatest.
    pub upper: Vec<f64>,
    /// Their greatest changes in a second. Default infinite.
    pub rate: Vec<f64>,
    /// The noise's covariance, row by row.
    pub covariance: Vec<f64>,
    /// The command after a fault, as far as the limits allow. Default zero.
    pub stop: Vec<f64>,
    /// The controls that the first plan starts with, step by step. Default none, and the rest is zero.
    pub first_plan: Vec<f64>,
    /// Of the noise. Default 0.
    pub seed: u64,
    /// The seconds from one command to the next. By default `mppi.dt`.
    pub period: Option<f64>,
    /// As [`Safety::with_margin`](shield_mppi_shield::Safety::with_margin). Default 0.
    pub margin: f64,
    /// As [`Safety::with_allowance`](shield_mppi_shield::Safety::with_allowance). Default 0.
    pub allowance: f64,
}

impl Settings {
    /// For controls from `lower` to `upper`, with independent noise of these standard `deviations`.
    pub fn new(lower: Vec<f64>, upper: Vec<f64>, deviations: &[f64]) -> Self {
        let count = deviations.len();
        let entry = |i: usize| {
            if i / count == i % count {
                deviations[i / count].powi(2)
            } else {
                0.0
            }
        };
        Self {
            mppi: MppiSettings::default(),
            shield: ShieldSettings::default(),
            rate: vec![f64::INFINITY; lower.len()],
            stop: vec![0.0; lower.len()],
            covariance: (0..count * count).map(entry).collect(),
            lower,
            upper,
            first_plan: Vec::new(),
            seed: 0,
            period: None,
            margin: 0.0,
            allowance: 0.0,
        }
    }

    pub(super) fn period(&self) -> f64 {
        self.period.unwrap_or(self.mppi.dt)
    }
}

/// The fields of [`shield_mppi_shield::Outcome`].
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
#[allow(missing_docs)]
pub struct Outcome {
    pub command: Vec<f64>,
    pub status: Status,
    pub source: Source,
    pub violation: f64,
    pub repair: RepairReport,
    pub sampling: Option<Update>,
    pub fault: Option<Fault>,
}
