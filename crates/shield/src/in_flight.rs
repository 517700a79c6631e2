//! Predicting through commands that are sent but have not finished acting.

use std::collections::VecDeque;

use shield_mppi_dynamics::Model;

/// The newest commands, each with the time at which it starts to act.
///
/// Under a delay, record each command at its time of sending plus the delay, and plan from the
/// state [predicted](Self::predict) for that time.
#[derive(Clone, Debug)]
pub struct InFlight<const NU: usize> {
    commands: VecDeque<(f64, [f64; NU])>,
}

impl<const NU: usize> InFlight<NU> {
    /// Enough for a delay of one second at 1 kHz.
    const CAPACITY: usize = 1024;

    /// `idle` acts until the first recorded command does.
    pub fn new(idle: [f64; NU]) -> Self {
        let commands = VecDeque::with_capacity(Self::CAPACITY);
        let mut in_flight = Self { commands };
        in_flight.clear(idle);
        in_flight
    }

    /// Forgets every command. `idle` acts until the next recorded one does.
    pub fn clear(&mut self, idle: [f64; NU]) {
        self.commands.clear();
        self.commands.push_back((f64::NEG_INFINITY, idle));
    }

    /// `command` acts from `time` on, in place of any that was to start then or later.
    pub fn record(&mut self, time: f64, command: [f64; NU]) {
        while self.commands.len() > 1 && self.commands.back().is_some_and(|last| last.0 >= time) {
            self.commands.pop_back();
        }
        if self.commands.len() == Self::CAPACITY {
            self.commands.pop_front();
        }
        self.commands.push_back((time, command));
    }

    /// The state at time `to`, given `state` at time `from`, in model steps of at most `dt`.
    pub fn predict<const NX: usize>(
        &self,
        model: &impl Model<NX, NU>,
        state: &[f64; NX],
        [from, to]: [f64; 2],
        dt: f64,
    ) -> [f64; NX] {
        let mut x = *state;
        for (command, seconds) in self.spans([from, to]) {
            // Shorter spans are the rounding of time stamps, and take no step.
            let steps = (seconds / dt - 1e-5).ceil();
            for _ in 0..steps as usize {
                x = model.step(&x, &command, seconds / steps);
            }
        }
        x
    }

    /// Each command that acts between the times `from` and `to`, and for how many seconds.
    pub fn spans(&self, [from, to]: [f64; 2]) -> impl Iterator<Item = ([f64; NU], f64)> {
        // Few are still in flight, so this beats a bisection.
        let pending = self
            .commands
            .iter()
            .rev()
            .take_while(|command| command.0 > from);
        let begun = self.commands.len() - pending.count();
        let ends = self.commands.iter().skip(begun.max(1));
        let ends = ends.map(move |next| next.0.min(to)).chain([to]);
        let acting = self.commands.iter().skip(begun.saturating_sub(1));
        acting.zip(ends).scan(from, move |now, (command, end)| {
            (*now < to).then(|| (command.1, end - std::mem::replace(now, end)))
        })
    }
}
