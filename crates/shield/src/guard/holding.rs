//! The part of a continuation in which the law is consulted seldom, and each command is repeated.
//!
//! It is a rule like any other, and is carried out as it was proved. Its merit is a short proof.

/// Times are in the continuation's plan.
#[derive(Clone, Copy, Debug)]
pub(super) struct Holding {
    pub from: f64,
    /// The seconds for which each command is repeated.
    pub span: f64,
    /// From then on the law gives every command.
    pub until: f64,
}

impl Holding {
    /// One that never applies.
    pub const NONE: Self = Self {
        from: 0.0,
        span: 1.0,
        until: 0.0,
    };

    /// Whether it never applies.
    pub fn is_empty(&self) -> bool {
        self.until == self.from
    }

    /// If it applies at `time`: whether a command then repeats the one from `age` seconds before.
    pub fn repeats(&self, time: f64, age: f64) -> Option<bool> {
        let applies = (self.from..self.until).contains(&time);
        applies.then(|| (time - self.from) % self.span >= age)
    }
}
