//! Who objects to the car moving.

/// Seconds after which the car's chassis forgets a sender.
const LIFE: f64 = 2.0;
const MAX_SENDERS: usize = 64;

/// The senders whose last word was "stop", with its time, oldest first.
///
/// Silence alone never releases the car. An objection ends when its sender withdraws it, or, as on
/// the chassis, when it is two seconds old and someone else allows motion.
#[derive(Debug, Default)]
pub(super) struct Runstops(Vec<(String, f64)>);

impl Runstops {
    pub fn observe(&mut self, sender: &str, allows_motion: bool, now: f64) {
        self.0.retain(|(other, _)| other != sender);
        if allows_motion {
            self.expire(now);
        } else {
            self.0.drain(..self.0.len().saturating_sub(MAX_SENDERS - 1));
            self.0.push((sender.to_owned(), now));
        }
    }

    /// Someone allows motion at `now`.
    pub fn expire(&mut self, now: f64) {
        self.0.retain(|(_, then)| now - then < LIFE);
    }

    /// The same objections, all dated `now`.
    pub fn renewed(self, now: f64) -> Self {
        Self(
            self.0
                .into_iter()
                .map(|(sender, _)| (sender, now))
                .collect(),
        )
    }

    pub fn objector(&self) -> Option<&str> {
        self.0.last().map(|(sender, _)| sender.as_str())
    }
}
