//! What a shielded step reports.

use shield_mppi_sampling::{Fault, Update};

/// Whether the command passed the check.
///
/// With a [`Backup`](crate::Backup), passing means that the model, from this state and command,
/// has a known way to stay in the safe set for ever. Without one it means only that over the
/// repair horizon the plan stays in the safe set and meets the barrier inequality.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "kebab-case"))]
#[non_exhaustive]
pub enum Status {
    /// The planner's own command passed.
    Safe,
    /// The shield changed the command, and the changed one passed.
    Repaired,
    /// The command did not pass. It is the least harmful one that was found.
    Unsafe,
    /// Nothing could be planned or checked. The command is the stopping command.
    Fault,
}

impl Status {
    /// Whether this is `Safe` or `Repaired`.
    pub fn passed(self) -> bool {
        matches!(self, Self::Safe | Self::Repaired)
    }

    /// The name in lower case.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Safe => "safe",
            Self::Repaired => "repaired",
            Self::Unsafe => "unsafe",
            Self::Fault => "fault",
        }
    }
}

/// Where the command came from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(rename_all = "kebab-case"))]
#[non_exhaustive]
pub enum Source {
    /// The planner's plan, within the limits.
    Plan,
    /// That plan after the repair.
    Repair,
    /// The cheapest sample.
    BestSample,
    /// The last plan that had a safe continuation.
    LastPlan,
    /// The backup law.
    Backup,
    /// The stopping command.
    Stop,
}

impl Source {
    /// The name in lower case, with hyphens.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::Plan => "plan",
            Self::Repair => "repair",
            Self::BestSample => "best-sample",
            Self::LastPlan => "last-plan",
            Self::Backup => "backup",
            Self::Stop => "stop",
        }
    }
}

/// Why the repair ended.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum RepairStop {
    /// No violation is left.
    Satisfied,
    /// Its iterations are spent, or it is switched off.
    #[default]
    Budget,
    /// The gradient is zero or not finite: within the limits, no control helps.
    NoProgress,
}

/// The work and the result of one repair.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct RepairReport {
    /// `Σₖ max(α h(xₖ) − h(xₖ₊₁), 0)` over the repair horizon, before the repair.
    pub before: f64,
    /// The same afterwards. It is never greater.
    pub after: f64,
    /// Iterations, each with at most one gradient: at most `repair_iterations`.
    pub iterations: usize,
    /// Plans that were tried: at most `2 + 4 × repair_iterations`.
    pub evaluations: usize,
    /// Why it ended.
    pub stop: RepairStop,
}

/// The result of one step.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Outcome<const NU: usize> {
    /// The control to send: finite and within the limits. Changing it voids the status.
    pub command: [f64; NU],
    /// Whether that command passed the check.
    pub status: Status,
    /// Where it came from.
    pub source: Source,
    /// What remains of the barrier inequality's violation along the plan that is followed, over
    /// the repair horizon. NaN after a fault.
    pub violation: f64,
    /// What the repair did.
    pub repair: RepairReport,
    /// What the sampler found, if MPPI made the plan.
    pub sampling: Option<Update>,
    /// The cause of a [`Status::Fault`].
    pub fault: Option<Fault>,
}
