//! Solve times as a histogram, which stays small and merges exactly.

use std::collections::BTreeMap;
use std::time::Duration;

use serde::{Deserialize, Serialize};

/// Bucket `b` holds the times from `2^(b/32)` ns up to the next, which is 2.2% longer.
const BUCKETS_PER_OCTAVE: f64 = 32.0;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Timing {
    total_ns: u64,
    buckets: BTreeMap<u16, u64>,
}

impl Timing {
    pub fn note(&mut self, time: Duration) {
        let ns = (time.as_nanos() as u64).max(1);
        self.total_ns += ns;
        let bucket = ((ns as f64).log2() * BUCKETS_PER_OCTAVE) as u16;
        *self.buckets.entry(bucket).or_default() += 1;
    }

    pub fn merge(&mut self, other: &Self) {
        self.total_ns = self.total_ns.saturating_add(other.total_ns);
        for (&bucket, &count) in &other.buckets {
            let sum = self.buckets.entry(bucket).or_default();
            *sum = sum.saturating_add(count);
        }
    }

    fn count(&self) -> f64 {
        self.buckets.values().map(|&count| count as f64).sum()
    }

    /// The time in microseconds that this `share` of the steps stayed under.
    pub fn quantile_us(&self, share: f64) -> f64 {
        let mut rank = share * self.count();
        for (&bucket, &count) in &self.buckets {
            let count = count as f64;
            if rank <= count {
                let octaves = (f64::from(bucket) + rank / count) / BUCKETS_PER_OCTAVE;
                return octaves.exp2().round() / 1e3;
            }
            rank -= count;
        }
        0.0
    }

    /// Steps per second of solving.
    pub fn rate_hz(&self) -> f64 {
        self.count() * 1e9 / self.total_ns.max(1) as f64
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn merged_halves_give_the_quantiles_of_the_whole() {
        let mut halves = [Timing::default(), Timing::default()];
        for us in 1..=1000 {
            halves[usize::from(us > 300)].note(Duration::from_micros(us));
        }
        let [mut whole, rest] = halves;
        whole.merge(&rest);
        assert!((whole.quantile_us(0.5) / 500.0 - 1.0).abs() < 0.005);
        assert!((whole.quantile_us(0.99) / 990.0 - 1.0).abs() < 0.022);
        assert!((whole.rate_hz() - 1e6 / 500.5).abs() < 1e-6);
    }
}
