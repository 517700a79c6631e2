//! The state of one repair, whichever method moves it.

use super::objective::Score;
use crate::outcome::{RepairReport, RepairStop};

/// A second start is worth making only if it can have this many iterations.
const SECOND_START: usize = 8;

/// The objective over flattened plans. Behind this trait the methods are compiled once for all systems.
pub(super) trait Landscape {
    fn score_at(&self, point: &[f64]) -> Score<f64>;
    /// Writes the gradient of the violation in the first `steps` steps.
    fn gradient_at(&self, point: &[f64], steps: usize, gradient: &mut [f64]);
    /// Replaces `point` by what the limits let through.
    fn project(&self, point: &mut [f64]);
    /// The least and the greatest value of one coordinate.
    fn range(&self, index: usize) -> [f64; 2];
}

/// The memory that a method works in, for plans of `n` numbers. It holds nothing between repairs.
#[derive(Clone, Debug)]
pub(super) struct Room {
    pub point: Vec<f64>,
    pub gradient: Vec<f64>,
    pub trial: Vec<f64>,
    pub next_gradient: Vec<f64>,
    /// The estimate of the inverse Hessian, row by row, and its product with a vector.
    pub inverse: Vec<f64>,
    pub image: Vec<f64>,
}

impl Room {
    pub fn new(n: usize) -> Self {
        Self {
            point: vec![0.0; n],
            gradient: vec![0.0; n],
            trial: vec![0.0; n],
            next_gradient: vec![0.0; n],
            inverse: vec![0.0; n * n],
            image: vec![0.0; n],
        }
    }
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

    /// Runs `method`. It can crawl for ever in a local minimum, so with a large budget it gets a third.
    /// If that is not enough, another third goes to a start from the `opposite` plan within the
    /// limits, which this writes, and the rest to the better result.
    pub fn with_second_start(&mut self, opposite: &mut [f64], mut method: impl FnMut(&mut Search)) {
        let (budget, third) = (self.budget, self.budget / 3);
        if third >= SECOND_START {
            self.budget = third;
            method(self);
            self.budget += third;
            self.start_again(opposite, &mut method);
            (self.budget, self.report.stop) = (budget, RepairStop::Budget);
        }
        method(self);
    }

    fn start_again(&mut self, opposite: &mut [f64], mut method: impl FnMut(&mut Search)) {
        if self.score.violation == 0.0 {
            return;
        }
        for (j, (opposite, u)) in opposite.iter_mut().zip(&*self.best).enumerate() {
            *opposite = match self.landscape.range(j).iter().sum::<f64>() {
                ends if ends.is_finite() => ends - u,
                _ => -u,
            };
        }
        self.landscape.project(opposite);
        let mut second = Search {
            landscape: self.landscape,
            score: self.landscape.score_at(opposite),
            best: opposite,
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
            self.best.copy_from_slice(second.best);
        }
    }

    /// The score at `point`, which is kept if it is the best.
    pub fn evaluate(&mut self, point: &[f64]) -> Score<f64> {
        let score = self.landscape.score_at(point);
        self.report.evaluations += 1;
        if score.violation < self.score.violation {
            self.score = score;
            self.best.copy_from_slice(point);
            self.landscape.project(self.best);
        }
        score
    }

    /// Writes the gradient at `point`, which has this `score`, without the parts that only push
    /// against a bound. False if it offers no direction.
    pub fn slope(&mut self, point: &[f64], score: Score<f64>, gradient: &mut [f64]) -> bool {
        self.landscape
            .gradient_at(point, score.missing_steps, gradient);
        self.report.iterations += 1;
        for (j, (slope, &u)) in gradient.iter_mut().zip(point).enumerate() {
            let [lower, upper] = self.landscape.range(j);
            if (*slope > 0.0 && u <= lower) || (*slope < 0.0 && u >= upper) {
                *slope = 0.0;
            }
        }
        dot(gradient, gradient).is_normal()
    }
}

pub(super) fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}
