//! Commands against time.

/// Commands, each held from its time until the next one's. The first also holds before its time.
#[derive(Clone, Debug, Default)]
pub struct Timeline(Vec<(f64, [f64; 2])>);

impl Timeline {
    /// Holds `command` from `t` on, in place of whatever was to come.
    pub fn push(&mut self, t: f64, command: [f64; 2]) {
        while self.0.pop_if(|(then, _)| *then >= t).is_some() {}
        self.0.push((t, command));
    }

    /// The same, with no command at all until the first.
    pub fn after_silence(mut self) -> Self {
        self.0.insert(0, (f64::NEG_INFINITY, [0.0; 2]));
        self
    }

    pub fn map(&self, convert: impl Fn([f64; 2]) -> [f64; 2]) -> Self {
        Self(self.0.iter().map(|&(t, it)| (t, convert(it))).collect())
    }

    /// The command that holds at `t`.
    pub fn at(&self, t: f64) -> [f64; 2] {
        self.0.get(self.index(t)).map_or([0.0; 2], |entry| entry.1)
    }

    /// The mean command between two times.
    pub fn mean(&self, from: f64, to: f64) -> [f64; 2] {
        let (mut mean, mut last) = (self.at(from), self.at(from));
        let later = self.0.iter().skip(self.index(from) + 1);
        for &(t, next) in later.take_while(|(t, _)| *t < to) {
            mean = [0, 1].map(|i| mean[i] + (next[i] - last[i]) * (to - t) / (to - from));
            last = next;
        }
        mean
    }

    fn index(&self, t: f64) -> usize {
        (self.0.partition_point(|(then, _)| *then <= t)).saturating_sub(1)
    }
}
