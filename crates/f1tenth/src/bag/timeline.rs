//! A bag's poses and commands on one clock, as the rows of a log.

use shield_mppi_identify::Row;
use shield_mppi_racing::Pose;

use crate::sources::Fix;

/// Seconds for which the multiplexer obeys a command.
pub(super) const COMMAND_LIFE: f64 = 0.2;
/// A time that falls by more than this many seconds is a reset, and not two messages out of order.
const RESET: f64 = 0.5;
/// Poses that reach the recorder within this many seconds of their stamps are on its clock.
const SAME_CLOCK: f64 = 0.5;

/// A message, with its place in the bag and the time at which the recorder got it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Recorded<T> {
    pub place: usize,
    pub t: f64,
    pub what: T,
}

type Commands = [Recorded<[f64; 2]>];

/// The rows of `poses` under the commands of `commanders`, best first, and how many poses have none.
pub(super) fn rows(poses: &[Recorded<Fix>], commanders: &[&Commands]) -> (Vec<Row>, usize) {
    let mut left_out = poses.iter().filter(|it| it.what == Fix::Invalid).count();
    let sound = |&Recorded { place, t, what }: &Recorded<Fix>| {
        let Fix::New(mut what) = what else {
            return None;
        };
        if what.t == 0.0 && t > SAME_CLOCK {
            what.t = t;
        }
        Some(Recorded { place, t, what })
    };
    let poses: Vec<_> = poses.iter().filter_map(sound).collect();
    let drives: Vec<_> = poses
        .chunk_by(|a, b| b.t > a.t - RESET && b.what.t > a.what.t - RESET)
        .collect();
    let mut rows = Vec::new();
    // A command belongs to the drive among whose poses it was recorded.
    let mut commands = vec![Vec::new(); drives.len()];
    for (rank, sent) in commanders.iter().enumerate() {
        for command in *sent {
            let started = drives.partition_point(|drive| drive[0].place < command.place);
            if let Some(ours) = commands.get_mut(started.saturating_sub(1)) {
                ours.push((command.t, rank, command.what));
            }
        }
    }
    for (drive, commands) in drives.iter().zip(commands) {
        left_out += add_drive(&mut rows, drive, commands, commanders.len());
    }
    (rows, left_out)
}

/// A command's time, its sender's rank, and its angle and speed.
type Ranked = (f64, usize, [f64; 2]);

/// Adds the rows of a drive in which no clock was reset, and counts its poses without a command.
fn add_drive(
    rows: &mut Vec<Row>,
    poses: &[Recorded<Pose>],
    mut commands: Vec<Ranked>,
    ranks: usize,
) -> usize {
    let mut lags: Vec<_> = poses.iter().map(|it| (it.t - it.what.t).abs()).collect();
    lags.sort_by(f64::total_cmp);
    if lags[lags.len() / 2] > SAME_CLOCK {
        // The stamps are a simulator's or another computer's, and may run at another pace.
        for (t, ..) in &mut commands {
            let after = poses.partition_point(|pose| pose.t <= *t);
            let (before, after) = (
                poses[after.saturating_sub(1)],
                poses[after.min(poses.len() - 1)],
            );
            let pace = Some((after.what.t - before.what.t) / (after.t - before.t))
                .filter(|pace| pace.is_finite());
            *t = before.what.t + (*t - before.t) * pace.unwrap_or(1.0);
        }
    }
    commands.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut poses: Vec<_> = poses.iter().map(|it| it.what).collect();
    poses.sort_by(|a, b| a.t.total_cmp(&b.t));
    poses.dedup_by_key(|pose| pose.t);

    let mut latest: Vec<Option<Ranked>> = vec![None; ranks];
    let applied = |latest: &[Option<Ranked>], t: f64| {
        let young = latest
            .iter()
            .flatten()
            .find(|(then, ..)| t - then <= COMMAND_LIFE);
        young.map(|(.., command)| *command)
    };
    let (mut commands, mut last, mut left_out) = (commands.into_iter().peekable(), None::<Row>, 0);
    for pose in poses {
        while let Some(command @ (t, rank, _)) = commands.next_if(|(t, ..)| *t <= pose.t) {
            latest[rank] = Some(command);
            // A change between two poses keeps its own time, which the delay is fitted from.
            if let Some(row) = last.as_mut().filter(|row| {
                row.angle_and_speed != applied(&latest, t)
                    && t < pose.t
                    && pose.t - row.pose.t < COMMAND_LIFE
            }) {
                (row.pose.t, row.angle_and_speed) = (t, applied(&latest, t));
                rows.push(*row);
            }
        }
        last = applied(&latest, pose.t)
            .map(|[angle, speed]| Row::with_angle_and_speed(pose, angle, speed));
        left_out += usize::from(last.is_none());
        rows.extend(last);
    }
    left_out
}
