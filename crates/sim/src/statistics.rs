//! From the scores of laps to figures with 95% intervals.

use std::collections::BTreeMap;

use crate::timing::Timing;
use crate::{End, Estimate, LapScore, Metric, Summary};

/// The 97.5th percentile of the standard normal distribution.
const Z: f64 = 1.959_963_984_540_054;

impl Summary {
    /// The figures of at least one lap.
    pub(crate) fn new(scores: &[LapScore], timing: &Timing) -> Self {
        let laps = scores.len();
        let ended = |end| scores.iter().filter(move |lap| lap.end == end);
        let each = |figure: fn(&LapScore) -> f64| scores.iter().map(figure).collect::<Vec<_>>();
        let (crashes, stalls) = (ended(End::Crash).count(), ended(End::Stall).count());
        let collided = scores.iter().filter(|lap| lap.collisions > 0).count();
        let times: Vec<_> = ended(End::Finish).map(|lap| lap.time_s).collect();
        let repaired = each(|lap| f64::from(lap.repaired_steps) / f64::from(lap.steps));
        let failed = each(|lap| {
            (f64::from(lap.unsafe_steps) + f64::from(lap.fault_steps)) / f64::from(lap.steps)
        });

        let mut intervals = BTreeMap::new();
        let mut note = |metric: Metric, estimate: Estimate| {
            intervals.extend(
                estimate
                    .interval
                    .map(|range| (metric.key().to_owned(), range)),
            );
            estimate.value
        };
        let (any, has_rivals) = (f64::INFINITY, scores.iter().any(|lap| lap.rivals > 0));
        Self {
            laps,
            crashes,
            stalls,
            crash_rate: note(Metric::CrashRate, rate(crashes, laps)),
            stall_rate: note(Metric::StallRate, rate(stalls, laps)),
            collision_rate: note(Metric::CollisionRate, rate(collided, laps)),
            collisions_per_lap: note(
                Metric::CollisionsPerLap,
                events(&each(|lap| lap.collisions.into())),
            ),
            lap_time_s: (!times.is_empty()).then(|| note(Metric::LapTime, mean(&times, any))),
            mean_speed: note(Metric::MeanSpeed, mean(&each(|lap| lap.mean_speed), any)),
            peak_speed: note(Metric::PeakSpeed, mean(&each(|lap| lap.max_speed), any)),
            max_speed: scores.iter().map(|lap| lap.max_speed).fold(0.0, f64::max),
            steering_per_s: note(Metric::Steering, mean(&each(|lap| lap.steering_per_s), any)),
            repaired_share: note(Metric::RepairedShare, mean(&repaired, 1.0)),
            unsafe_share: note(Metric::UnsafeShare, mean(&failed, 1.0)),
            passes_per_lap: has_rivals.then(|| {
                note(
                    Metric::PassesPerLap,
                    mean(&each(|lap| lap.passes.into()), any),
                )
            }),
            contacts_per_lap: has_rivals.then(|| {
                note(
                    Metric::ContactsPerLap,
                    events(&each(|lap| lap.contacts.into())),
                )
            }),
            caused_contacts_per_lap: has_rivals.then(|| {
                note(
                    Metric::CausedContactsPerLap,
                    events(&each(|lap| lap.caused_contacts.into())),
                )
            }),
            solve_us_p50: timing.quantile_us(0.5),
            solve_us_p99: timing.quantile_us(0.99),
            control_rate_hz: timing.rate_hz(),
            intervals,
        }
    }
}

/// A proportion, with Wilson's score interval.
fn rate(hits: usize, trials: usize) -> Estimate {
    let n = trials as f64;
    let lower = |hits: usize| {
        let k = hits as f64;
        let bound = (k + Z * Z / 2.0 - Z * (k * (n - k) / n + Z * Z / 4.0).sqrt()) / (n + Z * Z);
        if hits == 0 { 0.0 } else { bound }
    };
    Estimate {
        value: hits as f64 / n,
        interval: Some([lower(hits), 1.0 - lower(trials - hits)]),
    }
}

