//! A drive log, cut into stretches along which the car's motion is known.

use std::f64::consts::TAU;

use shield_mppi_racing::{Pose, Sample};

use crate::{Error, Row};

/// A sample this close to the one before, in seconds, adds only its command.
const SHORTEST_STEP: f64 = 1e-3;
/// Across a longer silence, in seconds, the commands are unknown.
const LONGEST_STEP: f64 = 0.26;
/// Metres by which a position may differ from where the velocity leads.
const LONGEST_JUMP: f64 = 1.0;

/// What a car did, and what it was told to do.
///
/// A new stretch starts after a gap of more than 0.26 s, where the clock restarts, and where the
/// position jumps by more than 1 m. No prediction spans two stretches. Within one, times rise,
/// however unevenly, and the yaw is unwrapped. Times count from the first sample, and carry on
/// across restarts of the clock.
#[derive(Clone, Debug)]
pub struct Log {
    stretches: Vec<Vec<Sample>>,
    /// What is added to the recorded times.
    offset: f64,
    /// Whether the last row was left out.
    interrupted: bool,
    disordered: usize,
    braking: usize,
    jumps: usize,
}

impl Log {
    /// The log of `samples`, in the order in which they were recorded.
    ///
    /// # Errors
    /// If one holds a value that no car can have.
    pub fn new(samples: impl IntoIterator<Item = Sample>) -> Result<Self, Error> {
        Self::from_rows(samples.into_iter().map(Row::from))
    }

    /// The log of `rows`, in the order in which they were recorded.
    ///
    /// # Errors
    /// If one holds a value that no car can have.
    pub fn from_rows(rows: impl IntoIterator<Item = Row>) -> Result<Self, Error> {
        let rows: Vec<_> = rows.into_iter().collect();
        Self::build(&rows, |index, reason| Error::Sample {
            t: rows[index].pose.t,
            reason,
        })
    }

    /// `refuse` makes the error for the row with an index.
    pub(crate) fn build(
        rows: &[Row],
        refuse: impl Fn(usize, String) -> Error,
    ) -> Result<Self, Error> {
        let mut log = Self::empty();
        for (index, row) in rows.iter().enumerate() {
            row.check().map_err(|reason| refuse(index, reason))?;
            if row.front_brake > 0.0 {
                log.skip_braking();
            } else {
                let (pose, command) = (row.pose, row.command.unwrap_or_default());
                log.push(Sample { pose, command });
            }
        }
        Ok(log)
    }

    /// The continuous stretches, none of them empty.
    pub fn stretches(&self) -> impl Iterator<Item = &[Sample]> {
        self.stretches.iter().map(Vec::as_slice)
    }

    /// What was left out or looks wrong, for showing to the user.
    pub fn warnings(&self) -> Vec<String> {
        [
            (
                self.disordered,
                "rows left out because their time is out of order",
            ),
            (self.braking, "rows left out because the front brake is on"),
            (
                self.jumps,
                "jumps of the position, which no prediction spans",
            ),
        ]
        .iter()
        .filter(|(count, _)| *count > 0)
        .map(|(count, what)| format!("{what}: {count}"))
        .collect()
    }

    fn empty() -> Self {
        Self {
            stretches: Vec::new(),
            offset: 0.0,
            interrupted: false,
            disordered: 0,
            braking: 0,
            jumps: 0,
        }
    }

    fn skip_braking(&mut self) {
        self.braking += 1;
        self.interrupted = true;
    }

    /// Adds a sample that has passed [`Row::check`].
    fn push(&mut self, mut sample: Sample) {
        let interrupted = std::mem::take(&mut self.interrupted);
        let pose = &mut sample.pose;
        let Some(stretch) = self.stretches.last_mut() else {
            (self.offset, pose.t) = (-pose.t, 0.0);
            return self.stretches.push(vec![sample]);
        };
        let index = stretch.len() - 1;
        let last = stretch[index].pose;
        let step = pose.t + self.offset - last.t;
        if step < -LONGEST_STEP {
            self.offset += LONGEST_STEP - step;
        } else if step <= -SHORTEST_STEP {
            self.disordered += 1;
            self.interrupted = interrupted;
            return;
        } else if step < SHORTEST_STEP && !interrupted {
            stretch[index].command = sample.command;
            return;
        }
        pose.t += self.offset;
        pose.yaw -= TAU * ((pose.yaw - last.yaw) / TAU).round();
        if interrupted || step.abs() > LONGEST_STEP {
            self.stretches.push(vec![sample]);
        } else if jump(&last, pose) > LONGEST_JUMP {
            self.jumps += 1;
            self.stretches.push(vec![sample]);
        } else {
            stretch.push(sample);
        }
    }
}

/// The distance from `to` to where the mean of both velocities leads from `from`.
fn jump(from: &Pose, to: &Pose) -> f64 {
    let (mut x, mut y, half) = (from.x, from.y, (to.t - from.t) / 2.0);
    for pose in [from, to] {
        let (sin, cos) = pose.yaw.sin_cos();
        x += half * (pose.vx * cos - pose.vy * sin);
        y += half * (pose.vx * sin + pose.vy * cos);
    }
    (to.x - x).hypot(to.y - y)
}
