//! The messages of one topic, and the restarts of the clock among them.

use std::ops::Range;

use shield_mppi_ros::Time;

/// A stamp that is this many seconds before the last one is of a clock that has restarted.
const RESTART: f64 = 0.26;

/// Messages between two restarts of the clock.
pub struct Run<T> {
    /// From the first one's place among all the bag's messages to beyond the last one's.
    pub places: Range<usize>,
    pub messages: Vec<(Time, T)>,
}

pub struct Stream<T>(pub Vec<Run<T>>);

impl<T> Default for Stream<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<T> Stream<T> {
    /// Adds the message that was recorded next, at `place` in the bag.
    pub fn push(&mut self, place: usize, stamp: Time, message: T) {
        let goes_on = |run: &&mut Run<T>| {
            (run.messages.last()).is_some_and(|(last, _)| last.seconds_since(stamp) <= RESTART)
        };
        match self.0.last_mut().filter(goes_on) {
            Some(run) => {
                run.places.end = place + 1;
                run.messages.push((stamp, message));
            }
            None => self.0.push(Run {
                places: place..place + 1,
                messages: vec![(stamp, message)],
            }),
        }
    }

    /// Puts each run in the order of its stamps.
    pub fn sort(&mut self) {
        for run in &mut self.0 {
            run.messages.sort_by_key(|(stamp, _)| *stamp);
        }
    }

    /// The run that was recorded most alongside `places`. Topics do not all restart at the same place.
    pub fn beside(&self, places: &Range<usize>) -> &[(Time, T)] {
        let first = self.0.partition_point(|run| run.places.end <= places.start);
        let shared =
            |run: &&Run<T>| run.places.end.min(places.end) - run.places.start.max(places.start);
        let near = self.0[first..].iter();
        let best = (near.take_while(|run| run.places.start < places.end)).max_by_key(shared);
        // A bag may also hold one topic after another.
        let only = self.0.first().filter(|_| self.0.len() == 1);
        best.or(only).map_or(&[], |run| &run.messages)
    }
}

/// Splits off the messages stamped `end` or earlier.
pub fn take_until<'a, T>(messages: &mut &'a [(Time, T)], end: Time) -> &'a [(Time, T)] {
    let (taken, left) = messages.split_at(messages.partition_point(|(stamp, _)| *stamp <= end));
    *messages = left;
    taken
}
