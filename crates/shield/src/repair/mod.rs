//! The second layer: a local search that removes a plan's violation of the barrier inequality.

mod bfgs;
mod objective;
mod search;

use shield_mppi_barriers::Barrier;
use shield_mppi_dynamics::Model;

use crate::{RepairMethod, RepairReport, RepairStop, ShieldSettings};
pub(crate) use objective::Objective;
use objective::Score;
use search::{Landscape, Search};

/// Repairs `plan`, which is within the limits, in place. The result is the best plan evaluated,
/// the given one included, since a kinked objective makes any single step unreliable.
pub(crate) fn repair<M, B, const NX: usize, const NU: usize>(
    objective: &Objective<M, B, NX, NU>,
    settings: &ShieldSettings,
    plan: &mut [[f64; NU]],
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
            RepairMethod::Gradient => descend(&mut search, settings.step_size),
            RepairMethod::Bfgs => search.with_second_start(bfgs::minimise),
        }
    }
    search.report.after = search.score.violation;
    if search.score.violation == 0.0 {
        search.report.stop = RepairStop::Satisfied;
    }
    (search.score, search.report)
}

/// Projected gradient steps of a fixed size.
fn descend(search: &mut Search, step: f64) {
    let mut point = search.best.to_vec();
    while search.may_iterate() {
        let Some(gradient) = search.slope(&point) else {
            search.report.stop = RepairStop::NoProgress;
            return;
        };
        for (u, slope) in point.iter_mut().zip(gradient) {
            *u -= step * slope;
        }
        search.landscape.project(&mut point);
        search.evaluate(&point);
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

    fn gradient_at(&self, point: &[f64], gradient: &mut [f64]) {
        self.gradient(point.as_chunks().0, |score| score.violation, gradient);
    }

    fn project(&self, point: &mut [f64]) {
        self.limit(point.as_chunks_mut().0);
    }

    fn range(&self, index: usize) -> [f64; 2] {
        [self.limits.lower(), self.limits.upper()].map(|bounds| bounds[index % NU])
    }
}
