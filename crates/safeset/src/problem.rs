//! What a safe set is computed from.

use shield_mppi_dynamics::{Axis, Grid, InvalidSetting, Limits};

/// The most pairs of a control and a disturbance that are tried at each node.
const MOST_PAIRS: f64 = 1024.0;

/// A system, where it must stay, and the grid on which to find out from where it can.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Problem<M, C, const NX: usize, const NU: usize> {
    /// The system.
    pub model: M,
    /// Zero or more where the system may be. It need not be a barrier function, but should change
    /// steadily, as a distance does. It is kept at the end of each step, and not between.
    pub constraint: C,
    /// Finite ranges, and no rate limits: make a control that has one a state.
    pub limits: Limits<NU>,
    /// The seconds for which each command is held.
    pub dt: f64,
    /// One for each state. Beyond an axis that is not periodic, nothing is safe.
    pub axes: [Axis; NX],
    /// After each step, each state may be off by this much times `dt`, either way. Default 0.
    pub disturbance: [f64; NX],
    /// How many evenly spaced values of each control the law chooses from, at least 2. Default 3.
    pub levels: usize,
    /// The most bytes that the computation may take. By default what the system says is available,
    /// or 4 GB where it does not say.
    pub memory: Option<u64>,
}

/// How far a computation has come.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Progress {
    /// What it is doing: `"paths"`, `"values"` or `"audit"`.
    pub stage: &'static str,
    /// The share of that stage which is done. For the values it is an estimate.
    pub share: f64,
}

impl<M, C, const NX: usize, const NU: usize> Problem<M, C, NX, NU> {
    /// The problem with no disturbance.
    pub fn new(model: M, constraint: C, limits: Limits<NU>, dt: f64, axes: [Axis; NX]) -> Self {
        Self {
            model,
            constraint,
            limits,
            dt,
            axes,
            disturbance: [0.0; NX],
            levels: 3,
            memory: None,
        }
    }

    /// The number of nodes, if every field is in range.
    pub(crate) fn validate(&self) -> Result<usize, InvalidSetting> {
        InvalidSetting::positive("dt", self.dt)?;
        let limits = &self.limits;
        for i in 0..NU {
            let range = limits.upper()[i] - limits.lower()[i];
            InvalidSetting::require(&format!("the range of control {i}"), range, true, "finite")?;
            if limits.rate()[i].is_finite() {
                let mend = "infinite; make that control a state, and its rate the control";
                return Err(InvalidSetting::new(
                    &format!("rate[{i}]"),
                    limits.rate()[i],
                    mend,
                ));
            }
        }
        for (i, bound) in self.disturbance.iter().enumerate() {
            InvalidSetting::non_negative(&format!("disturbance[{i}]"), *bound)?;
        }
        let free = (0..NU)
            .filter(|&i| limits.lower()[i] < limits.upper()[i])
            .count();
        let pairs = (self.levels as f64).powi(free as i32) * self.pushes().len() as f64;
        let requirement = format!(
            "at least 2, and give at most {MOST_PAIRS} pairs of a control and a disturbance"
        );
        InvalidSetting::require(
            "levels",
            self.levels as f64,
            self.levels >= 2 && pairs <= MOST_PAIRS,
            &requirement,
        )?;
        Grid::nodes(&self.axes)
    }

    /// The controls that the law chooses from, the gentlest first, since that wins a tie.
    pub(crate) fn controls(&self) -> Vec<[f64; NU]> {
        let (lower, upper) = (self.limits.lower(), self.limits.upper());
        let mut controls = vec![lower];
        for i in (0..NU).filter(|&i| lower[i] < upper[i]) {
            let at_level = |level: usize| {
                let share = level as f64 / (self.levels - 1) as f64;
                let value = (lower[i] + share * (upper[i] - lower[i])).min(upper[i]);
                controls
                    .iter()
                    .map(move |u| std::array::from_fn(|j| if i == j { value } else { u[j] }))
            };
            controls = (0..self.levels).flat_map(at_level).collect();
        }
        let effort = |u: &[f64; NU]| u.iter().map(|u| u * u).sum::<f64>();
        controls.sort_by(|a, b| effort(a).total_cmp(&effort(b)));
        controls
    }

    /// The corners of the box of what a step's disturbance adds to the state.
    pub(crate) fn pushes(&self) -> Vec<[f64; NX]> {
        let mut pushes = vec![[0.0; NX]];
        for (i, bound) in self
            .disturbance
            .iter()
            .enumerate()
            .filter(|(_, bound)| **bound > 0.0)
        {
            let both = |push: [f64; NX]| {
                [-1.0, 1.0].map(|sign| {
                    std::array::from_fn(|j| {
                        if i == j {
                            sign * bound * self.dt
                        } else {
                            push[j]
                        }
                    })
                })
            };
            pushes = pushes.into_iter().flat_map(both).collect();
        }
        pushes
    }
}
