//! Estimating the delay: which one best explains how the yaw rate follows the steering.
//!
//! Each candidate has its own servo. The error that it would have left in the predicted yaw rate
//! follows from the actual one, and from how the yaw rate depends on the wheel angle.

use shield_mppi_shield::InFlight;

use crate::vehicle::Chassis;

/// The candidates are this many seconds apart, from 0 on.
const STEP: f64 = 0.01;
const CANDIDATES: usize = 41;
/// Seconds over which errors are remembered, and over which their mean is the model's own bias.
const MEMORY: f64 = 6.0;
const BIAS_TIME: f64 = 0.4;
/// Another delay is taken if it leaves at most this share of the squared errors, and if the
/// difference is this many of its mean squares, and more than this (rad/s)².
const BETTER: f64 = 0.85;
const EVIDENCE: f64 = 20.0;
const LEAST_GAIN: f64 = 0.01;

#[derive(Clone, Debug)]
pub(super) struct DelayEstimate {
    /// The last is the configured one.
    candidates: Vec<Candidate>,
    chosen: usize,
    /// How many errors are remembered.
    count: f64,
}

#[derive(Clone, Copy, Debug, Default)]
struct Candidate {
    delay: f64,
    /// The wheel angle, and its mean over the last period.
    angle: f64,
    mean_angle: f64,
    bias: f64,
    squares: f64,
}

impl DelayEstimate {
    pub fn new(configured: f64, angle: f64) -> Self {
        let delays = (0..CANDIDATES)
            .map(|index| index as f64 * STEP)
            .chain([configured]);
        let candidates = delays
            .map(|delay| Candidate {
                delay,
                angle,
                ..Candidate::default()
            })
            .collect();
        Self {
            candidates,
            chosen: CANDIDATES,
            count: 0.0,
        }
    }

    pub fn value(&self) -> f64 {
        self.candidates[self.chosen].delay
    }

    /// Moves the servos on from `times[0]` to `times[1]`, under the commands as they were `sent`.
    pub fn steer(&mut self, chassis: &Chassis, sent: &InFlight<2>, times: [f64; 2]) {
        for candidate in &mut self.candidates {
            candidate.mean_angle = 0.0;
            for ([steering, _], seconds) in sent.spans(times.map(|time| time - candidate.delay)) {
                let target = chassis.wheel_angle(steering);
                let [mean, end] = chassis
                    .servo
                    .close(candidate.angle - target, &chassis.servo.response(seconds));
                candidate.mean_angle += (target + mean) * seconds / (times[1] - times[0]);
                candidate.angle = target + end;
            }
        }
    }

    /// Takes the yaw rate's `error` over that time, and its `slope` along the wheel angle.
    pub fn observe(&mut self, error: f64, slope: f64, elapsed: f64) {
        if !(error + slope).is_finite() {
            return;
        }
        let (assumed, kept) = (
            self.candidates[self.chosen].mean_angle,
            (-elapsed / MEMORY).exp(),
        );
        let learnt = elapsed / (elapsed + BIAS_TIME);
        for candidate in &mut self.candidates {
            let error = error - slope * (candidate.mean_angle - assumed) - candidate.bias;
            candidate.bias += learnt * error;
            candidate.squares = kept * candidate.squares + error * error;
        }
        self.count = kept * self.count + 1.0;
        let squares = |index: usize| self.candidates[index].squares;
        let best = (0..=CANDIDATES)
            .rev()
            .min_by(|&a, &b| squares(a).total_cmp(&squares(b)))
            .unwrap_or(self.chosen);
        let gain = squares(self.chosen) - squares(best);
        if squares(best) < BETTER * squares(self.chosen)
            && gain > LEAST_GAIN + EVIDENCE * squares(best) / self.count
        {
            self.chosen = best;
        }
    }
}
