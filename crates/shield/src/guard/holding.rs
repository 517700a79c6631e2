//! The part of a continuation in which the law is consulted seldom, and its control is held.
//!
//! It is a rule like any other, and is carried out as it was proved. Its merit is a short proof.

/// Times are in the continuation's plan.
#[derive(Clone, Copy, Debug)]
pub(super) struct Holding<const NU: usize> {
    from: f64,
    /// The seconds for which each control is held.
    span: f64,
    /// From then on the law gives every command.
    pub until: f64,
    /// The number of the last span that began, and its control.
    held: Option<(usize, [f64; NU])>,
}

impl<const NU: usize> Holding<NU> {
    /// One that never applies.
    pub const NONE: Self = Self::new(0.0, 1.0);

    /// One that starts at `from`, and so far has no length.
    pub const fn new(from: f64, span: f64) -> Self {
        Self {
            from,
            span,
            until: from,
            held: None,
        }
    }

    /// Whether it never applies.
    pub fn is_empty(&self) -> bool {
        self.until == self.from
    }

    /// The control at `time`, if it applies then. The first call in each span takes the `law`'s.
    pub fn control(&mut self, time: f64, law: &[f64; NU]) -> Option<[f64; NU]> {
        if !(self.from..self.until).contains(&time) {
            return None;
        }
        let span = ((time - self.from) / self.span) as usize;
        let held = self.held.filter(|held| held.0 == span);
        Some(self.held.insert(held.unwrap_or((span, *law))).1)
    }
}
