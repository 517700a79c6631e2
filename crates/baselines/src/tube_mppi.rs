//! Tube-MPPI: MPPI for an undisturbed twin of the system, which a regulator tracks.

use std::array::from_fn;

use shield_mppi_dynamics::{InvalidSetting, Model, Policy};
use shield_mppi_sampling::{Cost, Fault, Mppi, Task, shift_plan};

use crate::Lqr;
use crate::tracker::Tracker;
use crate::trajectory::{advance, linearise_along};

/// The five-point Savitzky–Golay filter, which leaves cubics unchanged.
const SMOOTHING: [f64; 5] = [
    -3.0 / 35.0,
    12.0 / 35.0,
    17.0 / 35.0,
    12.0 / 35.0,
    -3.0 / 35.0,
];
/// How many past controls that filter sees.
const PAST: usize = SMOOTHING.len() / 2;

/// The settings of [`TubeMppi`].
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
#[cfg_attr(feature = "serde", serde(default, deny_unknown_fields))]
#[non_exhaustive]
pub struct TubeMppiSettings {
    /// The twin moves to the real state unless the best sample from there costs at least this
    /// much more than its own. In the units of the cost; default 20.
    pub threshold: f64,
    /// Whether the twin's plan passes through a five-point Savitzky–Golay filter. Default true.
    pub smooth: bool,
}

impl Default for TubeMppiSettings {
    fn default() -> Self {
        Self {
            threshold: 20.0,
            smooth: true,
        }
    }
}

impl TubeMppiSettings {
    /// Refuses the first setting that is out of range.
    pub fn validate(&self) -> Result<(), InvalidSetting> {
        InvalidSetting::non_negative("threshold", self.threshold)
    }
}

/// Tube-MPPI (Williams et al., 2018).
///
/// MPPI runs twice with the same noise: from the real state `x`, and from a nominal state `x̄` that
/// no disturbance reaches. While the real state is about as good, `x̄` and its plan `v̄` are replaced
/// by the real ones. The command is `v̄₀ − G₀ (x − x̄)`, within the limits.
///
/// The gains are those of an [`Lqr`] along the nominal trajectory, where the authors run one
/// iteration of iLQR.
#[derive(Clone, Debug)]
pub struct TubeMppi<const NX: usize, const NU: usize> {
    settings: TubeMppiSettings,
    tracker: Tracker<NX, NU>,
    real: Mppi<NU>,
    twin: Mppi<NU>,
    nominal: Option<[f64; NX]>,
    /// The twin's [`PAST`] last controls, then its plan.
    timeline: Vec<[f64; NU]>,
}

impl<const NX: usize, const NU: usize> TubeMppi<NX, NU> {
    /// Plans with two copies of `mppi`, and tracks with `regulator`.
    pub fn new(
        mppi: Mppi<NU>,
        settings: &TubeMppiSettings,
        regulator: Lqr<NX, NU>,
    ) -> Result<Self, InvalidSetting> {
        settings.validate()?;
        Ok(Self {
            settings: settings.clone(),
            tracker: Tracker::new(regulator, &mppi),
            nominal: None,
            timeline: vec![mppi.limits().neutral(); PAST + mppi.plan().len()],
            twin: mppi.clone(),
            real: mppi,
        })
    }

    /// Improves the [`plan`](Self::plan) from `state`, `elapsed` seconds after the last step.
    /// After a fault it starts afresh.
    pub fn step<M, C, G>(
        &mut self,
        task: &Task<M, C, G>,
        state: &[f64; NX],
        elapsed: f64,
    ) -> Result<(), Fault>
    where
        M: Model<NX, NU>,
        C: Cost<NX, NU>,
        G: Policy<NX, NU>,
    {
        let dt = self.real.settings().dt;
        let outcome = self.plan_twin(task, state, elapsed).and_then(|nominal| {
            self.nominal = Some(nominal);
            let (model, plan) = (task.model, &self.timeline[PAST..]);
            let gains = (self.tracker).gains(&linearise_along(model, &nominal, plan, dt))?;
            (self.tracker).follow(model, [*state, nominal], plan, &gains, elapsed)?;
            self.real.set_sent(self.tracker.plan()[0]);
            Ok(())
        });
        outcome.inspect_err(|_| self.reset())
    }

