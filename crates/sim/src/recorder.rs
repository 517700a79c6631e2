//! Keeps as much of a lap as was asked for, in bounded memory.

use shield_mppi_racing::Pilot;

use crate::results::thousandths;
use crate::{Frame, RivalPath, RivalStep, Step, limits};

/// Seconds between frames, until a long lap thins them.
const FRAME_TIME: f64 = 0.1;
const MOST_FRAMES: usize = 600;
const SAMPLES_IN_FRAME: usize = 20;
const POINTS_IN_PATH: usize = 40;

/// How much of a lap to keep, beside its score.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Keep {
    Nothing,
    Steps,
    StepsAndFrames,
}

pub(crate) struct Recorder {
    keep: Keep,
    /// Steps from one frame to the next.
    stride: usize,
    pub steps: Vec<Step>,
    pub frames: Vec<Frame>,
    pub rivals: Vec<RivalPath>,
}

impl Recorder {
    /// For rivals with these radii and bodies.
    pub fn new(
        keep: Keep,
        period: f64,
        rivals: impl Iterator<Item = (f64, Option<[f64; 2]>)>,
    ) -> Self {
        let path = |(radius, body)| RivalPath {
            radius,
            body,
            steps: Vec::new(),
        };
        Self {
            keep,
            stride: ((FRAME_TIME / period).round() as usize).max(1),
            steps: Vec::new(),
            frames: Vec::new(),
            rivals: rivals.filter(|_| keep != Keep::Nothing).map(path).collect(),
        }
    }

    /// Notes the step that `pilot` has just taken.
    pub fn note(&mut self, step: Step, pilot: &Pilot, rivals: impl Iterator<Item = RivalStep>) {
        let index = self.steps.len();
        if self.keep == Keep::Nothing || index == limits::RECORDED_STEPS {
            return;
        }
        self.steps.push(step);
        if index * self.rivals.len() < limits::RECORDED_RIVAL_STEPS {
            self.rivals
                .iter_mut()
                .zip(rivals)
                .for_each(|(path, step)| path.steps.push(step));
        }
        if self.keep == Keep::StepsAndFrames && index.is_multiple_of(self.stride) {
            let samples = pilot.sample_paths(SAMPLES_IN_FRAME);
            self.frames.push(Frame {
                step: index,
                samples: samples.iter().map(|path| outline(path)).collect(),
                plan: outline(&pilot.unshielded_path()),
                shielded: outline(&pilot.path()),
            });
        }
        if self.frames.len() > MOST_FRAMES {
            self.stride *= 2;
            self.frames
                .retain(|frame| frame.step.is_multiple_of(self.stride));
        }
    }
}

fn outline(path: &[[f64; 3]]) -> Vec<[f64; 2]> {
    thinned(path, POINTS_IN_PATH)
        .map(|&[x, y, _]| [x, y].map(thousandths))
        .collect()
}

/// At most `most` evenly spaced items, starting with the first.
pub(crate) fn thinned<T>(items: &[T], most: usize) -> impl Iterator<Item = &T> {
    items.iter().step_by(items.len().div_ceil(most).max(1))
}
