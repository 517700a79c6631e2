//! The state of one repair, whichever method moves it.

use super::objective::Score;
use crate::outcome::{RepairReport, RepairStop};

/// A second start is worth making only with this many iterations left.
const SECOND_START: usize = 8;

/// The objective over flattened plans. Behind this trait the methods, and argmin with them, are
/// compiled once for all systems.
pub(super) trait Landscape {
    fn score_at(&self, point: &[f64]) -> Score<f64>;
    /// Writes the gradient of the violation.
    fn gradient_at(&self, point: &[f64], gradient: &mut [f64]);
    /// Replaces `point` by what the limits let through.
    fn project(&self, point: &mut [f64]);
    /// The least and the greatest value of one coordinate.
    fn range(&self, index: usize) -> [f64; 2];
}

/// The best plan so far, and the work spent on it.
pub(super) struct Search<'a> {
    pub landscape: &'a dyn Landscape,
    pub best: &'a mut [f64],
    pub score: Score<f64>,
    pub budget: usize,
    pub report: RepairReport,
}

impl Search<'_> {
    pub fn may_iterate(&self) -> bool {
        self.score.violation > 0.0
            && self.report.iterations < self.budget
            && self.report.stop != RepairStop::NoProgress
    }

    /// Runs `method`. If that ends in a local minimum with budget to spare, runs it again from the
    /// opposite plan within the limits, and keeps the better result.
    pub fn with_second_start(&mut self, method: fn(&mut Search)) {
        method(self);
        if self.score.violation == 0.0 || self.report.iterations + SECOND_START > self.budget {
            return;
        }
        let mirror = |(j, u): (usize, &f64)| match self.landscape.range(j).iter().sum::<f64>() {
            ends if ends.is_finite() => ends - u,
            _ => -u,
        };
        let mut opposite: Vec<_> = self.best.iter().enumerate().map(mirror).collect();
        self.landscape.project(&mut opposite);
        let mut second = Search {
            landscape: self.landscape,
            score: self.landscape.score_at(&opposite),
            best: &mut opposite,
            budget: self.budget,
            report: RepairReport {
                evaluations: self.report.evaluations + 1,
                stop: RepairStop::Budget,
                ..self.report
            },
        };
        method(&mut second);
        self.report = second.report;
        if second.score.violation < self.score.violation {
            self.score = second.score;
            self.best.copy_from_slice(&opposite);
        }
    }

    /// The violation at `point`, which is kept if it is the best.
    pub fn evaluate(&mut self, point: &[f64]) -> f64 {
        let score = self.landscape.score_at(point);
        self.report.evaluations += 1;
        if score.violation < self.score.violation {
            self.score = score;
            self.best.copy_from_slice(point);
            self.landscape.project(self.best);
        }
        score.violation
    }

    /// The gradient at `point`, without the parts that only push against a bound. `None` if it
    /// offers no direction.
    pub fn slope(&mut self, point: &[f64]) -> Option<Vec<f64>> {
        let mut gradient = vec![0.0; point.len()];
        self.landscape.gradient_at(point, &mut gradient);
        self.report.iterations += 1;
        for (j, (slope, &u)) in gradient.iter_mut().zip(point).enumerate() {
            let [lower, upper] = self.landscape.range(j);
            if (*slope > 0.0 && u <= lower) || (*slope < 0.0 && u >= upper) {
                *slope = 0.0;
            }
        }
        squared_norm(&gradient).is_normal().then_some(gradient)
    }
}

pub(super) fn squared_norm(vector: &[f64]) -> f64 {
    vector.iter().map(|value| value * value).sum()
}
