//! Bounds on controls and on how fast they change.

use std::array::from_fn;

use crate::{InvalidSetting, Real};

/// The range of each control, and its greatest change per second.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Limits<const NU: usize> {
    lower: [f64; NU],
    upper: [f64; NU],
    rate: Option<[f64; NU]>,
}

/// The command before a plan, from which rate limits count.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Previous<T, const NU: usize> {
    /// The command.
    pub control: [T; NU],
    /// Seconds from that command to the next.
    pub age: f64,
}

impl<const NU: usize> Previous<f64, NU> {
    /// The same command as the same kind of number as `like`.
    #[inline(always)]
    pub fn lift<R: Real>(&self, like: R) -> Previous<R, NU> {
        Previous {
            control: like.constants(&self.control),
            age: self.age,
        }
    }
}

impl<const NU: usize> Limits<NU> {
    /// Controls from `lower` to `upper`, which may be infinite, changing at any rate.
    pub fn new(lower: [f64; NU], upper: [f64; NU]) -> Result<Self, InvalidSetting> {
        for (i, (&low, &high)) in lower.iter().zip(&upper).enumerate() {
            if !(low <= high && low < f64::INFINITY && high > f64::NEG_INFINITY) {
                let requirement = format!("at most the upper limit, {high}");
                return Err(InvalidSetting::new(
                    &format!("lower[{i}]"),
                    low,
                    requirement,
                ));
            }
        }
        Ok(Self {
            lower,
            upper,
            rate: None,
        })
    }

    /// Also limits each control's change to `rate` per second, which may be infinite.
    pub fn with_rate(mut self, rate: [f64; NU]) -> Result<Self, InvalidSetting> {
        for (i, &rate) in rate.iter().enumerate() {
            if rate.is_nan() || rate <= 0.0 {
                return Err(InvalidSetting::new(&format!("rate[{i}]"), rate, "above 0"));
            }
        }
        // A finite stand-in, since infinity times an age of zero is NaN.
        let limited = rate.iter().any(|rate| rate.is_finite());
        self.rate = limited.then(|| rate.map(|rate| rate.min(1e30)));
        Ok(self)
    }

    /// The least value of each control.
    pub fn lower(&self) -> [f64; NU] {
        self.lower
    }

    /// The greatest value of each control.
    pub fn upper(&self) -> [f64; NU] {
        self.upper
    }

    /// The greatest change of each control per second.
    pub fn rate(&self) -> [f64; NU] {
        self.rate.unwrap_or([f64::INFINITY; NU])
    }

    /// The control within range that is nearest to zero.
    pub fn neutral(&self) -> [f64; NU] {
        self.clamp(&from_fn(|_| 0.0))
    }

    /// `u`, brought within range. A NaN stays a NaN.
    #[inline(always)]
    pub fn clamp<R: Real>(&self, u: &[R; NU]) -> [R; NU] {
        let mut u = *u;
        for (i, u) in u.iter_mut().enumerate() {
            *u = u.at_least(self.lower[i]).at_most(self.upper[i]);
        }
        u
    }

    /// `u`, brought within range and within reach of `previous`. The result then becomes
    /// `previous`, held for `hold` seconds, so repeated calls walk along a plan.
    #[inline(always)]
    pub fn follow<R: Real>(
        &self,
        previous: &mut Previous<R, NU>,
        u: &[R; NU],
        hold: f64,
    ) -> [R; NU] {
        let mut u = *u;
        if let Some(rate) = &self.rate {
            for (i, u) in u.iter_mut().enumerate() {
                let reach = rate[i] * previous.age;
                let (low, high) = (previous.control[i] - reach, previous.control[i] + reach);
                *u = u.if_less(low, low, high.if_less(*u, high, *u));
            }
        }
        let control = self.clamp(&u);
        *previous = Previous { control, age: hold };
        control
    }
}
