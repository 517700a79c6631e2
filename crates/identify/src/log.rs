//! A drive log, cut into stretches along which the car's motion is known.

use std::f64::consts::TAU;

use shield_mppi_racing::{Frame, Pose, Sample};

use crate::audit::audit;
use crate::timeline::Timeline;
use crate::velocities::{Measured, derive};
use crate::{Error, Row};

/// A sample this close to the one before, in seconds, adds only its command.
const SHORTEST_STEP: f64 = 1e-3;
/// Across a longer silence, in seconds, the commands are unknown.
pub(crate) const LONGEST_STEP: f64 = 0.26;
/// Metres by which a position may differ from where the velocity leads.
const LONGEST_JUMP: f64 = 1.0;
/// Above this speed, in m/s, a position that has not changed is an old one.
const MOVING: f64 = 0.5;
/// A car whose heading changes by this much, in rad, has a yaw rate and a `vy`.
const TURN: f64 = 0.2;

/// What a car did, and what it was told to do.
///
/// A new stretch starts after a gap of more than 0.26 s, where the clock restarts, and where the
/// position jumps by more than 1 m. No prediction spans two stretches. Within one, times rise,
/// however unevenly, and the yaw is unwrapped. Times count from the first sample, and carry on
/// across restarts of the clock.
#[derive(Clone, Debug)]
pub struct Log {
    pub(crate) stretches: Vec<Stretch>,
    pub(crate) measured: Measured,
    /// Whether every row has a steering and a throttle, and an angle and a speed.
    pub(crate) has_commands: bool,
    pub(crate) has_angles: bool,
    /// Whether the poses are of the centre of mass, wherever the car's sensors are.
    pub(crate) is_centred: bool,
    notes: Vec<String>,
    /// What is added to the recorded times.
    offset: f64,
    /// Whether the last row was left out.
    interrupted: bool,
    disordered: usize,
    braking: usize,
    jumps: usize,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Stretch {
    pub samples: Vec<Sample>,
    pub commands: Timeline,
    pub angles_and_speeds: Timeline,
}

impl Log {
    /// The log of `samples`, in the order in which they were recorded.
    ///
    /// # Errors
    /// As for [`from_rows`](Self::from_rows).
    pub fn new(samples: impl IntoIterator<Item = Sample>) -> Result<Self, Error> {
        Self::from_rows(samples.into_iter().map(Row::from))
    }

    /// The log of `rows`, in the order in which they were recorded.
    ///
    /// # Errors
    /// If one holds a value that no car can have, or the velocities disagree with the positions.
    pub fn from_rows(rows: impl IntoIterator<Item = Row>) -> Result<Self, Error> {
        let rows: Vec<_> = rows.into_iter().collect();
        Self::build(&rows, Frame::Body, |index, reason| Error::Sample {
            t: rows[index].pose.t,
            reason,
        })
    }

    /// The continuous stretches, none of them empty. Velocities that were not measured are derived
    /// from the poses. Rows with only an angle and a speed have a `command` of zero.
    pub fn stretches(&self) -> impl Iterator<Item = &[Sample]> {
        self.stretches.iter().map(|it| it.samples.as_slice())
    }

    /// What was left out, was assumed or looks wrong, for showing to the user.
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
        .chain(self.notes.iter().cloned())
        .collect()
    }

    /// For velocities that were turned from the frame `read_as` into the body's. `refuse` makes the
    /// error for the row with an index.
    pub(crate) fn build(
        rows: &[Row],
        read_as: Frame,
        refuse: impl Fn(usize, String) -> Error,
    ) -> Result<Self, Error> {
        let mut log = Self {
            stretches: Vec::new(),
            measured: [true; 3],
            has_commands: true,
            has_angles: true,
            is_centred: false,
            notes: Vec::new(),
            offset: 0.0,
            interrupted: false,
            disordered: 0,
            braking: 0,
            jumps: 0,
        };
        let mut rows = rows.to_vec();
        let has_vy = rows.iter().all(|row| row.has_vy);
        if !has_vy && rows.iter().any(|row| row.has_vy) {
            log.notes
                .push("some rows have no `vy`, so it is taken as not measured in any".into());
        }
        for (index, row) in rows.iter_mut().enumerate() {
            if !has_vy {
                row.pose.vy = 0.0;
            }
            row.check().map_err(|reason| refuse(index, reason))?;
            log.has_commands &= row.command.is_some();
            log.has_angles &= row.angle_and_speed.is_some();
            if !log.has_commands && !log.has_angles {
                let reason = "no command; every row needs `steering` and `throttle`, or every row \
                              `steering_angle` and `speed`";
                return Err(refuse(index, reason.into()));
            }
            log.push(row);
        }
        log.find_unmeasured(&rows, has_vy);
        let poses = rows.iter().map(|row| row.pose);
        log.notes.extend(audit(poses, read_as, log.measured)?);
        for stretch in &mut log.stretches {
            derive(&mut stretch.samples, log.measured);
        }
        Ok(log)
    }