    /// The controls that the regulator would give at each step, within all limits. Send the first.
    pub fn plan(&self) -> &[[f64; NU]] {
        self.tracker.plan()
    }

    /// Says that `command` was sent in place of the plan's first control. Rate limits count from it.
    /// The twin's control changes by as much, since a known change is no disturbance to track out.
    pub fn set_sent(&mut self, command: [f64; NU]) {
        self.tracker.set_sent(command, &mut self.timeline[PAST]);
        self.real.set_sent(command);
        self.twin.set_sent(self.timeline[PAST]);
    }

    /// The nominal state at the last step. Change it when the coordinates of the state move.
    pub fn nominal_mut(&mut self) -> Option<&mut [f64; NX]> {
        self.nominal.as_mut()
    }

    /// Forgets the nominal state and all plans.
    pub fn reset(&mut self) {
        let neutral = self.real.limits().neutral();
        self.real.reset();
        self.nominal = None;
        self.timeline.fill(neutral);
        self.tracker.reset();
    }

    /// Brings the twin's plan up to date, and returns the state that it starts from.
    fn plan_twin<M, C, G>(
        &mut self,
        task: &Task<M, C, G>,
        state: &[f64; NX],
        elapsed: f64,
    ) -> Result<[f64; NX], Fault>
    where
        M: Model<NX, NU>,
        C: Cost<NX, NU>,
        G: Policy<NX, NU>,
    {
        let real = self.real.step(task, state, elapsed)?;
        let dt = self.real.settings().dt;
        let advanced = (self.nominal).and_then(|nominal| {
            advance(task.model, &nominal, &self.timeline[PAST..], [elapsed, dt])
        });
        let kept = advanced.filter(|nominal| {
            let twin = self.twin.step(task, nominal, elapsed);
            twin.is_ok_and(|twin| real.least_cost >= twin.least_cost + self.settings.threshold)
        });
        if kept.is_none() {
            self.twin.clone_from(&self.real);
        }

        let neutral = self.real.limits().neutral();
        shift_plan(&mut self.timeline, elapsed / dt, neutral);
        self.timeline[PAST..].copy_from_slice(self.twin.plan());
        if self.settings.smooth {
            smooth(&mut self.timeline);
            for control in &mut self.timeline {
                *control = self.twin.limits().clamp(control);
            }
            // Under a guide the warm start holds corrections, not controls.
            if task.guide.is_none() {
                self.twin.set_plan(&self.timeline[PAST..]);
            }
            self.twin.set_sent(self.timeline[PAST]);
        }
        Ok(kept.unwrap_or(*state))
    }
}

/// Filters all but the first [`PAST`] controls. The last one is taken to repeat.
fn smooth<const NU: usize>(timeline: &mut [[f64; NU]]) {
    let raw = timeline.to_vec();
    for (k, control) in timeline[PAST..].iter_mut().enumerate() {
        let window = || (k..).map(|j| &raw[j.min(raw.len() - 1)]).zip(SMOOTHING);
        *control = from_fn(|i| window().map(|(raw, weight)| raw[i] * weight).sum());
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn smoothing_keeps_a_cubic_and_spreads_a_spike() {
        let cubic: [[f64; 1]; 9] = from_fn(|k| [(k as f64 - 3.0).powi(3)]);
        let mut timeline = cubic;
        timeline[4][0] += 35.0;
        smooth(&mut timeline);
        for (k, spread) in [0.0, 0.0, -3.0, 12.0, 17.0, 12.0, -3.0].iter().enumerate() {
            assert!((timeline[k][0] - cubic[k][0] - spread).abs() < 1e-12);
        }
    }
}
