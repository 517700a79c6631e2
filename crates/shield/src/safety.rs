//! What the shield is asked to enforce in one step.

use crate::guard::NoBackup;

/// What the shield enforces: a barrier and, optionally, a [`Backup`](crate::Backup).
#[derive(Debug)]
pub struct Safety<'a, B, K = NoBackup> {
    pub(crate) barrier: &'a B,
    pub(crate) backup: Option<&'a K>,
    pub(crate) earlier: Option<&'a K>,
    pub(crate) margin: f64,
    pub(crate) allowance: f64,
    pub(crate) hold: Option<f64>,
    pub(crate) may_repair: bool,
}

impl<'a, B> Safety<'a, B> {
    /// The paper's shield: `barrier` alone.
    pub fn new(barrier: &'a B) -> Self {
        Self {
            barrier,
            backup: None,
            earlier: None,
            margin: 0.0,
            allowance: 0.0,
            hold: None,
            may_repair: true,
        }
    }
}

impl<'a, B, K> Safety<'a, B, K> {
    /// Passes only commands from which `backup`, if there is one, is known to settle safely.
    pub fn guarded<L>(self, backup: Option<&'a L>) -> Safety<'a, B, L> {
        Safety {
            barrier: self.barrier,
            backup,
            earlier: None,
            margin: self.margin,
            allowance: self.allowance,
            hold: self.hold,
            may_repair: self.may_repair,
        }
    }

    /// For a backup whose law changes from step to step: `earlier` has the law of the last step whose
    /// source was neither [`LastPlan`](crate::Source::LastPlan) nor `Stop`. The continuation that was
    /// proved then goes on with that law. Call this after [`guarded`](Self::guarded).
    #[must_use]
    pub fn resumed_by(mut self, earlier: &'a K) -> Self {
        self.earlier = Some(earlier);
        self
    }

    /// Prefers continuations that keep this much of the backup's clearance. Default 0.
    #[must_use]
    pub fn with_margin(mut self, margin: f64) -> Self {
        self.margin = if margin.is_finite() {
            margin.max(0.0)
        } else {
            0.0
        };
        self
    }

    /// Passes a new continuation only if it keeps this much clearance, while one that has passed
    /// may use it up. That covers a plant which strays from [`Backup::travel`](crate::Backup::travel) by less than this
    /// along a continuation. Default 0. With NaN, nothing passes.
    #[must_use]
    pub fn with_allowance(mut self, allowance: f64) -> Self {
        self.allowance = if allowance < 0.0 { 0.0 } else { allowance };
        self
    }

    /// Skips the repair, for a manoeuvre that has to approach the boundary. The check remains.
    #[must_use]
    pub fn without_repair(mut self) -> Self {
        self.may_repair = false;
        self
    }

    /// Says for how many seconds each command is held, which the backup's check allows for.
    /// Default: one model step.
    #[must_use]
    pub fn held_for(mut self, seconds: f64) -> Self {
        self.hold = (seconds.is_finite() && seconds > 0.0).then_some(seconds);
        self
    }
}