    /// Many sources write 0 for what they do not measure.
    fn find_unmeasured(&mut self, rows: &[Row], has_vy: bool) {
        let turns = self.stretches().any(|stretch| {
            let first = stretch[0].pose.yaw;
            stretch.iter().any(|it| (it.pose.yaw - first).abs() > TURN)
        });
        let is_blank = |of: fn(&Pose) -> f64| turns && rows.iter().all(|row| of(&row.pose) == 0.0);
        let [no_vy, no_yaw_rate] = [is_blank(|it| it.vy), is_blank(|it| it.yaw_rate)];
        self.measured = [true, has_vy && !no_vy, !no_yaw_rate];
        if has_vy && no_vy {
            let note = "`vy` is always 0 although the car turns, so it is taken as not measured";
            self.notes.push(note.into());
        }
        if no_yaw_rate {
            let note = "the yaw rate is absent or always 0, so it is derived from the headings";
            self.notes.push(note.into());
        }
    }

    /// Adds a row that has passed [`Row::check`].
    fn push(&mut self, row: &Row) {
        if row.front_brake > 0.0 {
            self.braking += 1;
            self.interrupted = true;
            return;
        }
        let Some(t) = self.place(row.pose) else {
            self.disordered += 1;
            return;
        };
        let Some(stretch) = self.stretches.last_mut() else {
            return;
        };
        let command = row.command.unwrap_or_default();
        if let Some(sample) = stretch.samples.last_mut().filter(|it| it.pose.t == t) {
            sample.command = command;
        }
        stretch.commands.push(t, command.into());
        if let Some(sent) = row.angle_and_speed {
            stretch.angles_and_speeds.push(t + row.age, sent);
        }
    }

    /// Adds `pose` unless it repeats the last one. Gives the time from which the command of its row
    /// holds, or `None` if it is out of order.
    fn place(&mut self, mut pose: Pose) -> Option<f64> {
        let last = self.stretches.last().and_then(|it| it.samples.last());
        let mut goes_on = false;
        if let Some(&Sample { pose: last, .. }) = last {
            let step = pose.t + self.offset - last.t;
            goes_on = !self.interrupted && step.abs() <= LONGEST_STEP;
            if step < -LONGEST_STEP {
                self.offset += LONGEST_STEP - step;
            } else if step <= -SHORTEST_STEP {
                return None;
            } else if goes_on && step < SHORTEST_STEP {
                return Some(last.t);
            } else if goes_on && repeats(&last, &pose) {
                return Some(pose.t + self.offset);
            }
            pose.t += self.offset;
            pose.yaw -= TAU * ((pose.yaw - last.yaw) / TAU).round();
            if goes_on && jump(&last, &pose) > LONGEST_JUMP {
                self.jumps += 1;
                goes_on = false;
            }
        } else {
            (self.offset, pose.t) = (-pose.t, 0.0);
        }
        self.interrupted = false;
        if !goes_on {
            self.stretches.push(Stretch::default());
        }
        self.stretches.last_mut()?.samples.push(Sample {
            pose,
            ..Sample::default()
        });
        Some(pose.t)
    }
}

/// Whether `pose` is `last` again under a later stamp, as when a source publishes faster than it measures.
pub(crate) fn repeats(last: &Pose, pose: &Pose) -> bool {
    [pose.x, pose.y] == [last.x, last.y] && pose.vx.hypot(pose.vy) > MOVING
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
