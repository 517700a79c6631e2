//! A computed safe set whose sizes are known only at run time.

use std::io::{self, Read, Write};
use std::ops::ControlFlow;
use std::sync::Arc;

use shield_mppi_dynamics::{Axis, Formula, InvalidSetting, Limits, Outlined, Policy, Real};
use shield_mppi_safeset::{Error, Problem, Progress};
use shield_mppi_shield::Backup;

use crate::control::padded;
use crate::lookup::with_axes;
use crate::{Function, SharedRoutine};

/// Every set has this many controls. Those that the problem lacks are held at zero, and cost nothing.
const CONTROLS: usize = 4;

type Typed<const NX: usize> = shield_mppi_safeset::SafeSet<Function, Function, NX, CONTROLS>;

/// The fields of a [`Problem`], for up to five states and four controls.
#[derive(Clone)]
#[non_exhaustive]
#[allow(missing_docs)]
pub struct SetProblem {
    pub model: Function,
    pub constraint: Function,
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
    pub dt: f64,
    pub axes: Vec<Axis>,
    pub disturbance: Vec<f64>,
    pub levels: usize,
}

impl SetProblem {
    /// The problem with no disturbance.
    pub fn new(
        model: Function,
        constraint: Function,
        [lower, upper]: [Vec<f64>; 2],
        dt: f64,
        axes: Vec<Axis>,
    ) -> Self {
        let disturbance = vec![0.0; axes.len()];
        Self {
            model,
            constraint,
            lower,
            upper,
            dt,
            axes,
            disturbance,
            levels: 3,
        }
    }

    /// As [`Problem::solve_with`].
    pub fn solve(
        &self,
        watcher: &mut dyn FnMut(Progress) -> ControlFlow<()>,
    ) -> Result<SafeSet, Error> {
        let axes = &self.axes[..];
        with_axes!(axes => Ok(self.shared(self.sized(axes)?.solve_with(watcher)?)))
    }

    /// As [`Problem::load`].
    pub fn load(&self, reader: &mut dyn Read) -> Result<SafeSet, Error> {
        let axes = &self.axes[..];
        with_axes!(axes => Ok(self.shared(self.sized(axes)?.load(reader)?)))
    }

    fn sized<const NX: usize>(
        &self,
        axes: [Axis; NX],
    ) -> Result<Problem<Function, Function, NX, CONTROLS>, InvalidSetting> {
        InvalidSetting::within(
            "the number of controls",
            self.lower.len() as f64,
            1.0,
            CONTROLS as f64,
        )?;
        crate::control::require_lengths(&[
            ("upper", self.upper.len(), self.lower.len()),
            ("the model's result", self.model.outputs(), NX),
            ("the constraint's result", self.constraint.outputs(), 1),
            ("disturbance", self.disturbance.len(), NX),
        ])?;
        let limits = Limits::new(padded(&self.lower, 0.0), padded(&self.upper, 0.0))?;
        let mut problem = Problem::new(
            self.model.clone(),
            self.constraint.clone(),
            limits,
            self.dt,
            axes,
        );
        (problem.disturbance, problem.levels) = (padded(&self.disturbance, 0.0), self.levels);
        Ok(problem)
    }

    fn shared<const NX: usize>(&self, set: Typed<NX>) -> SafeSet {
        let set = Arc::new(set);
        let part = |role| Arc::new(Outlined(Part(Arc::clone(&set), role))) as SharedRoutine;
        SafeSet {
            parts: [Role::Value, Role::Clearance, Role::Law, Role::Amend].map(part),
            problem: Arc::new(self.clone()),
            margin: set.margin(),
            is_disturbed: set.is_disturbed(),
            whole: set,
        }
    }
}

/// As [`shield_mppi_safeset::SafeSet`]. Its clones share the values.
#[derive(Clone)]
pub struct SafeSet {
    parts: [SharedRoutine; 4],
    pub(crate) whole: Arc<dyn Whole>,
    problem: Arc<SetProblem>,
    margin: f64,
    pub(crate) is_disturbed: bool,
}

impl SafeSet {
    /// What it was computed from.
    pub fn problem(&self) -> &SetProblem {
        &self.problem
    }

    /// The allowance for the grid's error.
    pub fn margin(&self) -> f64 {
        self.margin
    }

    /// The safety value at each node, with the last axis running fastest.
    pub fn values(&self) -> Vec<f32> {
        self.whole.values()
    }

    /// From a state to its safety value. The barrier is that less the margin.
    pub fn value(&self) -> &SharedRoutine {
        &self.parts[Role::Value as usize]
    }

    /// From a state to the safest control.
    pub fn law(&self) -> &SharedRoutine {
        &self.parts[Role::Law as usize]
    }

    /// Writes the set, for [`SetProblem::load`].
    pub fn save(&self, writer: &mut dyn Write) -> io::Result<()> {
        self.whole.save(writer)
    }

    #[inline(always)]
    pub(crate) fn at<R: Real, const A: usize, const B: usize, const C: usize>(
        &self,
        role: Role,
        x: &[R; A],
        u: &[R; B],
    ) -> [R; C] {
        R::through(&*self.parts[role as usize], x, u)
    }
}

#[derive(Clone, Copy)]
pub(crate) enum Role {
    Value,
    Clearance,
    Law,
    Amend,
}

struct Part<const NX: usize>(Arc<Typed<NX>>, Role);

impl<const NX: usize> Formula<NX, CONTROLS, CONTROLS> for Part<NX> {
    #[inline(always)]
    fn of<R: Real>(&self, x: &[R; NX], u: &[R; CONTROLS]) -> [R; CONTROLS] {
        let set = &*self.0;
        match self.1 {
            Role::Value => [set.settled(x); CONTROLS],
            Role::Clearance => [set.clearance(x); CONTROLS],
            Role::Law => set.control(x, x[0]),
            Role::Amend => set.safe_samples().amend(x, u, 0.0),
        }
    }
}

/// What needs only `f64`.
pub(crate) trait Whole: Send + Sync {
    /// As [`Backup::travel`], from `x` to its successor.
    fn travel(&self, x: &mut [f64], u: &[f64], seconds: f64) -> f64;
    /// As [`Backup::suits`], of the lower and upper limits and the rates.
    fn suits(&self, limits: [&[f64]; 3]) -> bool;
    fn values(&self) -> Vec<f32>;
    fn save(&self, writer: &mut dyn Write) -> io::Result<()>;
}

impl<const NX: usize> Whole for Typed<NX> {
    fn travel(&self, x: &mut [f64], u: &[f64], seconds: f64) -> f64 {
        let (next, least) = Backup::travel(
            self,
            &self.problem().model,
            &padded(x, 0.0),
            &padded(u, 0.0),
            seconds,
            seconds,
        );
        x[..NX].copy_from_slice(&next);
        least
    }

    fn suits(&self, [lower, upper, rate]: [&[f64]; 3]) -> bool {
        let limits = Limits::new(padded(lower, 0.0), padded(upper, 0.0))
            .and_then(|limits| limits.with_rate(padded(rate, f64::INFINITY)));
        limits.is_ok_and(|limits| Backup::suits(self, &limits))
    }

    fn values(&self) -> Vec<f32> {
        Self::values(self).values().collect()
    }

    fn save(&self, writer: &mut dyn Write) -> io::Result<()> {
        Self::save(self, writer)
    }
}
