//! Finding the places where the road is shut.

use super::FreeSpace;
use crate::course::Course;
use crate::state::turned;

/// A range of lateral positions.
type Gap = [f64; 2];

impl FreeSpace {
    /// Each distance along the track that no forward path passes with a clearance of `least`.
    pub fn blockages(&self, course: &Course, least: f64) -> Vec<f64> {
        let (mut blockages, mut reached) = (Vec::new(), Vec::<Gap>::new());
        // On a loop, a first lap finds the gaps that lead to the start line.
        let run_up = if course.is_closed { course.rows } else { 0 };
        for step in 0..run_up + course.rows {
            let s = (step % course.rows) as f64 * course.spacing;
            let mut gaps = self.gaps(s, least);
            if !reached.is_empty() {
                gaps.retain(|gap| {
                    reached
                        .iter()
                        .any(|last| last[0] < gap[1] && gap[0] < last[1])
                });
            }
            if gaps.is_empty() && step >= run_up && (step == 0 || !reached.is_empty()) {
                blockages.push(s);
            }
            reached = gaps;
        }
        blockages
    }

    /// The lateral positions at which the nearest obstacles on each side of `[s, lateral]` leave a
    /// clearance of `least`.
    pub fn gap_about(&self, [s, lateral]: [f64; 2], least: f64) -> Gap {
        let mut gap = [f64::NEG_INFINITY, f64::INFINITY];
        for [from, to] in self.shadows(s, least) {
            if from + to > 2.0 * lateral {
                gap[1] = gap[1].min(from);
            } else {
                gap[0] = gap[0].max(to);
            }
        }
        gap
    }

    /// The part of the cross-section at `s` that is within `least` of each obstacle.
    fn shadows(&self, s: f64, least: f64) -> impl Iterator<Item = Gap> {
        let frame = self.chart.as_ref().map(|chart| chart.frame([s, 0.0]));
        self.circles.iter().filter_map(move |circle| {
            let ([x, y], [cos, sin]) = frame?;
            let [ahead, lateral] = turned([circle.x - x, circle.y - y], [cos, -sin]);
            let squared = (circle.radius + least).powi(2) - ahead * ahead;
            (squared > 0.0).then(|| [lateral - squared.sqrt(), lateral + squared.sqrt()])
        })
    }

    /// The parts of the cross-section at `s` that have a clearance of `least`.
    pub fn gaps(&self, s: f64, least: f64) -> Vec<Gap> {
        let [left, right] = self.widths(s);
        let mut gaps = vec![[least - right, left - least]];
        for [from, to] in self.shadows(s, least) {
            let sides = |&[low, high]: &Gap| [[low, high.min(from)], [low.max(to), high]];
            gaps = gaps.iter().flat_map(sides).filter(is_open).collect();
        }
        gaps.retain(is_open);
        gaps
    }
}

fn is_open(gap: &Gap) -> bool {
    gap[0] < gap[1]
}