/// The mean of counts, with the score interval of a Poisson rate. Collisions come in clusters, so the
/// variance is scaled up to the one observed. Unlike Student's, the interval has a width with no event.
fn events(counts: &[f64]) -> Estimate {
    let (value, variance) = moments(counts);
    let dispersion = if value > 0.0 {
        (variance / value).max(1.0)
    } else {
        1.0
    };
    let shift = Z * Z * dispersion / (2.0 * counts.len() as f64);
    let high = value + shift + (shift * (2.0 * value + shift)).sqrt();
    // The two bounds are the roots of a quadratic, whose product is the squared mean.
    Estimate {
        value,
        interval: Some([value * value / high, high]),
    }
}

/// The mean of values from 0 to `most`, with Student's interval.
fn mean(values: &[f64], most: f64) -> Estimate {
    let (value, variance) = moments(values);
    let interval = (values.len() > 1).then(|| {
        let half = student(values.len() - 1) * (variance / values.len() as f64).sqrt();
        [(value - half).max(0.0), (value + half).min(most)]
    });
    Estimate { value, interval }
}

/// The mean and the sample variance, which is 0 for one value.
fn moments(values: &[f64]) -> (f64, f64) {
    let n = values.len() as f64;
    let mean = values.iter().sum::<f64>() / n;
    let squares: f64 = values.iter().map(|value| (value - mean).powi(2)).sum();
    (mean, squares / (n - 1.0).max(1.0))
}

/// The 97.5th percentile of Student's t, to 0.001: tabulated, then by Fisher's expansion in `1/ν`.
fn student(freedom: usize) -> f64 {
    const FIRST: [f64; 4] = [12.7062, 4.3027, 3.1824, 2.7764];
    const EXPANSION: [f64; 5] = [Z, 2.372_27, 2.822_50, 2.555_85, 1.589_53];
    FIRST.get(freedom - 1).copied().unwrap_or_else(|| {
        EXPANSION
            .iter()
            .rfold(0.0, |sum, term| sum / freedom as f64 + term)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[track_caller]
    fn assert_interval(estimate: Estimate, expected: [f64; 2]) {
        let [low, high] = estimate.interval.unwrap();
        assert!(
            (low - expected[0]).abs().max((high - expected[1]).abs()) < 1e-3,
            "{low} {high}"
        );
    }

    #[test]
    fn rates_have_wilson_intervals() {
        assert_interval(rate(81, 263), [0.2553, 0.3662]);
        assert_interval(rate(0, 20), [0.0, 0.1611]);
        assert_interval(rate(20, 20), [0.8389, 1.0]);
    }

    #[test]
    fn means_have_student_intervals() {
        for (freedom, quantile) in [(1, 12.706), (5, 2.571), (10, 2.228), (99, 1.984)] {
            assert!((student(freedom) - quantile).abs() < 1e-3);
        }
        assert_interval(mean(&[9.0, 10.0, 11.0], f64::INFINITY), [7.516, 12.484]);
        assert_eq!(mean(&[9.0], f64::INFINITY).interval, None);
    }

    #[test]
    fn no_collision_still_leaves_doubt_and_clusters_add_to_it() {
        assert_interval(events(&[0.0; 100]), [0.0, 0.0384]);
        assert_interval(events(&[1.0; 10]), [0.5432, 1.8409]);
        let mut clustered = [0.0; 10];
        clustered[0] = 10.0;
        assert_interval(events(&clustered), [0.1765, 5.665]);
    }

    #[test]
    fn only_finished_laps_have_a_lap_time() {
        let lap = |end, time_s, collisions| LapScore {
            end,
            time_s,
            collisions,
            steps: 1,
            ..LapScore::default()
        };
        let scores = [
            lap(End::Crash, 3.0, 2),
            lap(End::Stall, 90.0, 0),
            lap(End::Finish, 20.0, 1),
        ];
        let summary = Summary::new(&scores, &Timing::default());
        assert_eq!(
            (summary.crashes, summary.stalls, summary.lap_time_s),
            (1, 1, Some(20.0))
        );
        assert_eq!(
            (summary.collisions_per_lap, summary.collision_rate),
            (1.0, 2.0 / 3.0)
        );
        assert_eq!(
            Summary::new(&scores[..2], &Timing::default()).lap_time_s,
            None
        );
    }
}
