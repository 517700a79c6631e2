//! The second layer: a local search that removes a plan's violation of the barrier inequality.

mod bfgs;
mod objective;
mod search;

use shield_mppi_barriers::Barrier;
use shield_mppi_dynamics::Model;

use crate::{RepairMethod, RepairReport, RepairStop, ShieldSettings};
pub(crate) use objective::Objective;
use objective::Score;
use search::{Landscape, Room, Search};

/// All the memory of a repair.
#[derive(Clone, Debug)]
pub(crate) struct Workspace {
    room: Room,
    opposite: Vec<f64>,
}

impl Workspace {
    /// For plans of `n` numbers.
    pub fn new(n: usize) -> Self {
        Self {
            room: Room::new(n),
            opposite: vec![0.0; n],
        }
    }
}

/// Repairs `plan`, which is within the limits, in place. The result is the best plan evaluated,
/// the given one included, since a kinked objective makes any single step unreliable.
pub(crate) fn repair<M, B, const NX: usize, const NU: usize>(
    objective: &Objective<M, B, NX, NU>,
    settings: &ShieldSettings,
    plan: &mut [[f64; NU]],
    Workspace { room, opposite }: &mut Workspace,
) -> (Score<f64>, RepairReport)
where
    M: Model<NX, NU>,
    B: Barrier<NX>,
{
    let score = objective.score(plan);
    let mut search = Search {
        landscape: objective,
        best: plan.as_flattened_mut(),
        score,
        budget: settings.repair_iterations,
        report: RepairReport {
            before: score.violation,
            evaluations: 1,
            ..RepairReport::default()
        },
    };
    if search.may_iterate() {
        match settings.repair {
            RepairMethod::Off => {}
            RepairMethod::Gradient => descend(&mut search, room, settings.step_size),
            RepairMethod::Bfgs => {
                search.with_second_start(opposite, |search| bfgs::minimise(search, room));
            }
        }
    }
    search.report.after = search.score.violation;
    if search.score.violation == 0.0 {
        search.report.stop = RepairStop::Satisfied;
    }
    (search.score, search.report)
}

/// Projected gradient steps of a fixed size.
fn descend(search: &mut Search, room: &mut Room, step: f64) {
    let (point, gradient) = (&mut room.point, &mut room.gradient);
    point.copy_from_slice(search.best);
    let mut score = search.score;
    while search.may_iterate() {
        if !search.slope(point, score, gradient) {
            search.report.stop = RepairStop::NoProgress;
            return;
        }
        for (u, slope) in point.iter_mut().zip(&*gradient) {
            *u -= step * slope;
        }
        search.landscape.project(point);
        score = search.evaluate(point);
    }
}

impl<M, B, const NX: usize, const NU: usize> Landscape for Objective<'_, M, B, NX, NU>
where
    M: Model<NX, NU>,
    B: Barrier<NX>,
{
    fn score_at(&self, point: &[f64]) -> Score<f64> {
        self.score(point.as_chunks().0)
    }

    fn gradient_at(&self, point: &[f64], steps: usize, gradient: &mut [f64]) {
        let plan = point.as_chunks().0;
        let (gradient, rest) = gradient.split_at_mut(steps * NU);
        rest.fill(0.0);
        self.gradient(&plan[..steps], |score| score.violation, gradient);
    }

    fn project(&self, point: &mut [f64]) {
        self.limit(point.as_chunks_mut().0);
    }

    fn range(&self, index: usize) -> [f64; 2] {
        [self.limits.lower(), self.limits.upper()].map(|bounds| bounds[index % NU])
    }
}
