//! Learning about the plant from the model's one-step prediction errors.

use shield_mppi_dynamics::InvalidSetting;

/// How far disturbances carry a quantity, such as a barrier's value, before control can react.
///
/// One-step errors are summed with a leak of `reaction` seconds, and the estimate is that sum's
/// root mean square over `memory` seconds. White noise of variance `q` per second gives
/// `√(q · reaction / 2)` and a drift of `b` per second gives `b · reaction`, at any control rate.
/// A multiple of it makes a safety margin that needs no tuning for each plant.
#[derive(Clone, Debug)]
pub struct DisturbanceEstimate {
    reaction: f64,
    memory: f64,
    sum: f64,
    mean_square: f64,
    /// Seconds of evidence behind `mean_square`.
    evidence: f64,
}

impl DisturbanceEstimate {
    /// Starts at `prior`, which counts as a fifth of the memory.
    pub fn new(reaction: f64, memory: f64, prior: f64) -> Result<Self, InvalidSetting> {
        InvalidSetting::positive("reaction", reaction)?;
        InvalidSetting::positive("memory", memory)?;
        InvalidSetting::non_negative("prior", prior)?;
        Ok(Self {
            reaction,
            memory,
            sum: 0.0,
            mean_square: prior * prior,
            evidence: memory / 5.0,
        })
    }

    /// Takes measured minus predicted, over `elapsed` seconds. Ignores what is not finite.
    pub fn observe(&mut self, error: f64, elapsed: f64) {
        if !((error * error).is_finite() && elapsed.is_finite() && elapsed > 0.0) {
            return;
        }
        let leak = (-elapsed / self.reaction).exp();
        // The error arose, on average, half a period ago.
        self.sum = self.sum * leak + error * leak.sqrt();
        self.evidence = (self.evidence + elapsed).min(self.memory);
        let share = (elapsed / self.evidence).min(1.0);
        self.mean_square += share * (self.sum * self.sum - self.mean_square);
    }

    /// The estimate, in the units of the errors.
    pub fn value(&self) -> f64 {
        self.mean_square.sqrt()
    }
}

/// One parameter of a model, such as tyre grip, followed by a scalar Kalman filter.
#[derive(Clone, Debug)]
pub struct ParameterEstimate {
    value: f64,
    bounds: [f64; 2],
    variance: f64,
    prior_variance: f64,
    memory: f64,
}

impl ParameterEstimate {
    /// Starts at `value`, uncertain by `deviation`, and stays within `bounds`. Without evidence,
    /// that uncertainty comes back over `memory` seconds.
    pub fn new(
        value: f64,
        deviation: f64,
        bounds: [f64; 2],
        memory: f64,
    ) -> Result<Self, InvalidSetting> {
        InvalidSetting::within("value", value, bounds[0], bounds[1])?;
        InvalidSetting::positive("deviation", deviation)?;
        InvalidSetting::positive("memory", memory)?;
        let variance = deviation * deviation;
        Ok(Self {
            value,
            bounds,
            variance,
            prior_variance: variance,
            memory,
        })
    }

    /// Takes measured minus predicted over `elapsed` seconds, and the prediction's derivative
    /// along the parameter, both divided by the standard deviation of each error. An error beyond
    /// three deviations counts as three, so that one knock cannot swing the estimate.
    pub fn observe(&mut self, errors: &[f64], sensitivities: &[f64], elapsed: f64) {
        let prior = self.prior_variance;
        let variance = (self.variance + prior * elapsed.max(0.0) / self.memory).min(prior);
        let (mut pull, mut information) = (0.0, variance.recip());
        for (error, sensitivity) in errors.iter().zip(sensitivities) {
            let limit = 3.0 * (1.0 + variance * sensitivity * sensitivity).sqrt();
            if !(limit.is_finite() && error.is_finite()) {
                return;
            }
            pull += sensitivity * error.clamp(-limit, limit);
            information += sensitivity * sensitivity;
        }
        self.variance = information.recip();
        self.value = (self.value + pull * self.variance).clamp(self.bounds[0], self.bounds[1]);
    }

    /// The estimate.
    pub fn value(&self) -> f64 {
        self.value
    }

    /// Its standard deviation, which shows how much evidence there is.
    pub fn deviation(&self) -> f64 {
        self.variance.sqrt()
    }
}
