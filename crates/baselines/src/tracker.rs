//! The regulator that keeps a system near its nominal twin.

use std::array::from_fn;

use shield_mppi_dynamics::{Limits, Linearisation, Model, Previous};
use shield_mppi_sampling::{Fault, Mppi};

use crate::lqr::{Gain, Lqr};
use crate::trajectory::{previous, step};

/// Turns the twin's controls `v̄` into the real ones, `v̄ₖ − Gₖ (xₖ − x̄ₖ)` within the limits.
#[derive(Clone, Debug)]
pub(crate) struct Tracker<const NX: usize, const NU: usize> {
    regulator: Lqr<NX, NU>,
    limits: Limits<NU>,
    dt: f64,
    plan: Vec<[f64; NU]>,
    sent: Option<[f64; NU]>,
}

impl<const NX: usize, const NU: usize> Tracker<NX, NU> {
    /// A tracker for the plans of `mppi`.
    pub fn new(regulator: Lqr<NX, NU>, mppi: &Mppi<NU>) -> Self {
        Self {
            regulator,
            limits: *mppi.limits(),
            dt: mppi.settings().dt,
            plan: mppi.plan().to_vec(),
            sent: None,
        }
    }

    pub fn gains(&self, steps: &[Linearisation<NX, NU>]) -> Result<Vec<Gain<NX, NU>>, Fault> {
        self.regulator.gains(steps).ok_or(Fault::Plan)
    }

    /// Simulates the real system and its twin from their states, and makes the real controls the
    /// plan.
    pub fn follow(
        &mut self,
        model: &impl Model<NX, NU>,
        [mut x, mut nominal]: [[f64; NX]; 2],
        feedforward: &[[f64; NU]],
        gains: &[Gain<NX, NU>],
        elapsed: f64,
    ) -> Result<(), Fault> {
        let (limits, dt) = (self.limits, self.dt);
        let mut previous = self.previous(elapsed);
        for ((control, v), gain) in self.plan.iter_mut().zip(feedforward).zip(gains) {
            let feedback = |row: &[f64; NX]| (0..NX).map(|j| row[j] * (x[j] - nominal[j])).sum();
            let feedback: [f64; NU] = gain.each_ref().map(feedback);
            *control = limits.follow(&mut previous, &from_fn(|i| v[i] - feedback[i]), dt);
            (x, nominal) = (step(model, &x, control, dt), step(model, &nominal, v, dt));
        }
        self.sent = Some(self.plan[0]);
        let is_finite = self.plan.as_flattened().iter().all(|u| u.is_finite());
        is_finite.then_some(()).ok_or(Fault::Plan)
    }

    /// Makes `plan` the plan, for a system that is where its twin is.
    pub fn adopt(&mut self, plan: &[[f64; NU]]) {
        self.plan.copy_from_slice(plan);
        self.sent = Some(plan[0]);
    }

    pub fn sent(&self) -> Option<[f64; NU]> {
        self.sent
    }

    /// What the rate limits count from, `elapsed` seconds after the last step.
    pub fn previous(&self, elapsed: f64) -> Previous<f64, NU> {
        previous(self.sent, &self.limits, [elapsed, self.dt])
    }

    pub fn plan(&self) -> &[[f64; NU]] {
        &self.plan
    }

    /// Notes that `command` replaced the last one, and changes the `twin`'s control by as much.
    pub fn set_sent(&mut self, command: [f64; NU], twin: &mut [f64; NU]) {
        if let Some(last) = self.sent.replace(command) {
            *twin = (self.limits).clamp(&from_fn(|i| twin[i] + (command[i] - last[i])));
        }
    }

    pub fn reset(&mut self) {
        self.plan.fill(self.limits.neutral());
        self.sent = None;
    }
}
