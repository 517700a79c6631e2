//! Timing single steps, so that figures are medians and percentiles rather than means.

use std::time::{Duration, Instant};

/// Something to time: each call does one step.
pub type Stepper<'a> = Box<dyn FnMut() + 'a>;

const ROUNDS: usize = 10;
const TURN: Duration = Duration::from_millis(80);
const LEAST_STEPS_IN_A_TURN: usize = 2;

/// The median seconds of each stepper. They take turns, so that a slow spell of the machine falls
/// on all alike and leaves their ratios alone.
pub fn medians(steppers: &mut [Stepper]) -> Vec<f64> {
    let mut seconds = vec![Vec::new(); steppers.len()];
    for _ in 0..ROUNDS {
        for (step, seconds) in steppers.iter_mut().zip(&mut seconds) {
            // Untimed, as the last stepper has emptied the caches.
            step();
            let (turn, enough) = (Instant::now(), seconds.len() + LEAST_STEPS_IN_A_TURN);
            while seconds.len() < enough || turn.elapsed() < TURN {
                seconds.push(time(&mut *step).as_secs_f64());
            }
        }
    }
    seconds.iter_mut().map(|s| quantile(s, 0.5)).collect()
}

/// The wall-clock time of `work`.
pub fn time<T>(work: impl FnOnce() -> T) -> Duration {
    let start = Instant::now();
    std::hint::black_box(work());
    start.elapsed()
}

/// The least of `values`, of which there is at least one, that `share` of them do not exceed.
pub fn quantile(values: &mut [f64], share: f64) -> f64 {
    let rank = (share * values.len() as f64).ceil() as usize;
    let index = rank.clamp(1, values.len()) - 1;
    *values.select_nth_unstable_by(index, f64::total_cmp).1
}
