//! The second layer: a local search that removes a plan's violation of the barrier inequality.

mod bfgs;
mod objective;

use shield_mppi_barriers::Barrier;
use shield_mppi_dynamics::Model;

use crate::{RepairMethod, RepairReport, RepairStop, ShieldSettings};
pub(crate) use objective::{Objective, Score};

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
        objective,
        best: plan,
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
            RepairMethod::Bfgs => bfgs::minimise(&mut search),
        }
    }
    search.report.after = search.score.violation;
    if search.score.violation == 0.0 {
        search.report.stop = RepairStop::Satisfied;
    }
    (search.score, search.report)
}

/// The best plan so far, and the work spent on it.
struct Search<'a, M, B, const NX: usize, const NU: usize> {
    objective: &'a Objective<'a, M, B, NX, NU>,
    best: &'a mut [[f64; NU]],
    score: Score<f64>,
    budget: usize,
    report: RepairReport,
}

impl<M, B, const NX: usize, const NU: usize> Search<'_, M, B, NX, NU>
where
    M: Model<NX, NU>,
    B: Barrier<NX>,
{
    fn may_iterate(&self) -> bool {
        self.score.violation > 0.0
            && self.report.iterations < self.budget
            && self.report.stop != RepairStop::NoProgress
    }

    /// The violation of the flattened plan `point`, which is kept if it is the best.
    fn evaluate(&mut self, point: &[f64]) -> f64 {
        let plan = point.as_chunks().0;
        let score = self.objective.score(plan);
        self.report.evaluations += 1;
        if score.violation < self.score.violation {
            self.score = score;
            self.best.copy_from_slice(plan);
            self.objective.limit(self.best);
        }
        score.violation
    }

    /// The gradient at `point`, without the parts that only push against a bound. `None` if it
    /// offers no direction.
    fn slope(&mut self, point: &[f64]) -> Option<Vec<f64>> {
        let mut gradient = vec![0.0; point.len()];
        self.objective
            .gradient(point.as_chunks().0, |score| score.violation, &mut gradient);
        self.report.iterations += 1;
        let (lower, upper) = (self.objective.limits.lower(), self.objective.limits.upper());
        for (j, (slope, &u)) in gradient.iter_mut().zip(point).enumerate() {
            if (*slope > 0.0 && u <= lower[j % NU]) || (*slope < 0.0 && u >= upper[j % NU]) {
                *slope = 0.0;
            }
        }
        squared_norm(&gradient).is_normal().then_some(gradient)
    }
}

fn squared_norm(vector: &[f64]) -> f64 {
    vector.iter().map(|value| value * value).sum()
}

/// Projected gradient steps of a fixed size.
fn descend<M, B, const NX: usize, const NU: usize>(search: &mut Search<M, B, NX, NU>, step: f64)
where
    M: Model<NX, NU>,
    B: Barrier<NX>,
{
    let mut point = search.best.as_flattened().to_vec();
    while search.may_iterate() {
        let Some(gradient) = search.slope(&point) else {
            search.report.stop = RepairStop::NoProgress;
            return;
        };
        for (u, slope) in point.iter_mut().zip(gradient) {
            *u -= step * slope;
        }
        search.objective.limit(point.as_chunks_mut().0);
        search.evaluate(&point);
    }
}
