//! Which commander the chassis obeys, for bags that do not say what it applied.

use shield_mppi_driver::Actuators;

use crate::msgs::{COMMAND_LIFE, NODE};

/// The chassis's commanders, best first.
const PRIORITIES: [&str; 6] = [
    NODE,
    "constantSpeedController",
    "waypointFollower",
    "joystick",
    "OCS",
    "RC",
];

/// The place of `sender` among the commanders.
pub fn rank(sender: &str) -> usize {
    PRIORITIES.iter().take_while(|it| **it != sender).count()
}

/// Each commander's latest command and its time, best first; unlisted senders share the last place.
#[derive(Default)]
pub struct Arbiter([Option<(Actuators, f64)>; PRIORITIES.len() + 1]);

impl Arbiter {
    /// Takes what the commander of `rank` asked for at `t`.
    pub fn observe(&mut self, rank: usize, asked: Actuators, t: f64) {
        self.0[rank] = Some((asked, t));
    }

    /// Each actuator takes the best young value in its range, or zero. `None` if no command is young.
    pub fn applied(&self, t: f64) -> Option<Actuators> {
        let young = || {
            self.0
                .iter()
                .flatten()
                .filter(|(_, then)| t - then < COMMAND_LIFE)
                .map(|(asked, _)| asked)
        };
        let best = |value: fn(&Actuators) -> f64, lowest: f64| {
            young()
                .map(value)
                .find(|value| (lowest..=1.0).contains(value))
                .unwrap_or(0.0)
        };
        young().next().map(|_| {
            Actuators::new(
                best(|asked| asked.steering, -1.0),
                best(|asked| asked.throttle, -1.0),
                best(|asked| asked.front_brake, 0.0),
            )
        })
    }
}
